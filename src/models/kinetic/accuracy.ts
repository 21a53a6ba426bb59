import type { Survey } from "./observer";
import { type Batch, planStride, type Timing } from "./schedule";
import type { StepLimits } from "./stability";

/** What the errors of all first-order steps of a run should add up to. A batch that ends at twice this is refused. */
const BUDGET = 2e-3;
/** The error that Euler's method should have in one step. That of a second-order step is about a hundredth of it. */
const TOLERANCE = 3e-4;
/** A batch is refused if a step has this error. */
const WORST = 1.5e-3;
/** The first two steps, over the stable one. They show how fast the density changes. */
const FIRST = 1 / 4;
/** The shortest step, over the stable one. A density that starts from nothing has no step that is accurate. */
const SHORTEST = 2 ** -12;
/** Shortened steps come in batches this small, so that they can grow again. */
const FEW_STEPS = 16;
/** So many batches in a row that miss the tolerance are no longer a start. */
const MOST_MISSES = 16;
/** A ripple below this share of the density counts as flat. */
const FLAT = 1e-3;

export interface ErrorMemory {
  /** The sum of the errors of first-order steps. */
  spent: number;
  /** The largest error of the last batch, over dt². It is negative before the first. */
  curvature: number;
  /** The widest range that the density has had. */
  range: number;
  misses: number;
}

/** Chooses the order and the step of a run that names neither. Errors are shares of the density's range. */
export class Accuracy {
  private isShortest = false;

  constructor(
    private readonly memory: ErrorMemory,
    private readonly warn: (message: string) => void,
  ) {}

  /** First order at the stable step while the budget lasts, and else second order within the tolerance. */
  plan(timing: Timing, limits: StepLimits, span: number, maxSteps: number): Batch {
    const { spent, curvature } = this.memory;
    const stable = planStride(timing, limits, span, maxSteps);
    if (curvature < 0) return planStride({ maxStep: FIRST * stable.dt }, limits, span, Math.min(maxSteps, 2));
    const error = curvature * stable.dt ** 2;
    const [accurate, shortest] = [Math.sqrt(TOLERANCE / curvature), SHORTEST * stable.dt];
    this.isShortest = accurate <= shortest;
    if (accurate >= stable.dt) return { ...stable, order: spent + error * stable.steps <= BUDGET ? 1 : 2 };
    const maxStep = Math.max(accurate, shortest);
    return planStride({ maxStep, order: 2 }, limits, span, Math.min(maxSteps, FEW_STEPS));
  }

  /** Learns from the batch last planned. If it is refused, the next plan is of higher order or has shorter steps. */
  accepts({ dt, order }: Batch, errors: Float64Array, before: number, { least, most }: Survey, t: number): boolean {
    const { memory } = this;
    const range = Math.max(memory.range, most - least);
    const height = Math.max(before, most);
    const scale = Math.min(height, Math.max(range, FLAT * height));
    const cells = errors.length / 3;
    const [sum, largest] = [1, 2].map((row) => {
      const worst = errors.subarray(row * cells, (row + 1) * cells).reduce((a, b) => Math.max(a, b), 0);
      return scale > 0 ? worst / scale : 0;
    });
    // A state that is not finite is reported by the survey.
    if (!Number.isFinite(sum)) return true;
    memory.curvature = largest / dt ** 2;
    const misses = largest > WORST;
    if (misses ? !this.isShortest : order === 1 && memory.spent + sum > 2 * BUDGET) return false;
    Object.assign(memory, {
      range,
      spent: memory.spent + (order === 1 ? sum : 0),
      misses: misses ? memory.misses + 1 : 0,
    });
    if (memory.misses === MOST_MISSES) {
      this.warn(
        `Near t = ${+t.toPrecision(4)} the density changes faster than steps of ${+dt.toPrecision(3)} follow, so the ` +
          "result may be more than 1% off in time. Give a shorter time.maxStep, or smoother data.",
      );
    }
    return true;
  }
}
