import { routineOf } from "./routine";
import { bernoulli, bernoulliSlope, erf, erfc } from "./special";

/** The value of an operation. The length of the function is its number of arguments. */
export type Operation = (...args: number[]) => number;

export const COMPARISONS: ReadonlySet<string> = new Set(["<", "<=", ">", ">=", "==", "!="]);

const OPERATORS: Record<string, Operation> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "^": (a, b) => (b === 2 ? a * a : a ** b),
  neg: (a) => -a,
  // An offset that only f32 needs: see src/law/rounding.ts.
  rounding_noise: (_value, _seed) => 0,
  "<": (a, b) => (a < b ? 1 : 0),
  "<=": (a, b) => (a <= b ? 1 : 0),
  ">": (a, b) => (a > b ? 1 : 0),
  ">=": (a, b) => (a >= b ? 1 : 0),
  "==": (a, b) => (a === b ? 1 : 0),
  "!=": (a, b) => (a !== b ? 1 : 0),
  and: (a, b) => (a !== 0 && b !== 0 ? 1 : 0),
  or: (a, b) => (a !== 0 || b !== 0 ? 1 : 0),
  not: (a) => (a === 0 ? 1 : 0),
};

const FUNCTIONS: Record<string, Operation> = {
  if: (condition, a, b) => (condition !== 0 ? a : b),
  min: Math.min,
  max: Math.max,
  abs: Math.abs,
  sign: Math.sign,
  floor: Math.floor,
  sqrt: Math.sqrt,
  exp: Math.exp,
  expm1: Math.expm1,
  log: Math.log,
  log1p: Math.log1p,
  log10: Math.log10,
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  asin: Math.asin,
  acos: Math.acos,
  atan: Math.atan,
  atan2: Math.atan2,
  sinh: Math.sinh,
  cosh: Math.cosh,
  tanh: Math.tanh,
  asinh: Math.asinh,
  acosh: Math.acosh,
  atanh: Math.atanh,
  erf: (a) => erf(a),
  erfc: (a) => erfc(a),
  B: (a) => bernoulli(a),
  dB: (a) => bernoulliSlope(a),
  frozen: (a) => a,
};

export const FUNCTION_NAMES: readonly string[] = Object.keys(FUNCTIONS);

export const OPERATIONS: ReadonlyMap<string, Operation> = new Map(Object.entries({ ...OPERATORS, ...FUNCTIONS }));

export function operationNamed(name: string): Operation {
  const own = routineOf(name);
  const operation = own ? own.routine.parts[own.part] : OPERATIONS.get(name);
  if (!operation) throw new TypeError(`There is no operation "${name}".`);
  return operation;
}
