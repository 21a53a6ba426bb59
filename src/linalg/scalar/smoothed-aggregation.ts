import { rowCount, type Sparse, SparseBuilder, transpose } from "./sparse";

/** A matrix as the solver holds it: symmetric weights without a diagonal, and a shift a node. */
export interface Laplacian {
  readonly weights: Sparse;
  readonly shift: Float64Array;
}

export interface Coarsening {
  readonly prolongation: Sparse;
  /** Exactly 1 away from shifts, so that a singular matrix stays singular. */
  readonly rowSums: Float64Array;
  readonly restriction: Sparse;
  /** The matrix times the prolongation. */
  readonly product: Sparse;
  readonly coarse: Laplacian;
}

/** An edge is strong for a node if it has this share of the node's largest weight. */
const STRENGTH = 0.25;
/** The Jacobi weight that smooths the prolongation. */
const SMOOTHING = 2 / 3;
const NONE = -1;

/** The least weight of a strong edge, for each node. */
function strengthThresholds({ starts, values }: Sparse): Float64Array {
  const thresholds = new Float64Array(starts.length - 1);
  for (let node = 0; node < thresholds.length; node++) {
    let largest = 0;
    for (let edge = starts[node]; edge < starts[node + 1]; edge++) largest = Math.max(largest, values[edge]);
    thresholds[node] = largest > 0 ? STRENGTH * largest : Infinity;
  }
  return thresholds;
}

/** A node whose strong neighbours are all free founds an aggregate with them. The rest join their strongest link. */
function aggregate({ starts, columns, values }: Sparse, thresholds: Float64Array): { of: Int32Array; count: number } {
  const founded = new Int32Array(thresholds.length).fill(NONE);
  const isMutual = (node: number, edge: number): boolean =>
    values[edge] >= thresholds[node] && values[edge] >= thresholds[columns[edge]];
  let count = 0;
  for (let node = 0; node < founded.length; node++) {
    let isFree = founded[node] === NONE;
    let members = 0;
    for (let edge = starts[node]; isFree && edge < starts[node + 1]; edge++) {
      if (!isMutual(node, edge)) continue;
      isFree = founded[columns[edge]] === NONE;
      members++;
    }
    if (!isFree || members === 0) continue;
    founded[node] = count;
    for (let edge = starts[node]; edge < starts[node + 1]; edge++) {
      if (isMutual(node, edge)) founded[columns[edge]] = count;
    }
    count++;
  }

  const of = founded.slice();
  const strongest = (node: number, among?: Int32Array): number => {
    let best = NONE;
    for (let edge = starts[node]; edge < starts[node + 1]; edge++) {
      const isEligible = values[edge] >= thresholds[node] && among?.[columns[edge]] !== NONE;
      if (isEligible && (best === NONE || values[edge] > values[best])) best = edge;
    }
    return best === NONE ? NONE : columns[best];
  };
  for (let node = 0; node < of.length; node++) {
    if (of[node] !== NONE || thresholds[node] === Infinity) continue;
    let partner = strongest(node, founded);
    if (partner === NONE) partner = strongest(node);
    if (of[partner] === NONE) of[partner] = count++;
    of[node] = of[partner];
  }
  return { of, count };
}

/** One Jacobi sweep along the strong edges over the indicator functions of the aggregates. */
function smoothProlongation({ weights, shift }: Laplacian): { prolongation: Sparse; rowSums: Float64Array } {
  const { starts, columns, values } = weights;
  const thresholds = strengthThresholds(weights);
  const { of, count } = aggregate(weights, thresholds);
  const builder = new SparseBuilder(count);
  const rowSums = new Float64Array(shift.length);
  for (let node = 0; node < shift.length; node++) {
    if (of[node] !== NONE) {
      const held = Math.max(shift[node], 0);
      let diagonal = held;
      for (let edge = starts[node]; edge < starts[node + 1]; edge++) {
        if (values[edge] >= thresholds[node]) diagonal += values[edge];
      }
      builder.add(of[node], 1 - SMOOTHING);
      for (let edge = starts[node]; edge < starts[node + 1]; edge++) {
        if (values[edge] >= thresholds[node]) builder.add(of[columns[edge]], (SMOOTHING * values[edge]) / diagonal);
      }
      rowSums[node] = 1 - (SMOOTHING * held) / diagonal;
    }
    builder.endRow();
  }
  return { prolongation: builder.finish(), rowSums };
}

/** One level of smoothed aggregation (Vaněk, Mandel and Brezina). graph-galerkin.wgsl repeats its products. */
export function coarsen(matrix: Laplacian): Coarsening {
  const { starts, columns, values } = matrix.weights;
  const { prolongation, rowSums } = smoothProlongation(matrix);
  const right = new SparseBuilder(prolongation.width);
  const productSums = new Float64Array(rowSums.length);
  for (let node = 0; node < rowSums.length; node++) {
    let diagonal = matrix.shift[node];
    productSums[node] = diagonal * rowSums[node];
    for (let edge = starts[node]; edge < starts[node + 1]; edge++) {
      diagonal += values[edge];
      productSums[node] += values[edge] * (rowSums[node] - rowSums[columns[edge]]);
      right.addRow(prolongation, columns[edge], -values[edge]);
    }
    right.addRow(prolongation, node, diagonal);
    right.endRow();
  }
  const product = right.finish();

  const restriction = transpose(prolongation);
  const left = new SparseBuilder(prolongation.width);
  const shift = new Float64Array(prolongation.width);
  for (let row = 0; row < rowCount(restriction); row++) {
    for (let entry = restriction.starts[row]; entry < restriction.starts[row + 1]; entry++) {
      const node = restriction.columns[entry];
      const share = restriction.values[entry];
      shift[row] += share * productSums[node];
      for (let place = product.starts[node]; place < product.starts[node + 1]; place++) {
        if (product.columns[place] !== row) left.add(product.columns[place], -share * product.values[place]);
      }
    }
    left.endRow();
  }
  return { prolongation, rowSums, restriction, product, coarse: { weights: left.finish(), shift } };
}
