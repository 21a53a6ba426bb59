import type { DeviceArray } from "../backend/backend";
import { RunError } from "../errors";
import type { Measures } from "../law/measures";
import type { Method, TransientPlan } from "../law/plan";
import { roundingSeed } from "../law/rounding";
import type { System } from "../law/system";
import { STEPPING } from "../law/vocabulary";
import { History } from "./history";
import type { NewtonResult } from "./newton";
import type { Clock, Row, SolverMemory } from "./solver";
import { CoupledStage, SplitStage, type Stage } from "./stages";
import type { Stepper } from "./stepper";

/** The diagonal of the two-stage L-stable SDIRK method. */
const GAMMA = 1 - Math.SQRT1_2;
/** A method's local error over the distance of its step from the extrapolation of the same order, for even steps. */
const ERROR_SHARE: Partial<Record<Method, number>> = { bdf2: 2 / 9, sdirk2: 0.04, "crank-nicolson": 1 / 12 };
const DEFAULT_TOLERANCE = { 1: 1e-3, 2: 1e-4 };
const FIRST_STEP = 1e-6;
/** BDF2 is zero-stable while each step is less than 1 + sqrt(2) times the last. */
const MAX_GROWTH = 2;
/** A run that needs this many retries while the time grows by less than a thousandth is stuck. */
const MAX_RETRIES = 40;
/** Of the time so far. A shorter step would be lost in its rounding. */
const LEAST_STEP = 1e-13;

/** IMEX and implicit steps, fixed or controlled by their error. A step that fails is tried again, shorter. */
export class ImplicitStepper implements Stepper {
  /** The next step to try, the last two taken, how many past states are known, the last stage's weight, and the retries since a time. */
  private readonly registers = { proposal: 0, last: 0, beforeLast: 0, known: 0, weight: 0, retries: 0, retriedAt: 0 };
  /** Of the stage that was solved last, accepted or not. */
  private weight = 0;
  private readonly order: 1 | 2;
  private readonly history: History;
  private readonly stage: Stage;
  private readonly before: DeviceArray;
  /** Crank-Nicolson's base, which a rejected step must not lose. */
  private readonly oldBase?: DeviceArray;

  constructor(
    private readonly system: System,
    private readonly measures: Measures,
    private readonly clock: Clock,
    private readonly plan: TransientPlan,
  ) {
    const { method, step } = plan;
    this.order = method === "imex" || method === "implicit" ? 1 : 2;
    this.history = new History(system, step === undefined ? this.order + 1 : method === "bdf2" ? 2 : 1);
    this.before = system.vector();
    if (method === "crank-nicolson") this.oldBase = system.vector();
    const { base } = this.history;
    this.stage =
      method === "imex"
        ? new SplitStage(system, base)
        : new CoupledStage(system, base, method === "implicit" ? this.before : undefined);
  }

  async restart(): Promise<void> {
    const { registers, plan } = this;
    await this.stage.settle();
    this.history.push();
    registers.known = 1;
    registers.proposal = plan.step ?? (registers.proposal > 0 ? registers.proposal / 4 : FIRST_STEP * plan.end);
  }

  async advance(until: number): Promise<Row> {
    const { system, registers, clock, history, plan } = this;
    const { backend, state, kernels } = system;
    backend.copy(state, this.before);
    if (this.oldBase) backend.copy(history.base, this.oldBase);
    for (;;) {
      const { dt, end } = this.nextStep(until);
      const result = await this.attempt(dt, end);
      const error = result.converged && plan.step === undefined ? await this.error(dt) : 0;
      const factor = 0.9 / error ** (1 / (Math.min(this.order, registers.known - 1) + 1));
      const collapsed = registers.proposal < LEAST_STEP * clock.t;
      if (result.converged && error <= 1 && !collapsed) {
        history.push();
        const grown = dt * Math.min(MAX_GROWTH, factor);
        // A step that was cut to land says nothing against the longer one.
        const limit = plan.step !== undefined && plan.method !== "bdf2" ? Infinity : 1.2 * grown;
        const proposal = factor > 1 ? Math.max(grown, Math.min(registers.proposal, limit)) : grown;
        Object.assign(registers, {
          proposal,
          last: dt,
          beforeLast: registers.last,
          known: registers.known + 1,
          weight: this.weight,
        });
        Object.assign(clock, { t: end, dt, steps: clock.steps + 1 });
        return (await this.measures.read()).row;
      }
      if (clock.t > 1.001 * registers.retriedAt) Object.assign(registers, { retries: 0, retriedAt: clock.t });
      const stuck = collapsed || (!result.converged && ++registers.retries > MAX_RETRIES);
      const diagnosis = stuck ? await this.stage.diagnose() : undefined;
      backend.copy(this.before, state);
      if (this.oldBase) backend.copy(this.oldBase, history.base);
      kernels.controls.set(STEPPING, { time: clock.t });
      if (diagnosis) throw this.failure(dt, result, diagnosis);
      registers.proposal = dt * (result.converged ? Math.max(0.1, factor) : 0.25);
    }
  }

  memory(): SolverMemory {
    const past = this.history.past.map((array, age) => [`past${age}`, array]);
    return {
      arrays: { ...Object.fromEntries(past), ...(this.oldBase && { base: this.history.base }) },
      registers: { implicit: this.registers, ...this.stage.registers },
    };
  }

  /** Fixed steps keep to the multiples of the step, also after a retry or an output time between two. */
  private nextStep(until: number): { dt: number; end: number } {
    const { t } = this.clock;
    const { step, maxStep = Infinity } = this.plan;
    const multiple = step === undefined ? Infinity : (Math.floor(t / step + 1e-6) + 1) * step;
    const goal = multiple < until - 1e-6 * (step ?? 0) ? multiple : until;
    const wanted = Math.min(this.registers.proposal, step ?? maxStep);
    const left = goal - t;
    if (left <= wanted * (1 + 1e-5)) return { dt: left, end: goal };
    // Two even steps are better than a long one and a sliver.
    const dt = left < 2 * wanted ? left / 2 : wanted;
    return { dt, end: t + dt };
  }

  private async attempt(dt: number, end: number): Promise<NewtonResult> {
    const { history, registers, plan } = this;
    if (plan.method === "sdirk2") {
      history.rebase();
      const first = await this.solveStage(1 / (GAMMA * dt), this.clock.t + GAMMA * dt);
      if (!first.converged) return first;
      history.rebase("stage", (1 - GAMMA) / GAMMA);
      return this.solveStage(1 / (GAMMA * dt), end);
    }
    // The two-step methods start with one backward Euler step, which also damps rough initial data.
    if (this.order === 1 || registers.known === 1) {
      history.rebase();
      return this.solveStage(1 / dt, end);
    }
    if (plan.method === "crank-nicolson") {
      history.rebase("base", (dt * registers.weight) / 2);
      return this.solveStage(2 / dt, end);
    }
    const ratio = dt / registers.last;
    history.rebase("step", ratio ** 2 / (1 + 2 * ratio));
    return this.solveStage((1 + 2 * ratio) / ((1 + ratio) * dt), end);
  }

  private solveStage(weight: number, time: number): Promise<NewtonResult> {
    this.weight = weight;
    this.system.kernels.controls.set(STEPPING, {
      weight,
      time,
      step: 1 / weight,
      seed: roundingSeed(this.clock.steps),
    });
    return this.stage.solve();
  }

  /** The estimated local error over the tolerance. The first step is too short to need one. */
  private async error(dt: number): Promise<number> {
    const { known, last, beforeLast } = this.registers;
    const { tolerance = DEFAULT_TOLERANCE[this.order], method } = this.plan;
    if (known === 1) return 0;
    const attainable = Math.max(tolerance, 30 * this.system.backend.epsilon);
    if (this.order === 1 || known === 2)
      return ((await this.history.distance(dt / last, 0)) * dt) / (dt + last) / attainable;
    const curvature = (dt * (dt + last)) / (last + beforeLast);
    const distance = await this.history.distance((dt + curvature) / last, -curvature / beforeLast);
    const unevenness = (6 * dt * dt) / ((dt + last) * (dt + last + beforeLast));
    return (distance * (ERROR_SHARE[method] as number) * unevenness) / attainable;
  }

  private failure(dt: number, { cause }: NewtonResult, diagnosis: string): RunError {
    const why = cause ? `Newton's method gave up because ${cause}` : "The error stayed above time.tolerance";
    const finer = this.system.backend.precision === "f32" ? "--precision df64, " : "";
    return new RunError(
      `No step could be taken from t = ${this.clock.t}, down to a length of ${dt.toPrecision(3)}. ${why}. ${diagnosis} ` +
        `The solution may blow up there. Check the sources and boundary conditions, or try ${finer}a finer mesh or method "implicit".`,
    );
  }
}
