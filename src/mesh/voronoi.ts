import { InputError, suggest } from "../errors";
import { boundaryPatches } from "./boundaries";
import { edgeWeights, isOrthogonal, pairIndex, pyramidVolume } from "./circumcentric";
import { Corners } from "./corners";
import { findEntry, mirrorEdges, type NodeGraph, nodeGraph, nodePositions } from "./graph";
import type { CellBlock, CellMesh, CellShape, ControlVolumes, Graph, Point, RegionShares } from "./mesh";
import { periodsOf, shortWay } from "./periodic";
import { liesIn } from "./regions";
import { describePlace, groupNames, SHAPES } from "./shapes";
import { renumber, tidyMesh } from "./tidy";

/** A weight is round-off if its pyramid is below this part of the volumes at its ends. */
const ROUND_OFF = 1e-8;

const ORTHOGONAL_FORMS: Partial<Record<CellShape, string>> = {
  quadrilateral: "a rectangle",
  hexahedron: "a rectangular box",
  prism: "a right prism",
};

export interface FlawOptions {
  /** Hears of flaws of the mesh that may spoil a run. */
  readonly warn?: (message: string) => void;
  /** A flux of the case's model that needs no Delaunay mesh, for the warning to suggest. */
  readonly alternative?: string;
  /** False for a scheme that is stable whatever the signs of the weights and volumes. */
  readonly weightsMatter?: boolean;
}

/** Sums over cells, by node and by edge. */
interface Sums {
  readonly nodes: Float64Array;
  readonly edges: Float64Array;
}

/** Vertex-centred Voronoi volumes, put together from signed circumcentric pieces of the cells. */
export function voronoiVolumes(mesh: CellMesh, options: FlawOptions = {}): ControlVolumes {
  const tidy = tidyMesh(mesh);
  if (tidy) {
    const volumes = voronoiVolumes(tidy.mesh, options);
    return { ...volumes, mesh, outputNodes: renumber(tidy.pointOf, volumes.outputNodes) };
  }
  const graph = nodeGraph(mesh);
  const { rowStarts, neighbours, outputNodes } = graph;
  const { nodes: volumes, edges: weights } = sumPieces(mesh, graph, mesh.cells);
  const { dimension } = mesh;
  const topology: Graph = { kind: "graph", dimension, nodes: volumes.length, rowStarts, neighbours, weights };
  const positions = nodePositions(mesh, graph);
  clearRoundOff(topology, positions, volumes, periodsOf(mesh));
  const { warn, alternative, weightsMatter = true } = options;
  if (warn) {
    if (weightsMatter)
      for (const message of findFlaws(mesh, graph, { nodes: volumes, edges: weights }, alternative)) warn(message);
    warnOfPieces(mesh, graph, warn);
  }

  const regionNames = groupNames(mesh.cells);
  const regions = new Map<string, RegionShares>();
  return {
    mesh,
    topology,
    positions,
    volumes,
    outputNodes,
    boundaries: boundaryPatches(mesh, outputNodes, "circumcentric"),
    regionNames,
    region(name) {
      if (!mesh.cells.some((block) => liesIn(block, name))) {
        throw new InputError(`The mesh has no region "${name}". ${suggest(name, regionNames)}`);
      }
      const shares = regions.get(name) ?? regionShares(mesh, graph, { nodes: volumes, edges: weights }, name);
      regions.set(name, shares);
      return shares;
    },
  };
}

/** The volumes and weights that lie in some blocks, or with `counting`, how many cells meet at each node and edge. */
function sumPieces(mesh: CellMesh, graph: NodeGraph, blocks: readonly CellBlock[], counting = false): Sums {
  const { outputNodes } = graph;
  const nodes = new Float64Array(graph.rowStarts.length - 1);
  const edges = new Float64Array(graph.neighbours.length);
  const geometry = new Corners();
  const weights = new Float64Array(64).fill(1);
  for (const { shape: name, corners } of blocks) {
    const shape = SHAPES[name];
    for (let start = 0; start < corners.length; start += shape.corners) {
      if (!counting) {
        geometry.load(mesh.points, corners, start, shape.corners);
        if (!isOrthogonal(geometry, shape)) throw skewedCell(mesh, name, corners.slice(start, start + shape.corners));
        edgeWeights(geometry, shape, weights);
      }
      for (const edge of shape.edges) {
        const K = outputNodes[corners[start + edge[0]]];
        const L = outputNodes[corners[start + edge[1]]];
        const weight = weights[pairIndex(edge[0], edge[1])];
        const volume = counting ? 1 : pyramidVolume(weight, geometry.dot(edge[0], edge[1], edge[1]), mesh.dimension);
        edges[findEntry(graph, Math.min(K, L), Math.max(K, L))] += weight;
        nodes[K] += volume;
        nodes[L] += volume;
      }
    }
  }
  mirrorEdges(graph, edges);
  return { nodes, edges };
}

function skewedCell(mesh: CellMesh, shape: CellShape, corners: Int32Array): InputError {
  return new InputError(
    `The ${shape} at ${describePlace(mesh.points, mesh.dimension, corners)} is not ${ORTHOGONAL_FORMS[shape]}, ` +
      "so a two-point flux would be inconsistent on it. " +
      `Use a mesh of ${mesh.dimension === 2 ? "triangles" : "tetrahedra"}, or "flux: vag" of the model aggregation-diffusion.`,
  );
}

/** The diagonal of a split rectangle has the weight 0, and a sign left by round-off would cost positivity. */
function clearRoundOff(
  graph: Graph,
  [x, y, z]: ControlVolumes["positions"],
  volumes: Float64Array,
  [X, Y, Z]: Point,
): void {
  const { rowStarts, neighbours, weights, dimension } = graph;
  for (let K = 0; K < graph.nodes; K++) {
    for (let edge = rowStarts[K]; edge < rowStarts[K + 1]; edge++) {
      const L = neighbours[edge];
      const squared = shortWay(x[L] - x[K], X) ** 2 + shortWay(y[L] - y[K], Y) ** 2 + shortWay(z[L] - z[K], Z) ** 2;
      const pyramid = Math.abs(pyramidVolume(weights[edge], squared, dimension));
      if (pyramid <= ROUND_OFF * Math.min(Math.abs(volumes[K]), Math.abs(volumes[L]))) weights[edge] = 0;
    }
  }
}

function regionShares(mesh: CellMesh, graph: NodeGraph, whole: Sums, name: string): RegionShares {
  const blocks = mesh.cells.filter((block) => liesIn(block, name));
  const part = sumPieces(mesh, graph, blocks);
  const inside = sumPieces(mesh, graph, blocks, true);
  const all = blocks.length === mesh.cells.length ? inside : sumPieces(mesh, graph, mesh.cells, true);
  // Where the whole is 0, shares go by the number of cells, so that they still sum to 1.
  const shares = (key: keyof Sums): Float64Array =>
    part[key].map((value, i) => (whole[key][i] === 0 ? inside[key][i] / all[key][i] : value / whole[key][i]));
  return { nodes: shares("nodes"), edges: shares("edges"), touches: new Uint8Array(inside.nodes.map(Math.sign)) };
}

function* findFlaws(mesh: CellMesh, graph: NodeGraph, sums: Sums, alternative?: string): Generator<string> {
  const { rowStarts, neighbours, outputNodes } = graph;
  const { nodes: volumes, edges: weights } = sums;
  const placeOf = (...nodes: number[]): string =>
    describePlace(
      mesh.points,
      mesh.dimension,
      nodes.map((node) => outputNodes.indexOf(node)),
    );
  const negative = census(weights, (weight) => weight < 0);
  if (negative.count > 0) {
    const K = rowStarts.findIndex((start) => start > negative.worst) - 1;
    yield `The mesh has a negative weight on ${negative.count / 2} of its ${weights.length / 2} edges, the worst at ` +
      `${placeOf(K, neighbours[negative.worst])}. It is not Delaunay there, so densities may turn negative. ` +
      `Mesh it again with better-shaped cells${alternative ? `, or use "flux: ${alternative}"` : ""}.`;
  }
  const empty = census(volumes, (volume) => !(volume > 0));
  if (empty.count > 0) {
    yield `The control volume is not positive at ${empty.count} of the ${volumes.length} nodes, the worst at ` +
      `${placeOf(empty.worst)}. Time steps may be unstable. Remove the obtuse cells there.`;
  }
}

export function warnOfPieces(mesh: CellMesh, { pieces }: NodeGraph, warn: (message: string) => void): void {
  if (pieces.length < 2) return;
  warn(
    `The mesh falls into ${pieces.length} pieces that share no node; the second has a point at ` +
      `${describePlace(mesh.points, mesh.dimension, [pieces[1]])}. If they should touch, join them in Gmsh with Coherence or BooleanFragments.`,
  );
}

/** How many values are flawed, and the place of the lowest value. */
function census(values: Float64Array, isFlawed: (value: number) => boolean): { count: number; worst: number } {
  let count = 0;
  let worst = 0;
  for (let i = 0; i < values.length; i++) {
    if (isFlawed(values[i])) count++;
    if (values[i] < values[worst]) worst = i;
  }
  return { count, worst };
}
