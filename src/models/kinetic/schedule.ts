import { InputError } from "../../errors";
import type { Plan, TransientPlan } from "../../law/plan";
import { evenStride, fixedStride, type Stride, unstableStep } from "../../solve/step-planner";
import type { KineticSpec } from "./schema";
import type { Form, StepLimits } from "./stability";

/** At the limit itself, the shortest wave would never be damped. */
const SAFETY = 0.9;
/** A step may pass its limit by this share, which is rounding. */
const SLACK = 1e-9;

/** What the case says of the steps. */
export interface Timing extends Pick<TransientPlan, "step" | "maxStep"> {
  readonly form?: Form;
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
  const form = spec.time?.method;
  if (form === undefined || form === "explicit" || form === "imex")
    return { step: plan.step, maxStep: plan.maxStep, form };
  throw new InputError(
    `the kinetic model has the forms explicit and imex, not ${form}. Leave it out to get the better one.`,
    {
      path: ["time", "method"],
    },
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
export function planStride(
  timing: Timing,
  limits: StepLimits,
  span: number,
  maxSteps: number,
): Stride & { readonly form: Form } {
  const longest = timing.step ?? Math.min(SAFETY * largestStep(timing, limits), timing.maxStep ?? Infinity);
  const explicitLimit = (timing.step === undefined ? SAFETY : 1) * limits.explicit;
  const form = timing.form ?? (isStable(longest, explicitLimit) ? "explicit" : "imex");
  return { form, ...(timing.step === undefined ? evenStride : fixedStride)(span, longest, maxSteps) };
}
