import { InputError } from "../../../errors";
import { nodeGraph } from "../../../mesh/graph";
import type { CellMesh, Grid, Mesh } from "../../../mesh/mesh";
import { warnOfPieces } from "../../../mesh/voronoi";

/** Any mesh as cells with corners. */
export interface Cells {
  readonly mesh: CellMesh;
  /** The vertex of each point. The two ends of a periodic axis share theirs. */
  readonly vertexOf: Int32Array;
  readonly vertices: number;
}

/** A box's corners in Gmsh's order, each as x + 2 y + 4 z. */
const BOX_CORNERS = [0, 1, 3, 2, 4, 5, 7, 6];
const BOX_SHAPES = ["line", "quadrilateral", "hexahedron"] as const;

function gridCells({ axes, dimension }: Grid): Cells {
  if (axes.some(({ periodic, faces }) => periodic && faces.length === 2)) {
    throw new InputError('"vag" cannot have a periodic axis of one cell. Give it two or more.', { path: ["flux"] });
  }
  const faces = [0, 1, 2].map((axis) => axes[axis]?.faces ?? [0]);
  const [nx, ny, nz] = faces.map(({ length }) => length);
  const [vx, vy, vz] = faces.map(({ length }, axis) => length - (axes[axis]?.periodic ? 1 : 0));
  const steps = BOX_CORNERS.slice(0, 2 ** dimension).map((c) => (c & 1) + nx * (((c >> 1) & 1) + ny * (c >> 2)));
  const points = new Float64Array(3 * nx * ny * nz);
  const vertexOf = new Int32Array(nx * ny * nz);
  const corners = new Int32Array(axes.reduce((count, axis) => count * (axis.faces.length - 1), steps.length));
  for (let k = 0, point = 0, end = 0; k < nz; k++) {
    for (let j = 0; j < ny; j++) {
      for (let i = 0; i < nx; i++, point++) {
        points.set([faces[0][i], faces[1][j], faces[2][k]], 3 * point);
        vertexOf[point] = (i % vx) + vx * ((j % vy) + vy * (k % vz));
        const startsCell = i < nx - 1 && j < Math.max(ny - 1, 1) && k < Math.max(nz - 1, 1);
        if (startsCell) for (const step of steps) corners[end++] = point + step;
      }
    }
  }
  const cells = [{ shape: BOX_SHAPES[dimension - 1], corners, groups: [] }];
  return { mesh: { kind: "cells", dimension, points, cells, facets: [] }, vertexOf, vertices: vx * vy * vz };
}

export function cellsOf(mesh: Mesh, warn: (message: string) => void): Cells {
  if (mesh.kind === "grid") return gridCells(mesh);
  const graph = nodeGraph(mesh);
  warnOfPieces(mesh, graph, warn);
  return { mesh, vertexOf: graph.outputNodes, vertices: graph.rowStarts.length - 1 };
}
