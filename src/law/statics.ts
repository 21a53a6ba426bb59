import type { Backend, DeviceArray } from "../backend/backend";
import { call, type Expr, expr, isZero, rewrite, variable } from "../expr";
import { fold } from "../expr/traverse";
import type { Graph } from "../mesh/mesh";
import { metricTables } from "../mesh/metric";
import { edgeCount } from "../mesh/topology";
import { ColumnStore, type Source } from "./column-store";
import type { Sampler } from "./sampler";
import { Slices } from "./slices";
import { atK, atL, atNode, splitEnd } from "./vocabulary";

// What a formula depends on, as bits.
const CHANGING = 1;
const PARAMETER = 2;
const NODE = 4;
const END_K = 8;
const END_L = 16;
const EDGE = 32;
const BOUNDARY = 64;

const LARGEST_F32 = 3e38;
/** Coefficients are merged along edges only where this many such arrays fit in a binding. */
const EDGE_ARRAYS = 4;

/** The ways to scale an operation: by scaling these of its arguments. */
const LINEAR_IN: Readonly<Record<string, number[][]>> = {
  neg: [[0]],
  "+": [[0, 1]],
  "-": [[0, 1]],
  "*": [[0], [1]],
  "/": [[0]],
  if: [[1, 2]],
};

function classifyName(name: string): number {
  const [base, end] = splitEnd(name);
  if (/^@(x|y|z|data:\d+)$/.test(base)) return end === "K" ? END_K : end === "L" ? END_L : NODE;
  if (/^~(h|dx|dy|dz|share|data:\d+)$/.test(base)) return EDGE;
  if (base.startsWith("|data:")) return BOUNDARY;
  return "@~|#".includes(base[0]) ? CHANGING : PARAMETER;
}

const classes = new WeakMap<Expr, number>();

function classify(e: Expr): number {
  const combine = (node: Expr, args: number[]): number => {
    const bits = node.kind === "variable" ? classifyName(node.name) : args.reduce((all, arg) => all | arg, 0);
    classes.set(node, bits);
    return bits;
  };
  return classes.get(e) ?? fold([e], combine, (node) => classes.get(node))[0];
}

function fixed(values: Float64Array): Source {
  return { length: values.length, version: () => "", values: () => values };
}

/**
 * One device array with the geometry and every part of a formula that does not change during a run.
 * Those parts are evaluated on the host in f64, and again when a parameter changes, so no kernel is recompiled.
 */
export class Statics {
  /** On a graph, once a kernel has asked for them. */
  slices?: Slices;
  /** On a grid: where the table of lengths starts. That of the metric's factors starts at 0, and may serve as both. */
  readonly lengthsStart: number = 0;
  private readonly formulas = new Map<string, Expr>();
  private readonly names = new Map<string, Expr>();
  private readonly columns: ColumnStore;
  private readonly mergesEdges: boolean;
  private weight?: Expr;

  constructor(
    private readonly backend: Backend,
    private readonly sampler: Sampler,
    private readonly boundaryNodes: Int32Array,
  ) {
    const { topology } = sampler.volumes;
    this.columns = new ColumnStore(backend);
    if (topology.kind === "graph") {
      this.columns.start("volumes", fixed(sampler.volumes.volumes), false);
      this.columns.start("weights", fixed(topology.weights), false);
    } else {
      const { factors, lengths } = metricTables(topology);
      this.columns.start("factors", fixed(factors));
      if (lengths) this.lengthsStart = this.columns.start("lengths", fixed(lengths));
    }
    // In f32 on a grid, working an edge's coefficients out from its ends is faster than loading them.
    const fits = EDGE_ARRAYS * edgeCount(topology) * Float64Array.BYTES_PER_ELEMENT <= backend.maxBindingBytes;
    this.mergesEdges = topology.kind === "graph" || (backend.precision !== "f32" && fits);
  }

  /**
   * Replaces each largest static part by a variable. Such a variable is never merged again, so a formula that is
   * pinned before it is differentiated shares its arrays with its derivatives.
   */
  pin(e: Expr, scope: "nodes" | "boundary" = "nodes"): Expr {
    return rewrite(e, (node) => {
      const bits = classify(node);
      if (bits === 0 || bits === CHANGING) return node;
      if (bits & CHANGING || (node.kind === "call" && node.name === "neg")) return undefined;
      const place = bits & ~PARAMETER;
      if (place === 0) return this.name("#", node);
      if (place === END_K) return atK(this.name("@", atNode(node)));
      if (place === END_L) return atL(this.name("@", atNode(node)));
      if (place === NODE && scope === "nodes") return this.name("@", node);
      if ((place & ~(NODE | BOUNDARY)) === 0) return this.name("|", node);
      if (place & (NODE | BOUNDARY)) return undefined;
      if (node.kind === "call") return this.mergesEdges ? this.name("~", node) : undefined;
      const inKernel =
        this.sampler.volumes.topology.kind === "lattice" && node.kind === "variable" && !node.name.startsWith("~data");
      return inKernel ? node : this.name("~", node);
    });
  }

  /** On a graph: tau times a pinned edge formula, with tau taken into its static factors. Undefined if a term has none. */
  absorbWeight(e: Expr): Expr | undefined {
    if (e.kind !== "call") {
      const formula = e.kind === "variable" && e.name[0] === "~" && this.formulas.get(e.name);
      if (!formula) return isZero(e) ? e : undefined;
      this.weight ??= this.sampler.dataOn("edges", (this.sampler.volumes.topology as Graph).weights);
      return this.name("~", expr`if(${this.weight} != 0, ${this.weight} * ${formula}, 0)`);
    }
    for (const places of LINEAR_IN[e.name] ?? []) {
      const args = e.args.map((arg, place) => (places.includes(place) ? this.absorbWeight(arg) : arg));
      if (args.every((arg) => arg !== undefined)) return call(e.name, ...args);
    }
    return undefined;
  }

  /** Where a pinned variable starts in the array. Only those that a kernel asks for take up room. */
  start(name: string): number {
    return this.columns.start(name, this.source(name));
  }

  /** The same for `~tau` and pinned edge variables in the order of `slices`. Undefined if they would not fit. */
  slicedStarts(names: readonly string[]): number[] | undefined {
    const { topology } = this.sampler.volumes;
    if (topology.kind !== "graph") return undefined;
    this.slices ??= new Slices(this.backend, topology);
    if (!this.slices.packs) return undefined;
    const { slices } = this;
    const added = names.filter((name) => !slices.columns.has(name));
    if (!slices.columns.hasRoom(added.length, slices.length)) return undefined;
    return names.map((name) => slices.start(name, name === "~tau" ? fixed(topology.weights) : this.source(name)));
  }

  parametersChanged(): void {
    this.columns.invalidate();
    this.slices?.columns.invalidate();
  }

  /** The array, up to date. It is a new one when later kernels have made it grow. */
  current(): DeviceArray {
    return this.columns.current();
  }

  private source(name: string): Source {
    const formula = this.formulas.get(name) as Expr;
    const { topology } = this.sampler.volumes;
    const lengths: Record<string, number> = {
      "@": topology.nodes,
      "~": edgeCount(topology),
      "|": this.boundaryNodes.length,
    };
    return {
      length: lengths[name[0]] ?? 1,
      version: () => this.sampler.version(formula),
      values: () => this.sample(name, formula),
    };
  }

  private name(mark: string, formula: Expr): Expr {
    const key = mark + formula.id;
    let pinned = this.names.get(key);
    if (!pinned) {
      const name = `${mark}static:${this.formulas.size}`;
      pinned = variable(name);
      this.names.set(key, pinned);
      this.formulas.set(name, formula);
    }
    return pinned;
  }

  private sample(name: string, formula: Expr): Float64Array {
    const nodes = name[0] === "#" ? [0] : name[0] === "|" ? this.boundaryNodes : undefined;
    const values = name[0] === "~" ? this.sampler.atEdges(formula) : this.sampler.atNodes(formula, nodes);
    // A branch that is not taken may overflow. What a run does use is checked by the model, or shows as a blow-up.
    const largest = this.backend.kind === "gpu" ? LARGEST_F32 : Number.MAX_VALUE;
    for (let i = 0; i < values.length; i++) {
      if (Math.abs(values[i]) > largest) values[i] = Math.sign(values[i]) * largest;
    }
    return values;
  }
}
