import { InputError } from "../../errors";
import type { Plan, TransientPlan } from "../../law/plan";
import { evenStride, fixedStride, type Stride, unstableStep } from "../../solve/step-planner";
import type { KineticSpec } from "./schema";
import type { Form, StepLimits } from "./stability";

/** At the limit itself, the shortest wave would never be damped. */
const SAFETY = 0.9;
/** A step may pass its limit by this share, which is rounding. */
const SLACK = 1e-9;

export type Order = 1 | 2;

/** The names of each form, by order. Both orders have the same limits. */
const METHODS = { explicit: { 1: "explicit", 2: "ssprk2" }, imex: { 1: "imex", 2: "imex2" } } as const;

export type Method = (typeof METHODS)[Form][Order];

/** What the case says of the steps. Without an order, the error decides it. */
export interface Timing extends Pick<TransientPlan, "step" | "maxStep"> {
  readonly form?: Form;
  readonly order?: Order;
}

/** The steps of one batch. */
export interface Batch extends Stride {
  readonly form: Form;
  readonly order: Order;
}

export function methodName({ form, order }: Pick<Batch, "form" | "order">): Method {
  return METHODS[form][order];
}

export function readTiming(spec: KineticSpec, plan: Plan): Timing {
  if (plan.kind !== "transient") {
    throw new InputError("the kinetic model steps in time. Give time.end, late enough for a steady state.", {
      path: [spec.ramp ? "ramp" : "time"],
    });
  }
  if (plan.startsSteady) {
    throw new InputError(
      "the kinetic model has no steady solver. Remove this, and step for long enough before the event.",
      {
        path: ["time", "start"],
      },
    );
  }
  const { step, maxStep } = plan;
  const method: string | undefined = spec.time?.method ?? undefined;
  if (method === undefined) return { step, maxStep, order: step === undefined ? undefined : 1 };
  for (const form of ["explicit", "imex"] as const) {
    for (const order of [1, 2] as const) if (METHODS[form][order] === method) return { step, maxStep, form, order };
  }
  throw new InputError(
    `the kinetic model has the forms explicit and imex, not ${method}. At second order they are ssprk2 and imex2. ` +
      "Leave it out to get the better one.",
    { path: ["time", "method"] },
  );
}

export function largestStep({ form }: Timing, limits: StepLimits): number {
  return form ? limits[form] : Math.max(limits.explicit, limits.imex);
}

export function isStable(step: number, limit: number): boolean {
  return step <= limit * (1 + SLACK);
}

/** Why the case's fixed step cannot be taken, if so. */
export function stepObjection(timing: Timing, limits: StepLimits): string | undefined {
  const largest = largestStep(timing, limits);
  if (timing.step === undefined || isStable(timing.step, largest)) return undefined;
  return `the step ${unstableStep(timing.step, largest, SLACK)} Take that, or leave time.step out.`;
}

/**
 * The explicit form is taken whenever it is stable, because the IMEX form is consistent only for steps of the
 * order dx², and is not monotone.
 */
export function planStride(timing: Timing, limits: StepLimits, span: number, maxSteps: number): Batch {
  const longest = timing.step ?? Math.min(SAFETY * largestStep(timing, limits), timing.maxStep ?? Infinity);
  const explicitLimit = (timing.step === undefined ? SAFETY : 1) * limits.explicit;
  const form = timing.form ?? (isStable(longest, explicitLimit) ? "explicit" : "imex");
  return {
    form,
    order: timing.order ?? 1,
    ...(timing.step === undefined ? evenStride : fixedStride)(span, longest, maxSteps),
  };
}
