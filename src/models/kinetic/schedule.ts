import { InputError } from "../../errors";
import type { Plan, TransientPlan } from "../../law/plan";
import type { KineticSpec } from "./schema";
import type { Form, StepLimits } from "./stability";

/** At the limit itself, the shortest wave would never be damped. */
const SAFETY = 0.9;
/** Relative differences of times below this are rounding. */
const SLACK = 1e-9;

/** What the case says of the steps. */
export interface Timing extends Pick<TransientPlan, "step" | "maxStep"> {
  readonly form?: Form;
}

/** Equal steps in one form. */
export interface Stride {
  readonly form: Form;
  readonly dt: number;
  readonly steps: number;
  /** Whether the last of them ends on the target. */
  readonly lands: boolean;
}

export function readTiming(spec: KineticSpec, plan: Plan): Timing {
  if (plan.kind !== "transient") {
    throw new InputError("the kinetic model steps in time. Give time.end, late enough for a steady state.", {
      path: [spec.ramp ? "ramp" : "time"],
    });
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
  // Rounded down, so that the number in the message is accepted.
  const unit = 10 ** (Math.floor(Math.log10(largest)) - 3);
  const shown = Number((Math.floor((largest / unit) * (1 + SLACK / 2)) * unit).toPrecision(4));
  return `the step ${timing.step} is unstable. The largest stable step is ${shown}. Take that, or leave time.step out.`;
}

/**
 * The explicit form is taken whenever it is stable, because the IMEX form is consistent only for steps of the
 * order dx², and is not monotone.
 */
export function planStride(timing: Timing, limits: StepLimits, remaining: number, maxSteps: number): Stride {
  const longest = timing.step ?? Math.min(SAFETY * largestStep(timing, limits), timing.maxStep ?? Infinity);
  const explicitLimit = (timing.step === undefined ? SAFETY : 1) * limits.explicit;
  const form = timing.form ?? (isStable(longest, explicitLimit) ? "explicit" : "imex");
  const ratio = remaining / longest;
  const needed = Math.max(1, Math.ceil(ratio * (1 - SLACK)));
  const fitsEvenly = needed === 1 || ratio >= needed * (1 - SLACK);
  // A fixed step stays fixed, and a batch of its own takes the rest.
  if (timing.step !== undefined && !fitsEvenly) {
    return { form, dt: longest, steps: Math.min(needed - 1, maxSteps), lands: false };
  }
  const dt = timing.step !== undefined && ratio >= 1 - SLACK ? longest : remaining / needed;
  return { form, dt, steps: Math.min(needed, maxSteps), lands: needed <= maxSteps };
}
