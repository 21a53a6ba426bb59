import invertSource from "../../../shaders/block/invert.wgsl?raw";
import levelSource from "../../../shaders/block/level.wgsl?raw";
import cycleSource from "../../../shaders/block/level-cycle.wgsl?raw";
import setupSource from "../../../shaders/block/level-setup.wgsl?raw";
import type { Backend, DeviceArray, ElementType, Launch, Program } from "../../backend/backend";
import { inOrder } from "../../backend/plan";
import type { SolveStatus } from "../krylov/status";
import type { CycleLevel } from "../multigrid";
import type { Coarsening } from "./aggregation";
import { listsOf, type Network, reversesOf } from "./network";

/** The flags of a link to a node that a sweep reaches sooner, going forward and going backward. */
export const EARLIER = 1;
export const LATER = 2;
/** A patch is an aggregate of aggregates, about 16 nodes in 2D. */
const PATCH_LEVELS = 2;

type LevelArrays = Record<"graph" | "entries" | "records" | "sums" | "b" | "x" | "status", DeviceArray>;

/** See level.wgsl. A cycle takes `b` and leaves its result in the first half of `x`. */
export interface Level {
  readonly network: Network;
  readonly bindings: Readonly<LevelArrays & { nodes: number }>;
  /** The groups of nodes that one invocation relaxes in turn. */
  readonly patches: DeviceArray;
  readonly patchCount: number;
}

/** A level and some of those below it. */
export interface Hierarchy {
  /** One for each level but the last. */
  readonly steps: readonly CycleLevel[];
  readonly last: Level;
  dispose(): void;
}

function joined(first: Int32Array, second: Int32Array): Int32Array {
  const both = new Int32Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

/** Puts the levels of an aggregation on the device. */
export class LevelBuilder {
  readonly cycling: Program;
  readonly setup: Program;
  private allocated: DeviceArray[] = [];

  constructor(
    private readonly backend: Backend,
    private readonly fields: number,
    private readonly status: SolveStatus,
  ) {
    this.cycling = this.compile(cycleSource);
    this.setup = this.compile(invertSource, setupSource);
  }

  compile(...sources: string[]): Program {
    const constants = { OUTCOME: this.status.constants.OUTCOME, FIELDS: this.fields, EARLIER, LATER };
    return this.backend.program({ name: "multigrid", sources: [levelSource, ...sources], constants });
  }

  /** `below` are the coarsenings that follow, which give the patches. */
  level(network: Network, below: readonly Coarsening[]): Level {
    const { fields } = this;
    const { nodes, rowStarts, neighbours } = network;
    let patchOf = new Int32Array(nodes).map((_, node) => node);
    let patchCount = nodes;
    for (const { owners, coarse } of below.slice(0, PATCH_LEVELS)) {
      patchOf = patchOf.map((node) => owners[node]);
      patchCount = coarse.nodes;
    }
    const links = new Int32Array(neighbours.length);
    for (let node = 0; node < nodes; node++) {
      for (let at = rowStarts[node]; at < rowStarts[node + 1]; at++) {
        const other = neighbours[at];
        const inPatch = other !== node && patchOf[other] === patchOf[node];
        links[at] = 4 * other + (inPatch ? (other < node ? EARLIER : LATER) : 0);
      }
    }
    const block = fields * fields;
    const bindings = {
      nodes,
      status: this.status.array,
      graph: this.array("i32", joined(rowStarts, links)),
      entries: this.array("f32", block * neighbours.length),
      records: this.array("f32", (2 * block + 4 * fields) * nodes),
      sums: this.array("f32", 2 * block * nodes),
      b: this.array("f32", fields * nodes),
      x: this.array("f32", 8 * Math.ceil((nodes * fields) / 4)),
    };
    return { network, bindings, patches: this.array("i32", listsOf(patchOf, patchCount)), patchCount };
  }

  /** Takes the first `depth` of the coarsenings. */
  hierarchy(top: Level, coarsenings: readonly Coarsening[], depth = coarsenings.length): Hierarchy {
    const owned: DeviceArray[] = [];
    this.allocated = owned;
    let last = top;
    const steps = coarsenings.slice(0, depth).map((step, index): CycleLevel => {
      const [fine, coarse] = [last, this.level(step.coarse, coarsenings.slice(index + 1))];
      const lists = this.array("i32", listsOf(step.owners, step.coarse.nodes));
      const half = fine.bindings.x.length / 2;
      const transfer = { ...fine.bindings, present: half, next: half, lists, owners: this.array("i32", step.owners) };
      const down = inOrder(
        this.sweep(fine, "first_sweep", half, EARLIER),
        this.cycling.bind("restrict_residual", { ...transfer, coarse: coarse.bindings.b }, step.coarse.nodes),
      );
      const up = inOrder(
        this.cycling.bind("prolong", { ...transfer, coarse: coarse.bindings.x }, fine.network.nodes),
        this.sweep(fine, "sweep", 0, LATER),
      );
      last = coarse;
      return { coarsen: this.coarsen(fine, coarse, step, lists), down, up };
    });
    const dispose = (): void => {
      for (const array of owned) array.dispose();
    };
    return { steps, last, dispose };
  }

  /** Solves a level that has no edges. */
  solveCoarsest(level: Level): Launch {
    return this.sweep(level, "first_sweep", 0, EARLIER);
  }

  private sweep({ bindings, patches, patchCount }: Level, entry: string, next: number, updated: number): Launch {
    const present = bindings.x.length / 2 - next;
    return this.cycling.bind(entry, { ...bindings, lists: patches, present, next, updated }, patchCount);
  }

  private coarsen(fine: Level, coarse: Level, { routes, resistances }: Coarsening, lists: DeviceArray): Launch {
    const { backend, fields, setup } = this;
    const { nodes } = coarse.network;
    const galerkin = this.array("f32", coarse.bindings.entries.length);
    const bindings = {
      ...coarse.bindings,
      galerkin,
      fine_entries: fine.bindings.entries,
      fine_records: fine.bindings.records,
      fine_sums: fine.bindings.sums,
      fine_nodes: fine.network.nodes,
      lists,
      routes: this.array("i32", joined(fine.network.rowStarts, routes)),
      reverses: this.array("i32", reversesOf(coarse.network)),
      resistances: this.array("f32", resistances),
    };
    return inOrder(
      () => backend.clear(galerkin),
      setup.bind("galerkin_sum", bindings, nodes * fields * fields),
      setup.bind("rescale_diffusion", bindings, nodes * fields),
      setup.bind("scale_and_invert", bindings, nodes),
      setup.bind("restriction_weights", bindings, nodes * fields),
    );
  }

  private array(type: ElementType, contents: number | ArrayLike<number>): DeviceArray {
    const array = this.backend.array(type, contents);
    this.allocated.push(array);
    return array;
  }
}
