import { BUILTINS, truncate } from "./builtins";
import { Printer } from "./printer";
import {
  type Access,
  type Call,
  type Definition,
  type Expression,
  isFloat,
  isVector,
  type Kernel,
  type Operation,
  type Statement,
  type Type,
  type Variable,
} from "./tree";
import { COMPARISONS } from "./typing";

/** Takes the kernel's arrays and uniforms in order, and gives the function that runs all threads. */
export type KernelFactory = (
  arrays: readonly ArrayBufferView[],
  uniforms: readonly number[],
) => (threads: number) => void;

const STORES: Partial<Record<Type, string>> = { i32: "Int32Array", u32: "Uint32Array", bool: "Uint8Array" };
const LANES = [0, 1, 2, 3];

/** V8 does not optimise a much longer function. */
const LONGEST_FLAT_CODE = 40_000;

function wrap(code: string, type: Type): string {
  return type === "i32" ? `(${code} | 0)` : type === "u32" ? `(${code} >>> 0)` : code;
}

/** Bools are 0 and 1, or false and true, so they are compared loosely. A vector is four numbers. */
class JavaScriptPrinter extends Printer {
  /** Kernels cannot recurse, so one allocation serves every use of a local array. */
  private readonly stores = new Set<string>();
  /** What must run before the statement that is being printed. */
  private prelude: string[] = [];
  /** The call that is being written out: the label of its block, and where its result goes. */
  private inlined?: { readonly label: string; readonly result: readonly string[] };
  private loopLabel?: string;
  private temporaries = 0;

  /** A `flat` kernel is one function, with each call written out. V8 then keeps all its numbers in registers. */
  constructor(private readonly flat: boolean) {
    super();
  }

  print(kernel: Kernel): string {
    const functions = (this.flat ? [] : kernel.functions).map(
      ({ id, parameters, body }) =>
        `const ${id} = (${parameters.map(({ id }) => id).join(", ")}) => ${this.block(body)};`,
    );
    const resets = kernel.privates.map((definition) => this.statement(definition));
    const constant = (index: number): boolean => !kernel.privates[index].variable.written;
    const variable: Variable = { name: "i", id: "i", space: "let", type: "i32", writable: false, written: false };
    const operands = [{ kind: "access", type: "i32", variable }] as const;
    const main = this.statement({ kind: "run", call: { kind: "call", type: "bool", callee: kernel.entry, operands } });
    const bound = [
      ...kernel.arrays.map(({ id, type }, index) => `const ${id} = ${this.view(`arrays[${index}]`, type)};`),
      ...kernel.uniforms.map(({ id, type }, index) => `const ${id} = ${wrap(`uniforms[${index}]`, type)};`),
      ...resets.filter((_, index) => constant(index)),
    ];
    return [
      `"use strict";`,
      `const { ${Object.keys(BUILTINS).join(", ")} } = builtins;`,
      ...this.stores,
      ...(this.flat ? ["return (threads) => {", ...bound] : [...bound, ...functions, "return (threads) => {"]),
      "for (let i = 0; i < threads; i++) {",
      ...resets.filter((_, index) => !constant(index)),
      `${main} } };`,
    ].join("\n");
  }

  private view(array: string, type: Type): string {
    return type === "u32" ? `new Uint32Array(${array}.buffer, ${array}.byteOffset, ${array}.length)` : array;
  }

  /** A private scalar that functions share lives in a typed array, as V8 would box each double stored in a closure. */
  private isStored(variable: Variable): boolean {
    return variable.length !== undefined || (variable.space === "private" && !this.flat);
  }

  protected definition({ variable, values }: Definition): string {
    const { id, type } = variable;
    const codes = values.flatMap((value) => this.lanes(value));
    if (!this.isStored(variable)) return `let ${this.locals(variable).map((name, i) => `${name} = ${codes[i] ?? 0}`)};`;
    const length = (variable.length ?? 1) * (isVector(type) ? 4 : 1);
    this.stores.add(`const ${id} = new ${STORES[type] ?? "Float64Array"}(${length});`);
    if (codes.length === 0 && length > 16) return `for (let z = 0; z < ${length}; z++) ${id}[z] = 0;`;
    return Array.from({ length }, (_, index) => `${id}[${index}] = ${codes[index] ?? 0};`).join(" ");
  }

  protected override statement(statement: Statement): string {
    const [code, prelude] = this.apart(() => this.withoutPrelude(statement));
    if (prelude.length === 0) return code;
    const whole = [...prelude, code].join("\n");
    return statement.kind === "define" ? whole : `{\n${whole}\n}`;
  }

  private withoutPrelude(statement: Statement): string {
    const assign = (targets: readonly string[], value: Expression): string => {
      const lanes = this.lanes(value);
      // A lane may read one that an earlier lane has overwritten.
      const name = targets[0].replace(/\$\d$|\[.*/, "");
      const reads = lanes.some((code, lane) => code.replaceAll(targets[lane], "").includes(name));
      const codes = reads ? lanes.map((code) => this.hoist(code)) : lanes;
      return targets.map((target, lane) => `${target} = ${codes[lane]};`).join(" ");
    };
    if (statement.kind === "loop" && this.flat) return this.loop(statement);
    if (statement.kind === "assign" && isVector(statement.target.type)) {
      return assign(this.lanes(statement.target), statement.value);
    }
    if (statement.kind === "run" && this.flat) {
      this.inline(statement.call);
      return "";
    }
    if (statement.kind === "continue" && this.flat) return `break ${this.loopLabel};`;
    if (statement.kind !== "return" || !this.inlined) return super.statement(statement);
    return `${statement.value ? assign(this.inlined.result, statement.value) : ""} break ${this.inlined.label};`;
  }

  /** The head goes into the body, where it can have a prelude. `continue` then leaves the inner block. */
  private loop({ condition, body, update }: Extract<Statement, { kind: "loop" }>): string {
    const outer = this.loopLabel;
    const label = `$${this.temporaries++}`;
    this.loopLabel = label;
    const exit: Statement = { kind: "if", condition, body: [], otherwise: [{ kind: "break" }] };
    const test = condition.kind === "literal" && condition.value === 1 ? "" : this.statement(exit);
    const round = this.block(body);
    this.loopLabel = outer;
    return `for (;;) {\n${test}\n${label}: ${round}\n${update ? this.statement(update) : ""}\n}`;
  }

  /** The right operand's prelude must run only if the left one leaves the result open. */
  private shortCircuit({ name, operands: [left, right] }: Operation): string {
    const first = this.expression(left);
    const [second, prelude] = this.apart(() => this.expression(right));
    if (prelude.length === 0) return `(${first} ${name} ${second})`;
    const result = `$${this.temporaries++}`;
    const open = name === "&&" ? result : `!${result}`;
    this.prelude.push(`let ${result} = ${first}; if (${open}) { ${prelude.join("\n")} ${result} = ${second}; }`);
    return result;
  }

  private apart(print: () => string): [code: string, prelude: string[]] {
    const outer = this.prelude;
    this.prelude = [];
    const printed: [string, string[]] = [print(), this.prelude];
    this.prelude = outer;
    return printed;
  }

  private locals({ id, type }: Pick<Variable, "id" | "type">): string[] {
    return isVector(type) ? LANES.map((lane) => `${id}$${lane}`) : [id];
  }

  /** A name for the present value of some code. */
  private hoist(code: string): string {
    if (/^(\$\d+|\d+)$/.test(code)) return code;
    const name = `$${this.temporaries++}`;
    this.prelude.push(`const ${name} = ${code};`);
    return name;
  }

  private inline({ callee, operands, type }: Call): string[] {
    const given = operands.flatMap((operand) => this.lanes(operand));
    const label = `$${this.temporaries++}`;
    const result = this.locals({ id: `${label}r`, type });
    const parameters = callee.parameters.flatMap((parameter) => this.locals(parameter));
    const outer = this.inlined;
    this.inlined = { label, result };
    // The last statement needs no jump.
    const body = this.block(callee.body).replace(` break ${label};\n}`, (jump, at, all) =>
      at + jump.length === all.length ? "}" : jump,
    );
    this.inlined = outer;
    const heads = parameters.map((name, i) => `const ${name} = ${given[i]};`).join(" ");
    this.prelude.push(
      `${callee.result ? `let ${result.map((name) => `${name} = 0`)};` : ""}\n${label}: { ${heads} ${body} }`,
    );
    return result;
  }

  protected override call(call: Call): string {
    return this.flat ? this.inline(call)[0] : super.call(call);
  }

  /** The code of each lane of a vector, or of a scalar as its only lane. */
  private lanes(value: Expression): string[] {
    if (value.kind === "literal" || !isVector(value.type)) return [this.expression(value)];
    if (value.kind === "access") return this.accessLanes(value);
    if (value.kind === "call") return this.inline(value);
    const { name, type } = value;
    const operands = value.operands.map((operand) => {
      const codes = this.lanes(operand);
      return codes.length === 4 || operand.kind === "literal" ? codes : [this.hoist(codes[0])];
    });
    if (name === "vec4") return LANES.map((lane) => operands[lane % operands.length][0]);
    if (name[0] === ".") return [...name.slice(1)].map((lane) => operands[0]["xyzw".indexOf(lane)]);
    return LANES.map((lane) => {
      const codes = operands.map((all) => all[lane % all.length]);
      if (name === "min" || name === "max") {
        // As on the GPU this may lose a NaN, which makes it several times as fast as Math's.
        const [a, b] = codes.map((code) => this.hoist(code));
        return `(${a} ${name === "min" ? "<" : ">"} ${b} ? ${a} : ${b})`;
      }
      return this.operation({ ...value, type: type === "vec4f" ? "f32" : "bool" }, codes);
    });
  }

  private accessLanes({ variable, index }: Access): string[] {
    if (!index) return this.isStored(variable) ? LANES.map((lane) => `${variable.id}[${lane}]`) : this.locals(variable);
    const start = this.hoist(`${this.expression(index)} << 2`);
    return LANES.map((lane) => `${variable.id}[${start} | ${lane}]`);
  }

  protected expression(value: Expression): string {
    switch (value.kind) {
      case "literal":
        if (value.type === "bool") return String(value.value === 1);
        return Object.is(value.value, -0) ? "(-0)" : value.value < 0 ? `(${value.value})` : String(value.value);
      case "access":
        if (value.index) return `${value.variable.id}[${this.expression(value.index)}]`;
        return this.isStored(value.variable) ? `${value.variable.id}[0]` : value.variable.id;
      case "call":
        return this.call(value);
      default: {
        if (value.name === "&&" || value.name === "||") return this.shortCircuit(value);
        const codes = value.operands.flatMap((operand) => this.lanes(operand));
        return value.name[0] === "." ? codes["xyzw".indexOf(value.name[1])] : this.operation(value, codes);
      }
    }
  }

  private operation({ name, type, operands }: Operation, codes: readonly string[]): string {
    const [a, b, c] = codes;
    if (name === "select") return `(${c} ? ${b} : ${a})`;
    if (name === "is_finite") return `Number.isFinite(${a})`;
    if (name === "convert")
      return isFloat(operands[0].type) && !isFloat(type) ? `truncate(${a}, "${type}")` : wrap(a, type);
    if (name === "negate") return wrap(`(-${a})`, type);
    if (name === "!" || name === "~") return wrap(`(${name}${a})`, type);
    if (name in BUILTINS)
      return wrap(`${BUILTINS[name] === Reflect.get(Math, name) ? "Math." : ""}${name}(${codes})`, type);
    if (COMPARISONS.has(name) || isFloat(type) || type === "bool") return `(${a} ${name} ${b})`;
    if (name === "*") return wrap(`Math.imul(${a}, ${b})`, type);
    return wrap(`(${a} ${name === ">>" && type === "u32" ? ">>>" : name} ${b})`, type);
  }
}

export function printJavaScript(kernel: Kernel): string {
  const flat = new JavaScriptPrinter(true).print(kernel);
  // Only a flat kernel can pass vectors. `$0` marks the first lane of one.
  return flat.length < LONGEST_FLAT_CODE || /\w\$0/.test(flat) ? flat : new JavaScriptPrinter(false).print(kernel);
}

export function compileJavaScript(code: string): KernelFactory {
  return new Function("builtins", "truncate", "arrays", "uniforms", code).bind(undefined, BUILTINS, truncate);
}
