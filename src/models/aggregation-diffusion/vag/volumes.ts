import { boundaryPatches } from "../../../mesh/boundaries";
import { sortedRows } from "../../../mesh/graph";
import { gridSides } from "../../../mesh/grid";
import type { ControlVolumes, Graph, Mesh } from "../../../mesh/mesh";
import { liesIn } from "../../../mesh/regions";
import { cellCount, groupNames } from "../../../mesh/shapes";
import { type Cells, cellsOf } from "./cells";
import { CutCell } from "./submesh";

export interface VagVolumes {
  readonly cells: Cells;
  /** The vertices, then the cells. Any two nodes of a cell share an edge, of weight 1. */
  readonly volumes: ControlVolumes & { readonly topology: Graph };
  /** The same, with all of the domain's volume at the nodes that are written out. */
  readonly shown: ControlVolumes;
}

/**
 * The integral of each node's basis function over some cells. No other split is consistent once the drift outweighs
 * the diffusion. With `whole`, the vertices share all of the volume, and the cells hold it once more.
 */
function lumpedVolumes(cells: Cells, nodes: number, whole: boolean, region?: string): Float64Array {
  const volumes = new Float64Array(nodes);
  const cell = new CutCell(cells.mesh);
  const ofCentre = 1 / (cells.mesh.dimension + 1);
  cell.forEachCell(({ groups }) => {
    if (region !== undefined && !liesIn({ groups }, region)) return;
    cell.forEachSimplex(() => {
      const { points, volume, means, index } = cell;
      const passed = whole ? ofCentre / points.length : 0;
      volumes[cells.vertices + index] += whole ? volume : volume * ofCentre;
      for (let s = 0; s < points.length; s++) volumes[cells.vertexOf[points[s]]] += volume * (means[s] + passed);
    });
  });
  return volumes;
}

function positionsOf({ mesh, vertexOf, vertices }: Cells, nodes: number): ControlVolumes["positions"] {
  const cell = new CutCell(mesh);
  const [x, y, z] = [0, 1, 2].map((axis) => {
    const values = new Float64Array(nodes);
    // Backwards, so that a periodic vertex lies at the low end.
    for (let point = vertexOf.length - 1; point >= 0; point--) values[vertexOf[point]] = mesh.points[3 * point + axis];
    cell.forEachCell(() => {
      for (const point of cell.points) values[vertices + cell.index] += mesh.points[3 * point + axis];
      values[vertices + cell.index] /= cell.points.length;
    });
    return values;
  });
  return [x, y, z];
}

export function vagVolumes(mesh: Mesh, warn: (message: string) => void): VagVolumes {
  const cells = cellsOf(mesh, warn);
  const { vertexOf, vertices } = cells;
  const nodes = cells.mesh.cells.reduce((count, block) => count + cellCount(block), vertices);
  const cell = new CutCell(cells.mesh);
  const rows = sortedRows(nodes, (link) =>
    cell.forEachCell(() => {
      const { points, index } = cell;
      for (let s = 0; s < points.length; s++) {
        link(vertexOf[points[s]], vertices + index);
        for (let j = 0; j < s; j++) link(vertexOf[points[s]], vertexOf[points[j]]);
      }
    }),
  );
  const onGrid = mesh.kind === "grid";
  const lumped = lumpedVolumes(cells, nodes, false);
  const patches = [...boundaryPatches(cells.mesh, vertexOf, "barycentric")];
  const weights = new Float64Array(rows.neighbours.length).fill(1);
  const volumes: VagVolumes["volumes"] = {
    mesh,
    topology: { kind: "graph", dimension: mesh.dimension, nodes, ...rows, weights },
    positions: positionsOf(cells, nodes),
    volumes: lumped,
    outputNodes: onGrid ? new Int32Array(nodes - vertices).map((_, index) => vertices + index) : vertexOf,
    boundaries: new Map(onGrid ? patches.filter(([name]) => gridSides(mesh).includes(name)) : patches),
    regionNames: groupNames(cells.mesh.cells),
    region(name) {
      const part = lumpedVolumes(cells, nodes, false, name);
      const shares = part.map((volume, node) => volume / lumped[node]);
      // The scheme has no coefficient on edges.
      return { nodes: shares, edges: new Float64Array(0), touches: Uint8Array.from(part, Math.sign) };
    },
  };
  return { cells, volumes, shown: { ...volumes, volumes: lumpedVolumes(cells, nodes, true) } };
}
