/** The time methods, as tables of coefficients. The schema, the steppers and the models read all they know of one here. */
import type { Plan, TransientPlan } from "../law/plan";

/** A stage of a method in Shu-Osher form: keep u_n + (1 - keep) (u + dt F(u)), with u the result of the stage before. */
export interface ExplicitStage {
  readonly keep: number;
  /** Whether F is taken at the start of the step or at its end. */
  readonly at: 0 | 1;
}

/**
 * The difference that a base adds to the latest storage: the last step's change (`step`), the change since then
 * (`stage`), or the latest storage less the old base (`base`), which is the latest rate of change over its weight.
 */
export type Difference = "step" | "stage" | "base";

/** Solves |K| weight (storage - base) + loss = 0 at the time t + at dt, with base = latest + factor difference. */
export interface ImplicitStage {
  readonly weight: number;
  readonly at: number;
  readonly factor?: number;
}

/** The length of a step, that of the one before, and the weight of that one's last stage. */
export interface StepLengths {
  readonly dt: number;
  readonly last: number;
  readonly weight: number;
}

export interface ExplicitMethod {
  readonly kind: "explicit";
  readonly order: 1 | 2;
  readonly stages: readonly [ExplicitStage] | readonly [ExplicitStage, ExplicitStage];
}

export interface ImplicitMethod {
  /** An IMEX stage solves for one field after the other, an implicit one for all at once by Newton's method. */
  readonly kind: "imex" | "implicit";
  readonly order: 1 | 2;
  /** What the factors of the stages multiply. */
  readonly difference?: Difference;
  /** The local error over the distance of a step from the extrapolation of the same order, for even steps. */
  readonly errorConstant: number;
  stages(lengths: StepLengths): readonly ImplicitStage[];
}

export type TimeMethod = ExplicitMethod | ImplicitMethod;

/** The diagonal of the two-stage L-stable SDIRK method. */
const GAMMA = 1 - Math.SQRT1_2;

export const BACKWARD_EULER: ImplicitMethod = {
  kind: "implicit",
  order: 1,
  errorConstant: 1 / 2,
  stages: ({ dt }) => [{ weight: 1 / dt, at: 1 }],
};

/** Two forward Euler steps and a mean, so it keeps the bounds of one. It stands in for a law with `twoStages`. */
export const HEUN: ExplicitMethod = {
  kind: "explicit",
  order: 2,
  stages: [
    { keep: 0, at: 0 },
    { keep: 1 / 2, at: 1 },
  ],
};

const BDF2: ImplicitMethod = {
  kind: "implicit",
  order: 2,
  difference: "step",
  errorConstant: 2 / 9,
  stages: ({ dt, last }) => {
    const ratio = dt / last;
    return [{ weight: (1 + 2 * ratio) / ((1 + ratio) * dt), at: 1, factor: ratio ** 2 / (1 + 2 * ratio) }];
  },
};

const METHODS = {
  explicit: { kind: "explicit", order: 1, stages: [{ keep: 0, at: 0 }] },
  ssprk2: HEUN,
  imex: { ...BACKWARD_EULER, kind: "imex" },
  imex2: { ...BDF2, kind: "imex" },
  implicit: BACKWARD_EULER,
  bdf2: BDF2,
  sdirk2: {
    kind: "implicit",
    order: 2,
    difference: "stage",
    errorConstant: 0.04,
    stages: ({ dt }) => [
      { weight: 1 / (GAMMA * dt), at: GAMMA },
      { weight: 1 / (GAMMA * dt), at: 1, factor: (1 - GAMMA) / GAMMA },
    ],
  },
  "crank-nicolson": {
    kind: "implicit",
    order: 2,
    difference: "base",
    errorConstant: 1 / 12,
    stages: ({ dt, weight }) => [{ weight: 2 / dt, at: 1, factor: (dt * weight) / 2 }],
  },
} as const satisfies Record<string, TimeMethod>;

export type MethodName = keyof typeof METHODS;

export const METHOD_NAMES = Object.keys(METHODS) as [MethodName, ...MethodName[]];

export function methodOf({ method }: TransientPlan): TimeMethod {
  return METHODS[method as MethodName];
}

/** Steady states count as implicit: they too are found by Newton's method. */
export function methodKind(plan: Plan): TimeMethod["kind"] {
  return plan.kind === "transient" ? methodOf(plan).kind : "implicit";
}

/** Whether a step builds on the one before. Such a method starts with backward Euler, which also damps rough data. */
export function isMultistep({ difference }: ImplicitMethod): boolean {
  return difference === "step" || difference === "base";
}
