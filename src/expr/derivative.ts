import { call, isZero, ONE, sum, ZERO } from "./build";
import type { Call, Expr } from "./expr";
import { COMPARISONS } from "./operations";
import { routineOf } from "./routine";
import { expr } from "./template";
import { fold } from "./traverse";

const FLAT: ReadonlySet<string> = new Set([
  ...COMPARISONS,
  "and",
  "or",
  "not",
  "sign",
  "floor",
  "frozen",
  "rounding_noise",
]);

/** The slope of each function of one argument `a`, whose own value is `f`. */
const SLOPES: Record<string, (a: Expr, f: Expr) => Expr> = {
  sqrt: (_, f) => expr`0.5 / ${f}`,
  exp: (_, f) => f,
  expm1: (a) => expr`exp(${a})`,
  log: (a) => expr`1 / ${a}`,
  log1p: (a) => expr`1 / (1 + ${a})`,
  log10: (a) => expr`${Math.LOG10E} / ${a}`,
  sin: (a) => expr`cos(${a})`,
  cos: (a) => expr`-sin(${a})`,
  tan: (_, f) => expr`1 + ${f}^2`,
  asin: (a) => expr`1 / sqrt((1 - ${a}) * (1 + ${a}))`,
  acos: (a) => expr`-1 / sqrt((1 - ${a}) * (1 + ${a}))`,
  atan: (a) => expr`1 / (1 + ${a}^2)`,
  sinh: (a) => expr`cosh(${a})`,
  cosh: (a) => expr`sinh(${a})`,
  tanh: (a) => expr`(1 / cosh(${a}))^2`,
  asinh: (a) => expr`1 / sqrt(1 + ${a}^2)`,
  acosh: (a) => expr`1 / sqrt((${a} - 1) * (${a} + 1))`,
  atanh: (a) => expr`1 / ((1 - ${a}) * (1 + ${a}))`,
  erf: gaussian,
  erfc: (a) => expr`-${gaussian(a)}`,
  B: (a) => expr`dB(${a})`,
  dB: bernoulliCurvature,
};

/** The argument is capped where the value is already 0, so that the square of a sharp step does not overflow f32. */
function gaussian(a: Expr): Expr {
  return expr`2 / sqrt(pi) * exp(-min(abs(${a}), 30)^2)`;
}

/** B'' is even. Its closed form cancels near 0, where the series takes over. */
function bernoulliCurvature(x: Expr): Expr {
  const square = expr`min(abs(${x}), 0.25)^2`;
  const series = [-1 / 21600, 1 / 1008, -1 / 60, 1 / 6].reduce<Expr | number>(
    (inner, coefficient) => expr`${coefficient} + ${square} * ${inner}`,
    1 / 532224,
  );
  const a = expr`if(abs(${x}) < 0.25, 1, abs(${x}))`;
  return expr`if(abs(${x}) < 0.25, ${series}, -(dB(${a}) * (2 * B(${a}) + ${a}) + B(${a})) / ${a})`;
}

/** A branch in which the inner slope is 0 stays 0 even if the outer one is infinite, as for sqrt(max(u, 0)). */
function chain(outer: Expr, inner: Expr): Expr {
  if (inner.kind !== "call" || inner.name !== "if" || !inner.args.some(isZero)) return call("*", outer, inner);
  const [condition, ...branches] = inner.args;
  return call("if", condition, ...branches.map((branch) => call("*", outer, branch)));
}

function differentiate(f: Call, [da, db, dc]: readonly Expr[]): Expr {
  const [a, b] = f.args;
  const own = routineOf(f.name);
  if (own) return sum(own.routine.slopes(own.part, f.args).map((slope, i) => call("*", slope, [da, db, dc][i])));
  switch (f.name) {
    case "+":
    case "-":
      return call(f.name, da, db);
    case "neg":
      return call("neg", da);
    case "*":
      return expr`${da} * ${b} + ${a} * ${db}`;
    case "/":
      // Without b^2, which leaves the range of f32 long before the quotient does.
      return expr`(${da} - ${f} * ${db}) / ${b}`;
    case "^":
      return call("+", chain(expr`${b} * ${a}^(${b} - 1)`, da), chain(expr`${f} * log(if(${a} == 0, 1, ${a}))`, db));
    case "if":
      return call("if", a, db, dc);
    // At a tie the two pick different arguments, so that max(a, b) + min(a, b) keeps the slope of a + b.
    case "max":
      return expr`if(${a} < ${b}, ${db}, ${da})`;
    case "min":
      return expr`if(${a} < ${b}, ${da}, ${db})`;
    case "abs":
      return expr`if(${a} < 0, -${da}, ${da})`;
    case "atan2":
      return expr`(${b} * ${da} - ${a} * ${db}) / (${a}^2 + ${b}^2)`;
    default:
      return chain(SLOPES[f.name](a, f), da);
  }
}

/** The partial derivative by a variable. It is exactly `ZERO` if the formula does not depend on it. */
export function derivative(e: Expr, name: string): Expr {
  return fold<Expr>(
    [e],
    (node, slopes) => {
      if (node.kind === "call") return slopes.every(isZero) ? ZERO : differentiate(node, slopes);
      return node.kind === "variable" && node.name === name ? ONE : ZERO;
    },
    (node) => (node.kind === "call" && FLAT.has(node.name) ? ZERO : undefined),
  )[0];
}
