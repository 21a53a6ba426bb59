// Writes equations of one unknown each in the form that a ScalarSolver takes.

import type { Launch } from "../backend/backend";
import { MOST_ARRAYS } from "../backend/bindings";
import { inOrder } from "../backend/plan";
import { type Expr, expr, isZero } from "../expr";
import type { ScalarSolver } from "../linalg/scalar";
import { edgeCount } from "../mesh/topology";
import type { Store } from "./kernel-spec";
import type { Arrays } from "./kernels";
import type { Equation, System } from "./system";
import { atK, atL, byEnd, edgeSum, mentions, OLD, TAU } from "./vocabulary";

/** The statics, the controls, the state, and the solver's three. */
const ALWAYS_BOUND = 6;

/** An equation and its derivatives by its own unknown, with all other fields frozen. */
export interface ScalarEquation {
  readonly equation: Equation;
  /** Node formulas: the residual, and the part of the diagonal that is due to no edge. */
  readonly residual: Expr;
  readonly local: Expr;
  /** What the boundary conditions add to those two. */
  readonly boundary: { readonly residual: Expr; readonly local: Expr };
  /** Edge formulas, over tau: what leaves the gathering node for each unit at its own end, and enters for each at the other. */
  readonly forward: Expr;
  readonly backward?: Expr;
}

/** A node formula: 1 where a field has an equation, and no given value. */
export function isFree({ kernels, layout }: System, { live, index }: Equation): Expr {
  return expr`${live} and not ${kernels.statics.pin(layout.fixedMask(index))}`;
}

/**
 * The Newton system of a state whose given values are in place, so that their corrections are 0.
 * `matrix` has the part of it that `rest` leaves out, which is nothing unless the matrix `isConstant`.
 */
export function assembleScalars(
  system: System,
  equations: readonly ScalarEquation[],
  { shift, weights, rhs }: ScalarSolver,
  given: Arrays,
  isConstant: boolean,
): { matrix: Launch; rest: Launch } {
  const { kernels, layout, law } = system;
  const arrays = { ...given, shift, weights, rhs };
  const fixedOf = ({ equation }: ScalarEquation): Expr => kernels.statics.pin(layout.fixedMask(equation.index));
  const stack = (array: string, value: (one: ScalarEquation) => Expr): Store[] =>
    kernels.stack(array, equations.map(value)).filter((store) => store.value !== OLD);
  const shifts = stack("shift", (one) => {
    const fixed = fixedOf(one);
    const grounded = edgeSum(expr`if(${byEnd(atL(fixed), atK(fixed))}, ${one.forward}, 0)`);
    return expr`if(${isFree(system, one.equation)}, ${one.local} + ${grounded}, 0)`;
  });
  const edges = (["forward", "backward"] as const)
    .flatMap((way) => equations.flatMap((one) => (one[way] ? { weight: one[way], fixed: fixedOf(one) } : [])))
    .map(({ weight, fixed }, index) => ({
      array: "weights",
      start: index * edgeCount(kernels.topology.host),
      value: expr`if(${atK(fixed)} or ${atL(fixed)}, 0, ${TAU} * ${weight})`,
    }));
  const sides = stack("rhs", (one) => expr`if(${isFree(system, one.equation)}, -${one.residual}, 0)`);
  const added = ({ equation }: ScalarEquation, term: Expr): Expr =>
    isZero(term) ? OLD : expr`${OLD} + if(${equation.boundary.fixed}, 0, ${term})`;
  const boundaryShifts = stack("shift", (one) => added(one, one.boundary.local));
  const boundarySides = stack("rhs", (one) => added(one, expr`-${one.boundary.residual}`));
  const pass = (kind: string, nodes: Store[], boundary: Store[], stores: Store[] = []): Launch => {
    const name = `${equations[0].equation.index === law.potential?.field ? "potential" : "species"} ${kind}`;
    return inOrder(
      kernels.map({ name, nodes, edges: stores }, arrays),
      kernels.map({ name: `${name} boundary`, over: "boundary", nodes: boundary }, arrays),
    );
  };
  // One pass finds each edge's coefficients once, if it can bind all that it needs.
  const isRead = (array: string): boolean =>
    equations.some(({ residual }) => mentions(residual, (name) => name.startsWith(`@stored:${array}:`)));
  const extras = [law.auxiliary, kernels.topology.host.kind === "graph", ...["before", "newer", "anchor"].map(isRead)];
  if (!isConstant && ALWAYS_BOUND + extras.filter(Boolean).length <= MOST_ARRAYS) {
    return {
      matrix: () => {},
      rest: pass("system", [...shifts, ...sides], [...boundaryShifts, ...boundarySides], edges),
    };
  }
  const [matrix, rest] = [pass("matrix", shifts, boundaryShifts, edges), pass("residual", sides, boundarySides)];
  return isConstant ? { matrix, rest } : { matrix: () => {}, rest: inOrder(matrix, rest) };
}
