import type { Launch } from "../backend/backend";
import { inOrder, type WorkPlan } from "../backend/plan";
import { type Expr, ZERO } from "../expr";
import { NOT_FINITE, type Reduction } from "../law/kernels";
import type { Measures } from "../law/measures";
import type { TransientPlan } from "../law/plan";
import type { Equation, System } from "../law/system";
import { STEPPING } from "../law/vocabulary";
import { rateFormulas } from "./explicit-kernels";
import {
  type BatchReport,
  baseStorage,
  carriedChange,
  expectedChange,
  extrapolated,
  ImexBatch,
  MOST_STEPS,
  type Past,
} from "./imex-batch";
import { hasScalarForm, speciesSolves } from "./imex-species";
import { type ImplicitMethod, methodOf } from "./methods";
import { Potential } from "./potential";
import type { ScalarNewton } from "./scalar-newton";
import type { Clock, Row, SolverMemory } from "./solver";
import { SplitStage } from "./stages";
import { type PlannedStep, StepControl } from "./step-control";
import { requirePlainStorage, type Stepper, stuckError } from "./stepper";

/** Steps whose lengths follow from their errors are planned only this far ahead. */
const MOST_CONTROLLED_STEPS = 8;
/** A solve's first guess, and with it the budget that it needs, is good only after some steps. */
const FIRST_BATCH = 3;
const LEAST_BOLDNESS = 0.01;
const MOST_CAREFUL_STEPS = 64;

/**
 * IMEX steps in batches, with one readback each: the potential that the moving charges will make, then the species in
 * that potential. The device undoes a step that fails a test. The host then tries it with a larger budget, with
 * Newton's method under its own eyes, or shorter.
 */
export class ImexStepper implements Stepper {
  /**
   * The length of the next batch, the growth of its steps, the share of the ideal growth that is dared, and the step
   * that the last error called for. `careful` steps are still to be taken by the host, and `patience` is their number after the device's next failure.
   */
  private readonly registers = { batch: FIRST_BATCH, growth: 2, boldness: 1, ideal: 0, careful: 0, patience: 1 };
  private readonly control: StepControl;
  private readonly past: Past;
  private readonly potential?: Potential;
  /** Empty for a law that only the host's methods can solve. */
  private readonly species: readonly ScalarNewton[];
  private readonly batch: ImexBatch;
  private readonly base: (equation: Equation) => Expr;
  private readonly updateAuxiliary: Launch;
  /** IMEX steps hardly damp what a first step that is too long leaves in the stiff modes. */
  private readonly fastest?: Reduction;
  private stage?: SplitStage;
  /** Why the host's last solve failed, if it did. */
  private cause?: string;
  readonly plan: () => WorkPlan;

  constructor(
    private readonly system: System,
    measures: Measures,
    private readonly clock: Clock,
    private readonly timing: TransientPlan,
  ) {
    const { backend, kernels, law, equations } = system;
    requirePlainStorage(system, timing.method);
    this.control = new StepControl(timing, methodOf(timing) as ImplicitMethod, backend.epsilon, system.domain.timeline);
    this.past = { before: system.vector(), newer: system.vector(), older: system.vector() };
    const start = { guess: expectedChange, arrays: this.past };
    const isMultistep = methodOf(timing).order > 1;
    const carried = isMultistep ? carriedChange : () => ZERO;
    this.base = (equation) => baseStorage(equation, carried(equation));
    this.potential = law.potential && new Potential(system, true, start, carried);
    this.updateAuxiliary = isMultistep && law.auxiliary ? this.auxiliaryAhead() : () => system.updateAuxiliary();
    const groups = hasScalarForm(system) ? speciesSolves(system, this.base, start) : [];
    this.species = groups.map(({ newton }) => newton);
    const rescalings = equations.map((equation) => {
      const group = groups.find(({ fields }) => fields.includes(equation));
      return group?.newton.rescalings[group.fields.indexOf(equation)] ?? ZERO;
    });
    const estimates = timing.step === undefined;
    if (estimates) {
      const terms = [{ reduce: "max" as const, value: rateFormulas(system, timing).nodes }];
      this.fastest = kernels.reduce({ name: "fastest rate", terms }, system.arrays);
    }
    this.batch = new ImexBatch(system, measures, this.past, { solves: this.solves, rescalings, estimates });
    this.plan = kernels.planner(() => this.batch.repeat(() => this.queueStep()));
  }

  async restart(): Promise<void> {
    const { system, past } = this;
    system.fixer(system.equations)();
    system.backend.clear(past.newer);
    system.backend.clear(past.older);
    await this.potential?.settle();
    system.updateAuxiliary();
    for (const newton of this.species) {
      await newton.solver.analyse();
      newton.resetBudgets();
    }
    system.backend.copy(system.state, past.before);
    const [rate] = (await this.fastest?.evaluate()) ?? [0];
    this.control.restart(this.clock.t, rate < NOT_FINITE ? rate : 0);
    Object.assign(this.registers, { batch: FIRST_BATCH, growth: 2, boldness: 1, ideal: 0, careful: 0, patience: 1 });
    if (this.species.length > 0) await this.plan().compile();
  }

  async advance(until: number, maxSteps: number, onEarlier: (row: Row) => void): Promise<Row> {
    const { system, clock, registers, control } = this;
    // A checkpoint of another version may have set the state alone.
    system.backend.copy(system.state, this.past.before);
    const rows: Row[] = [];
    try {
      while (rows.length === 0) {
        const isCareful = registers.careful > 0 || this.species.length === 0;
        const count = isCareful ? 1 : Math.min(registers.batch, maxSteps);
        const steps = control.plan(clock.t, until, count, registers.growth);
        if (control.hasCollapsed(steps[0])) {
          throw stuckError(system, clock, steps[0], await this.careful().diagnose(), this.cause);
        }
        this.batch.load(steps, clock.steps, isCareful);
        const report = await (isCareful ? this.takeWithCare(steps[0]) : this.takeBatch());
        if (report) rows.push(...this.review(steps, report, isCareful));
      }
    } finally {
      system.kernels.controls.set(STEPPING, { time: clock.t });
    }
    rows.slice(0, -1).forEach(onEarlier);
    const { t: _, dt: __, ...last } = rows[rows.length - 1];
    return last;
  }

  memory(): SolverMemory {
    const { newer, older } = this.past;
    const budgets = this.solves.map(({ registers }) => registers);
    return { arrays: { newer, older }, registers: { implicit: this.control.registers, imex: this.registers, budgets } };
  }

  private get solves(): ScalarNewton[] {
    return [...(this.potential ? [this.potential.newton] : []), ...this.species];
  }

  /** What a step takes explicitly must be taken at its end, or the step is of first order. */
  private auxiliaryAhead(): Launch {
    const { system, past } = this;
    const { kernels, equations, state } = system;
    const ahead = system.vector();
    const nodes = kernels.stack("ahead", equations.map(extrapolated));
    const extrapolate = kernels.map({ name: "extrapolate", nodes }, { state, ...past, ahead });
    return inOrder(extrapolate, () => system.updateAuxiliary(ahead));
  }

  private queueStep(): void {
    const { system, batch, potential, species } = this;
    const begin = inOrder(batch.begin, this.updateAuxiliary);
    potential?.queue(system.state, begin);
    species.forEach((newton, i) => {
      newton.queue(
        system.state,
        i === 0 && !potential ? begin : undefined,
        i === species.length - 1 ? batch.end : undefined,
      );
    });
  }

  private takeBatch(): Promise<BatchReport> {
    for (const solve of this.solves) solve.prepare(this.solves);
    this.plan().run();
    return this.batch.read();
  }

  private careful(): SplitStage {
    this.stage ??= new SplitStage(this.system, this.past, this.base, this.potential);
    return this.stage;
  }

  /** Undefined if the solve failed, and the next try is shorter. */
  private async takeWithCare(step: PlannedStep): Promise<BatchReport | undefined> {
    const { system, batch, control, clock } = this;
    batch.begin();
    this.updateAuxiliary();
    const { converged, cause } = await this.careful().solve();
    this.cause = cause;
    if (converged) {
      batch.end();
      return batch.read();
    }
    const diagnosis = control.reject(step) ? undefined : await this.careful().diagnose();
    system.backend.copy(this.past.before, system.state);
    if (diagnosis) throw stuckError(system, clock, step, diagnosis, cause);
    return undefined;
  }

  /** Takes in the accepted steps, gives their rows, and plans what follows. */
  private review(
    steps: readonly PlannedStep[],
    { accepted, error, controls }: BatchReport,
    wasCareful: boolean,
  ): Row[] {
    const { registers, control, clock } = this;
    const rows = accepted.map(({ error, row }, i) => {
      const { dt, end } = steps[i];
      control.take(steps[i], error);
      Object.assign(clock, { t: end, dt, steps: clock.steps + 1 });
      return { t: end, dt, ...row };
    });
    const verdicts = wasCareful ? [] : this.solves.map((solve) => solve.review(controls));
    const verdict = verdicts.find((one) => one !== "solved");
    const failed = error === undefined || verdict === "short" ? undefined : steps[accepted.length];
    if (wasCareful) registers.careful = Math.max(0, registers.careful - accepted.length);
    else if (verdict === "failed") {
      // The device gets another try after ever more steps.
      registers.careful = registers.patience;
      registers.patience = Math.min(MOST_CAREFUL_STEPS, 2 * registers.patience);
    } else if (!failed) registers.patience = 1;
    if (failed && !verdict) control.reject(failed, error);

    const most = this.timing.step === undefined ? MOST_CONTROLLED_STEPS : MOST_STEPS;
    const doubled = Math.max(registers.batch, Math.min(most, 2 * accepted.length));
    registers.batch = failed ? Math.min(most, Math.max(1, Math.ceil(accepted.length / 2))) : doubled;
    // The error of splitting jumps with the step, so where it rules, steps must change gently.
    const { boldness } = registers;
    registers.boldness =
      failed && !verdict ? Math.max(LEAST_BOLDNESS, boldness / 3) : Math.min(1, boldness * 1.1 ** accepted.length);
    this.foreseeGrowth(steps.slice(0, accepted.length), failed ? undefined : accepted.at(-1)?.error);
    return rows;
  }

  /** The steps of the next batch are to catch up with the ideal one, and to follow its trend with some caution. */
  private foreseeGrowth(steps: readonly PlannedStep[], lastError?: number): void {
    const { registers, control } = this;
    const ideal =
      lastError === undefined ? 0 : steps[steps.length - 1].dt * control.idealGrowth(Math.max(lastError, 1e-12));
    const trend = registers.ideal > 0 && ideal > 0 ? (ideal / registers.ideal) ** (1 / steps.length) : 1;
    const lead = Math.max(1, ideal / control.registers.proposal) ** (1 / registers.batch);
    registers.growth = Math.max(lead * Math.min(trend, 1), trend > 1 ? trend ** 0.7 : 0, 0.5);
    registers.growth = Math.min(registers.growth, 1 + registers.boldness);
    const { proposal, last } = control.registers;
    if (ideal > 0 && registers.boldness < 1 && steps.length > 1)
      control.registers.proposal = Math.min(proposal, last * (1 + registers.boldness));
    registers.ideal = ideal;
  }
}
