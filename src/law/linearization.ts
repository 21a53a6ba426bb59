import { type Expr, expr, isZero, ZERO } from "../expr";
import { commonSlope, type Equation, edgeSlopes, type System, slope } from "./system";
import { edgeSum, TAU, VOLUME } from "./vocabulary";

/**
 * One equation of a law, written as |K| d/dt storage(u) + F(u) = 0, with its derivatives as formulas.
 * Boundary conditions are not in it. `by` is the unknown of any field.
 */
export interface Linearization {
  /** F: what a node loses through its edges, less what its source makes. */
  readonly residual: Expr;
  /** |K| (storage - history), which an implicit step weighs and adds to F. */
  readonly accumulation: Expr;
  /** J = dF/du: a node formula for the node's own unknown, and an edge formula for its neighbour's. */
  jacobian(by: Expr): { readonly diagonal: Expr; readonly offDiagonal: Expr };
  /** The sum of J over a node and its neighbours, in a form in which the derivatives of differences cancel exactly. */
  rowSum(by: Expr): Expr;
  /** M = |K| d storage/du. It couples the fields of one node alone. */
  mass(by: Expr): Expr;
}

export function timesVolume(density: Expr): Expr {
  return expr`if(${VOLUME} != 0, ${VOLUME} * ${density}, 0)`;
}

/** `history` is the storage that a step starts from. Without it, the law is linearised about a state at rest. */
export function linearize({ kernels }: System, equation: Equation, history?: Expr): Linearization {
  const { field, storage, source, leaving, loss } = equation;
  const past = history ?? expr`frozen(${storage})`;
  const change = isZero(storage) ? ZERO : kernels.statics.pin(field.gain?.(past) ?? expr`${storage} - ${past}`);
  const production = (by: Expr): Expr => timesVolume(slope(source, by));
  return {
    residual: loss,
    accumulation: timesVolume(change),
    jacobian(by) {
      const { own, other } = edgeSlopes(leaving, by);
      return { diagonal: expr`${edgeSum(own)} - ${production(by)}`, offDiagonal: expr`${TAU} * ${other}` };
    },
    rowSum: (by) => expr`${edgeSum(commonSlope(leaving, by))} - ${production(by)}`,
    mass: (by) => timesVolume(slope(change, by)),
  };
}
