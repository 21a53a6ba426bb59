import type { Launch } from "../../backend/backend";
import { InputError, RunError, suggest } from "../../errors";
import type { ModelContext } from "../../law/context";
import type { Timeline } from "../../law/time/timeline";
import type { ControlVolumes, Grid } from "../../mesh/mesh";
import { controlVolumes } from "../../mesh/volumes";
import type { Brush, Clock, DeviceField, Fields, PhaseSpace, Row, Solver, SolverMemory } from "../../solve/solver";
import { type Inflow, initialState, readInflow } from "./data";
import { CONTROL, KineticDevice } from "./device";
import { Faces } from "./faces";
import { type FieldModel, readFieldModel } from "./field-model";
import { type Line, readLine } from "./line";
import { MovingField } from "./moving-field";
import { phaseGrid, StateObserver, type Survey } from "./observer";
import { checkKeys, readCollision, readVelocityCount } from "./physics";
import { fixedRegime, movingRegime, type Regime } from "./regime";
import { largestStep, planStride, readTiming, type Timing } from "./schedule";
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
   * and whether f may be far from equilibrium.
   */
  private readonly known = { epsilon: 0, mass: 0, peak: 0, most: 0, range: 0, unrelaxed: false };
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
    this.fieldModel = readFieldModel(spec, this.line, context);
    this.inflow = readInflow(this.line, context);
    this.regime = this.readRegime();
    this.timeline = readTimeline(spec, this.line, this.regime.collision.nodes, context);
    this.volumes = controlVolumes(context.mesh);
    const { given, coupling } = this.fieldModel;
    this.fieldNames = ["rho", "current", ...(coupling ? [coupling.name] : [])];
    this.device = new KineticDevice(context.backend, this.line, this.count);
    this.faces = new Faces(this.device, this.fieldMoves ? "moving" : given ? "fixed" : "none", context.warn);
    this.stepper = new CellStepper(this.device, this.faces);
    this.observer = new StateObserver(this.device);
    if (this.fieldMoves) this.moving = new MovingField(this.device, this.fieldModel, this.volumes.topology);
  }

  /** The form of the next step. */
  get method(): string {
    return planStride(this.timing, this.regime.limits(this.known, this.timing), 1, 1).form;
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
    const { clock, known, regime, timing, faces, moving } = this;
    const objection = regime.objection(known, timing);
    if (objection) throw new RunError(`${objection.path.join(".")}: at t = ${clock.t}, ${objection.reason}`);
    this.loadFaces();
    const limits = regime.limits(known, timing);
    const { window, ...leg } = this.timeline.leg(clock.t, target);
    const { until, longest } = this.timeline.stride(clock.t, leg.until, largestStep(timing, limits), maxSteps, 1);
    const maxStep = Math.min(timing.maxStep ?? Infinity, longest);
    const { form, dt, steps, lands } = planStride({ ...timing, maxStep }, limits, until - clock.t, maxSteps);
    if (!(clock.t + dt > clock.t)) {
      throw new RunError(
        `the stable step fell to ${dt} at t = ${clock.t}: the field ${this.fieldNames.at(-1)} blew up.`,
      );
    }
    const stepCells = this.stepper.prepare(regime.collision, form, dt);
    if (known.unrelaxed && form === "imex") this.relax(stepCells, dt);
    known.unrelaxed = false;
    const bounds = regime.bounds(known, known.range, form, dt);
    const timeAfter = (taken: number): number => (lands && taken === steps ? until : clock.t + taken * dt);
    const dataTime = (taken: number): number => Math.min(Math.max(timeAfter(taken), window.from), window.to);
    this.device.release(bounds.peak, bounds.most);
    // A batch that stopped early, or a checkpoint, leaves the data of another time.
    moving?.writeData(dataTime(0), known.mass);
    if (leg.startsAtBreak) moving?.settle();
    for (let step = 0; step < steps; step++) {
      if (this.inflow.usesTime) this.writeInflow(dataTime(step));
      faces.scatter();
      stepCells();
      if (this.fieldModel.usesTime) moving?.writeData(dataTime(step + 1), known.mass);
      moving?.follow();
    }
    const [survey, currents, control] = await this.observer.survey(faces.endCurrents(), this.device.arrays.control);
    const taken = control[CONTROL.TAKEN];
    Object.assign(clock, { t: timeAfter(taken), dt, steps: clock.steps + taken });
    return this.rowOf(this.note(survey), currents);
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
    const { known, moving, observer } = this;
    this.device.release();
    if (this.fieldModel.coupling?.singular) known.mass = (await observer.survey())[0].mass;
    moving?.writeData(this.clock.t, known.mass);
    moving?.settle();
    this.note((await observer.survey())[0]);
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
