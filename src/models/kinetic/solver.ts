import type { DeviceArray, Launch } from "../../backend/backend";
import { InputError, RunError, suggest } from "../../errors";
import type { ModelContext } from "../../law/context";
import type { Timeline } from "../../law/time/timeline";
import type { ControlVolumes, Grid } from "../../mesh/mesh";
import { controlVolumes } from "../../mesh/volumes";
import type { Brush, Clock, DeviceField, Fields, PhaseSpace, Row, Solver, SolverMemory } from "../../solve/solver";
import { Accuracy } from "./accuracy";
import { type Inflow, initialState, readInflow } from "./data";
import { CONTROL, KineticDevice } from "./device";
import { Faces } from "./faces";
import { type FieldModel, readFieldModel } from "./field-model";
import { type Line, readLine } from "./line";
import { MovingField } from "./moving-field";
import { phaseGrid, StateObserver, type Survey } from "./observer";
import { checkKeys, readCollision, readVelocityCount } from "./physics";
import { fixedRegime, movingRegime, type Regime } from "./regime";
import { type Batch, largestStep, type Method, methodName, planStride, readTiming, type Timing } from "./schedule";
import type { KineticSpec } from "./schema";
import { CellStepper } from "./stepper";
import { readTimeline } from "./timeline";

/** The well-balanced scheme of Gosse and Vauchelet, in its explicit and its IMEX form. */
export class KineticSolver implements Solver {
  readonly volumes: ControlVolumes;
  readonly fieldNames: readonly string[];
  readonly densityNames = ["rho"];
  readonly clock: Clock = { t: 0, dt: 0, steps: 0 };
  readonly timeline: Timeline;
  private readonly line: Line;
  private readonly count: number;
  private readonly timing: Timing;
  private readonly fieldModel: FieldModel;
  private readonly inflow: Inflow;
  private readonly device: KineticDevice;
  private readonly faces: Faces;
  private readonly stepper: CellStepper;
  private readonly observer: StateObserver;
  private readonly moving?: MovingField;
  /**
   * What the host knows of the state: the epsilon that scales micro, the last survey, the range of the tables,
   * whether f may be far from equilibrium, the method of the last batch, and the errors so far.
   */
  private readonly known = {
    epsilon: 0,
    mass: 0,
    peak: 0,
    most: 0,
    range: 0,
    unrelaxed: false,
    method: undefined as Method | undefined,
    accuracy: { spent: 0, curvature: -1, range: 0, misses: 0 },
  };
  private readonly accuracy?: Accuracy;
  /** The state at the start of a batch that may be refused. */
  private backup?: DeviceArray;
  private regime: Regime;
  private loaded?: { regime: Regime; range: number };

  constructor(
    private readonly spec: KineticSpec,
    private readonly context: ModelContext,
  ) {
    checkKeys(spec);
    this.line = readLine(spec, context);
    this.count = readVelocityCount(spec, context.parameters);
    this.timing = readTiming(spec, context.plan);
    if (!this.timing.order) this.accuracy = new Accuracy(this.known.accuracy, context.warn);
    this.fieldModel = readFieldModel(spec, this.line, context);
    this.inflow = readInflow(this.line, context);
    this.regime = this.readRegime();
    this.timeline = readTimeline(spec, this.line, this.regime.collision.nodes, context);
    this.volumes = controlVolumes(context.mesh);
    const { given, coupling } = this.fieldModel;
    this.fieldNames = ["rho", "current", ...(coupling ? [coupling.name] : [])];
    this.device = new KineticDevice(context.backend, this.line, this.count);
    this.faces = new Faces(this.device, this.fieldMoves ? "moving" : given ? "fixed" : "none", context.warn);
    this.stepper = new CellStepper(this.device, this.faces, this.accuracy !== undefined);
    this.observer = new StateObserver(this.device);
    if (this.fieldMoves) this.moving = new MovingField(this.device, this.fieldModel, this.volumes.topology);
  }

  /** That of the last batch, or else of the first. */
  get method(): string {
    return this.known.method ?? methodName(planStride(this.timing, this.regime.limits(this.known, this.timing), 1, 1));
  }

  get phaseSpace(): PhaseSpace {
    const { collision } = this.regime;
    return {
      mesh: phaseGrid(this.context.mesh as Grid, collision),
      velocities: collision.nodes,
      device: () => ({ array: this.observer.distribution(), start: 0 }),
      read: async () => (await this.context.backend.read(this.observer.distribution()))[0],
    };
  }

  async start(): Promise<void> {
    const { collision } = this.regime;
    this.context.backend.write(this.device.arrays.state, initialState(this.spec, this.line, collision, this.context));
    Object.assign(this.known, { epsilon: collision.epsilon, unrelaxed: this.spec.initial.f !== undefined });
    await this.adopt();
    const imbalance = this.moving?.imbalance(0, this.known.mass);
    if (imbalance) this.context.warn(imbalance);
  }

  async advance(target: number, maxSteps: number): Promise<Row> {
    const { clock, known, regime, timing, accuracy, device } = this;
    const { backend, arrays } = device;
    if (accuracy) {
      this.backup ??= backend.array("real", arrays.state.length);
      backend.copy(arrays.state, this.backup);
    }
    for (let halts = 0; ; ) {
      const objection = regime.objection(known, timing);
      if (objection) throw new RunError(`${objection.path.join(".")}: at t = ${clock.t}, ${objection.reason}`);
      this.loadFaces();
      const limits = regime.limits(known, timing);
      const isStuck = halts > 1;
      const most = isStuck ? 1 : maxSteps;
      const leg = this.timeline.leg(clock.t, target);
      const { until, longest } = this.timeline.stride(clock.t, leg.until, largestStep(timing, limits), most, 1);
      const capped = { ...timing, maxStep: Math.min(timing.maxStep ?? Infinity, longest) };
      const span = until - clock.t;
      const planned = accuracy?.plan(capped, limits, span, most) ?? planStride(capped, limits, span, most);
      // Only a first-order step can cross a jump of the field that passes every bound.
      const batch: Batch = isStuck ? { ...planned, order: 1 } : planned;
      const { dt, steps, lands } = batch;
      if (!(clock.t + dt > clock.t)) {
        throw new RunError(
          `the stable step fell to ${dt} at t = ${clock.t}: the field ${this.fieldNames.at(-1)} blew up.`,
        );
      }
      const timeAfter = (taken: number): number => (lands && taken === steps ? until : clock.t + taken * dt);
      const ends = this.queueBatch(batch, leg, timeAfter);
      const [survey, currents, control, errors] = await this.observer.survey(ends, arrays.control, this.stepper.errors);
      const taken = control[CONTROL.TAKEN];
      if (taken > 0 && !isStuck && accuracy?.accepts(batch, errors, known.most, survey, clock.t) === false) {
        backend.copy(this.backup as DeviceArray, arrays.state);
        this.settleField();
        continue;
      }
      if (taken > 0) {
        Object.assign(clock, { t: timeAfter(taken), dt, steps: clock.steps + taken });
        Object.assign(known, { unrelaxed: false, method: methodName(batch) });
      }
      this.note(survey);
      if (control[CONTROL.ABANDONED]) this.settleField();
      if (taken > 0) return this.rowOf(survey, currents);
      halts++;
    }
  }

  async measure(): Promise<Row> {
    const [survey, currents] = await this.observer.survey(this.faces.endCurrents());
    return this.rowOf(survey, currents);
  }

  async readFields(): Promise<Fields> {
    const fields = this.fieldNames.map((name) => this.deviceField(name).array);
    const values = await this.context.backend.read(...fields);
    return Object.fromEntries(this.fieldNames.map((name, index) => [name, values[index]]));
  }

  deviceField(name: string): DeviceField {
    if (name === "rho") return { array: this.device.density, start: 0 };
    if (name === "current") return { array: this.observer.current(), start: 0 };
    if (this.moving && name === this.fieldModel.coupling?.name) return { array: this.moving.potential, start: 0 };
    throw new InputError(`there is no field "${name}". ${suggest(name, this.fieldNames)}`);
  }

  async parametersChanged(): Promise<void> {
    this.regime = this.readRegime();
    await this.adopt();
  }

  async addDensity(brush: Brush): Promise<void> {
    this.observer.paint(brush);
    await this.settle();
  }

  memory(): SolverMemory {
    const { state, field } = this.device.arrays;
    const arrays = { state, field, currents: this.faces.currents };
    return {
      arrays: this.moving ? { ...arrays, potential: this.moving.potential } : arrays,
      registers: { known: this.known },
    };
  }

  private get fieldMoves(): boolean {
    return this.fieldModel.usesTime || this.fieldModel.coupling !== undefined;
  }

  private readRegime(): Regime {
    const collision = readCollision(this.spec, this.count, this.context.parameters);
    return (this.fieldMoves ? movingRegime : fixedRegime)(this.line, collision, this.fieldModel);
  }

  /** Brings the device in line with a new regime, or refuses it. */
  private async adopt(): Promise<void> {
    const { device, known } = this;
    const { collision, fixedField } = this.regime;
    device.setCollision(collision);
    if (collision.epsilon !== known.epsilon) {
      device.set({ RESCALE: known.epsilon / collision.epsilon });
      this.observer.rescale();
      Object.assign(known, { epsilon: collision.epsilon, unrelaxed: true });
    }
    if (fixedField) this.context.backend.write(device.arrays.field, fixedField);
    this.writeInflow(this.clock.t);
    await this.moving?.assemble();
    await this.settle();
    const objection = this.regime.objection(known, this.timing);
    if (objection) throw new InputError(objection.reason, { path: objection.path });
    this.loadFaces();
    device.release();
    this.faces.scatter();
  }

  /** Makes the field, and what the host knows, agree with a state that did not come from a step. */
  private async settle(): Promise<void> {
    const { known, observer } = this;
    if (this.fieldModel.coupling?.singular) known.mass = (await observer.survey())[0].mass;
    this.settleField();
    this.note((await observer.survey())[0]);
  }

  private settleField(): void {
    this.device.release();
    this.moving?.writeData(this.clock.t, this.known.mass);
    this.moving?.settle();
  }

  /** Gives the currents through the ends in the last step. */
  private queueBatch(
    batch: Batch,
    { window, startsAtBreak }: ReturnType<Timeline["leg"]>,
    timeAfter: (taken: number) => number,
  ): DeviceArray {
    const { known, regime, faces, moving, stepper, accuracy } = this;
    const { form, dt, steps } = batch;
    const stages = stepper.prepare(regime.collision, methodName(batch), dt);
    if (known.unrelaxed && methodName(batch) === "imex") this.relax(stages[0].updates[0], dt);
    const bounds = regime.bounds(known, known.range, form, dt);
    const inside = (t: number): number => Math.min(Math.max(t, window.from), window.to);
    const enter = (t: number): void => {
      if (this.inflow.usesTime) this.writeInflow(inside(t));
    };
    const follow = (t: number): void => {
      if (this.fieldModel.usesTime) moving?.writeData(inside(t), known.mass);
      moving?.follow();
    };
    this.device.release(bounds.peak, bounds.most);
    // A batch that stopped early, or a checkpoint, leaves the data of another time.
    moving?.writeData(inside(timeAfter(0)), known.mass);
    if (startsAtBreak) moving?.settle();
    for (let step = 0; step < steps; step++) {
      for (const { at, updates } of stages) {
        const t = timeAfter(step) + at * dt;
        if (at > 0) follow(t);
        enter(t);
        for (const update of updates) {
          faces.scatter();
          if (accuracy && step === 0 && at === 0) stepper.watch("begin");
          update();
        }
      }
      follow(timeAfter(step + 1));
    }
    const ends = faces.endCurrents();
    if (accuracy) {
      enter(timeAfter(steps));
      faces.scatter();
      stepper.watch("end");
    }
    return ends;
  }

  /**
   * An IMEX step would let a beam carry mass for the whole of dt, though collisions end it at once.
   * So micro first takes that step alone.
   */
  private relax(stepCells: Launch, dt: number): void {
    this.device.release();
    this.device.set({ STEP: 0 });
    this.writeInflow(this.clock.t);
    this.faces.scatter();
    stepCells();
    this.device.set({ STEP: dt });
  }

  private loadFaces(): void {
    const { known, regime, loaded } = this;
    known.range = regime.range(known, known.range);
    if (loaded?.regime === regime && loaded.range === known.range) return;
    this.faces.load(regime.collision, known.range, regime.fixedField);
    this.loaded = { regime, range: known.range };
  }

  private writeInflow(t: number): void {
    this.device.set({ INFLOW: this.inflow.at(this.regime.collision, t) });
  }

  private note(survey: Survey): Survey {
    const { broken, peak, most } = survey;
    if (broken) {
      const name = broken === "field" ? (this.fieldModel.coupling?.name ?? "that the case gives") : broken;
      throw new RunError(
        `the field ${name} is no longer finite at t = ${this.clock.t}: the solution blew up. ` +
          "Check the size of the data, or take smaller steps.",
      );
    }
    Object.assign(this.known, { peak, most });
    return survey;
  }

  private rowOf({ mass, least }: Survey, currents: Float64Array): Row {
    const row: Row = { mass_rho: mass, min_rho: least };
    this.line.ends.forEach(({ conditions }, side) => {
      const opening = conditions.rho ?? conditions.f;
      if (!opening) return;
      const column = `current_${opening.boundary}`;
      row[column] = (row[column] ?? 0) + (side === 0 ? currents[0] : -currents[1]);
    });
    return row;
  }
}
