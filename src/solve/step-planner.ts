/** Fits steps into the time up to the next output, so that the last one lands on it. */

/** Times that differ by less than this share of a step are the same. */
const LANDING = 1e-6;

/** Equal steps. */
export interface Stride {
  readonly dt: number;
  readonly steps: number;
  /** Whether the last of them ends on the target. */
  readonly lands: boolean;
}

export interface Step {
  readonly dt: number;
  readonly end: number;
}

/** Divides a span into the fewest equal steps of at most `longest`, and takes up to `maxSteps` of them. */
export function evenStride(span: number, longest: number, maxSteps: number): Stride {
  const needed = Math.max(1, Math.ceil(span / longest - LANDING));
  return { dt: span / needed, steps: Math.min(needed, maxSteps), lands: needed <= maxSteps };
}

/** Up to `maxSteps` whole steps. What is left of the span after the last whole step is a stride of its own. */
export function fixedStride(span: number, step: number, maxSteps: number): Stride {
  const whole = Math.floor(span / step + LANDING);
  if (whole === 0) return { dt: span, steps: 1, lands: true };
  return { dt: step, steps: Math.min(whole, maxSteps), lands: whole <= maxSteps && span / step - whole < LANDING };
}

/**
 * One step from `t` of at most `longest`. With a `fixed` step it also stops on the next multiple of that, so a run
 * returns to the multiples after a retry or an output time between two.
 */
export function nextStep(t: number, until: number, longest: number, fixed?: number): Step {
  const multiple = fixed === undefined ? Infinity : (Math.floor(t / fixed + LANDING) + 1) * fixed;
  const goal = multiple < until - LANDING * (fixed ?? 0) ? multiple : until;
  const { dt: even, steps } = evenStride(goal - t, longest, Infinity);
  if (steps === 1) return { dt: even, end: goal };
  // Two even steps are better than a long one and a sliver.
  const dt = steps === 2 ? even : longest;
  return { dt, end: t + dt };
}

/**
 * Why a fixed step is refused. The limit is rounded down to four digits, so that the step which is named is accepted
 * by a test that lets a step pass the limit by the share `slack`.
 */
export function unstableStep(step: number, limit: number, slack: number): string {
  const unit = 10 ** (Math.floor(Math.log10(limit)) - 3);
  const largest = Number((Math.floor((limit / unit) * (1 + slack / 2)) * unit).toPrecision(4));
  return `${step} is unstable. The largest stable step is ${largest}.`;
}
