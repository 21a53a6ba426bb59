import { bernoulli, bernoulliSlope, erf, erfc } from "../../expr/special";

const LARGEST_EXPONENT = 709.78;

/** The numeric built-in functions in f64, for CPU kernels and for folding constants. */
export const BUILTINS: Readonly<Record<string, (...operands: number[]) => number>> = {
  abs: Math.abs,
  sign: Math.sign,
  min: Math.min,
  max: Math.max,
  clamp: (x, low, high) => Math.min(Math.max(x, low), high),
  floor: Math.floor,
  ceil: Math.ceil,
  sqrt: Math.sqrt,
  exp: (x) => Math.exp(Math.min(x, LARGEST_EXPONENT)),
  expm1: (x) => Math.expm1(Math.min(x, LARGEST_EXPONENT)),
  log: Math.log,
  log1p: Math.log1p,
  pow: Math.pow,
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
  erf,
  erfc,
  rounding_noise: (_value, _seed) => 0,
  bernoulli,
  bernoulli_slope: bernoulliSlope,
};

export const INTEGER_BUILTINS: ReadonlySet<string> = new Set(["abs", "sign", "min", "max", "clamp"]);

/** The number of operands of a built-in function, if the name is one. */
export function arity(name: string): number | undefined {
  if (name === "select") return 3;
  if (name === "is_finite") return 1;
  return Object.hasOwn(BUILTINS, name) ? BUILTINS[name].length : undefined;
}

/** Float to integer, saturating as in WGSL. */
export function truncate(x: number, type: "i32" | "u32"): number {
  return type === "i32" ? BUILTINS.clamp(x, -(2 ** 31), 2 ** 31 - 1) | 0 : BUILTINS.clamp(x, 0, 2 ** 32 - 1) >>> 0;
}
