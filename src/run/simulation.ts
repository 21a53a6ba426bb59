import type { Backend, Counters, KernelProfile, Precision } from "../backend/backend";
import { InputError, RunError, suggest } from "../errors";
import { evaluate, format, variablesOf } from "../expr";
import type { PathPlan, Plan, RampPlan, TransientPlan } from "../law/plan";
import type { Mesh } from "../mesh/mesh";
import { outputPositions, outputVolumes } from "../mesh/output-points";
import type { Brush, Chart, Fields, Row, Solver, SteadySolver } from "../solve/solver";

/** Callbacks of a run. The run waits for each. */
export interface Observer {
  /** A row of series.csv: at t = 0, then after each batch of steps. A batch of IMEX steps gives one for each. */
  onSeries?(row: Row): void | Promise<void>;
  /** A row of curve.csv. */
  onCurve?(row: Row): void | Promise<void>;
  /** At t = 0, at each output time and at each point of a ramp. `label` is the time or the parameter's value. */
  onSnapshot?(simulation: Simulation, label: number): void | Promise<void>;
  /** After all else, between two batches: the moment for a checkpoint. */
  onProgress?(simulation: Simulation): void | Promise<void>;
}

/** What ran where, and what it cost so far. `deviceBytes` is the peak. */
export interface Summary extends Omit<Counters, "peakDeviceBytes"> {
  readonly backend: "gpu" | "cpu";
  readonly adapter: string;
  readonly precision: Precision;
  /** The time method of a transient. */
  readonly method?: string;
  readonly steps: number;
  readonly t: number;
  readonly wallSeconds: number;
  /** What `onWarning` has heard, each once. */
  readonly warnings: readonly string[];
  /** The last row of series.csv or curve.csv, from `runCase`. */
  readonly last?: Row;
  /** Time per kernel, from `runCase` with the option `profile`. */
  readonly profile?: readonly KernelProfile[];
}

/** Long enough to hide a readback, and short enough for a fine series. */
const BATCH_STEPS = 128;

/** Steps a solver through what the case asks for, and tells the observers. */
export class Simulation {
  /** @internal Rows of the ramp so far, or of the steady solve. `done` is 1 once a path has met its condition. */
  readonly position = { started: 0, points: 0, done: 0 };
  private readonly createdAt = performance.now();

  /** @internal */
  constructor(
    /** @internal */ readonly solver: Solver,
    /** @internal */ readonly backend: Backend,
    /** @internal */ readonly plan: Plan,
    /** @internal */ readonly liveParameters: Record<string, number>,
    private readonly release: () => void = () => {},
    private readonly caution: () => void = () => {},
    private readonly warnings: readonly string[] = [],
  ) {}

  /** What the case asks for: steps in time, one steady state, steady states at given values, or along a path. */
  get kind(): "transient" | "steady" | "ramp" | "path" {
    return this.plan.kind;
  }

  /** The end time of a transient. */
  get end(): number | undefined {
    return this.plan.kind === "transient" ? this.plan.end : undefined;
  }

  /** The grid or unstructured mesh that the fields live on. */
  get mesh(): Mesh {
    return this.solver.volumes.mesh;
  }

  /** The keys of `fields()`. */
  get fieldNames(): readonly string[] {
    return this.solver.fieldNames;
  }

  /** The fields that `addDensity` accepts. */
  get densityNames(): readonly string[] {
    return this.solver.densityNames;
  }

  /** Units by field or column name, for models that have them. */
  get units(): Readonly<Record<string, string>> {
    return this.solver.units ?? {};
  }

  /** A copy of the present values. */
  get parameters(): Readonly<Record<string, number>> {
    return { ...this.liveParameters };
  }

  /** The time reached. */
  get t(): number {
    return this.solver.clock.t;
  }

  /** The time steps taken. */
  get steps(): number {
    return this.solver.clock.steps;
  }

  /** From 0 to 1. It is 1 exactly when the run is finished. */
  get progress(): number {
    const { plan, position } = this;
    if (plan.kind === "transient") return Math.min(1, this.t / plan.end);
    if (plan.kind === "ramp") return position.points / plan.values.length;
    if (plan.kind === "path") return position.done ? 1 : position.points / (position.points + 50);
    return position.points;
  }

  /** Whether the run has done all that the case asks for. */
  get finished(): boolean {
    return this.progress >= 1;
  }

  /** Runs to the end. */
  async run(...observers: Observer[]): Promise<void> {
    while (!this.finished) await this.advance(BATCH_STEPS, ...observers);
  }

  /**
   * Does one piece of the run: reports the initial state, takes up to `maxSteps` steps, or finds one steady state.
   * A transient may go on past its end. Wait for one call before the next.
   */
  async advance(maxSteps: number = BATCH_STEPS, ...observers: Observer[]): Promise<void> {
    const { plan } = this;
    if (plan.kind === "transient") await this.advanceInTime(plan, Math.max(1, Math.floor(maxSteps)), observers);
    else if (!this.finished) await this.advanceSteady(plan.kind === "steady" ? undefined : plan, observers);
    for (const observer of observers) await observer.onProgress?.(this);
  }

  /** A copy of every field, in the order of `points()`. */
  fields(): Promise<Fields> {
    return this.solver.readFields();
  }

  /** Where the values of a field stand, and the size of their control volumes. */
  points(): { x: Float64Array; y: Float64Array; z: Float64Array; volume: Float64Array } {
    const { volumes } = this.solver;
    const [x, y, z] = [0, 1, 2].map((axis) => outputPositions(volumes, axis));
    return { x, y, z, volume: outputVolumes(volumes) };
  }

  /** Mass, minimum, energy and currents of the present state. */
  measure(): Promise<Row> {
    return this.solver.measure();
  }

  /** Plots that the model offers beside its fields, such as a band diagram. */
  async charts(): Promise<Chart[]> {
    return (await this.solver.charts?.()) ?? [];
  }

  /** Takes effect at once, without compiling. The mesh, `where` and the times keep the values they were built with. */
  async setParameters(values: Readonly<Record<string, number>>): Promise<void> {
    const before = this.parameters;
    for (const [name, value] of Object.entries(values)) this.checkParameter(name, value);
    Object.assign(this.liveParameters, values);
    try {
      await this.solver.parametersChanged();
    } catch (error) {
      Object.assign(this.liveParameters, before);
      await this.solver.parametersChanged();
      throw error;
    }
    this.caution();
    if (this.plan.kind === "steady") this.position.points = 0;
  }

  /** Goes from the present steady state to that at another value of a parameter. A ramp along another starts again. */
  async moveTo(parameter: string, value: number): Promise<void> {
    const { plan, position } = this;
    const { steady } = this.solver;
    this.checkParameter(parameter, value);
    if (plan.kind === "transient" || !steady) throw new InputError("moveTo needs a steady case. Use setParameters.");
    if (position.points === 0) await steady.solve();
    await steady.moveTo(parameter, value);
    if (plan.kind === "steady" || (plan.kind === "ramp" && plan.parameter !== parameter)) position.points = 0;
  }

  /** Adds a Gaussian bump to a density. */
  async addDensity(brush: Brush): Promise<void> {
    if (!this.densityNames.includes(brush.field)) {
      throw new InputError(`"${brush.field}" is not a density. ${suggest(brush.field, this.densityNames)}`);
    }
    if (!(brush.radius > 0) || ![brush.radius, brush.height, ...brush.centre].every(Number.isFinite)) {
      throw new InputError("a brush needs a positive radius, and a finite height and centre.");
    }
    await this.solver.addDensity(brush);
  }

  /** The content of summary.json, as of now. */
  summary(): Summary {
    const { kind, adapter, precision, counters } = this.backend;
    const { peakDeviceBytes, ...counts } = counters;
    const wallSeconds = (performance.now() - this.createdAt) / 1000;
    const { steps, t, plan } = this;
    const method = plan.kind === "transient" && { method: this.solver.method ?? plan.method };
    return {
      backend: kind,
      adapter,
      precision,
      ...method,
      steps,
      t,
      wallSeconds,
      ...counts,
      deviceBytes: peakDeviceBytes,
      warnings: [...this.warnings],
    };
  }

  /** Time per kernel, the slowest first. It is empty without the option `profile`. */
  profile(): Promise<KernelProfile[]> {
    return this.backend.profile();
  }

  /** Frees the device memory. A device that the caller passed in stays alive. */
  dispose(): void {
    this.backend.dispose();
    this.release();
  }

  private checkParameter(name: string, value: number): void {
    const known = Object.keys(this.liveParameters);
    const path = ["parameters", name];
    if (!known.includes(name)) throw new InputError(`unknown. ${suggest(name, known)}`, { path });
    if (!Number.isFinite(value)) throw new InputError(`${value} is not a finite number.`, { path });
  }

  private async advanceInTime(plan: TransientPlan, maxSteps: number, observers: Observer[]): Promise<void> {
    const { solver, position } = this;
    const target = position.started ? (plan.outputTimes.find((time) => time > this.t) ?? this.t + plan.end) : 0;
    const rows: Row[] = [];
    const measured = await (position.started
      ? solver.advance(target, maxSteps, (row) => rows.push(row))
      : solver.measure());
    position.started = 1;
    for (const row of [...rows, { t: this.t, dt: solver.clock.dt, ...measured }]) {
      this.checked(row);
      for (const observer of observers) await observer.onSeries?.(row);
    }
    if (this.t === target) for (const observer of observers) await observer.onSnapshot?.(this, target);
  }

  private async advanceSteady(ramp: RampPlan | PathPlan | undefined, observers: Observer[]): Promise<void> {
    const { solver, position } = this;
    const { steady } = solver;
    if (!steady) throw new InputError("this model has no steady solver. Give time.end.", { path: ["time"] });
    if (position.points === 0) await steady.solve();
    if (ramp?.kind === "ramp") await steady.moveTo(ramp.parameter, ramp.values[position.points]);
    if (ramp?.kind === "path" && position.points > 0) await this.followPath(steady, ramp);
    const measured = this.checked(await solver.measure());
    if (ramp) this.refuseClash(ramp, measured);
    position.points++;
    if (ramp?.kind === "path") position.done = Number(this.holds(ramp, measured));
    const label = ramp ? this.liveParameters[ramp.parameter] : 0;
    for (const observer of observers) {
      if (ramp) await observer.onCurve?.({ [ramp.parameter]: label, ...measured });
      else await observer.onSeries?.({ t: 0, dt: 0, ...measured });
      await observer.onSnapshot?.(this, label);
    }
  }

  private async followPath(steady: SteadySolver, { parameter, step, maxSteps, until }: PathPlan): Promise<void> {
    if (!steady.followPath) throw new InputError("this model cannot follow a path. Use values.", { path: ["ramp"] });
    if (this.position.points > maxSteps) {
      throw new RunError(
        `"${format(until)}" was not met in ${maxSteps} steps along the path, which reached ` +
          `${parameter} = ${this.liveParameters[parameter]}. Check ramp.until, or raise ramp.maxSteps.`,
      );
    }
    await steady.followPath(parameter, step);
  }

  /** A column would take the parameter's place in curve.csv or in `until`. */
  private refuseClash(ramp: RampPlan | PathPlan, measured: Row): void {
    const names = [ramp.parameter, ...(ramp.kind === "path" ? variablesOf(ramp.until) : [])];
    const clash = names.find((name) => Object.hasOwn(measured, name) && Object.hasOwn(this.liveParameters, name));
    if (!clash) return;
    throw new InputError("a column of curve.csv has this name too. Rename the parameter.", {
      path: ["parameters", clash],
    });
  }

  private holds({ until }: PathPlan, measured: Row): boolean {
    const values = { ...this.liveParameters, ...measured };
    for (const name of variablesOf(until)) {
      if (Object.hasOwn(values, name)) continue;
      throw new InputError(`unknown name "${name}". ${suggest(name, Object.keys(values))}`, {
        path: ["ramp", "until"],
      });
    }
    return evaluate(until, values) !== 0;
  }

  private checked(row: Row): Row {
    const broken = Object.keys(row).find((name) => !Number.isFinite(row[name]));
    if (broken === undefined) return row;
    throw new RunError(
      `${broken.replace(/^(mass|min)_/, "the field ")} is no longer finite at t = ${row.t ?? this.t}: the solution blew up. ` +
        "Check the sources and coefficients, or take smaller steps.",
    );
  }
}
