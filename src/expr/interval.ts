/** Interval arithmetic: bounds on a formula over a whole stretch of its variable, where samples could miss a peak. */
import type { Expr } from "./expr";
import { type Operation, operationNamed } from "./operations";
import { fold } from "./traverse";

export type Interval = readonly [low: number, high: number];

const ANY: Interval = [-Infinity, Infinity];
const UNDECIDED: Interval = [0, 1];

function hull(...values: number[]): Interval {
  const low = Math.min(...values);
  return Number.isNaN(low) ? ANY : [low, Math.max(...values)];
}

const holdsZero = ([low, high]: Interval): boolean => low <= 0 && high >= 0;
const isNil = ([low, high]: Interval): boolean => low === 0 && high === 0;
const truth = (a: Interval): Interval => (isNil(a) ? a : holdsZero(a) ? UNDECIDED : [1, 1]);
const apart = (a: Interval, b: Interval): boolean => a[1] < b[0] || b[1] < a[0];

/** Exact for an operation that is monotone in each argument. */
function corners(f: Operation, a: Interval, b: Interval): Interval {
  return hull(f(a[0], b[0]), f(a[0], b[1]), f(a[1], b[0]), f(a[1], b[1]));
}

/** Whether the interval holds `phase` plus a multiple of `period`. */
function meets([low, high]: Interval, phase: number, period: number): boolean {
  return Math.ceil((low - phase) / period) <= Math.floor((high - phase) / period);
}

function wave(f: Operation, a: Interval, crest: number): Interval {
  const [low, high] = hull(f(a[0]), f(a[1]));
  return [meets(a, crest + Math.PI, 2 * Math.PI) ? -1 : low, meets(a, crest, 2 * Math.PI) ? 1 : high];
}

/** For a monotone function that exists only between `least` and `most`. */
function within(least: number, most: number): Rule {
  const held = (value: number): number => Math.max(least, Math.min(most, value));
  return (f, a) => hull(f(held(a[0])), f(held(a[1])));
}

type Rule = (f: Operation, ...args: Interval[]) => Interval;

const valley: Rule = (f, a) => hull(f(a[0]), f(a[1]), f(holdsZero(a) ? 0 : a[0]));

/** All other operations are monotone in each argument. */
const RULES: Readonly<Record<string, Rule>> = {
  "*": (_, a, b) => corners((x, y) => (x === 0 || y === 0 ? 0 : x * y), a, b),
  "/": (f, a, b) => (isNil(a) ? a : holdsZero(b) ? ANY : corners(f, a, b)),
  "^": (f, a, b) => {
    if (b[0] !== b[1] || !Number.isInteger(b[0])) return corners(f, [Math.max(a[0], 0), Math.max(a[1], 0)], b);
    return b[0] < 0 && holdsZero(a) ? ANY : valley((x) => f(x, b[0]), a);
  },
  "==": (_, a, b) => (apart(a, b) ? [0, 0] : UNDECIDED),
  "!=": (_, a, b) => (apart(a, b) ? [1, 1] : UNDECIDED),
  and: (f, a, b) => corners(f, truth(a), truth(b)),
  or: (f, a, b) => corners(f, truth(a), truth(b)),
  not: (f, a) => hull(...truth(a).map((value) => f(value))),
  if: (_, condition, a, b) => (isNil(condition) ? b : holdsZero(condition) ? hull(...a, ...b) : a),
  abs: valley,
  cosh: valley,
  sin: (f, a) => wave(f, a, Math.PI / 2),
  cos: (f, a) => wave(f, a, 0),
  tan: (f, a) => (meets(a, Math.PI / 2, Math.PI) ? ANY : hull(f(a[0]), f(a[1]))),
  atan2: (f, a, b) => (holdsZero(a) && b[0] <= 0 ? [-Math.PI, Math.PI] : corners(f, a, b)),
  sqrt: within(0, Infinity),
  log: within(0, Infinity),
  log10: within(0, Infinity),
  log1p: within(-1, Infinity),
  acosh: within(1, Infinity),
  asin: within(-1, 1),
  acos: within(-1, 1),
  atanh: within(-1, 1),
};

const monotone: Rule = (f, a, b, c) => (c ? ANY : b ? corners(f, a, b) : hull(f(a[0]), f(a[1])));

/**
 * Bounds on formulas of one variable, for that variable between `low` and `high`. They may be too wide, and are
 * never too narrow but for rounding. At a single point they are the values.
 */
export function enclosure(roots: readonly Expr[]): (low: number, high: number) => Interval[] {
  const slots: Interval[] = [ANY];
  const steps: (() => void)[] = [];
  const places = fold<number>(roots, (node, args) => {
    if (node.kind === "variable") return 0;
    const slot = slots.push(node.kind === "constant" ? [node.value, node.value] : ANY) - 1;
    if (node.kind === "constant") return slot;
    const f = operationNamed(node.name);
    const isSquare = node.name === "*" && args[0] === args[1];
    const rule: Rule = isSquare ? (_, a) => valley((x) => x * x, a) : (RULES[node.name] ?? monotone);
    steps.push(() => {
      const values = args.map((arg) => slots[arg]);
      const isPoint = values.every(([low, high]) => low === high);
      slots[slot] = isPoint ? hull(f(...values.map(([low]) => low))) : rule(f, ...values);
    });
    return slot;
  });
  return (low, high) => {
    slots[0] = [low, high];
    for (const step of steps) step();
    return places.map((place) => slots[place]);
  };
}
