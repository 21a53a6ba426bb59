import { compile, constant, type Expr, substitute, variable, variablesOf } from "../expr";
import type { ControlVolumes } from "../mesh/mesh";
import { edgeShare } from "../mesh/metric";
import { edgeCount, forEachEdge } from "../mesh/topology";
import { nameOf, splitEnd, TIME, WINDOW } from "./vocabulary";

const EDGE_GEOMETRY = ["~dx", "~dy", "~dz", "~h", "~share"];

interface Derived {
  version(): string;
  compute(): ArrayLike<number>;
  computed?: string;
}

/** Evaluates, on the host and in f64, formulas that do not depend on the state. */
export class Sampler {
  private readonly data = new Map<string, ArrayLike<number>>();
  private readonly derived = new Map<string, Derived>();

  constructor(
    readonly volumes: ControlVolumes,
    readonly parameters: Readonly<Record<string, number>>,
  ) {}

  /** A variable with a given value at each node, each edge index or each boundary node. */
  dataOn(place: "nodes" | "edges" | "boundary", values: ArrayLike<number>): Expr {
    const name = `${{ nodes: "@", edges: "~", boundary: "|" }[place]}data:${this.data.size}`;
    this.data.set(name, values);
    return variable(name);
  }

  /** The same for values that follow the parameters. They are worked out when needed, once for each `version`. */
  derivedOn(place: "nodes" | "edges", version: () => string, compute: () => ArrayLike<number>): Expr {
    const data = this.dataOn(place, []);
    this.derived.set(nameOf(data), { version, compute });
    return data;
  }

  /** Changes when the parameters or the derived data of the formulas do. */
  version(...formulas: Expr[]): string {
    const names = formulas.flatMap((e) => [...variablesOf(e)]);
    return String(names.map((name) => this.derived.get(splitEnd(name)[0])?.version() ?? this.parameters[name]));
  }

  /** At all nodes, or at those listed. Boundary data follows the list. */
  atNodes(e: Expr, nodes?: ArrayLike<number>, time = 0): Float64Array {
    const { names, values, run } = this.prepare(e, time);
    const varying = names.flatMap((name, slot) =>
      "@|".includes(name[0]) ? [{ slot, column: this.column(name), listed: name[0] === "|" }] : [],
    );
    const result = new Float64Array(nodes?.length ?? this.volumes.topology.nodes);
    if (varying.length === 0) return result.fill(run(values));
    for (let i = 0; i < result.length; i++) {
      const node = nodes ? nodes[i] : i;
      for (const { slot, column, listed } of varying) values[slot] = column[listed ? i : node];
      result[i] = run(values);
    }
    return result;
  }

  atEdges(e: Expr): Float64Array {
    const { names, values, run } = this.prepare(e, 0);
    return this.mapEdges(names, values, () => run(values));
  }

  /** The result of `at` on each edge. Before each call, `values` gets what the node and edge variables in `names` are there. */
  mapEdges(names: readonly string[], values: Float64Array, at: () => number): Float64Array {
    const { topology } = this.volumes;
    const geometry = new Float64Array(EDGE_GEOMETRY.length);
    const places = new Int32Array(3 + geometry.length).map((_, i) => i - 3);
    const varying = names.flatMap((name, slot) => {
      if (!"@~".includes(name[0])) return [];
      const [base, end] = splitEnd(name);
      const known = EDGE_GEOMETRY.indexOf(name);
      if (known >= 0) return [{ slot, column: geometry as ArrayLike<number>, place: 3 + known }];
      return [{ slot, column: this.column(base), place: end === "K" ? 0 : end === "L" ? 1 : 2 }];
    });
    const lattice = topology.kind === "lattice" && names.includes("~share") ? topology : undefined;
    const result = new Float64Array(edgeCount(topology));
    forEachEdge(this.volumes, (edge, K, L, _tau, dx, dy, dz) => {
      places[0] = K;
      places[1] = L;
      places[2] = edge;
      geometry[0] = dx;
      geometry[1] = dy;
      geometry[2] = dz;
      geometry[3] = Math.sqrt(dx * dx + dy * dy + dz * dz);
      geometry[4] = lattice ? edgeShare(lattice, Math.floor(edge / lattice.nodes), K, L) : 0.5;
      for (const { slot, column, place } of varying) values[slot] = column[places[place]];
      result[edge] = at();
    });
    return result;
  }

  /** The formula at one node, still in terms of the parameters and the time. */
  frozenAt(e: Expr, node: number): Expr {
    return substitute(e, (name) => (name[0] === "@" ? constant(this.column(name)[node]) : undefined));
  }

  /** A node's position, for messages. */
  describe(node: number): string {
    const { positions, topology } = this.volumes;
    const parts = positions
      .slice(0, topology.dimension)
      .map((axis, i) => `${"xyz"[i]} = ${+axis[node].toPrecision(6)}`);
    return parts.join(", ");
  }

  private column(name: string): ArrayLike<number> {
    if (name === "@volume") return this.volumes.volumes;
    const derived = this.derived.get(name);
    if (derived && derived.computed !== derived.version()) {
      this.data.set(name, derived.compute());
      derived.computed = derived.version();
    }
    const column = this.data.get(name) ?? this.volumes.positions[["@x", "@y", "@z"].indexOf(name)];
    if (!column) throw new TypeError(`${name} has no values on the host.`);
    return column;
  }

  private prepare(e: Expr, time: number): { names: string[]; values: Float64Array; run: (v: Float64Array) => number } {
    const names = [...variablesOf(e)];
    const times = [TIME, WINDOW.from, WINDOW.to].map(nameOf);
    const values = Float64Array.from(names, (name) => (times.includes(name) ? time : this.parameters[name]));
    return { names, values, run: compile(e, names) };
  }
}
