import clockSource from "../../shaders/law/clock.wgsl?raw";
import type { DeviceArray, Launch } from "../backend/backend";
import { InputError, RunError } from "../errors";
import { NOT_FINITE, type Reduction } from "../law/kernels";
import type { Measures } from "../law/measures";
import type { TransientPlan } from "../law/plan";
import { roundingSeed } from "../law/rounding";
import type { System } from "../law/system";
import { dependsOn, dependsOnState, STEPPING, TIME } from "../law/vocabulary";
import { boundaryPasses, CLOCK, followsFromStep, rateFormulas, rateReductions, stepPasses } from "./explicit-kernels";
import { type ExplicitMethod, HEUN, methodOf } from "./methods";
import { Potential } from "./potential";
import type { Clock, Row, SolverMemory } from "./solver";
import { evenStride, fixedStride, type Stride, unstableStep } from "./step-planner";
import { requirePlainStorage, type Stepper } from "./stepper";

const [STATUS_CONVERGED, STATUS_ITERATIONS] = [3, 5];
const SAFETY = 0.9;
/** A fixed step may pass the limit by this share, which is rounding. */
const SLACK = 1e-5;
/** With no limit from stability, accuracy still needs some steps. */
const LEAST_STEPS = 100;
const FOLDED_RATES = 256;
const FIRST_BUDGET = 4;
/** The first step of a batch has no trend to start its potential from, so it gets this many iterations more. */
const COLD_START = 6;
const MAX_BUDGET = 400;

/** The launches that work on one of the two copies of the state. */
interface Side {
  readonly state: DeviceArray;
  /** Chooses the step from this state, if a step of the same batch made it. */
  readonly tick: readonly Launch[];
  readonly step: readonly Launch[];
  readonly boundary: readonly Launch[];
}

function run(launches: readonly Launch[]): void {
  for (const launch of launches) launch();
}

/** Forward Euler or Heun steps in batches. The device chooses each step, and the host reads back once a batch. */
export class ExplicitStepper implements Stepper {
  /** `rate` is the inverse of the longest stable step, and `budget` the iterations queued for a potential. */
  private readonly registers = { rate: 0, budget: FIRST_BUDGET };
  private readonly potential?: Potential;
  /** Of the state between batches, and the passes that choose the first step from them. */
  private readonly rates: readonly Reduction[];
  private readonly firstTick: readonly Launch[];
  private readonly sides: readonly Side[];
  /** Whether the longest stable step can change during a run. */
  private readonly watchesRate: boolean;
  /** Whether the host knows every step beforehand, so that the device needs no clock. */
  private readonly foreseen: boolean;
  private readonly maxStep: number;
  private readonly stages: ExplicitMethod["stages"];

  constructor(
    private readonly system: System,
    private readonly measures: Measures,
    private readonly clock: Clock,
    private readonly plan: TransientPlan,
  ) {
    const { law } = system;
    requirePlainStorage(system, plan.method);
    const { stages } = law.twoStages ? HEUN : (methodOf(plan) as ExplicitMethod);
    this.stages = stages;
    if (law.multipoint)
      throw new InputError('this flux needs "imex" or an implicit method.', { path: ["time", "method"] });
    this.potential = law.potential && new Potential(system, false);
    this.maxStep = plan.maxStep ?? plan.end / LEAST_STEPS;
    const formulas = rateFormulas(system, plan.step === undefined);
    this.watchesRate = Object.values(formulas).some((rate) => dependsOnState(rate) || dependsOn(rate, TIME));
    this.foreseen = system.backend.kind === "gpu" && !this.watchesRate && !this.potential && !law.auxiliary;
    const states = [system.state, system.vector()];
    const fused = this.watchesRate && stages.length === 1 && followsFromStep(system, formulas.nodes);
    const steps = states.map((state, side) =>
      stepPasses(system, state, states[1 - side], stages[side % stages.length], fused ? formulas.nodes : undefined),
    );
    this.rates = rateReductions(system, formulas, system.state);
    this.firstTick = this.clockPasses(this.rates);
    const tick = (side: number): readonly Launch[] => {
      const partials = steps[1 - side].rates;
      if (partials) return this.clockPasses([{ partials }]);
      const same = side === 0 || !this.watchesRate || stages.length > 1;
      return same ? this.firstTick : this.clockPasses(rateReductions(system, formulas, states[side]));
    };
    this.sides = states.map((state, side) => ({
      state,
      tick: tick(side),
      step: steps[side].launches,
      boundary: boundaryPasses(system, state),
    }));
  }

  async restart(): Promise<void> {
    const [{ boundary }] = this.sides;
    this.system.updateAuxiliary();
    run(boundary);
    if (this.potential) {
      await this.potential.settle();
      run(boundary);
    }
    this.system.updateAuxiliary();
    this.registers.rate = 0;
    for (const reduction of this.rates)
      this.registers.rate = Math.max(this.registers.rate, ...(await reduction.evaluate()));
    const { step } = this.plan;
    if (step !== undefined && step * this.registers.rate > 1 + SLACK) {
      throw new InputError(this.instability(), { path: ["time", "step"] });
    }
  }

  async advance(until: number, maxSteps: number): Promise<Row> {
    const { clock, registers, potential } = this;
    const { controls } = this.system.kernels;
    const span = until - clock.t;
    const { dt: fixedStep, steps: count, lands } = this.planBatch(span, maxSteps);
    controls.set(STEPPING, { time: clock.t, oldTime: clock.t, step: fixedStep, seed: roundingSeed(clock.steps) });
    const limits = { fixedStep, maxStep: this.maxStep, safety: SAFETY, slack: 1 + SLACK };
    controls.set(CLOCK, { start: clock.t, span, elapsed: 0, steps: 0, landed: 0, ...limits });
    this.queueSteps(count, fixedStep);
    potential?.sizes.launch();
    const extras = potential ? [potential.solver.status.array, potential.sizes.partials] : [];
    const { row, others } = await this.measures.read(controls.array, ...extras);
    const [values, status, sizes] = others;
    const device = controls.decode(CLOCK, values);
    const steps = this.foreseen ? count : device.steps;
    const landed = fixedStep > 0 ? lands && steps === count : device.landed !== 0;
    clock.t = landed ? until : clock.t + (fixedStep > 0 ? steps * fixedStep : device.elapsed);
    clock.steps += steps;
    if (steps > 0) clock.dt = fixedStep || device.fullStep;
    controls.set(STEPPING, { time: clock.t });
    // The scheduler names the field that blew up.
    if (!Object.values(row).every(Number.isFinite)) return row;
    if (this.watchesRate) registers.rate = device.rate;
    if (!landed) this.requireProgress();
    if (!potential) return row;
    [potential.registers.scale] = potential.sizes.totals(sizes);
    const starved = status[STATUS_CONVERGED] === 0 || (steps < count && !landed);
    registers.budget = starved ? 2 * registers.budget : Math.max(status[STATUS_ITERATIONS] + 1, registers.budget - 1);
    if (registers.budget > MAX_BUDGET) throw potential.failure();
    if (status[STATUS_CONVERGED] !== 0) return row;
    if (!(await potential.follow())) throw potential.failure();
    return (await this.measures.read()).row;
  }

  memory(): SolverMemory {
    return {
      arrays: {},
      registers: { explicit: this.registers, ...(this.potential && { potential: this.potential.registers }) },
    };
  }

  /** `dt` is 0 if the device chooses the steps. Enough are then queued to land even if they shrink a little. */
  private planBatch(span: number, maxSteps: number): Stride {
    if (this.plan.step !== undefined) return fixedStride(span, this.plan.step, maxSteps);
    const longest = Math.min(this.maxStep, SAFETY / this.registers.rate);
    if (!this.watchesRate) return evenStride(span, longest, maxSteps);
    return { dt: 0, steps: Math.min(maxSteps, Math.ceil((1.05 * span) / longest) + 1), lands: false };
  }

  private queueSteps(count: number, fixedStep: number): void {
    const { system, sides, clock } = this;
    const stages = this.stages.length;
    const queueStep = (step: number): void => {
      const budget = this.registers.budget + (step === 0 && stages === 1 ? COLD_START : 0);
      for (let stage = 0; stage < stages; stage++) {
        const side = (stages * step + stage) % 2;
        this.queueStage(side, stage > 0 ? [] : step === 0 ? this.firstTick : sides[side].tick, budget);
      }
    };
    if (this.foreseen) {
      const { controls } = system.kernels;
      const timeAfter = (steps: number): number => clock.t + steps * fixedStep;
      const seed = roundingSeed(clock.steps);
      controls.play(
        STEPPING,
        count,
        (i) => ({ oldTime: timeAfter(i), time: timeAfter(i + 1), seed: seed + i + 1 }),
        queueStep,
      );
      controls.set(STEPPING, { time: timeAfter(count) });
    } else for (let step = 0; step < count; step++) queueStep(step);
    if ((stages * count) % 2 === 1) system.backend.copy(sides[1].state, system.state);
  }

  private queueStage(side: number, tick: readonly Launch[], budget: number): void {
    const { system, sides, potential } = this;
    const [from, to] = [sides[side], sides[1 - side]];
    system.updateAuxiliary(from.state);
    // A face passes on its given flux only if its value fits the auxiliary arrays that the step sees.
    if (system.law.auxiliary) run(from.boundary);
    run(tick);
    run(from.step);
    potential?.queue(to.state, budget);
    run(to.boundary);
  }

  private clockPasses(reductions: readonly { partials: DeviceArray; launch?: Launch }[]): Launch[] {
    if (this.foreseen) return [];
    const { backend, kernels } = this.system;
    const watched = this.watchesRate ? reductions : [];
    const chunks = watched.reduce((all, { partials }) => all + partials.length, 0);
    const parts = Math.min(chunks, FOLDED_RATES);
    const passes = watched.flatMap(({ launch }) => launch ?? []);
    let rates = watched[0]?.partials ?? backend.array("real", 1);
    if (watched.length > 1) {
      const [nodes, boundary] = watched.map(({ partials }) => partials);
      const joined = backend.array("real", chunks);
      passes.push(() => backend.copy(nodes, joined, 0, 0, nodes.length));
      passes.push(() => backend.copy(boundary, joined, 0, nodes.length, boundary.length));
      rates = joined;
    }
    const sizes = {
      CHUNKS: chunks,
      PARTS: parts,
      CONVERGED: STATUS_CONVERGED,
      HAS_POTENTIAL: this.potential !== undefined,
    };
    const constants = { ...kernels.controls.constants(STEPPING), ...kernels.controls.constants(CLOCK), ...sizes };
    const source = { name: "clock", sources: [clockSource], constants };
    if (chunks > parts) {
      const folded = backend.array("real", parts);
      passes.push(kernels.bind(source, "fold_rates", parts, { rates, folded }));
      rates = folded;
    }
    const status = this.potential?.solver.status.array ?? backend.array("f32", 1);
    return [...passes, kernels.bind(source, "tick", 1, { rates, status })];
  }

  private requireProgress(): void {
    const { rate } = this.registers;
    const { step, end } = this.plan;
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
    const objection = unstableStep(this.plan.step as number, 1 / this.registers.rate, SLACK);
    return `${objection} Take that, leave the step out, or use method "imex".`;
  }
}
