import { InputError, type KeyPath } from "../../errors";
import { compile, variablesOf } from "../../expr";
import type { DataSpec, Formula } from "../../input/schema";
import type { ModelContext } from "../../law/context";
import { parseFormula, readNumber } from "../../law/formulas";

/** A formula of the case. It sees the parameters as they are when it is called. */
export interface Input<Call> {
  readonly usesTime: boolean;
  readonly at: Call;
}

/** Values at fixed points, at a time. */
export type Profile = Input<(t: number) => Float64Array>;

export function readFormula(
  value: Formula,
  variables: readonly string[],
  parameters: Readonly<Record<string, number>>,
  path: KeyPath,
): Input<(...values: number[]) => number> {
  const formula = parseFormula(value, path, variables, parameters);
  const used = variablesOf(formula);
  const hidden = variables.find((name) => used.has(name) && Object.hasOwn(parameters, name));
  if (hidden)
    throw new InputError(`"${hidden}" is a variable here and also a parameter. Rename the parameter.`, { path });
  const names = [...used].filter((name) => !variables.includes(name));
  const run = compile(formula, [...variables, ...names]);
  const scope = new Float64Array(variables.length + names.length);
  const at = (...values: number[]): number => {
    for (let i = 0; i < variables.length; i++) scope[i] = values[i];
    for (let i = 0; i < names.length; i++) scope[variables.length + i] = parameters[names[i]];
    const result = run(scope);
    if (Number.isFinite(result)) return result;
    const place = variables.flatMap((name, i) => (used.has(name) ? [`${name} = ${values[i]}`] : [])).join(", ");
    throw new InputError(`"${value}" is ${result}${place && ` at ${place}`}. It must be finite.`, { path });
  };
  return { usesTime: used.has("t"), at };
}

export function readProfile(value: DataSpec, x: Float64Array, context: ModelContext, path: KeyPath): Profile {
  if (typeof value === "object") {
    const zeros = new Float64Array(x.length);
    const values = context.table(value, [x, zeros, zeros], path);
    return { usesTime: false, at: () => values };
  }
  const { usesTime, at } = readFormula(value, ["x", "t"], context.parameters, path);
  return { usesTime, at: (t) => x.map((position) => at(position, t)) };
}

export function readPositive(value: Formula, parameters: Readonly<Record<string, number>>, path: KeyPath): number {
  const result = readNumber(value, parameters, path);
  if (result > 0) return result;
  throw new InputError(`must be positive, but is ${result}.`, { path });
}

export function rounded(value: number): number {
  return Number(value.toPrecision(4));
}
