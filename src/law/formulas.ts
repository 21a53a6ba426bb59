import { InputError, type KeyPath, suggest } from "../errors";
import { constant, type Expr, evaluate, parse, variablesOf } from "../expr";

/** Parses a user's formula. With `known`, any name in it but those and the parameters is an error. */
export function parseFormula(
  value: number | string,
  path: KeyPath,
  known?: readonly string[],
  parameters: object = {},
): Expr {
  let formula: Expr;
  try {
    formula = typeof value === "number" ? constant(value) : parse(value);
  } catch (error) {
    throw error instanceof InputError ? new InputError(error.reason, { path }) : error;
  }
  const unknown =
    known && [...variablesOf(formula)].find((name) => !Object.hasOwn(parameters, name) && !known.includes(name));
  if (!unknown) return formula;
  const cure = suggest(unknown, [...known, ...Object.keys(parameters)]);
  throw new InputError(`unknown name "${unknown}" in "${value}". ${cure}`, { path });
}

/** The value of a formula in the parameters alone. */
export function readNumber(
  value: number | string,
  parameters: Readonly<Record<string, number>>,
  path: KeyPath,
): number {
  const result = evaluate(parseFormula(value, path, [], parameters), parameters);
  if (Number.isFinite(result)) return result;
  throw new InputError(`"${value}" is ${result}. It must be a finite number.`, { path });
}
