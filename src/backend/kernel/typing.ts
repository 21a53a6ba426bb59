import { arity, BUILTINS, INTEGER_BUILTINS, truncate } from "./builtins";
import { fail, type Token } from "./tokens";
import { type Expression, isAbstract, isFloat, isVector, type Literal, type Scalar, type Type } from "./tree";

export const COMPARISONS: ReadonlySet<string> = new Set(["<", "<=", ">", ">=", "==", "!="]);

const LANE_OPERATIONS = new Set([...COMPARISONS, ..."+-*/", "negate", "abs", "min", "max", "clamp", "sqrt", "select"]);

const FOLDS: Readonly<Record<string, (...operands: number[]) => number | boolean>> = {
  ...BUILTINS,
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "<<": (a, b) => a * 2 ** b,
  ">>": (a, b) => Math.floor(a / 2 ** b),
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "!": (a) => !a,
  "~": (a) => ~a,
  negate: (a) => -a,
  is_finite: Number.isFinite,
};

export function literal(type: Type, value: number): Literal {
  if (type === "i32") return { kind: "literal", type, value: value | 0 };
  if (type === "u32") return { kind: "literal", type, value: value >>> 0 };
  return { kind: "literal", type, value: type === "integer" ? Math.trunc(value) + 0 : value };
}

/** The type that WGSL gives a value which nothing else constrains. */
export function concrete(type: Type): Scalar {
  return type === "integer" ? "i32" : type === "decimal" ? "f32" : type;
}

/** Gives literals the wanted type, and refuses any other mismatch. */
export function adapt(at: Token, value: Expression, type: Type): Expression {
  if (value.type === type) return value;
  const fits = value.type === "integer" ? type !== "bool" : value.type === "decimal" && isFloat(type);
  if (fits && value.kind === "literal") {
    const adapted = literal(type, value.value);
    if (!Object.is(adapted.value, value.value)) fail(at, `${value.value} does not fit in ${type}.`);
    return adapted;
  }
  if (fits && value.kind === "operation") {
    const operands = value.operands.map((operand) => (isAbstract(operand.type) ? adapt(at, operand, type) : operand));
    return { ...value, type, operands };
  }
  return fail(at, `Expected ${concrete(type)} but found ${concrete(value.type)}. Conversions are explicit.`);
}

export function convert(at: Token, value: Expression, type: Scalar): Expression {
  if (value.type === type) return value;
  if (isVector(value.type)) fail(at, "A vector cannot be converted. Take its lanes.");
  if (value.kind === "literal") {
    if (type === "bool") return literal(type, Number(value.value !== 0));
    const truncates = isFloat(value.type) && (type === "i32" || type === "u32");
    return literal(type, truncates ? truncate(value.value, type) : value.value);
  }
  if (isAbstract(value.type) && isFloat(type)) return adapt(at, value, type);
  const operand = adapt(at, value, concrete(value.type));
  if (type === "bool") return operate(at, "!=", [operand, literal("integer", 0)]);
  if (operand.type === "bool") return operate(at, "select", [literal(type, 0), literal(type, 1), operand]);
  return { kind: "operation", type, name: "convert", operands: [operand] };
}

function commonType(operands: readonly Expression[]): Type {
  const types = operands.map((operand) => operand.type);
  return types.find((type) => !isAbstract(type)) ?? (types.includes("decimal") ? "decimal" : "integer");
}

function select(at: Token, [no, yes, choice]: readonly Expression[]): Expression {
  const type = commonType([no, yes]);
  const operands = [adapt(at, no, type), adapt(at, yes, type), adapt(at, choice, "bool")];
  return choice.kind === "literal" ? operands[choice.value] : { kind: "operation", type, name: "select", operands };
}

function logical(at: Token, name: string, operands: readonly Expression[]): Expression {
  const [left, right] = operands.map((operand) => adapt(at, operand, "bool"));
  const neutral = Number(name === "&&");
  if (left.kind === "literal") return left.value === neutral ? right : left;
  if (right.kind === "literal" && right.value === neutral) return left;
  return { kind: "operation", type: "bool", name, operands };
}

function accepts(name: string, type: Type): boolean {
  if (type === "bool") return ["!", "==", "!=", "&", "|"].includes(name);
  if (isFloat(type)) return !["!", "~", "%", "&", "|", "^", "<<", ">>"].includes(name);
  return name !== "!" && !needsFloat(name) && !(type === "u32" && (name === "negate" || name === "sign"));
}

function needsFloat(name: string): boolean {
  return arity(name) !== undefined && !INTEGER_BUILTINS.has(name);
}

function fold(name: string, type: Type, values: number[]): number {
  if (name === "*" && (type === "i32" || type === "u32")) return Math.imul(values[0], values[1]);
  return Number(FOLDS[name](...values));
}

/** A `vec4f` from four lanes, or from one that fills them all. */
export function vector(at: Token, lanes: readonly Expression[]): Expression {
  if (lanes.length === 1 && lanes[0].type === "vec4f") return lanes[0];
  if (lanes.length !== 1 && lanes.length !== 4) fail(at, "A vec4f is made of one number or of four.");
  return { kind: "operation", type: "vec4f", name: "vec4", operands: lanes.map((lane) => adapt(at, lane, "f32")) };
}

export function swizzle(at: Token, value: Expression): Expression {
  if (value.type !== "vec4f") fail(at, "Portable kernels have no structs, and only a vec4f has lanes.");
  if (!/^([xyzw]|[xyzw]{4})$/.test(at.text)) fail(at, "Take one of the lanes x, y, z and w, or four of them.");
  return { kind: "operation", type: at.text.length === 1 ? "f32" : "vec4f", name: `.${at.text}`, operands: [value] };
}

/** Lane by lane. A number beside a vector stands in every lane. */
function operateOnLanes(at: Token, name: string, given: readonly Expression[]): Expression {
  if (["&", "|", "!"].includes(name)) {
    return { kind: "operation", type: "vec4b", name, operands: given.map((operand) => adapt(at, operand, "vec4b")) };
  }
  if (!LANE_OPERATIONS.has(name)) fail(at, `"${at.text}" does not apply to vectors.`);
  const operands = given.map((operand, place) => {
    if (name !== "select" || place < 2) return vector(at, [operand]);
    return operand.type === "vec4b" ? operand : adapt(at, operand, "bool");
  });
  return { kind: "operation", type: COMPARISONS.has(name) ? "vec4b" : "vec4f", name, operands };
}

/** Types an operator or a built-in function, and folds it if its operands are known. */
export function operate(at: Token, name: string, given: readonly Expression[]): Expression {
  if (given.some(({ type }) => isVector(type))) return operateOnLanes(at, name, given);
  if (name === "select") return select(at, given);
  if (name === "&&" || name === "||") return logical(at, name, given);
  const shifts = name === "<<" || name === ">>";
  const tests = COMPARISONS.has(name) || name === "is_finite";
  const known = given.every((operand) => operand.kind === "literal");
  let type = shifts ? given[0].type : commonType(given);
  if (type === "integer" && needsFloat(name)) type = "decimal";
  if (!known && (type === "integer" || tests)) type = concrete(type);
  if (!accepts(name, type)) fail(at, `"${at.text}" does not apply to ${concrete(type)}.`);
  const operands = given.map((operand, place) => adapt(at, operand, shifts && place === 1 ? "u32" : type));
  const divisor = name === "/" || name === "%" ? operands[1] : undefined;
  if (!isFloat(type) && divisor?.kind === "literal" && divisor.value === 0) fail(at, "Integer division by zero.");
  const result = tests ? "bool" : type;
  if (!known) return { kind: "operation", type: result, name, operands };
  const values = operands.map((operand) => (operand as Literal).value);
  return literal(result, fold(name, type, values));
}
