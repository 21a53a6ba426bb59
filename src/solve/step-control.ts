import type { TransientPlan } from "../law/plan";
import type { Timeline } from "../law/time/timeline";
import { BACKWARD_EULER, type ImplicitMethod, type ImplicitStage, isMultistep } from "./methods";
import { nextStep, type Step } from "./step-planner";

const DEFAULT_TOLERANCE = { 1: 1e-3, 2: 1e-4 };
/** The first step has no error estimate. It is at most these shares of the run, of the next leg and of any time scale. */
const FIRST_STEP = { run: 1e-6, leg: 1e-3, scale: 0.1 };
/** BDF2 is zero-stable while each step is less than 1 + sqrt(2) times the last. */
const MAX_GROWTH = 2;
/** A run that needs this many retries while the time grows by less than a thousandth is stuck. */
const MAX_RETRIES = 40;
/** Of the time so far. A shorter step would be lost in its rounding. */
const LEAST_STEP = 1e-13;

/** A step with no error estimate, in place of a collapse: its share of the time so far, and the retries it counts as. */
const LEAP = { length: 1e-10, retries: 8 };

/** After a much shorter step, an extrapolation would mostly magnify rounding. */
const FARTHEST_GUESS = { linear: 100, quadratic: 5 };

/** Stands for latest + near (latest - second) + far (second - third), of the states before a step. */
export interface Extrapolation {
  readonly near: number;
  readonly far: number;
}

/** A step's local error over the tolerance is `scale` times the relative distance of its result from the extrapolation. */
export interface ErrorEstimate extends Extrapolation {
  readonly scale: number;
}

export interface PlannedStep extends Step {
  readonly start: number;
  readonly stages: readonly ImplicitStage[];
  /** Where the linear solves start from. */
  readonly guess: Extrapolation;
  /** Fixed steps have none, and neither has the first step, which is too short to need one. */
  readonly estimate?: ErrorEstimate;
}

/** A checkpoint holds these by name. */
interface Registers {
  /** The next step to try, and the last two taken. */
  proposal: number;
  last: number;
  beforeLast: number;
  /** How many past states are known. */
  known: number;
  /** Of the last stage of the last step. */
  weight: number;
  /** The failed solves since the time `retriedAt`. */
  retries: number;
  retriedAt: number;
}

function extrapolation({ last, beforeLast }: Registers, dt: number, order: number): Extrapolation {
  if (order < 2) return { near: order === 1 ? dt / last : 0, far: 0 };
  const curvature = (dt * (dt + last)) / (last + beforeLast);
  return { near: (dt + curvature) / last, far: -curvature / beforeLast };
}

function firstGuess(registers: Registers, dt: number): Extrapolation {
  const { known, last, beforeLast } = registers;
  const isSmooth = dt <= FARTHEST_GUESS.quadratic * Math.min(last, beforeLast);
  return extrapolation(registers, dt, Math.min(known - 1, isSmooth ? 2 : dt <= FARTHEST_GUESS.linear * last ? 1 : 0));
}

/** Chooses the steps of IMEX and implicit methods from their errors and failures. It knows nothing of the device. */
export class StepControl {
  readonly registers: Registers = {
    proposal: 0,
    last: 0,
    beforeLast: 0,
    known: 0,
    weight: 0,
    retries: 0,
    retriedAt: 0,
  };
  /** How many past states the stages and the error estimate read. */
  readonly depth: number;
  private readonly tolerance: number;

  /** `epsilon` is the spacing of the numbers in which errors are measured. */
  constructor(
    private readonly timing: TransientPlan,
    private readonly method: ImplicitMethod,
    epsilon: number,
    private readonly timeline?: Timeline,
  ) {
    this.depth = timing.step === undefined ? method.order + 1 : method.difference === "step" ? 2 : 1;
    this.tolerance = Math.max(timing.tolerance ?? DEFAULT_TOLERANCE[method.order], 30 * epsilon);
  }

  /** Forgets all states but the present one, which is at `t`. `rate` is the inverse of the state's shortest time scale. */
  restart(t = 0, rate = 0): void {
    const { registers, timing, timeline } = this;
    const resolving = rate > 0 ? Math.max(FIRST_STEP.scale / rate, 100 * LEAST_STEP * t) : Infinity;
    const first = Math.min(FIRST_STEP.run * timing.end, FIRST_STEP.leg * timing.outputTimes[0], resolving);
    registers.known = 1;
    registers.proposal = timing.step ?? (registers.proposal > 0 ? registers.proposal / 4 : first);
    if (!timeline?.breaksAt(t)) return;
    // The steps before a break say nothing of those after it.
    const { until } = timeline.leg(t, timing.outputTimes.find((time) => time > t) ?? t + timing.end);
    const least = Math.max(4 * timeline.blur(t), 100 * LEAST_STEP * t);
    registers.proposal = Math.max(least, Math.min(first, FIRST_STEP.leg * (until - t)));
  }

  /**
   * Up to `count` steps from `t` towards `until`, each as if those before it were accepted. It changes nothing.
   * Where the error decides, each step is `growth` times the one before.
   */
  plan(t: number, until: number, count = 1, growth = 1): PlannedStep[] {
    const { step: fixed, maxStep = Infinity } = this.timing;
    const registers = { ...this.registers };
    const steps: PlannedStep[] = [];
    for (let start = t; steps.length < count && start !== until; ) {
      const longest = fixed === undefined ? Math.min(registers.proposal, maxStep) : registers.proposal;
      const resolving = this.timeline?.longest(start, Math.min(longest, until - start), this.method.order);
      const { dt, end } = nextStep(start, until, Math.min(longest, resolving ?? Infinity), fixed);
      const method = registers.known === 1 && isMultistep(this.method) ? BACKWARD_EULER : this.method;
      const step = {
        start,
        dt,
        end,
        stages: method.stages({ ...registers, dt }),
        guess: firstGuess(registers, dt),
        estimate: this.estimate(registers, dt),
      };
      steps.push(step);
      this.record(registers, step, fixed === undefined ? growth : Infinity);
      start = end;
    }
    return steps;
  }

  /**
   * Takes in the next step if its `error` over the tolerance allows, and tells whether it did. The error of a step
   * without an estimate is 0. A step that is not accepted goes to `reject`.
   */
  accept(step: PlannedStep, error: number): boolean {
    if (!(error <= 1) || this.hasCollapsed(step)) return false;
    this.take(step, error);
    return true;
  }

  /** Takes in a step that the device has accepted. */
  take(step: PlannedStep, error: number): void {
    this.record(this.registers, step, this.idealGrowth(error));
  }

  /** Shortens the next try after too large an `error` or, without one, a failed solve. False if the run is stuck. */
  reject(step: PlannedStep, error?: number): boolean {
    const { registers } = this;
    if (step.start > 1.001 * registers.retriedAt) Object.assign(registers, { retries: 0, retriedAt: step.start });
    if (this.hasCollapsed(step) || (error === undefined && ++registers.retries > MAX_RETRIES)) return false;
    registers.proposal = step.dt * (error === undefined ? 0.25 : Math.max(0.1, this.idealGrowth(error)));
    if (error !== undefined && registers.proposal < 10 * LEAST_STEP * step.start && registers.retries < MAX_RETRIES) {
      // Where a field leaves exactly 0 at a jump that no one foresaw, no step is accurate relative to the field.
      const retries = registers.retries + LEAP.retries;
      Object.assign(registers, { known: 1, proposal: LEAP.length * step.start, retries });
    }
    return true;
  }

  hasCollapsed({ start }: PlannedStep): boolean {
    return this.registers.proposal < LEAST_STEP * start;
  }

  /** The factor on a step that would bring its error to a little below the tolerance. */
  idealGrowth(error: number): number {
    return 0.9 / error ** (1 / (Math.min(this.method.order, this.registers.known - 1) + 1));
  }

  private record(registers: Registers, { dt, stages }: PlannedStep, growth: number): void {
    const grown = dt * Math.min(MAX_GROWTH, growth);
    // A step that was cut to land says nothing against the longer one, unless the ratio of two steps is bounded.
    const limit = this.timing.step !== undefined && this.method.difference !== "step" ? Infinity : 1.2 * grown;
    Object.assign(registers, {
      proposal: growth > 1 ? Math.max(grown, Math.min(registers.proposal, limit)) : grown,
      last: dt,
      beforeLast: registers.last,
      known: registers.known + 1,
      weight: stages[stages.length - 1].weight,
    });
  }

  private estimate(registers: Registers, dt: number): ErrorEstimate | undefined {
    const { known, last, beforeLast } = registers;
    if (this.timing.step !== undefined || known === 1) return undefined;
    if (this.method.order === 1 || known === 2) {
      const { errorConstant } = this.method.order === 1 ? this.method : BACKWARD_EULER;
      const unevenness = (2 * dt) / (dt + last);
      return { ...extrapolation(registers, dt, 1), scale: (errorConstant * unevenness) / this.tolerance };
    }
    const unevenness = (6 * dt * dt) / ((dt + last) * (dt + last + beforeLast));
    const scale = (this.method.errorConstant * unevenness) / this.tolerance;
    return { ...extrapolation(registers, dt, 2), scale };
  }
}
