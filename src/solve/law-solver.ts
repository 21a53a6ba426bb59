import type { DeviceArray, Launch } from "../backend/backend";
import { type Expr, expr, sum } from "../expr";
import { declareControls } from "../law/controls";
import type { Domain } from "../law/domain";
import type { BalanceLaw } from "../law/law";
import { beyondF32, type Outlier } from "../law/magnitudes";
import { Measures } from "../law/measures";
import { System } from "../law/system";
import type { Timeline } from "../law/time/timeline";
import { OLD, POSITION, STEPPING, WINDOW } from "../law/vocabulary";
import type { ControlVolumes } from "../mesh/mesh";
import { outputVolumes } from "../mesh/output-points";
import { ExplicitStepper } from "./explicit";
import { ImexStepper } from "./imex";
import { ImplicitStepper } from "./implicit";
import { chooseMethod } from "./method-choice";
import { methodKind } from "./methods";
import { NetCharge } from "./net-charge";
import type { Brush, Clock, DeviceField, Fields, Row, Solver, SolverMemory, SteadySolver } from "./solver";
import { NewtonSteady } from "./steady";
import type { Stepper } from "./stepper";

const BRUSH = declareControls("brush", ["x", "y", "z", "radius", "height"]);

/** Runs any balance law. A model with a way of its own to find steady states overrides `createSteady`. */
export class LawSolver implements Solver {
  readonly clock: Clock = { t: 0, dt: 0, steps: 0 };
  readonly volumes: ControlVolumes;
  readonly fieldNames: readonly string[];
  readonly densityNames: readonly string[];
  readonly timeline: Timeline;
  steady?: SteadySolver;
  method?: string;
  protected readonly system: System;
  protected readonly measures: Measures;
  private stepper?: Stepper;
  private readonly registers = { background: 0 };
  private readonly derived = new Map<string, Launch>();
  private display?: DeviceArray;
  private readonly brushes = new Map<string, Launch>();
  private readonly netCharges: readonly NetCharge[];

  constructor(
    protected readonly domain: Domain,
    protected readonly law: BalanceLaw,
  ) {
    this.volumes = domain.volumes;
    this.timeline = domain.timeline;
    this.system = new System(domain, law);
    this.measures = new Measures(this.system);
    const shown = law.fields.filter(({ hidden }) => !hidden);
    this.fieldNames = [...shown.map(({ name }) => name), ...Object.keys(law.outputs ?? {})];
    this.densityNames = shown.filter(({ isDensity }) => isDensity).map(({ name }) => name);
    this.netCharges = this.system.floating.map(
      (field) => new NetCharge(this.system, this.system.equations[field], this.registers),
    );
  }

  async start(): Promise<void> {
    const { backend, kernels, state } = this.system;
    const { plan } = this.domain.context;
    this.law.fields.forEach(({ initial }, field) => {
      // Face nodes and padding lie outside what the model has checked.
      const values = this.domain.sampler.atNodes(initial).map((value) => (Number.isFinite(value) ? value : 0));
      backend.write(state, values, field * kernels.nodes);
    });
    if (plan.kind === "transient" && plan.startsSteady) {
      await this.restart(false);
      await this.createSteady().solve();
    }
    this.stepper = await this.createStepper();
    if (!this.stepper) this.steady = this.createSteady();
    await this.restart(true);
  }

  async advance(target: number, maxSteps: number, onEarlier: (row: Row) => void = () => {}): Promise<Row> {
    const stepper = this.stepper as Stepper;
    const { until, window, startsAtBreak } = this.timeline.leg(this.clock.t, target);
    this.syncControls(window);
    if (startsAtBreak) await (stepper.passBreak ? stepper.passBreak() : stepper.restart());
    const row = await stepper.advance(until, maxSteps, onEarlier);
    await this.requireBalance();
    return row;
  }

  beyondF32(): Outlier | undefined {
    return beyondF32(this.domain, this.law);
  }

  describeStep(): string | undefined {
    return this.stepper?.plan?.().toString();
  }

  async measure(): Promise<Row> {
    this.syncControls();
    await this.requireBalance();
    return (await this.measures.read()).row;
  }

  async readFields(): Promise<Fields> {
    const { backend, state, kernels, floating } = this.system;
    const { outputNodes } = this.volumes;
    const [unknowns] = await backend.read(state);
    const fields: [string, Float64Array][] = [];
    for (const name of this.fieldNames) {
      const { array, start } = this.deviceField(name);
      const all = array === state ? unknowns : (await backend.read(array))[0];
      const values = new Float64Array(outputNodes.length);
      for (let i = 0; i < values.length; i++) values[i] = all[start + outputNodes[i]];
      const floats = array === state && floating.includes(start / kernels.nodes);
      fields.push([name, floats ? this.centred(values) : values]);
    }
    return Object.fromEntries(fields);
  }

  deviceField(name: string): DeviceField {
    const { kernels, state, arrays } = this.system;
    const field = this.law.fields.findIndex((candidate) => candidate.name === name && !candidate.hidden);
    if (field >= 0) return { array: state, start: field * kernels.nodes };
    this.display ??= this.system.vector(1);
    if (!this.derived.has(name)) {
      const nodes = kernels.stack("display", [this.law.outputs?.[name] as Expr]);
      this.derived.set(name, kernels.map({ name: "output field", nodes }, { ...arrays, display: this.display }));
    }
    this.syncControls();
    this.system.updateAuxiliary();
    this.derived.get(name)?.();
    return { array: this.display, start: 0 };
  }

  async parametersChanged(): Promise<void> {
    this.resample();
    await this.restart(false);
  }

  async addDensity({ field, centre, radius, height }: Brush): Promise<void> {
    const { kernels, state } = this.system;
    if (!this.brushes.has(field)) {
      const index = this.law.fields.findIndex(({ name }) => name === field);
      const axes = POSITION.slice(0, this.volumes.topology.dimension);
      const distance = sum(
        axes.map((axis, i) => expr`((${axis} - ${[BRUSH.x, BRUSH.y, BRUSH.z][i]}) / ${BRUSH.radius})^2`),
      );
      const added = expr`${OLD} + ${BRUSH.height} * exp(-${distance})`;
      const value = expr`if(${this.system.equations[index].bounded}, max(${added}, ${OLD} / 100), ${added})`;
      this.brushes.set(
        field,
        kernels.map({ name: "brush", nodes: [{ array: "state", start: index * kernels.nodes, value }] }, { state }),
      );
    }
    kernels.controls.set(BRUSH, { x: centre[0], y: centre[1], z: centre[2], radius, height });
    this.brushes.get(field)?.();
    await this.restart(false);
  }

  memory(): SolverMemory {
    const { arrays = {}, registers = {} } = this.stepper?.memory() ?? this.steady?.memory?.() ?? {};
    return {
      arrays: { state: this.system.state, ...arrays },
      registers: { clock: this.clock, law: this.registers, ...registers },
    };
  }

  private async createStepper(): Promise<Stepper | undefined> {
    const { plan: asked } = this.domain.context;
    if (asked.kind !== "transient") return undefined;
    const plan = await chooseMethod(this.system, asked);
    this.method = plan.method;
    const Kind = { explicit: ExplicitStepper, imex: ImexStepper, implicit: ImplicitStepper }[methodKind(plan)];
    return new Kind(this.system, this.measures, this.clock, plan);
  }

  protected createSteady(): SteadySolver {
    return new NewtonSteady(this.system, () => this.resample());
  }

  /** Brings the coefficients up to date with the parameters. */
  protected resample(): void {
    this.domain.recheck();
    if (this.law.signsHold?.() === false) this.system.waiveSigns();
    this.system.kernels.statics.parametersChanged();
    this.law.auxiliary?.parametersChanged?.();
  }

  /** A checkpoint overwrites the clock and the registers without a word. */
  private syncControls(window = this.timeline.windowAt(this.clock.t)): void {
    const { kernels } = this.system;
    kernels.controls.set(STEPPING, { time: this.clock.t });
    if (this.timeline.isActive) kernels.controls.set(WINDOW, window);
    for (const charge of this.netCharges) charge.sync();
  }

  private async restart(isInitial: boolean): Promise<void> {
    this.syncControls();
    for (const charge of this.netCharges) await charge.cancel(isInitial, this.clock.t);
    await this.stepper?.restart();
  }

  private async requireBalance(): Promise<void> {
    for (const charge of this.netCharges) await charge.requireBalance(this.clock.t);
  }

  private centred(values: Float64Array): Float64Array {
    const volumes = outputVolumes(this.volumes);
    const integral = (f: (i: number) => number): number => volumes.reduce((all, volume, i) => all + volume * f(i), 0);
    const mean = integral((i) => values[i]) / integral(() => 1);
    return values.map((value) => value - mean);
  }
}
