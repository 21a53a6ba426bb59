import type { Call, Expr } from "./expr";
import { COMPARISONS } from "./operations";
import { fold } from "./traverse";

/** The signs that a value may have beside 0. */
export interface Signs {
  readonly below: boolean;
  readonly above: boolean;
}

export const ANY_SIGN: Signs = { below: true, above: true };
export const NOT_NEGATIVE: Signs = { below: false, above: true };

const NEVER_NEGATIVE = new Set([...COMPARISONS, "and", "or", "not", "abs", "sqrt", "exp", "cosh", "acos", "erfc", "B"]);
const SIGN_KEEPING = new Set("sign floor expm1 log1p asin atan sinh tanh asinh atanh erf frozen".split(" "));
const WITHIN_ONE = new Set(["sin", "cos", "tanh", "erf", "sign"]);

const negated = ({ below, above }: Signs): Signs => ({ below: above, above: below });
const either = (a: Signs, b: Signs): Signs => ({ below: a.below || b.below, above: a.above || b.above });

/** Whether `level` plus or minus `wave` is never negative, as 1 + sin(t). */
function outweighs(level: Expr, wave: Expr): boolean {
  const size = (e: Expr): number => {
    if (e.kind !== "call") return e.kind === "constant" ? Math.abs(e.value) : Infinity;
    return e.name === "*" ? size(e.args[0]) * size(e.args[1]) : WITHIN_ONE.has(e.name) ? 1 : Infinity;
  };
  return level.kind === "constant" && level.value >= size(wave);
}

function signsOfCall({ name, args }: Call, [a, b, c]: readonly Signs[]): Signs {
  switch (name) {
    case "+":
      return outweighs(args[0], args[1]) || outweighs(args[1], args[0]) ? NOT_NEGATIVE : either(a, b);
    case "-":
      return outweighs(args[0], args[1]) ? NOT_NEGATIVE : either(a, negated(b));
    case "neg":
      return negated(a);
    case "*":
    case "/":
      if (args[0] === args[1]) return NOT_NEGATIVE;
      return {
        below: (a.below && b.above) || (a.above && b.below),
        above: (a.above && b.above) || (a.below && b.below),
      };
    case "^":
      return !a.below || (args[1].kind === "constant" && args[1].value % 2 === 0) ? NOT_NEGATIVE : ANY_SIGN;
    case "if":
      return either(b, c);
    case "max":
      return { below: a.below && b.below, above: a.above || b.above };
    case "min":
      return { below: a.below || b.below, above: a.above && b.above };
    default:
      return NEVER_NEGATIVE.has(name) ? NOT_NEGATIVE : SIGN_KEEPING.has(name) ? a : ANY_SIGN;
  }
}

/** The signs that a formula may take, by its form. `known` answers for the parts of which the caller knows more. */
export function signsOf(e: Expr, known: (part: Expr) => Signs | undefined): Signs {
  const combine = (node: Expr, args: Signs[]): Signs => {
    if (node.kind === "constant") return { below: !(node.value >= 0), above: !(node.value <= 0) };
    return node.kind === "call" ? signsOfCall(node, args) : ANY_SIGN;
  };
  return fold([e], combine, (node) => (node.kind === "constant" ? undefined : known(node)))[0];
}
