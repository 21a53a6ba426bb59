import type { Expr } from "../expr";

export interface TransientPlan {
  readonly kind: "transient";
  readonly end: number;
  /** A name from the table of time methods. */
  readonly method: string;
  /** The case names neither a method nor a step, so the solver may take another method than `method`. */
  readonly chooses: boolean;
  /** Whether the run begins from the steady state at t = 0. */
  readonly startsSteady?: boolean;
  /** Without it the solver chooses. */
  readonly step?: number;
  readonly maxStep?: number;
  readonly tolerance?: number;
  /** Increasing and positive. The last is `end`. */
  readonly outputTimes: readonly number[];
}

export interface RampPlan {
  readonly kind: "ramp";
  readonly parameter: string;
  readonly values: readonly number[];
}

export interface PathPlan {
  readonly kind: "path";
  readonly parameter: string;
  /** A condition on the parameters and the measured columns. */
  readonly until: Expr;
  readonly step?: number;
  readonly maxSteps: number;
}

/** What a case asks for, in plain numbers. */
export type Plan = TransientPlan | RampPlan | PathPlan | { readonly kind: "steady" };
