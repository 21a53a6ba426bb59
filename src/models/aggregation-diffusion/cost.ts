import type { ModelContext } from "../../law/context";
import { methodKind } from "../../solve/methods";

/** Rough guesses of pairs a second. They only decide whether to warn. */
const PAIR_RATES = { cpu: 5e7, software: 1e8, hardware: 2e10 };
const DOUBLE_SINGLE_COST = 20;
/** Sums for a step or a steady state. Newton's method needs one for each Krylov iteration. */
const SUMS = { explicit: 1, imex: 2, implicit: 20, steady: 200 };
const LEAST_STEPS = 100;
const HOUR = 3600;

/** Warns if the direct sums of a run may take an hour or more. `rate` is the inverse of the stable explicit step. */
export function warnOfLongSums({ backend, plan, warn }: ModelContext, nodes: number, rate: number): void {
  let sums = SUMS.steady * (plan.kind === "ramp" ? plan.values.length : 1);
  if (plan.kind === "transient") {
    const { end, step } = plan;
    const kind = methodKind(plan);
    const steps = step ? end / step : Math.max(LEAST_STEPS, kind === "explicit" ? end * rate : 0);
    sums = Math.ceil(steps) * SUMS[kind];
  }
  const speed = PAIR_RATES[backend.kind === "cpu" ? "cpu" : backend.software ? "software" : "hardware"];
  const hours = (sums * nodes ** 2 * (backend.precision === "df64" ? DOUBLE_SINGLE_COST : 1)) / speed / HOUR;
  if (hours < 1) return;
  const [pairs, count, time] = [nodes ** 2, sums, hours].map((n) => Number(n.toPrecision(2)).toLocaleString("en-US"));
  warn(
    `This run may take hours (roughly ${time}): on this mesh the interaction is a direct sum over ${pairs} pairs, ` +
      `needed about ${count} times. A uniform box grid uses the FFT instead. Or take fewer nodes or steps.`,
  );
}
