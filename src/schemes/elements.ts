import frameSource from "../../shaders/schemes/elements.wgsl?raw";
import type { DeviceArray, Launch } from "../backend/backend";
import type { Expr } from "../expr";
import type { Kernels } from "../law/kernels";
import type { Auxiliary } from "../law/law";
import { dependsOn, dependsOnState, TIME } from "../law/vocabulary";
import { findEntry } from "../mesh/graph";
import type { Graph } from "../mesh/mesh";
import { auxiliaryOnEdges, edgeSpan } from "./edge-values";
import { outwards } from "./step-limit";

export interface Elements {
  readonly name: string;
  /** Defines `fit_element` for elements.wgsl. */
  readonly source: string;
  /** The nodes of each element, anticlockwise. */
  readonly corners: Int32Array;
  readonly size: number;
  /** The pairs of corners that get a part: first the sides, each to the next corner. */
  readonly edges: readonly (readonly number[])[];
  /** 1 for parts with no direction, 2 if a directed part follows each. */
  readonly values: 1 | 2;
  /** Further arrays of the kernel. */
  readonly data?: Readonly<Record<string, Float64Array>>;
}

/** Edge formulas: one with no direction, and one from K to L. */
export type ElementInputs = readonly [even: Expr, directed: Expr];

/** Edge coefficients that elements add up on the device, as a law's auxiliary arrays. */
export class ElementSums {
  constructor(
    private readonly graph: Graph,
    private readonly elements: Elements,
  ) {}

  /** The node arrays that the sums of so many inputs take. */
  count(inputs: number): number {
    return inputs * this.elements.values * edgeSpan(this.graph);
  }

  /** The sums for the nth inputs: with no direction, then from K to L. */
  sums(n: number): Expr[] {
    const { values } = this.elements;
    return Array.from({ length: values }, (_, value) => auxiliaryOnEdges((n * values + value) * edgeSpan(this.graph)));
  }

  /** `nodeValues` follow the sums of all inputs, and change only when those do. */
  auxiliary(inputs: readonly ElementInputs[], nodeValues: readonly Expr[] = []): Auxiliary {
    const first = this.count(inputs.length);
    const stateless = !inputs.flat().some(dependsOnState);
    const changes = !stateless || inputs.flat().some((e) => dependsOn(e, TIME));
    let device: Record<string, DeviceArray> | undefined;
    let stale = true;
    return {
      count: first + nodeValues.length,
      linear: false,
      stateless,
      bind: (kernels, state, sums) => {
        device ??= this.upload(kernels);
        const launches = inputs.flatMap((formulas, n) => this.passes(kernels, formulas, n, { ...device, state, sums }));
        const nodes = nodeValues.map((value, i) => ({ array: "sums", start: (first + i) * kernels.nodes, value }));
        launches.push(kernels.map({ name: `${this.elements.name} nodes`, nodes }, { state, sums }));
        return () => {
          if (changes || stale) for (const launch of launches) launch();
          // Work that is only recorded has not been done.
          if (!kernels.backend.work.isRecording) stale = false;
        };
      },
      parametersChanged: () => {
        stale = true;
      },
    };
  }

  private passes(kernels: Kernels, inputs: ElementInputs, n: number, arrays: Record<string, DeviceArray>): Launch[] {
    const { name, source, corners, size, values } = this.elements;
    const entries = this.graph.neighbours.length;
    const stride = edgeSpan(this.graph) * this.graph.nodes;
    const program = kernels.backend.program({
      name,
      sources: [frameSource, source],
      constants: { ENTRIES: entries, VALUES: values, STRIDE: stride },
    });
    const stores = [inputs[0], outwards(inputs[1])].map((value, i) => ({ array: "inputs", start: i * entries, value }));
    return [
      kernels.map({ name: `${name} inputs`, edges: stores }, arrays),
      program.bind("fit_element", arrays, corners.length / size),
      program.bind("add_parts", { ...arrays, sums_start: n * values * stride }, entries),
    ];
  }

  private upload({ backend }: Kernels): Record<string, DeviceArray> {
    const { graph } = this;
    const { corners, size, edges, values, data = {} } = this.elements;
    const count = corners.length / size;
    const sides = new Int32Array(Math.max(1, corners.length)).fill(-1);
    const places = new Int32Array(2 * graph.neighbours.length + 1);
    for (let element = 0; element < count; element++) {
      edges.forEach(([from, to], edge) => {
        const [a, b] = [corners[size * element + from], corners[size * element + to]];
        const entry = findEntry(graph, a, b);
        if (graph.neighbours[entry] !== b) return;
        if (edge < size) sides[size * element + edge] = entry;
        const place = (edges.length * element + edge + 1) * (a < b ? 1 : -1);
        const taken = places[2 * entry] === 0 ? 0 : 1;
        places[2 * entry + taken] = places[2 * findEntry(graph, b, a) + taken] = place;
      });
    }
    return {
      sides: backend.array("i32", sides),
      places: backend.array("i32", places),
      inputs: backend.array("real", 2 * graph.neighbours.length + 1),
      parts: backend.array("real", values * edges.length * count + 1),
      ...Object.fromEntries(Object.entries(data).map(([key, array]) => [key, backend.array("real", array)])),
    };
  }
}
