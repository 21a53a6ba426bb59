import { boundaryPatches } from "./boundaries";
import { Corners } from "./corners";
import { findEntry } from "./graph";
import type { CellBlock, CellMesh, ControlVolumes, Graph } from "./mesh";
import { liesIn } from "./regions";
import { voronoiVolumes } from "./voronoi";

export interface LinearElements {
  /** A third of each triangle belongs to each corner. An edge has its cotangent weight, or 1 where that is 0. */
  readonly volumes: ControlVolumes & { readonly topology: Graph };
  /** 0 on the edges whose cotangent weight is 0. */
  readonly hasWeight: Uint8Array;
  /** The nodes of each triangle. */
  readonly corners: Int32Array;
  /** Half the cotangent of the angle opposite the side from each corner to the next. */
  readonly cotangents: Float64Array;
  /** For each matrix entry: whether the triangle on its left lies in a region, and which part of the edge's triangles does. */
  cellShares(region: string): Record<"left" | "shared", Float64Array>;
}

/** A mesh of triangles as finite elements with a lumped mass, whose volumes are positive whatever the angles. */
export function linearElements(mesh: CellMesh, warn?: (message: string) => void): LinearElements {
  const voronoi = voronoiVolumes(mesh, { warn, weightsMatter: false });
  const graph = voronoi.topology as Graph;
  const { outputNodes } = voronoi;
  const geometry = new Corners();
  /** Visits each side of each triangle, from corner `side` at node a to the next at node b. */
  const forEachSide = (blocks: readonly CellBlock[], visit: (a: number, b: number, side: number) => void): void => {
    for (const { corners } of blocks) {
      for (let start = 0; start < corners.length; start += 3) {
        geometry.load(mesh.points, corners, start, 3);
        for (let side = 0; side < 3; side++) {
          visit(outputNodes[corners[start + side]], outputNodes[corners[start + ((side + 1) % 3)]], side);
        }
      }
    }
  };
  const lump = (blocks: readonly CellBlock[]): Float64Array => {
    const thirds = new Float64Array(graph.nodes);
    forEachSide(blocks, (a) => {
      thirds[a] += geometry.turn(0, 1, 2) / 6;
    });
    return thirds;
  };
  const blocksOf = (region: string): CellBlock[] => mesh.cells.filter((block) => liesIn(block, region));
  const count = (blocks: readonly CellBlock[], bothEntries: boolean): Float64Array => {
    const counts = new Float64Array(graph.neighbours.length);
    forEachSide(blocks, (a, b) => {
      counts[findEntry(graph, a, b)]++;
      if (bothEntries) counts[findEntry(graph, b, a)]++;
    });
    return counts;
  };

  const corners = new Int32Array(mesh.cells.reduce((total, block) => total + block.corners.length, 0));
  const cotangents = new Float64Array(corners.length);
  let place = 0;
  forEachSide(mesh.cells, (a, _, side) => {
    corners[place] = a;
    cotangents[place++] = geometry.dot((side + 2) % 3, side, (side + 1) % 3) / (2 * geometry.turn(0, 1, 2));
  });
  const volumes = lump(mesh.cells);
  return {
    volumes: {
      ...voronoi,
      topology: { ...graph, weights: graph.weights.map((weight) => weight || 1) },
      volumes,
      boundaries: boundaryPatches(mesh, outputNodes, "barycentric"),
      region: (name) => ({ ...voronoi.region(name), nodes: lump(blocksOf(name)).map((part, K) => part / volumes[K]) }),
    },
    hasWeight: Uint8Array.from(graph.weights, (weight) => (weight === 0 ? 0 : 1)),
    corners,
    cotangents,
    cellShares(region) {
      const all = count(mesh.cells, true);
      const shared = count(blocksOf(region), true).map((part, entry) => part / all[entry]);
      return { left: count(blocksOf(region), false), shared };
    },
  };
}
