import { cofactor, determinant } from "../mesh/matrix";
import type { ControlVolumes, Graph, Lattice } from "../mesh/mesh";
import { periodsOf, shortWay } from "../mesh/periodic";

/** The mean of the slopes to the cells on both sides, or the one slope beside a boundary. */
function latticeCoefficients({ axes }: Lattice): Float64Array {
  return Float64Array.from(
    axes.flatMap(({ size, widths, inverseGaps }) =>
      Array.from({ length: size }, (_, i) => {
        const [before, after] = [(i + size - 1) % size, (i + 1) % size];
        const slopes = [widths[before] > 0 ? -inverseGaps[before] : 0, widths[after] > 0 ? inverseGaps[i] : 0];
        return slopes.includes(0) ? slopes : slopes.map((slope) => slope / 2);
      }).flat(),
    ),
  );
}

/** Least squares over the slopes to a node's neighbours. */
function graphCoefficients(graph: Graph, { mesh, positions }: ControlVolumes): Float64Array {
  const periods = periodsOf(mesh);
  const { dimension, rowStarts, neighbours } = graph;
  const coefficients = new Float64Array(dimension * neighbours.length);
  const [moments, offset] = [new Float64Array(9), new Float64Array(3)];
  const loadOffset = (K: number, entry: number): number => {
    for (let axis = 0; axis < 3; axis++)
      offset[axis] = shortWay(positions[axis][neighbours[entry]] - positions[axis][K], periods[axis]);
    return offset[0] ** 2 + offset[1] ** 2 + offset[2] ** 2;
  };
  for (let K = 0; K < graph.nodes; K++) {
    moments.fill(0);
    for (let axis = dimension; axis < 3; axis++) moments[4 * axis] = 1;
    for (let entry = rowStarts[K]; entry < rowStarts[K + 1]; entry++) {
      const squared = loadOffset(K, entry);
      for (let n = 0; n < 9; n++) moments[n] += (offset[n % 3] * offset[Math.floor(n / 3)]) / squared;
    }
    for (let entry = rowStarts[K]; entry < rowStarts[K + 1]; entry++) {
      const scale = 1 / (loadOffset(K, entry) * determinant(moments));
      for (let i = 0; i < dimension; i++) {
        for (let j = 0; j < dimension; j++)
          coefficients[dimension * entry + i] += scale * cofactor(moments, i, j) * offset[j];
      }
    }
  }
  return coefficients;
}

/** What the difference to each neighbour adds to a node's gradient, laid out for slopes.wgsl. */
export function gradientCoefficients(volumes: ControlVolumes): Float64Array {
  const { topology } = volumes;
  return topology.kind === "lattice" ? latticeCoefficients(topology) : graphCoefficients(topology, volumes);
}
