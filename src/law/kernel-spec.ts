import type { DeviceArray } from "../backend/backend";
import { type Expr, substitute, variable, variablesOf } from "../expr";
import type { Controls } from "./controls";
import type { Statics } from "./statics";
import { nameOf, OLD, splitEnd, summandOf } from "./vocabulary";

/** Writes `value` to `array[start + place]`, where the place is a node, an edge index or a matrix entry. */
export interface Store {
  readonly array: string;
  readonly start: number;
  readonly value: Expr;
}

export interface Term {
  readonly reduce: "sum" | "max";
  readonly value: Expr;
}

export interface KernelSpec {
  readonly name: string;
  /** All nodes unless this says otherwise. */
  readonly over?: "nodes" | "boundary";
  readonly nodes?: readonly Store[];
  readonly edges?: readonly Store[];
  /** Edge formulas, stored at the gathering node's entry for the other end. */
  readonly entries?: readonly Store[];
  readonly terms?: readonly Term[];
}

export type Arrays = Readonly<Record<string, DeviceArray>>;

/** A kernel in native WGSL, four nodes at a time. */
export interface TunedKernel {
  readonly sources: readonly string[];
  readonly constants: Readonly<Record<string, number>>;
  readonly streamed?: Readonly<Record<string, number>>;
  readonly entry: string;
  readonly threads: number;
}

/** Where a variable's value lies: at `array[start + place]`. */
export interface Address {
  readonly array: string;
  readonly start: number;
  readonly place: "node" | "K" | "L" | "edge" | "entry" | "item" | "uniform";
}

/** A kernel's formulas with their static parts pinned, and the addresses of their variables. */
export class KernelFormulas {
  readonly nodes: readonly Store[];
  readonly edges: readonly Store[];
  readonly entries: readonly Store[];
  readonly terms: readonly Term[];
  /** The variables of the edge sums, and what each adds up. */
  readonly sums: readonly { readonly name: string; readonly term: Expr }[];
  readonly visitsEdges: boolean;
  /** 2 if it both stores and reduces. It then stands for two kernels, and may be as long as both. */
  readonly jobs: 1 | 2;
  private readonly read = new Set<string>();

  constructor(
    spec: KernelSpec,
    readonly arrays: Arrays,
    private readonly statics: Statics,
    private readonly controls: Controls,
    readonly nodeCount: number,
  ) {
    const { nodes = [], edges = [], entries = [], terms = [], over = "nodes" } = spec;
    const pinned = (stores: readonly Store[], place: Address["place"]): Store[] =>
      stores.map(({ array, start, value }) => {
        const old = variable(`#old:${array}:${start}:${place}`);
        const whole = variablesOf(value).has(nameOf(OLD)) ? substitute(value, { [nameOf(OLD)]: old }) : value;
        return { array, start, value: statics.pin(whole, place === "node" ? over : "nodes") };
      });
    this.nodes = pinned(nodes, "node");
    this.edges = pinned(edges, "edge");
    this.entries = pinned(entries, "entry");
    this.terms = terms.map((term) => ({ ...term, value: statics.pin(term.value, over) }));
    const used = new Set([...nodes, ...terms].flatMap(({ value }) => [...variablesOf(value)]));
    this.sums = [...used].flatMap((name) => {
      const term = summandOf(name);
      return term ? [{ name, term: statics.pin(term) }] : [];
    });
    this.visitsEdges = this.sums.length + edges.length + entries.length > 0;
    this.jobs = nodes.length > 0 && terms.length > 0 ? 2 : 1;
  }

  /** Undefined for geometry and edge sums, which a kernel works out itself. */
  address(name: string): Address | undefined {
    const [base, end] = splitEnd(name);
    const [kind, first, second, third] = base.slice(1).split(":");
    const place = ({ "@": end ?? "node", "~": "edge", "|": "item" } as const)[base[0]] ?? "uniform";
    if (kind === "static") return { array: "statics", start: this.statics.start(base), place };
    if (kind === "control") return { array: "control", start: this.controls.place(first, +second, +third), place };
    if (kind === "old") return { array: first, start: Number(second), place: third as Address["place"] };
    if (kind !== "stored") return undefined;
    this.read.add(first);
    return { array: first, start: Number(second) * this.nodeCount, place };
  }

  get arrayCount(): number {
    return new Set([...this.read, ...this.written()]).size;
  }

  /** Of where the lengths start, of the arrays that are written, and of those that `address` has given so far. */
  declarations(elementOf: (array: string) => string): string {
    const written = this.written();
    const declare = (name: string): string =>
      `var<storage, ${written.has(name) ? "read_write" : "read"}> ${name}: array<${elementOf(name)}>;`;
    const arrays = lines([...new Set([...this.read, ...written])], declare);
    return `const LENGTHS: i32 = ${this.statics.lengthsStart};\n${arrays}`;
  }

  private written(): Set<string> {
    return new Set([...this.nodes, ...this.edges, ...this.entries].map((store) => store.array));
  }
}

/** One line of code an item. */
export function lines<Item>(items: readonly Item[], line: (item: Item, index: number) => string): string {
  return items.map(line).join("\n");
}
