/**
 * The variables of formulas on control volumes. A name's first character tells where its value lives, and none of
 * these can start a user's name: `@` at a node, `~` on an edge, `|` at a boundary node, `#` everywhere.
 * A name with no such mark is a parameter.
 */

import { call, type Expr, expr, isZero, substitute, variable, variablesOf, ZERO } from "../expr";
import { declareControls } from "./controls";

export const POSITION: readonly Expr[] = ["@x", "@y", "@z"].map(variable);
export const VOLUME: Expr = variable("@volume");

export const EDGE_LENGTH: Expr = variable("~h");
/** The components of x_L - x_K. */
export const EDGE_OFFSET: readonly Expr[] = ["~dx", "~dy", "~dz"].map(variable);
/** The part of the edge's length that lies in K's volume. */
export const EDGE_SHARE: Expr = variable("~share");
/** 1 if the node that gathers the edge is its K end. */
export const LEADS: Expr = variable("~leads");
/** The edge's face area over its length. `edgeSum` already applies it. */
export const TAU: Expr = variable("~tau");

/**
 * The step under way: the time at its end and at its start, its length, the factor of the change of storage in an
 * implicit stage (0 for a steady state), and the seed of stochastic rounding.
 */
export const STEPPING = declareControls("stepping", ["time", "oldTime", "step", "weight", "seed"]);
export const { time: TIME, step: STEP } = STEPPING;

/** The times between the breaks of the case's data that enclose the steps under way. */
export const WINDOW = declareControls("window", ["from", "to"]);
/** The time as a formula with a switch reads it, so that a step which begins or ends on a break sees its own side. */
export const WINDOWED_TIME: Expr = expr`min(max(${TIME}, ${WINDOW.from}), ${WINDOW.to})`;

/** What the target of a store held before. */
export const OLD: Expr = variable("#old");

/** Entry `index * nodes + K` of the array that a kernel binds under this name. */
export function stored(array: string, index = 0): Expr {
  return variable(`@stored:${array}:${index}`);
}

/** The unknown of a law's field. */
export function unknown(field: number): Expr {
  return stored("state", field);
}

export function nameOf(e: Expr): string {
  if (e.kind !== "variable") throw new TypeError("Expected a variable.");
  return e.name;
}

/** Splits `@x.K` into `@x` and `K`. In an edge formula, a node variable with no end is at the gathering node. */
export function splitEnd(name: string): [base: string, end: "K" | "L" | undefined] {
  const end = name.slice(-2);
  return end === ".K" || end === ".L" ? [name.slice(0, -2), end[1] as "K" | "L"] : [name, undefined];
}

function atEnd(e: Expr, end: string): Expr {
  return substitute(e, (name) => (name[0] === "@" ? variable(splitEnd(name)[0] + end) : undefined));
}

/** A node formula at the K end of an edge. */
export const atK = (e: Expr): Expr => atEnd(e, ".K");
export const atL = (e: Expr): Expr => atEnd(e, ".L");
export const atNode = (e: Expr): Expr => atEnd(e, "");

/** e_L - e_K. */
export const jump = (e: Expr): Expr => call("-", atL(e), atK(e));

/** Picks by which end gathers the edge. */
export const byEnd = (ifK: Expr, ifL: Expr): Expr => call("if", LEADS, ifK, ifL);

/** The part of the edge's length that lies in the volume of the node that gathers it. */
export const OWN_SHARE: Expr = byEnd(EDGE_SHARE, call("-", 1, EDGE_SHARE));

export function arithmeticMean(e: Expr): Expr {
  return atK(e) === e ? e : expr`(${atK(e)} + ${atL(e)}) / 2`;
}

/** Conductances in series, which is exact for a coefficient that jumps at a cell face. */
export function harmonicMean(e: Expr): Expr {
  const [K, L] = [atK(e), atL(e)];
  if (K === e) return e;
  const across = expr`${EDGE_SHARE} * ${L} + (1 - ${EDGE_SHARE}) * ${K}`;
  return expr`if(${across} > 0, ${K} * (${L} / ${across}), 0)`;
}

const summands = new WeakMap<Expr, Expr>();

/** A node formula: the sum over the node's edges of tau times an edge formula. It cannot be differentiated. */
export function edgeSum(term: Expr): Expr {
  if (isZero(term)) return ZERO;
  const total = variable(`#sum:${term.id}`);
  summands.set(total, term);
  return total;
}

export function summandOf(name: string): Expr | undefined {
  return summands.get(variable(name));
}

/** Whether any variable passes the test, those under an `edgeSum` included. Ends are left off the names. */
export function mentions(e: Expr, test: (name: string) => boolean): boolean {
  return [...variablesOf(e)].some((name) => {
    const term = summandOf(name);
    return term ? mentions(term, test) : test(splitEnd(name)[0]);
  });
}

export const dependsOn = (e: Expr, on: Expr): boolean => mentions(e, (name) => name === nameOf(on));
export const dependsOnState = (e: Expr): boolean => mentions(e, (name) => name.startsWith("@stored:"));

/** Replaces one variable, also under an `edgeSum`. */
export function replace(e: Expr, from: Expr, to: Expr): Expr {
  return substitute(e, (name) => {
    const term = summandOf(name);
    if (term) return edgeSum(replace(term, from, to));
    const [base, end] = splitEnd(name);
    if (base !== nameOf(from)) return undefined;
    return end ? atEnd(to, `.${end}`) : to;
  });
}
