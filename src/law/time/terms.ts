/** Takes a formula apart into what it does in time. */
import { type Call, call, type Expr, expr, ONE, substitute } from "../../expr";
import { COMPARISONS } from "../../expr/operations";
import { fold } from "../../expr/traverse";
import { dependsOn, mentions, nameOf, TIME } from "../vocabulary";

/** Products of sums are multiplied out up to this many terms. */
const MOST_TERMS = 32;
/** These make a pulse or a wave of a plain argument. */
const SHAPES: ReadonlySet<string> = new Set(["exp", "sin", "cos", "cosh", "tanh", "erf", "erfc"]);

const isUnknown = (name: string): boolean =>
  name !== nameOf(TIME) && "@~|#".includes(name[0]) && !/^@(x|y|z|data:\d+)$/.test(name);

/** Whether the host can evaluate the formula at a node, before the run. */
export const isKnown = (e: Expr): boolean => !mentions(e, isUnknown);

export const isPlaced = (e: Expr): boolean => mentions(e, (name) => name[0] === "@");

const union = (...lists: Expr[][]): Expr[] => [...new Set(lists.flat())];

function products(a: Expr[], b: Expr[]): Expr[] {
  return a.length * b.length > MOST_TERMS ? union(a, b) : union(a.flatMap((x) => b.map((y) => call("*", x, y))));
}

/** The last two summands of a sum, together: two edges that all but cancel make a pulse. */
function lastPair({ name, args: [first, second] }: Call): Expr[] {
  const isSum = first.kind === "call" && (first.name === "+" || first.name === "-");
  const before = isSum ? call(first.name, 0, first.args[1]) : first;
  const isPlain = (e: Expr): boolean => dependsOn(e, TIME) && isKnown(e) && !isPlaced(e);
  return isPlain(before) && isPlain(second) ? [call(name, before, second)] : [];
}

/** What a condition asks of the time. It holds whenever the condition does. */
function gateOf(condition: Expr): Expr {
  if (!dependsOn(condition, TIME)) return ONE;
  if (condition.kind === "call" && condition.name === "and") {
    const [a, b] = condition.args.map(gateOf);
    return a === ONE ? b : b === ONE ? a : call("and", a, b);
  }
  return isKnown(condition) ? condition : ONE;
}

/**
 * The terms of a formula, without their factors that are constant in time. Each is then judged by its own size, so
 * that a large one hides no small one. A term holds the time, parameters and perhaps the position, but no field.
 */
export function timeTerms(formula: Expr): Expr[] {
  const split = (node: Expr, [a, b, c]: Expr[][]): Expr[] => {
    if (node.kind !== "call") return [node];
    const [first, second] = node.args;
    switch (node.name) {
      case "neg":
        return a;
      case "+":
      case "-":
        return union(a, b, lastPair(node));
      case "*":
      case "and":
        return products(a, b);
      case "/":
        if (!dependsOn(second, TIME)) return a;
        if (isKnown(node)) return [node];
        return isKnown(second) ? products(a, [expr`1 / ${second}`]) : union(a, b);
      case "if": {
        const gate = gateOf(first);
        const otherwise = gate === first ? c.map((term) => expr`if(${gate}, 0, ${term})`) : c;
        const gated = b.map((term) => expr`if(${gate}, ${term}, 0)`);
        return union(isKnown(first) ? [] : a, gated, otherwise);
      }
    }
    if (isKnown(node)) return [node];
    const typical = SHAPES.has(node.name) ? [substitute(node, (name) => (isUnknown(name) ? ONE : undefined))] : [];
    return union(a, b ?? [], c ?? [], typical);
  };
  const [terms] = fold([formula], split, (node) => (dependsOn(node, TIME) ? undefined : [ONE]));
  return terms.filter((term) => dependsOn(term, TIME));
}

/** Formulas with whole values, one of which changes wherever the formula has a jump or a kink in time. */
export function switchesOf(formula: Expr): Expr[] {
  const switches = new Set<Expr>();
  fold<void>([formula], (node) => {
    if (node.kind !== "call" || !dependsOn(node, TIME)) return;
    const [a, b] = node.args;
    if (COMPARISONS.has(node.name) || node.name === "floor" || node.name === "sign") switches.add(node);
    if (node.name === "min" || node.name === "max") switches.add(expr`${a} < ${b}`);
    if (node.name === "abs") switches.add(expr`${a} < 0`);
  });
  return [...switches];
}
