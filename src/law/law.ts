import type { DeviceArray, Launch } from "../backend/backend";
import type { Expr } from "../expr";
import type { Kernels } from "./kernels";

/**
 * One row of |K| d/dt storage + sum over edges of tau (flux - edgeSource) = |K| source,
 * in the terms of vocabulary.ts, where field i is `unknown(i)`.
 */
export interface LawField {
  readonly name: string;
  /** ZERO makes the row algebraic. */
  readonly storage: Expr;
  /** Replaces storage - history in an implicit step, for a row that is scaled. */
  gain?(history: Expr): Expr;
  /** For a row that is scaled: the log of what it was divided by, which multigrid needs in order to add rows up. */
  readonly logDivisor?: Expr;
  /** From K to L. */
  readonly flux: Expr;
  readonly source: Expr;
  /** Given to whichever end gathers the edge, as Joule heat is. */
  readonly edgeSource?: Expr;
  readonly initial: Expr;
  /** 0 at the nodes where the field does not exist. No edge of such a node carries it. */
  readonly support?: Expr;
  /** A density has a mass and a minimum in the series, and takes the brush. */
  readonly isDensity?: boolean;
  /** Whether the exact solution is never negative, so that a negative value fails a step. */
  readonly nonnegative?: boolean;
  /** `nonnegative` is only presumed, and lapses with `System.waiveSigns`. `Equation.bounded` follows that. */
  readonly isPresumed?: boolean;
  /** For a potential: Newton's changes are measured against at least this, and damped beyond twice this. */
  readonly scale?: number;
  /** Replaces Newton's damping: the unknown's next value, from the corrections of all fields. */
  corrected?(corrections: readonly Expr[]): Expr;
  /** Step control weighs errors against the stored amount plus this fraction of its maximum. */
  readonly errorFloor?: number;
  /** Kept out of the outputs. */
  readonly hidden?: boolean;
}

export interface Condition {
  /** A fixed value, or the outward flux per area. */
  readonly kind: "value" | "flux";
  readonly formula: Expr;
}

export interface LawBoundary {
  /** A key of `Domain.patches`. */
  readonly name: string;
  /** By field. No condition means no flux. */
  readonly conditions: readonly (Condition | undefined)[];
}

/** The elliptic field, which explicit and IMEX steps find by conjugate gradients. Its flux is linear in it. */
export interface LawPotential {
  readonly field: number;
  /** By field: the derivative of the potential's source. */
  readonly charges: readonly Expr[];
  /** Node and edge formulas: the conductivity over the permittivity, and the conductivity itself. */
  readonly dielectricRate: Expr;
  readonly conductivity: Expr;
}

/** Arrays that follow from the state through more than a node's edges. Formulas read `stored("auxiliary", i)`. */
export interface Auxiliary {
  readonly count: number;
  /** Newton's method sees the derivative of a linear map, and lags any other. */
  readonly linear: boolean;
  /** Backward Euler then takes the map at the mean of the old and the new state. */
  readonly midpoint?: boolean;
  /** The arrays follow from the parameters and the time alone, so a linear law stays linear. */
  readonly stateless?: boolean;
  /** `input` is laid out as the state. It is called for several pairs of arrays. */
  bind(kernels: Kernels, input: DeviceArray, output: DeviceArray): Launch;
  parametersChanged?(): void;
}

/** A column of the series: a reduction of a node formula, which may hold an `edgeSum`. */
export interface Measure {
  readonly name: string;
  readonly reduce: "sum" | "max" | "min";
  readonly value: Expr;
}

/** A column `current_<boundary><suffix>`: the inflow of each field, weighted. */
export interface Current {
  readonly suffix: string;
  readonly weights: readonly Expr[];
}

export interface BalanceLaw {
  readonly fields: readonly LawField[];
  readonly boundaries: readonly LawBoundary[];
  readonly potential?: LawPotential;
  readonly auxiliary?: Auxiliary;
  /**
   * A flux beyond two points, for Newton's method alone. After the two-point part, the launch adds to the diagonal,
   * writes the off-diagonal entries and subtracts from the right side, laid out as for `BlockSolver`.
   */
  multipoint?(kernels: Kernels, arrays: { state: DeviceArray; matrix: DeviceArray; rhs: DeviceArray }): Launch;
  /** Fields to write beside the unknowns. */
  readonly outputs?: Readonly<Record<string, Expr>>;
  readonly measures?: readonly Measure[];
  readonly currents?: readonly Current[];
  /** Replaces the inverse of the longest explicit step, which otherwise comes from the derivatives. */
  readonly explicitRate?: Expr;
  /** Explicit steps have two stages (Heun's), which keeps the bounds of one. */
  readonly twoStages?: boolean;
  /** Whether the present parameters still bear out the signs that were presumed. */
  signsHold?(): boolean;
  /** Whether the case gave an initial state, which then decides the steady state of a closed system. */
  readonly hasInitialState: boolean;
}
