import { compile, type Expr } from "../expr";
import type { Sampler } from "../law/sampler";
import { nameOf, POSITION } from "../law/vocabulary";
import { CELL_CENTRE, Corners, FACE_CENTRE } from "../mesh/corners";
import { findEntry } from "../mesh/graph";
import type { CellMesh, Graph } from "../mesh/mesh";
import { SHAPES } from "../mesh/shapes";

/** A free place of `Corners` in a tetrahedron. */
const MIDPOINT = 4;
/** A face whose pieces cancel to this share of their size has no area. */
const CANCELLED = 1e-9;

/**
 * By edge of a tetrahedral mesh: the mean of a velocity over the Voronoi face, times x_L - x_K. The face is made of
 * signed triangles between the edge's midpoint and the circumcentres of a side and of a cell. The rule is exact for
 * quadratic velocities. An edge with no face keeps its value in `drifts`.
 */
export function averageOverTetrahedra(
  { volumes, parameters }: Sampler,
  velocity: readonly Expr[],
  drifts: Float64Array,
): Float64Array {
  const [{ cells, points }, graph] = [volumes.mesh as CellMesh, volumes.topology as Graph];
  const names = [...POSITION.map(nameOf), ...Object.keys(parameters)];
  const values = Float64Array.from(names, (name) => parameters[name] ?? 0);
  const components = velocity.map((e) => compile(e, names));
  const [flows, areas, sizes] = [0, 1, 2].map(() => new Float64Array(drifts.length));
  const geometry = new Corners();
  const axes = [geometry.x, geometry.y, geometry.z];
  const alongEdge = (origin: number, p: number, q: number, from: number, to: number): number => {
    for (let i = 0; i < 3; i++) values[i] = points[origin + i] + (axes[i][p] + axes[i][q]) / 2;
    let product = 0;
    for (let i = 0; i < 3; i++) product += components[i](values) * (axes[i][to] - axes[i][from]);
    return product;
  };
  for (const { corners, shape } of cells) {
    for (let start = 0; start < corners.length; start += 4) {
      geometry.load(points, corners, start, 4);
      geometry.setCircumcentre(CELL_CENTRE, 1, 2, 3);
      for (const side of SHAPES[shape].faces) {
        const weights = side.map((corner, i) => {
          const [next, last] = [side[(i + 1) % 3], side[(i + 2) % 3]];
          return geometry.dot(next, last, last) * geometry.dot(corner, next, last);
        });
        const total = weights[0] + weights[1] + weights[2];
        for (const axis of axes) axis[FACE_CENTRE] = side.reduce((all, c, i) => all + weights[i] * axis[c], 0) / total;
        side.forEach((from, i) => {
          const to = side[(i + 1) % 3];
          geometry.setMean(MIDPOINT, [from, to]);
          const area = geometry.triple(MIDPOINT, FACE_CENTRE, CELL_CENTRE, to);
          const [a, b] = [volumes.outputNodes[corners[start + from]], volumes.outputNodes[corners[start + to]]];
          const origin = 3 * corners[start];
          const sum =
            alongEdge(origin, MIDPOINT, FACE_CENTRE, from, to) +
            alongEdge(origin, FACE_CENTRE, CELL_CENTRE, from, to) +
            alongEdge(origin, CELL_CENTRE, MIDPOINT, from, to);
          for (const entry of [findEntry(graph, a, b), findEntry(graph, b, a)]) {
            flows[entry] += ((a < b ? 1 : -1) * area * sum) / 3;
            areas[entry] += area;
            sizes[entry] += Math.abs(area);
          }
        });
      }
    }
  }
  // A circumcentre may lie outside the mesh, where the velocity need not be defined.
  return drifts.map((drift, entry) =>
    Math.abs(areas[entry]) > CANCELLED * sizes[entry] && Number.isFinite(flows[entry])
      ? flows[entry] / areas[entry]
      : drift,
  );
}
