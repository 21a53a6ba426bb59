/**
 * The volumes and face areas of a grid, as products of one factor from each axis:
 *
 *     volume = product of the measures along all axes
 *     area of the face ahead along an axis = its face factor times the measures along the other axes
 *     tau = area / distance to the next node
 *
 * Kernels form the same products from `metricTables`.
 */
import type { Lattice, LatticeAxis } from "./mesh";

/** A node's place along one axis. */
function placeAlong({ axes }: Lattice, axis: number, node: number): number {
  const stride = axis === 0 ? 1 : axis === 1 ? axes[0].size : axes[0].size * axes[1].size;
  return Math.floor(node / stride) % axes[axis].size;
}

/** The product of the measures of node (i, j, k) along all axes but one. */
function crossSection({ axes }: Lattice, axis: number, i: number, j: number, k: number): number {
  const x = axis === 0 ? 1 : axes[0].measures[i];
  return x * (axis === 1 ? 1 : axes[1].measures[j]) * (axis === 2 ? 1 : axes[2].measures[k]);
}

/** Of the face between node (i, j, k) and the next along an axis. */
export function faceArea(lattice: Lattice, axis: number, i: number, j: number, k: number): number {
  return lattice.axes[axis].faceFactors[axis === 0 ? i : axis === 1 ? j : k] * crossSection(lattice, axis, i, j, k);
}

/** tau of the edge from a node to the next along an axis. It is 0 where no edge leads on. */
export function edgeWeight(lattice: Lattice, axis: number, node: number): number {
  const area = faceArea(
    lattice,
    axis,
    placeAlong(lattice, 0, node),
    placeAlong(lattice, 1, node),
    placeAlong(lattice, 2, node),
  );
  return area * lattice.axes[axis].inverseGaps[placeAlong(lattice, axis, node)];
}

export function nodeVolumes(lattice: Lattice): Float64Array {
  const [X, Y, Z] = lattice.axes;
  const volumes = new Float64Array(lattice.nodes);
  for (let k = 0, node = 0; k < Z.size; k++) {
    for (let j = 0; j < Y.size; j++) {
      const section = crossSection(lattice, 0, 0, j, k);
      for (let i = 0; i < X.size; i++) volumes[node++] = X.measures[i] * section;
    }
  }
  return volumes;
}

/** The length of a node's cell along an axis. */
export function cellWidth(lattice: Lattice, axis: number, node: number): number {
  return lattice.axes[axis].widths[placeAlong(lattice, axis, node)];
}

/** The part of the length of the edge K-L along an axis that lies in K's cell. */
export function edgeShare(lattice: Lattice, axis: number, K: number, L: number): number {
  const width = cellWidth(lattice, axis, K);
  return width / (width + cellWidth(lattice, axis, L));
}

/**
 * For kernels: two rows for x, then two for y and two for z. In `factors` they are the measures, and the face factors
 * over the gaps. In `lengths` they are the widths and the inverse gaps; it is left out if it would be the same.
 */
export function metricTables({ axes }: Lattice): { factors: Float64Array; lengths?: Float64Array } {
  const table = (rows: (axis: LatticeAxis) => Float64Array[]): Float64Array => {
    const values = new Float64Array(2 * (axes[0].size + axes[1].size + axes[2].size));
    let start = 0;
    for (const row of axes.flatMap(rows)) {
      values.set(row, start);
      start += row.length;
    }
    return values;
  };
  const factors = table(({ measures, faceFactors, inverseGaps }) => [
    measures,
    faceFactors.map((factor, i) => factor * inverseGaps[i]),
  ]);
  const lengths = table(({ widths, inverseGaps }) => [widths, inverseGaps]);
  return lengths.every((length, i) => length === factors[i]) ? { factors } : { factors, lengths };
}
