import { InputError, suggest } from "../errors";
import { axisFactors } from "./coordinates";
import { gridSides, SIDE_NAMES } from "./grid";
import type { BoundaryPatch, ControlVolumes, Grid, GridAxis, Lattice, LatticeAxis } from "./mesh";
import { faceArea, nodeVolumes } from "./metric";

/** The cells of a grid, with a layer of zero-width nodes on each side in `faceNodes`. */
export function gridVolumes(grid: Grid, faceNodes: readonly string[]): ControlVolumes {
  const sides = gridSides(grid);
  for (const name of faceNodes) {
    if (!sides.includes(name)) throw new InputError(`The grid has no side "${name}". ${suggest(name, sides)}`);
  }
  const axisAt = (index: number): LatticeAxis => {
    if (index >= grid.dimension) return missingAxis();
    const [low, high] = SIDE_NAMES[index].map((name) => faceNodes.includes(name));
    const padded = index === 0 && grid.dimension > 1 && !grid.axes[0].periodic;
    return latticeAxis(index, grid.axes[index], low, high, padded ? 4 : 1);
  };
  const axes = [axisAt(0), axisAt(1), axisAt(2)] as const;
  const nodes = axes[0].size * axes[1].size * axes[2].size;
  const topology: Lattice = { kind: "lattice", dimension: grid.dimension, nodes, axes };

  const boundaries = new Map<string, BoundaryPatch>();
  SIDE_NAMES.forEach(([low, high], index) => {
    const { first, cells } = axes[index];
    if (faceNodes.includes(low)) boundaries.set(low, sidePatch(topology, index, 0));
    if (faceNodes.includes(high)) boundaries.set(high, sidePatch(topology, index, first + cells));
  });

  // Together these take 36 bytes a node, so a run pays only for those it reads.
  let positions: ControlVolumes["positions"] | undefined;
  let volumes: Float64Array | undefined;
  let outputNodes: Int32Array | undefined;
  return {
    mesh: grid,
    topology,
    get positions() {
      positions ??= [coordinates(topology, 0), coordinates(topology, 1), coordinates(topology, 2)];
      return positions;
    },
    get volumes() {
      volumes ??= nodeVolumes(topology);
      return volumes;
    },
    get outputNodes() {
      outputNodes ??= cellNodes(topology);
      return outputNodes;
    },
    boundaries,
    regionNames: [],
    region(name) {
      throw new InputError(`A grid has no named regions, so "${name}" is unknown. Select its cells with "where".`);
    },
  };
}

function missingAxis(): LatticeAxis {
  const [centres, widths, inverseGaps] = [0, 1, 0].map((value) => Float64Array.of(value));
  return {
    size: 1,
    first: 0,
    cells: 1,
    periodic: false,
    centres,
    widths,
    inverseGaps,
    measures: widths,
    faceFactors: widths,
  };
}

function latticeAxis(
  index: number,
  { faces, periodic, uniform }: GridAxis,
  low: boolean,
  high: boolean,
  multiple: number,
): LatticeAxis {
  const cells = faces.length - 1;
  const first = low ? 1 : 0;
  const used = first + cells + (high ? 1 : 0);
  const size = Math.ceil(used / multiple) * multiple;
  const centres = new Float64Array(size).fill(faces[0], 0, first).fill(faces[cells], first + cells);
  const widths = new Float64Array(size);
  for (let i = 0; i < cells; i++) {
    centres[first + i] = (faces[i] + faces[i + 1]) / 2;
    // Differences of the faces would vary in their last bits.
    widths[first + i] = uniform ? (faces[cells] - faces[0]) / cells : faces[i + 1] - faces[i];
  }
  const inverseGaps = new Float64Array(size);
  for (let i = 0; i < used - 1; i++) inverseGaps[i] = 2 / (widths[i] + widths[i + 1]);
  // A single periodic cell would be its own neighbour, and nothing flows along such an edge.
  if (periodic && cells > 1) inverseGaps[size - 1] = 2 / (widths[size - 1] + widths[0]);
  return { size, first, cells, periodic, centres, widths, inverseGaps, ...axisFactors(index, centres, widths) };
}

function sidePatch(lattice: Lattice, normal: number, layer: number): BoundaryPatch {
  const { axes } = lattice;
  const strides = [1, axes[0].size, axes[0].size * axes[1].size];
  const [inner, outer] = [0, 1, 2].filter((index) => index !== normal);
  const [A, B] = [axes[inner], axes[outer]];
  const nodes = new Int32Array(A.cells * B.cells);
  const areas = new Float64Array(nodes.length);
  // The face lies ahead of a low side's node, and behind a high side's.
  const place = [0, 0, 0];
  place[normal] = Math.max(0, layer - 1);
  for (let b = B.first, n = 0; b < B.first + B.cells; b++) {
    for (let a = A.first; a < A.first + A.cells; a++, n++) {
      nodes[n] = layer * strides[normal] + a * strides[inner] + b * strides[outer];
      place[inner] = a;
      place[outer] = b;
      areas[n] = faceArea(lattice, normal, place[0], place[1], place[2]);
    }
  }
  return { nodes, areas };
}

function coordinates({ axes, nodes, dimension }: Lattice, axis: number): Float64Array {
  const values = new Float64Array(nodes);
  if (axis >= dimension) return values;
  const [X, Y, Z] = axes;
  for (let k = 0, row = 0; k < Z.size; k++) {
    for (let j = 0; j < Y.size; j++, row += X.size) {
      if (axis === 0) values.set(X.centres, row);
      else values.fill(axis === 1 ? Y.centres[j] : Z.centres[k], row, row + X.size);
    }
  }
  return values;
}

function cellNodes({ axes: [X, Y, Z] }: Lattice): Int32Array {
  const nodes = new Int32Array(X.cells * Y.cells * Z.cells);
  for (let k = 0, cell = 0; k < Z.cells; k++) {
    for (let j = 0; j < Y.cells; j++) {
      const row = X.first + X.size * (Y.first + j + Y.size * (Z.first + k));
      for (let i = 0; i < X.cells; i++) nodes[cell++] = row + i;
    }
  }
  return nodes;
}
