import type { DeviceArray } from "../backend/backend";
import type { Measures } from "../law/measures";
import type { TransientPlan } from "../law/plan";
import { roundingSeed } from "../law/rounding";
import type { System } from "../law/system";
import { STEPPING } from "../law/vocabulary";
import { History } from "./history";
import { type ImplicitMethod, methodOf } from "./methods";
import type { NewtonResult } from "./newton";
import type { Clock, Row, SolverMemory } from "./solver";
import { CoupledStage } from "./stages";
import { type PlannedStep, StepControl } from "./step-control";
import { type Stepper, stuckError } from "./stepper";

/** Implicit steps, fixed or controlled by their error. A step that fails is tried again, shorter. */
export class ImplicitStepper implements Stepper {
  private readonly method: ImplicitMethod;
  private readonly control: StepControl;
  private readonly history: History;
  private readonly stage: CoupledStage;
  private readonly before: DeviceArray;
  /** The base of a method that builds on it, which a rejected step must not lose. */
  private readonly oldBase?: DeviceArray;

  constructor(
    private readonly system: System,
    private readonly measures: Measures,
    private readonly clock: Clock,
    plan: TransientPlan,
  ) {
    const method = methodOf(plan) as ImplicitMethod;
    this.method = method;
    this.control = new StepControl(plan, method, system.backend.epsilon, system.domain.timeline);
    this.history = new History(system, this.control.depth);
    this.before = system.vector();
    if (method.difference === "base") this.oldBase = system.vector();
    this.stage = new CoupledStage(system, this.history.base, method.order === 1 ? this.before : undefined);
    this.stage.newton.measures = measures;
  }

  async restart(): Promise<void> {
    await this.stage.settle();
    this.history.push();
    this.control.restart(this.clock.t);
  }

  /** What is stored carries over a break, and the next step finds all else. */
  passBreak(): void {
    this.control.restart(this.clock.t);
  }

  async advance(until: number): Promise<Row> {
    const { system, control, clock, history } = this;
    const { backend, state, kernels } = system;
    backend.copy(state, this.before);
    if (this.oldBase) backend.copy(history.base, this.oldBase);
    for (;;) {
      const [step] = control.plan(clock.t, until);
      const result = await this.attempt(step);
      const error = result.converged ? await this.error(step) : undefined;
      if (error !== undefined && control.accept(step, error)) {
        history.push();
        Object.assign(clock, { t: step.end, dt: step.dt, steps: clock.steps + 1 });
        return result.row ?? (await this.measures.read()).row;
      }
      const diagnosis = control.reject(step, error) ? undefined : await this.stage.diagnose();
      backend.copy(this.before, state);
      if (this.oldBase) backend.copy(this.oldBase, history.base);
      kernels.controls.set(STEPPING, { time: clock.t });
      if (diagnosis) throw stuckError(system, clock, step, diagnosis, result.cause);
    }
  }

  memory(): SolverMemory {
    const past = this.history.past.map((array, age) => [`past${age}`, array]);
    return {
      arrays: { ...Object.fromEntries(past), ...(this.oldBase && { base: this.history.base }) },
      registers: { implicit: this.control.registers },
    };
  }

  private async attempt({ start, dt, end, stages }: PlannedStep): Promise<NewtonResult> {
    const seed = roundingSeed(this.clock.steps);
    for (let stage = 0; ; stage++) {
      const { weight, at, factor } = stages[stage];
      this.history.rebase(factor === undefined ? undefined : this.method.difference, factor);
      const time = at === 1 ? end : start + at * dt;
      this.system.kernels.controls.set(STEPPING, { weight, time, step: 1 / weight, seed });
      const result = await this.stage.solve();
      if (!result.converged || stage === stages.length - 1) return result;
    }
  }

  private async error({ estimate }: PlannedStep): Promise<number> {
    return estimate ? this.history.error(estimate) : 0;
  }
}
