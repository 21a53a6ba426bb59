// The two ways to coarsen a graph. The host chooses the transfers once, and the device forms the coarse matrices.
import shiftSource from "../../../shaders/scalar/coarse-shift.wgsl?raw";
import galerkinSource from "../../../shaders/scalar/graph-galerkin.wgsl?raw";
import mergeSource from "../../../shaders/scalar/graph-merge.wgsl?raw";
import type { Backend, Launch } from "../../backend/backend";
import type { Bindings } from "../../backend/bindings";
import { inOrder } from "../../backend/plan";
import type { Contents } from "../../backend/pool";
import type { Graph } from "../../mesh/mesh";
import { coarsenings } from "../block/aggregation";
import { listsOf } from "../block/network";
import { coarsen, type Laplacian } from "./smoothed-aggregation";
import { joined, longestRow, type Sparse, transpose } from "./sparse";

/** From one level to the next. `indices` and `values` are the further arrays that it needs on the device. */
export interface GraphTransfer {
  readonly prolongation: Sparse;
  readonly restriction: Sparse;
  /** The next level's edges. */
  readonly pattern: Pick<Sparse, "starts" | "columns">;
  /** What follows the next level's adjacency, and the shares of the prolongation. */
  readonly behindAdjacency: ArrayLike<number>;
  readonly behindShares: ArrayLike<number>;
  readonly indices: Readonly<Record<string, Contents>>;
  readonly values: Readonly<Record<string, Contents>>;
  /** `bindings` has both levels, with `coarse_` before the names of the next. */
  form(bindings: Bindings, up: Bindings, down: Bindings): Launch;
}

function rowOfEachEntry({ starts, columns }: Sparse): Int32Array {
  const rows = new Int32Array(columns.length);
  for (let row = 0; row + 1 < starts.length; row++) rows.fill(row, starts[row], starts[row + 1]);
  return rows;
}

/** For a symmetric matrix, from its present values. The coarse matrices are Galerkin products. */
export function smoothedTransfers(backend: Backend, finest: Laplacian): GraphTransfer[] {
  const program = backend.program({ name: "graph", sources: [galerkinSource] });
  const transfers: GraphTransfer[] = [];
  for (let fine = finest; fine.weights.columns.length > 0; ) {
    const { prolongation, rowSums, restriction, product, coarse } = coarsen(fine);
    const [rows, coarseRows] = [fine.shift.length, coarse.shift.length];
    if (coarseRows === 0) break;
    const right = { rounds: (longestRow(fine.weights) + 2) * (longestRow(product) + longestRow(prolongation) + 2) };
    const left = { rounds: longestRow(restriction) * (3 + Math.log2(longestRow(product))) };
    transfers.push({
      ...{ prolongation, restriction, pattern: coarse.weights },
      ...{ behindAdjacency: rowOfEachEntry(coarse.weights), behindShares: rowSums },
      indices: { product_pattern: joined(Int32Array, product.starts, product.columns) },
      values: { product: product.columns.length + rows },
      form: (bindings, up, down) =>
        inOrder(
          program.bind("multiply_right", { ...bindings, ...up }, rows, right),
          program.bind("multiply_left", { ...bindings, ...down }, coarse.weights.columns.length + coarseRows, left),
        ),
    });
    fine = coarse;
  }
  return transfers;
}

/** For matrices with drift, from the geometry alone. Smoothed transfers would turn upwind drift into central drift. */
export function plainTransfers(backend: Backend, graph: Graph, systems: number): GraphTransfer[] {
  const program = backend.program({
    name: "graph",
    sources: [shiftSource, mergeSource],
    constants: { SYSTEMS: systems },
  });
  const network = { ...graph, weights: graph.weights.map((weight) => Math.max(weight, 0)) };
  // Neighbouring volumes are much alike, so the number of finest nodes stands in for the volume.
  let volumes = new Float64Array(graph.nodes).fill(1);
  let degree = longestRow({ starts: graph.rowStarts });
  return coarsenings(network, graph.dimension).map(({ coarse, owners, routes, resistances }) => {
    const edges = coarse.neighbours.length;
    const starts = Int32Array.from({ length: owners.length + 1 }, (_, row) => row);
    const prolongation = {
      width: coarse.nodes,
      starts,
      columns: owners,
      values: new Float64Array(owners.length).fill(1),
    };
    const restriction = transpose(prolongation);
    // The edges within an aggregate go to a last list, which nothing reads.
    const items = edges + coarse.nodes;
    const targets = joined(
      Int32Array,
      routes.map((route) => (route < 0 ? items : route)),
      owners.map((owner) => edges + owner),
    );
    const geometry = joined(Float64Array, resistances.subarray(coarse.nodes), volumes);
    const effort = { rounds: longestRow(restriction) * (degree + 2) };
    const merged = new Float64Array(coarse.nodes);
    for (const [node, owner] of owners.entries()) merged[owner] += volumes[node];
    [volumes, degree] = [merged, longestRow({ starts: coarse.rowStarts })];
    return {
      ...{ prolongation, restriction, pattern: { starts: coarse.rowStarts, columns: coarse.neighbours } },
      ...{ behindAdjacency: [], behindShares: [] },
      indices: { lists: listsOf(targets, items + 1) },
      values: { geometry },
      form: (bindings) => program.bind("merge", bindings, systems * items, effort),
    };
  });
}
