import scalingSource from "../../../shaders/block/column-scaling.wgsl?raw";
import importSource from "../../../shaders/block/level-import.wgsl?raw";
import type { DeviceArray, Launch, Program } from "../../backend/backend";
import { inOrder } from "../../backend/plan";
import { SolveStatus } from "../krylov/status";
import { type Multigrid, vCycle } from "../multigrid";
import { type Coarsening, coarsenings } from "./aggregation";
import { ColumnScaling } from "./column-scaling";
import { hasFloatingRegion } from "./floating-regions";
import { type Conversion, krylovVectors, type Preconditioned } from "./krylov-method";
import { type Hierarchy, type Level, LevelBuilder } from "./levels";
import { networkOf } from "./network";
import { patternOf } from "./pattern";
import type { BlockSystem } from "./system";
import { mayHaveWeakCouplings } from "./weak-couplings";

/** Levels up to this size are cheap enough to be read back and aggregated anew for each matrix. */
const MOST_ADAPTED_NODES = 20_000;

/** `refresh` forms the lower levels alone, and `cycle` passes through all. */
type LowerLevels = Multigrid & Pick<Hierarchy, "dispose">;

/**
 * Aggregation multigrid with point-block smoothing, for any topology, any number of fields and any backend.
 * The upper levels follow from the geometry. For coupled fields, the lower ones also respect the matrix's weak couplings.
 */
export class AggregationMultigrid implements Preconditioned {
  readonly status: SolveStatus;
  readonly vectors: Preconditioned["vectors"];
  readonly multiply: Launch;
  readonly spareRounds = 2;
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
  private readonly upper: Hierarchy;
  private readonly formUpper: Launch;
  private readonly geometric: LowerLevels;
  private lower: LowerLevels;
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
    this.status = new SolveStatus(backend);
    const builder = new LevelBuilder(backend, fields, this.status);
    this.builder = builder;
    this.finest = builder.level(network, steps);
    this.upper = builder.hierarchy(this.finest, steps, depth);
    this.geometric = this.lowerLevels(steps.slice(depth));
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
      ...this.upper.steps.map(({ coarsen }) => coarsen),
    );
    const { last } = this.upper;
    this.logConductances = backend.array("f32", fields * (last.network.neighbours.length + 2 * last.network.nodes));
    const exported = { ...last.bindings, log_conductances: this.logConductances };
    this.exportConductances = builder.setup.bind("export_conductances", exported, fields * last.network.nodes);
    this.findings = [this.scaling.growing, this.logConductances];

    this.vectors = krylovVectors(system, bindings.x.view(0, bindings.x.length / 2));
    this.multiply = builder.cycling.bind(
      "multiply",
      { ...bindings, x: this.vectors.input, present: 0, next: 0 },
      host.nodes,
    );
  }

  /** The whole set-up for one field, which needs neither column scaling nor a search for weak couplings. */
  setUpUnscaled(): void {
    this.scaling.reset();
    this.formUpper();
    this.lower.refresh();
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
    this.useLower(steps ? this.lowerLevels(steps) : this.geometric);
  }

  readonly precondition = (): void => this.lower.cycle();

  convert(residual: DeviceArray, source: DeviceArray, correction: DeviceArray): Conversion {
    const bind = (entry: string, vector: DeviceArray): Launch =>
      this.importing.bind(entry, { ...this.outer, residual, correction, vector }, this.system.unknowns);
    const { b } = this.finest.bindings;
    return { load: inOrder(bind("solve_fixed", b), bind("load_residual", b)), store: bind("store_correction", source) };
  }

  private lowerLevels(steps: readonly Coarsening[]): LowerLevels {
    const { builder, upper } = this;
    const lower = builder.hierarchy(upper.last, steps);
    const { refresh, cycle } = vCycle(lower.steps, builder.solveCoarsest(lower.last));
    return { refresh, cycle: vCycle(upper.steps, cycle).cycle, dispose: lower.dispose };
  }

  private useLower(lower: LowerLevels): void {
    if (this.lower !== this.geometric) this.lower.dispose();
    this.lower = lower;
    lower.refresh();
  }

  private decode(logs: Float64Array): { byField: Float64Array[]; conductances: Float64Array[] } {
    const { fields } = this.system;
    const stride = logs.length / fields;
    const byField = Array.from({ length: fields }, (_, f) => logs.subarray(f * stride, (f + 1) * stride));
    const entries = this.upper.last.network.neighbours.length;
    return { byField, conductances: byField.map((own) => own.subarray(0, entries).map(Math.exp)) };
  }
}
