import type { ControlVolumes, Topology } from "./mesh";
import { faceArea } from "./metric";
import { periodsOf, shortWay } from "./periodic";

/** The length of an array with a value an edge. */
export function edgeCount(topology: Topology): number {
  return topology.kind === "lattice" ? topology.dimension * topology.nodes : topology.neighbours.length;
}

/** The length of an array with a value an off-diagonal matrix entry. */
export function entryCount(topology: Topology): number {
  return topology.kind === "lattice" ? 2 * topology.dimension * topology.nodes : topology.neighbours.length;
}

/** Whether the boundary nodes are faces of no volume, and not control volumes of their own. */
export function hasFaceNodes({ topology, faceNodes }: ControlVolumes): boolean {
  return faceNodes ?? topology.kind === "lattice";
}

/** (dx, dy, dz) leads from K to L, the short way round on a periodic axis. */
export type EdgeVisitor = (edge: number, K: number, L: number, tau: number, dx: number, dy: number, dz: number) => void;

/** Visits every edge index in use. A graph's edges come twice, both times with the same K and L. */
export function forEachEdge({ mesh, topology, positions }: ControlVolumes, visit: EdgeVisitor): void {
  if (topology.kind === "graph") {
    const [[x, y, z], [X, Y, Z]] = [positions, periodsOf(mesh)];
    const { rowStarts, neighbours, weights } = topology;
    for (let node = 0; node < topology.nodes; node++) {
      for (let edge = rowStarts[node]; edge < rowStarts[node + 1]; edge++) {
        const K = Math.min(node, neighbours[edge]);
        const L = Math.max(node, neighbours[edge]);
        visit(edge, K, L, weights[edge], shortWay(x[L] - x[K], X), shortWay(y[L] - y[K], Y), shortWay(z[L] - z[K], Z));
      }
    }
    return;
  }
  const [X, Y, Z] = topology.axes;
  const strides = [1, X.size, X.size * Y.size];
  for (let axis = 0; axis < topology.dimension; axis++) {
    const { size, inverseGaps } = topology.axes[axis];
    for (let k = 0, K = 0; k < Z.size; k++) {
      for (let j = 0; j < Y.size; j++) {
        for (let i = 0; i < X.size; i++, K++) {
          const along = axis === 0 ? i : axis === 1 ? j : k;
          const tau = faceArea(topology, axis, i, j, k) * inverseGaps[along];
          if (tau === 0) continue;
          const L = K + strides[axis] * (along === size - 1 ? 1 - size : 1);
          const gap = 1 / inverseGaps[along];
          visit(axis * topology.nodes + K, K, L, tau, axis === 0 ? gap : 0, axis === 1 ? gap : 0, axis === 2 ? gap : 0);
        }
      }
    }
  }
}
