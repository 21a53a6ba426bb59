import { withinF32 } from "../../expr";
import { splitDouble } from "../gpu/encoding";
import { arity } from "./builtins";
import { Printer } from "./printer";
import type { Shader } from "./shader";
import {
  type Definition,
  type Expression,
  isFloat,
  type Kernel,
  type KernelFunction,
  type Literal,
  type Operation,
  type Type,
  type Variable,
} from "./tree";

/** WGSL's own are good enough for these. The others come from shaders/math. */
const HARDWARE = new Set(["abs", "sign", "min", "max", "floor", "ceil", "sqrt"]);

const DOUBLE_OPERATORS: Readonly<Record<string, string>> = {
  "+": "add",
  "-": "sub",
  "*": "mul",
  "/": "div",
  "<": "less",
  "<=": "at_most",
  ">": "greater",
  ">=": "at_least",
  "==": "equal",
  "!=": "unequal",
};

function float(value: number): string {
  const rounded = Math.fround(value);
  if (Number.isNaN(rounded)) return "f32_nan()";
  if (!Number.isFinite(rounded)) return rounded > 0 ? "f32_infinity()" : "(-f32_infinity())";
  return rounded < 0 ? `(${rounded.toExponential()}f)` : `${rounded.toExponential()}f`;
}

function isPowerOfTwo(value: Expression): value is Literal {
  if (value.kind !== "literal") return false;
  const exponent = Math.round(Math.log2(Math.abs(value.value)));
  return Math.abs(exponent) < 100 && Math.abs(value.value) === 2 ** exponent;
}

export class WgslPrinter extends Printer {
  constructor(
    private readonly doubled: boolean,
    prefix = "",
  ) {
    super(prefix);
  }

  print({ entry, functions, privates, arrays, uniforms }: Kernel): Shader {
    return {
      entry: this.prefix + entry.id,
      code: [...privates.map((p) => this.definition(p)), ...functions.map((f) => this.function(f))].join("\n"),
      arrays: arrays.map((array) => ({ ...array, declared: `array<${this.type(array.type)}>` })),
      uniforms: uniforms.map((uniform) => ({ ...uniform, declared: this.type(uniform.type) })),
    };
  }

  private isDouble(type: Type): boolean {
    return this.doubled && type === "real";
  }

  type(type: Type): string {
    if (type === "vec4b") return "vec4<bool>";
    return type !== "real" ? type : this.doubled ? "vec2f" : "f32";
  }

  private declaredType({ type, length }: Variable): string {
    return length === undefined ? this.type(type) : `array<${this.type(type)}, ${length}>`;
  }

  private function({ id, parameters, result, body }: KernelFunction): string {
    const list = parameters
      .map((parameter) => `${this.prefix}${parameter.id}: ${this.type(parameter.type)}`)
      .join(", ");
    return `fn ${this.prefix}${id}(${list})${result ? ` -> ${this.type(result)}` : ""} ${this.block(body)}`;
  }

  protected definition({ variable, values }: Definition): string {
    const type = this.declaredType(variable);
    const keyword = variable.space === "private" ? "var<private>" : variable.length ? "var" : variable.space;
    return `${keyword} ${this.prefix}${variable.id}: ${type} = ${this.initialValue({ variable, values })};`;
  }

  /** Zeros are spelled out, as on SwiftShader a bare `var` in a loop keeps its value from the round before. */
  initialValue({ variable, values }: Pick<Definition, "variable" | "values">): string {
    const codes = values.map((value) => this.expression(value)).join(", ");
    return variable.length || values.length === 0 ? `${this.declaredType(variable)}(${codes})` : codes;
  }

  /** An element of a `var<storage>`, or a `var<uniform>`. */
  protected bound({ id }: Variable, index?: string): string {
    return index ? `${id}[${index}]` : `launch_block.${id}`;
  }

  protected expression(value: Expression): string {
    switch (value.kind) {
      case "literal":
        return this.literal(value);
      case "access": {
        const { id, space } = value.variable;
        const index = value.index && this.expression(value.index);
        if (space === "storage" || space === "uniform") return this.bound(value.variable, index);
        return `${this.prefix}${id}${index ? `[${index}]` : ""}`;
      }
      case "call":
        return this.call(value);
      default:
        return this.operation(value);
    }
  }

  private literal({ type, value }: Literal): string {
    if (type === "bool") return String(value === 1);
    if (type === "u32") return `${value}u`;
    if (type === "i32") return value < 0 ? `i32(${value})` : `${value}i`;
    const capped = Number.isFinite(value) ? withinF32(value) : value;
    return this.isDouble(type) ? `vec2f(${splitDouble(capped).map(float).join(", ")})` : float(capped);
  }

  private operation(operation: Operation): string {
    const { name, type, operands } = operation;
    const codes = operands.map((operand) => this.expression(operand));
    const [a, b, c] = codes;
    const list = codes.join(", ");
    if (name === "select") return `select(${list})`;
    if (name === "vec4") return `vec4f(${list})`;
    if (name[0] === ".") return `${a}${name}`;
    if (name === "convert") return this.conversion(a, operands[0].type, type);
    if (name === "negate") return `(-${a})`;
    if (name === "!" || name === "~") return `(${name}${a})`;
    if (this.isDouble(operands[0].type)) return this.doubleOperation(operation, codes);
    if (arity(name) === undefined) return `(${a} ${name} ${b})`;
    if (name === "clamp") return `min(max(${a}, ${b}), ${c})`;
    return HARDWARE.has(name) ? `${name}(${list})` : `f32_${name}(${list})`;
  }

  private doubleOperation({ name, operands: [left, right] }: Operation, codes: string[]): string {
    // Scaling by a power of two is exact in both halves.
    if (name === "*" && isPowerOfTwo(left)) return `(${float(left.value)} * ${codes[1]})`;
    if (name === "*" && isPowerOfTwo(right)) return `(${codes[0]} * ${float(right.value)})`;
    if (name === "/" && isPowerOfTwo(right)) return `(${codes[0]} * ${float(1 / right.value)})`;
    return `df_${DOUBLE_OPERATORS[name] ?? name}(${codes.join(", ")})`;
  }

  private conversion(code: string, from: Type, to: Type): string {
    if (this.isDouble(to)) return isFloat(from) ? `vec2f(${code}, 0.0)` : `df_from_${from}(${code})`;
    if (this.isDouble(from)) return isFloat(to) ? `${code}.x` : `df_to_${to}(${code})`;
    return `${this.type(to)}(${code})`;
  }
}

export function printWgsl(kernel: Kernel, precision: "f32" | "df64"): Shader {
  return new WgslPrinter(precision === "df64").print(kernel);
}
