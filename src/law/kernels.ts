import gatherSource from "../../shaders/law/gather.wgsl?raw";
import graphGeometry from "../../shaders/law/graph-geometry.wgsl?raw";
import latticeGeometry from "../../shaders/law/lattice-geometry.wgsl?raw";
import type { Backend, DeviceArray, Launch, Program, ProgramSource } from "../backend/backend";
import { type DeviceTopology, uploadTopology } from "../backend/device-topology";
import type { Expr } from "../expr";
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
    const totals = (values: Float64Array): number[] =>
      spec.terms.map((term, i) => total(values.subarray(i * chunks, (i + 1) * chunks), term));
    const evaluate = async (): Promise<number[]> => {
      launch();
      return totals((await this.backend.read(partials))[0]);
    };
    return { launch, partials, totals, evaluate };
  }

  /** A hand-written kernel, which finds the controls in `control`. */
  bind(source: ProgramSource, entry: string, threads: number, arrays: Arrays): Launch {
    return this.launcher({ source, entry, threads }, arrays);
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
      const { sources, entry, threads } = tuned;
      return {
        source: { name, sources, constants: { ...constants, ...tuned.constants }, native: true },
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
    return { source, entry: reduces ? "reduce" : "gather", threads };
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
      const launch = launches.get(control) ?? program.bind(kernel.entry, { ...bound, control }, kernel.threads);
      launches.set(control, launch);
      launch();
    };
  }
}
