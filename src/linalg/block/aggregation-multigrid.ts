import scalingSource from "../../../shaders/block/column-scaling.wgsl?raw";
import importSource from "../../../shaders/block/level-import.wgsl?raw";
import type { DeviceArray, Launch, Program } from "../../backend/backend";
import { coarsenings } from "./aggregation";
import { ColumnScaling } from "./column-scaling";
import { hasFloatingRegion } from "./floating-regions";
import type { Conversion, Preconditioned } from "./krylov-method";
import { type Descent, type Level, LevelBuilder } from "./levels";
import { networkOf } from "./network";
import { patternOf } from "./pattern";
import { type BlockSystem, inOrder } from "./system";
import { mayHaveWeakCouplings } from "./weak-couplings";

/** Levels up to this size are cheap enough to be read back and aggregated anew for each matrix. */
const MOST_ADAPTED_NODES = 20_000;

/**
 * Aggregation multigrid with point-block smoothing, for any topology, any number of fields and any backend.
 * The upper levels follow from the geometry. For coupled fields, the lower ones also respect the matrix's weak couplings.
 */
export class AggregationMultigrid implements Preconditioned {
  readonly input: DeviceArray;
  readonly output: DeviceArray;
  readonly longestCycle = 40;
  readonly apply: Launch;
  /** What the host must read to finish a set-up: the flag of the column scaling, and `logConductances`. */
  readonly findings: readonly DeviceArray[];
  /** Whether the column scaling has converged. */
  isScaled = true;
  hasFloatingRegion = false;
  private readonly builder: LevelBuilder;
  private readonly importing: Program;
  private readonly finest: Level;
  private readonly outer: Readonly<Record<string, DeviceArray | number>>;
  private readonly scaling: ColumnScaling;
  private readonly upper: Descent;
  private readonly formUpper: Launch;
  private readonly geometric: Descent & { readonly cycle: Launch };
  private lower: Descent & { readonly cycle: Launch };
  /** The log of each field's entries and row sums on the last of the upper levels. */
  private readonly logConductances: DeviceArray;
  private readonly exportConductances: Launch;

  constructor(private readonly system: BlockSystem) {
    const { backend, fields, matrix, unknowns } = system;
    const { host } = system.topology;
    const pattern = patternOf(host);
    const network = networkOf(host, pattern);
    const steps = coarsenings(network, host.dimension);
    const depth = [network, ...steps.map(({ coarse }) => coarse)].filter(
      ({ nodes }) => nodes > MOST_ADAPTED_NODES,
    ).length;
    const builder = new LevelBuilder(backend, fields);
    this.builder = builder;
    this.finest = builder.level(network, steps);
    this.upper = builder.descend(this.finest, steps, depth);
    this.geometric = this.withCycle(builder.descend(this.upper.last, steps.slice(depth)));
    this.lower = this.geometric;

    const { bindings, patches, patchCount } = this.finest;
    const column_scales = backend.array("f32", 2 * unknowns);
    const places = backend.array("i32", pattern.places);
    const layout = { fields, stride: pattern.stride, epsilon: 2 * backend.epsilon };
    this.outer = { ...bindings, ...layout, matrix, scaled_rows: system.scaledRows, places, column_scales };
    const sweeping = { ...this.outer, column_scales, lists: patches };
    this.scaling = new ColumnScaling(backend, builder.compile(scalingSource), sweeping, patchCount * fields);
    this.importing = builder.compile(importSource);
    this.formUpper = inOrder(
      this.importing.bind("find_fixed", this.outer, unknowns),
      this.importing.bind("import_rows", this.outer, host.nodes * fields * fields),
      builder.setup.bind("scale_and_invert", bindings, host.nodes),
      this.upper.form,
    );
    const { last } = this.upper;
    this.logConductances = backend.array("f32", fields * (last.network.neighbours.length + 2 * last.network.nodes));
    const exported = { ...last.bindings, log_conductances: this.logConductances };
    this.exportConductances = builder.setup.bind("export_conductances", exported, fields * last.network.nodes);
    this.findings = [this.scaling.growing, this.logConductances];

    this.input = backend.array("f32", bindings.x.length / 2);
    this.output = bindings.x.view(0, this.input.length);
    const multiply = builder.cycling.bind("multiply", { ...bindings, x: this.input, present: 0, next: 0 }, host.nodes);
    this.apply = inOrder(multiply, () => this.precondition());
  }

  /** The whole set-up for one field, which needs neither column scaling nor a search for weak couplings. */
  setUpUnscaled(): void {
    this.scaling.reset();
    this.formUpper();
    this.lower.form();
  }

  /** Queues one pair of sweeps of column scaling, the upper levels, and the `findings`. */
  beginSetUp(): void {
    this.scaling.start();
    this.formUpper();
    this.exportConductances();
  }

  /** Whether the column scales have converged and there are no weak couplings, by the `findings` as they were read. */
  isStandard([[growing], logs]: Float64Array[]): boolean {
    return growing === 0 && !mayHaveWeakCouplings(this.upper.last.network, this.decode(logs).conductances);
  }

  /** Completes the set-up with aggregates that follow from the geometry alone. */
  finishStandard(): void {
    this.isScaled = true;
    this.hasFloatingRegion = false;
    this.useLower(this.geometric);
  }

  /** Completes the set-up as the `findings` require. */
  async finishSetUp([[growing], firstLogs]: Float64Array[]): Promise<void> {
    const { backend, topology } = this.system;
    const { last } = this.upper;
    let logs = firstLogs;
    this.isScaled = growing === 0 || (await this.scaling.converge());
    if (growing !== 0) {
      this.formUpper();
      this.exportConductances();
      [logs] = await backend.read(this.logConductances);
    }
    const { byField, conductances } = this.decode(logs);
    const isWeak = mayHaveWeakCouplings(last.network, conductances);
    this.hasFloatingRegion = isWeak && byField.some((own) => hasFloatingRegion(last.network, own));
    const steps = isWeak && coarsenings(last.network, topology.host.dimension, conductances);
    this.useLower(steps ? this.withCycle(this.builder.descend(last, steps)) : this.geometric);
  }

  convert(residual: DeviceArray, correction: DeviceArray): Conversion {
    const bind = (entry: string, vector: DeviceArray): Launch =>
      this.importing.bind(entry, { ...this.outer, residual, correction, vector }, this.system.unknowns);
    const { b } = this.finest.bindings;
    return {
      loadResidual: inOrder(bind("solve_fixed", b), bind("load_residual", b), () => this.precondition()),
      storeCorrection: bind("store_correction", this.input),
    };
  }

  private precondition(): void {
    this.upper.down();
    this.lower.cycle();
    this.upper.up();
  }

  private withCycle(descent: Descent): Descent & { readonly cycle: Launch } {
    return { ...descent, cycle: inOrder(descent.down, this.builder.solveLast(descent.last), descent.up) };
  }

  private useLower(lower: Descent & { readonly cycle: Launch }): void {
    if (this.lower !== this.geometric) this.lower.dispose();
    this.lower = lower;
    lower.form();
  }

  private decode(logs: Float64Array): { byField: Float64Array[]; conductances: Float64Array[] } {
    const { fields } = this.system;
    const stride = logs.length / fields;
    const byField = Array.from({ length: fields }, (_, f) => logs.subarray(f * stride, (f + 1) * stride));
    const entries = this.upper.last.network.neighbours.length;
    return { byField, conductances: byField.map((own) => own.subarray(0, entries).map(Math.exp)) };
  }
}
