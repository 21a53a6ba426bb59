import clockSource from "../../shaders/solve/clock.wgsl?raw";
import type { DeviceArray, Launch } from "../backend/backend";
import { inOrder, type WorkPlan } from "../backend/plan";
import { InputError, RunError } from "../errors";
import { type Expr, expr, ZERO } from "../expr";
import { type DeviceReduction, NOT_FINITE } from "../law/kernels";
import type { Measures } from "../law/measures";
import type { TransientPlan } from "../law/plan";
import { roundingSeed } from "../law/rounding";
import type { System } from "../law/system";
import { dependsOn, dependsOnState, STEPPING, stored, TIME } from "../law/vocabulary";
import {
  boundaryPasses,
  CLOCK,
  followsFromStep,
  LEAST_STEPS,
  rateFormulas,
  rateReductions,
  stepPasses,
} from "./explicit-kernels";
import { type ExplicitMethod, HEUN, methodOf } from "./methods";
import { Potential } from "./potential";
import { VERDICTS } from "./scalar-newton";
import type { Clock, Row, SolverMemory } from "./solver";
import { evenStride, fixedStride, type Stride, unstableStep } from "./step-planner";
import { requirePlainStorage, type Stepper } from "./stepper";

const SAFETY = 0.9;
/** A fixed step may pass the limit by this share, which is rounding. */
const SLACK = 1e-5;
/** A potential's first solves have no good guess. A short batch keeps their budget from being queued for long. */
const FIRST_BATCH = 16;
const SOLVED = VERDICTS.indexOf("solved");

/** The launches that work on one of the two copies of the state. */
interface Side {
  readonly state: DeviceArray;
  readonly step: Launch;
  /** The rate of the state that `step` makes, if that is found on the way. */
  readonly rates?: DeviceArray;
  readonly boundary: Launch;
}

/** Forward Euler or Heun steps in batches. The device chooses each step, and the host reads back once a batch. */
export class ExplicitStepper implements Stepper {
  /** `rate` is the inverse of the longest stable step. */
  private readonly registers = { rate: 0 };
  /** With a potential: the length of the step that its last change belongs to, and the most steps of the next batch. */
  private readonly trend = { lastStep: 0, batch: FIRST_BATCH };
  private readonly potential?: Potential;
  /** Of the state between batches. */
  private readonly rates: readonly DeviceReduction[];
  private readonly sides: readonly Side[];
  /** The first step of a batch, then a later one from each side. */
  private readonly steps: readonly { readonly queue: Launch; readonly plan: () => WorkPlan }[];
  /** Whether the longest stable step can change during a run. */
  private readonly watchesRate: boolean;
  /** Whether the host knows every step beforehand, so that the device needs no clock. */
  private readonly hostClock: boolean;
  private readonly maxStep: number;
  private readonly stages: ExplicitMethod["stages"];
  /** The state at the start of a batch that may have to be redone. */
  private readonly kept?: DeviceArray;

  constructor(
    private readonly system: System,
    private readonly measures: Measures,
    private readonly clock: Clock,
    private readonly timing: TransientPlan,
  ) {
    const { law, kernels } = system;
    requirePlainStorage(system, timing.method);
    const { stages } = law.twoStages ? HEUN : (methodOf(timing) as ExplicitMethod);
    this.stages = stages;
    if (law.multipoint)
      throw new InputError('this flux needs "imex" or an implicit method.', { path: ["time", "method"] });
    const guess = (): Expr =>
      stages.length > 1 ? ZERO : expr`if(${CLOCK.trend} > 0, ${CLOCK.trend} * ${stored("correction")}, 0)`;
    this.potential = law.potential && new Potential(system, false, { guess, arrays: {} });
    if (this.potential && stages.length > 1) this.kept = system.vector();
    this.maxStep = timing.maxStep ?? timing.end / LEAST_STEPS;
    const formulas = rateFormulas(system, timing);
    this.watchesRate = Object.values(formulas).some((rate) => dependsOnState(rate) || dependsOn(rate, TIME));
    this.hostClock = system.backend.kind === "gpu" && !this.watchesRate && !this.potential && !law.auxiliary;
    const states = [system.state, system.vector()];
    const fused = this.watchesRate && stages.length === 1 && followsFromStep(system, formulas.nodes);
    this.sides = states.map((state, side) => {
      const stage = stages[side % stages.length];
      const { launches, rates } = stepPasses(
        system,
        state,
        states[1 - side],
        stage,
        fused ? formulas.nodes : undefined,
      );
      return { state, rates, step: inOrder(...launches), boundary: inOrder(...boundaryPasses(system, state)) };
    });
    this.rates = rateReductions(system, formulas, system.state);
    const firstTick = this.tick(this.rates);
    const laterTick = (side: number): Launch => {
      const { rates: values } = this.sides[1 - side];
      if (values) return this.tick([{ values, launch: () => {} }]);
      return side === 0 || !this.watchesRate ? firstTick : this.tick(rateReductions(system, formulas, states[side]));
    };
    const starts = [this.stepFrom(0, firstTick), this.stepFrom(0, laterTick(0))];
    if (stages.length === 1) starts.push(this.stepFrom(1, laterTick(1)));
    this.steps = starts.map((queue) => ({ queue, plan: kernels.planner(queue) }));
  }

  plan(): WorkPlan {
    return this.steps[1].plan();
  }

  async restart(): Promise<void> {
    const { system, registers } = this;
    const [{ boundary }] = this.sides;
    system.updateAuxiliary();
    boundary();
    if (this.potential) {
      await this.potential.settle();
      boundary();
    }
    system.updateAuxiliary();
    for (const { launch } of this.rates) launch();
    const rates = await system.backend.read(...this.rates.map(({ values }) => values));
    registers.rate = Math.max(0, ...this.rates.flatMap(({ totals }, i) => totals(rates[i])));
    Object.assign(this.trend, { lastStep: 0, batch: FIRST_BATCH });
    const { step } = this.timing;
    if (step !== undefined && step * registers.rate > 1 + SLACK) {
      throw new InputError(this.instability(), { path: ["time", "step"] });
    }
    await Promise.all(this.steps.map(({ plan }) => plan().compile()));
  }

  async advance(target: number, maxSteps: number): Promise<Row> {
    const { clock, registers, potential, trend, kept } = this;
    const { backend, kernels, state } = this.system;
    const { controls } = kernels;
    const { timeline } = this.system.domain;
    const stable = Math.min(this.maxStep, SAFETY / registers.rate);
    const { until, longest } = timeline.stride(clock.t, target, stable, maxSteps, this.stages.length);
    const maxStep = Math.min(this.maxStep, longest);
    const span = until - clock.t;
    const {
      dt: fixedStep,
      steps: count,
      lands,
    } = this.planBatch(span, maxStep, potential ? Math.min(maxSteps, trend.batch) : maxSteps);
    controls.set(STEPPING, { time: clock.t, oldTime: clock.t, step: fixedStep, seed: roundingSeed(clock.steps) });
    const limits = { fixedStep, maxStep, safety: SAFETY, slack: 1 + SLACK };
    const progress = { elapsed: 0, steps: 0, landed: 0, missed: 0, lastStep: trend.lastStep };
    controls.set(CLOCK, { start: clock.t, span, ...progress, ...limits });
    if (potential) controls.set(potential.newton.controls, { verdict: SOLVED });
    potential?.newton.prepare();
    if (kept) backend.copy(state, kept);
    this.queueSteps(count, fixedStep);
    const {
      row,
      others: [values],
    } = await this.measures.read(controls.array);
    const device = controls.decode(CLOCK, values);
    const steps = this.hostClock ? count : device.steps;
    const landed = fixedStep > 0 ? lands && steps === count : device.landed !== 0;
    const isSound = Object.values(row).every(Number.isFinite);
    const verdict = potential?.newton.review(values, device.missed !== 0 || (steps < count && !landed));
    if (kept && device.missed !== 0 && isSound) {
      backend.copy(kept, state);
      if (verdict === "failed") throw potential?.failure();
      return this.advance(target, maxSteps);
    }
    clock.t = landed ? until : clock.t + (fixedStep > 0 ? steps * fixedStep : device.elapsed);
    clock.steps += steps;
    if (steps > 0) clock.dt = fixedStep || device.fullStep;
    controls.set(STEPPING, { time: clock.t });
    // The scheduler names the field that blew up.
    if (!isSound) return row;
    if (this.watchesRate) registers.rate = device.rate;
    if (!landed) this.requireProgress();
    if (!potential) return row;
    Object.assign(trend, { lastStep: device.lastStep, batch: Number.MAX_SAFE_INTEGER });
    if (controls.decode(potential.newton.controls, values).verdict === SOLVED) return row;
    trend.lastStep = 0;
    if (!(await potential.follow())) throw potential.failure();
    return (await this.measures.read()).row;
  }

  memory(): SolverMemory {
    const { potential, registers, trend } = this;
    if (!potential) return { arrays: {}, registers: { explicit: registers } };
    const { solver, registers: budgets } = potential.newton;
    return { arrays: { potentialChange: solver.solution }, registers: { explicit: registers, trend, budgets } };
  }

  /** `dt` is 0 if the device chooses the steps. Enough are then queued to land even if they shrink a little. */
  private planBatch(span: number, maxStep: number, maxSteps: number): Stride {
    if (this.timing.step !== undefined) return fixedStride(span, this.timing.step, maxSteps);
    const longest = Math.min(maxStep, SAFETY / this.registers.rate);
    if (!this.watchesRate) return evenStride(span, longest, maxSteps);
    return { dt: 0, steps: Math.min(maxSteps, Math.ceil((1.05 * span) / longest) + 1), lands: false };
  }

  private queueSteps(count: number, fixedStep: number): void {
    const { system, sides, clock, stages } = this;
    const variant = (step: number): number => (step === 0 ? 0 : 1 + ((stages.length * step) % 2));
    if (this.hostClock) {
      // Each step binds controls of its own, so its launches are not those of the recorded plan.
      const { controls } = system.kernels;
      const timeAfter = (steps: number): number => clock.t + steps * fixedStep;
      const seed = roundingSeed(clock.steps);
      controls.play(
        STEPPING,
        count,
        (i) => ({ oldTime: timeAfter(i), time: timeAfter(i + 1), seed: seed + i + 1 }),
        (step) => this.steps[variant(step)].queue(),
      );
      controls.set(STEPPING, { time: timeAfter(count) });
    } else {
      const plans = this.steps.map(({ plan }) => plan());
      for (let step = 0; step < count; step++) plans[variant(step)].run();
    }
    if ((stages.length * count) % 2 === 1) system.backend.copy(sides[1].state, system.state);
  }

  private stepFrom(side: number, tick: Launch): Launch {
    const { system, sides, potential, stages } = this;
    const { kernels, law } = system;
    const check = this.kept && this.clockKernel("check_stage");
    const stage = (index: number): Launch => {
      const [from, to] = [sides[(side + index) % 2], sides[(side + index + 1) % 2]];
      const step = inOrder(
        () => system.updateAuxiliary(from.state),
        // A face passes on its given flux only if its value fits the auxiliary arrays that the step sees.
        ...(law.auxiliary ? [from.boundary] : []),
        index === 0 ? tick : (check ?? inOrder()),
        from.step,
      );
      if (potential) return () => potential.queue(to.state, step, to.boundary);
      return this.hostClock ? inOrder(step, to.boundary) : kernels.together(step, to.boundary);
    };
    return inOrder(...stages.map((_, index) => stage(index)));
  }

  private tick(rates: readonly Pick<DeviceReduction, "launch" | "values">[]): Launch {
    if (this.hostClock) return () => {};
    const watched = this.watchesRate ? rates : [];
    return inOrder(
      ...watched.map(({ launch }) => launch),
      this.clockKernel(
        "tick",
        watched.map(({ values }) => values),
      ),
    );
  }

  private clockKernel(entry: string, rates: readonly DeviceArray[] = []): Launch {
    const { kernels } = this.system;
    const { controls } = kernels;
    const POTENTIAL_VERDICT = this.potential ? controls.start(this.potential.newton.controls) : -1;
    const places = { ...controls.constants(STEPPING), ...controls.constants(CLOCK), POTENTIAL_VERDICT };
    const source = { name: "clock", sources: [clockSource], constants: { ...places, SOLVED, RATES: rates.length } };
    return kernels.bind(source, entry, 1, { rate_at_nodes: rates[0], rate_at_boundary: rates[1] });
  }

  private requireProgress(): void {
    const { rate } = this.registers;
    const { step, end } = this.timing;
    if (rate > NOT_FINITE || rate * end > 1e15) {
      const fields = this.system.law.fields.map(({ name }) => name).join(", ");
      throw new RunError(
        `The stable step for ${fields} has collapsed at t = ${this.clock.t}: the solution blew up, or a coefficient is not finite. ` +
          'Check the sources and coefficients, or try method "implicit".',
      );
    }
    if (step !== undefined && step * rate > 1 + SLACK)
      throw new RunError(`At t = ${this.clock.t}, time.step ${this.instability()}`);
  }

  private instability(): string {
    const objection = unstableStep(this.timing.step as number, 1 / this.registers.rate, SLACK);
    return `${objection} Take that, leave the step out, or use method "imex".`;
  }
}
