import gatherSource from "../../shaders/law/gather.wgsl?raw";
import graphGeometry from "../../shaders/law/graph-geometry.wgsl?raw";
import latticeGeometry from "../../shaders/law/lattice-geometry.wgsl?raw";
import type { Backend, DeviceArray, Effort, Launch, Program, ProgramSource } from "../backend/backend";
import { type DeviceTopology, uploadTopology } from "../backend/device-topology";
import { inOrder, type WorkPlan } from "../backend/plan";
import { Fold } from "../backend/reduction";
import type { Expr } from "../expr";
import { longestRow } from "../linalg/scalar/sparse";
import { Controls } from "./controls";
import { gatherCode } from "./gather-code";
import { type Arrays, KernelFormulas, type KernelSpec, type Store, type Term, type TunedKernel } from "./kernel-spec";
import { planMarch } from "./march-code";
import type { Sampler } from "./sampler";
import { planSlices } from "./slice-code";
import { Statics } from "./statics";

export type { Arrays };

interface Compiled {
  readonly source: ProgramSource;
  readonly entry: string;
  readonly threads: number;
  readonly effort?: Effort;
}

export interface Reduction {
  readonly launch: Launch;
  /** Term after term, a value a chunk. */
  readonly partials: DeviceArray;
  /** The terms' values from the partials as they were read. A maximum over a NaN is Infinity. */
  totals(partials: Float64Array): number[];
  /** Launches and reads back. */
  evaluate(): Promise<number[]>;
}

/** A reduction whose totals stay on the device: `width` values for each term, in `Reduction`'s layout. */
export interface DeviceReduction extends Pick<Reduction, "launch" | "totals"> {
  readonly values: DeviceArray;
  /** The two halves of `launch`. The second is small, and may come later in order to share a dispatch. */
  readonly gather: Launch;
  readonly fold: Launch;
}

/** Short chunks keep an f32 sum accurate; the host adds them in f64. */
const CHUNK_LENGTH = 16;
const MAX_CHUNKS = 65_536;
/** What gather.wgsl makes of a value that is not finite, less rounding. */
export const NOT_FINITE = 2.9e38;

function total(parts: Float64Array, { reduce }: Term): number {
  if (reduce === "sum") return parts.reduce((all, part) => all + part, 0);
  const highest = parts.reduce((all, part) => Math.max(all, part), -Infinity);
  return highest > NOT_FINITE ? Infinity : highest;
}

function totalsOf(terms: readonly Term[], width: number): Reduction["totals"] {
  return (values) => terms.map((term, i) => total(values.subarray(i * width, (i + 1) * width), term));
}

/** Turns formulas in the terms of vocabulary.ts into launches on one set of control volumes. */
export class Kernels {
  readonly topology: DeviceTopology;
  readonly statics: Statics;
  readonly controls: Controls;
  readonly nodes: number;
  private readonly boundaryNodes: DeviceArray;

  constructor(
    readonly backend: Backend,
    sampler: Sampler,
    private readonly boundary: Int32Array,
  ) {
    this.topology = uploadTopology(backend, sampler.volumes.topology);
    this.nodes = sampler.volumes.topology.nodes;
    this.statics = new Statics(backend, sampler, boundary);
    this.controls = new Controls(backend);
    this.boundaryNodes = backend.array("i32", boundary.length > 0 ? boundary : 1);
  }

  /** Stores one formula after the other in an array, as `stored(array, index)` reads them. */
  stack(array: string, values: readonly Expr[]): Store[] {
    return values.map((value, index) => ({ array, start: index * this.nodes, value }));
  }

  /** A kernel that writes an array must not read other nodes' values from it. */
  map(spec: KernelSpec, arrays: Arrays): Launch {
    return this.launcher(this.compile(spec, arrays), arrays);
  }

  reduce(spec: KernelSpec & { readonly terms: readonly Term[] }, arrays: Arrays): Reduction {
    const kernel = this.compile(spec, arrays);
    const chunks = kernel?.threads ?? 1;
    const partials = this.backend.array("real", Math.max(1, chunks * spec.terms.length));
    const launch = this.launcher(kernel, { ...arrays, partials });
    const totals = totalsOf(spec.terms, chunks);
    const evaluate = async (): Promise<number[]> => {
      launch();
      return totals((await this.backend.read(partials))[0]);
    };
    return { launch, partials, totals, evaluate };
  }

  /** Reduces on the device, to one value a term, or to at most `leave` that the host is to add in f64. */
  fold(spec: KernelSpec & { readonly terms: readonly Term[] }, arrays: Arrays, leave = 1): DeviceReduction {
    const kernel = this.compile(spec, arrays);
    const kinds = spec.terms.map(({ reduce }) => reduce);
    const fold = new Fold(this.backend, { type: "real", kinds, count: kernel?.threads ?? 1, leave });
    const gather = this.launcher(kernel, { ...arrays, partials: fold.partials });
    return {
      launch: inOrder(gather, fold.launch),
      gather,
      fold: fold.launch,
      values: fold.totals,
      totals: totalsOf(spec.terms, fold.width),
    };
  }

  /** A hand-written kernel, which finds the controls in `control`. */
  bind(source: ProgramSource, entry: string, threads: number, arrays: Arrays, effort?: Effort): Launch {
    return this.launcher({ source, entry, threads, effort }, arrays);
  }

  /** Gives the plan of `queue`. It is recorded once, and again only when later kernels have made a shared array grow. */
  planner(queue: Launch): () => WorkPlan {
    let recorded: { readonly plan: WorkPlan; readonly arrays: unknown[] } | undefined;
    const shared = (): unknown[] => [
      this.statics.current(),
      this.statics.slices?.columns.current(),
      this.controls.array,
    ];
    return () => {
      while (!recorded || shared().some((array, i) => array !== recorded?.arrays[i])) {
        recorded = { arrays: shared(), plan: this.backend.work.record(queue) };
      }
      return recorded.plan;
    };
  }

  /** The small ones among these launches become one dispatch, where they are part of a recorded plan. */
  together(...launches: Launch[]): Launch {
    const [all, { work }] = [inOrder(...launches), this.backend];
    return () => (work.isRecording ? work.fused(all).run() : all());
  }

  /** Undefined if there is nothing to do. */
  private compile(spec: KernelSpec, arrays: Arrays): Compiled | undefined {
    const { topology, statics, controls } = this;
    const { name, over = "nodes" } = spec;
    const items = over === "boundary" ? this.boundary.length : this.nodes;
    const formulas = new KernelFormulas(spec, arrays, statics, controls, this.nodes);
    if (items === 0 || (!formulas.visitsEdges && formulas.nodes.length + formulas.terms.length === 0)) return undefined;
    const constants = { ...topology.constants, VISITS_EDGES: formulas.visitsEdges };
    const tuned = over === "nodes" && this.tune(formulas);
    if (tuned) {
      const { sources, streamed, entry, threads } = tuned;
      return {
        source: { name, sources, constants: { ...constants, ...tuned.constants }, native: true, streamed },
        entry,
        threads,
      };
    }
    const GRAPH = topology.host.kind === "graph";
    const reduces = formulas.terms.length > 0;
    const threads = reduces ? Math.min(MAX_CHUNKS, Math.ceil(items / CHUNK_LENGTH)) : items;
    const sources = [
      topology.source,
      GRAPH ? graphGeometry : latticeGeometry,
      gatherSource,
      gatherCode(formulas, over),
    ];
    const source = { name, sources, constants: { ...constants, GRAPH, ITEMS: items, CHUNKS: threads } };
    // The functions of df64 have loops of their own, which no simple count bounds.
    const edges = topology.host.kind === "graph" ? longestRow({ starts: topology.host.rowStarts }) : 6;
    const rounds = this.backend.precision === "df64" ? Infinity : 2 + (formulas.visitsEdges ? edges : 0);
    const effort = { items: Math.ceil(items / threads), rounds };
    return { source, entry: reduces ? "reduce" : "gather", threads, effort };
  }

  private tune(formulas: KernelFormulas): TunedKernel | undefined {
    const { backend, statics } = this;
    const { host } = this.topology;
    return host.kind === "lattice" ? planMarch(formulas, host, backend) : planSlices(formulas, statics, backend);
  }

  /** Binds at the first launch, and again for other controls or if the array of statics has grown since. */
  private launcher(kernel: Compiled | undefined, arrays: Arrays): Launch {
    if (!kernel) return () => {};
    const { backend, topology, controls } = this;
    const bindings = { ...arrays, ...topology.bindings, boundary_nodes: this.boundaryNodes };
    const launches = new Map<DeviceArray, Launch>();
    let program: Program | undefined;
    let bound: Record<string, DeviceArray> = {};
    return () => {
      const statics = this.statics.current();
      const slices = kernel.entry === "gather_slices" ? this.statics.slices : undefined;
      const sliced = slices?.columns.current();
      if (statics !== bound.statics || sliced !== bound.sliced_statics) {
        launches.clear();
        bound = {
          ...bindings,
          statics,
          ...(slices && sliced && { slices: slices.adjacency(), sliced_statics: sliced }),
        };
      }
      const control = controls.array;
      program ??= backend.program(kernel.source);
      const launch =
        launches.get(control) ?? program.bind(kernel.entry, { ...bound, control }, kernel.threads, kernel.effort);
      launches.set(control, launch);
      launch();
    };
  }
}
