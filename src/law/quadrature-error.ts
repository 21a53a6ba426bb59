import { type Expr, expr, substitute } from "../expr";
import type { ControlVolumes, Lattice } from "../mesh/mesh";
import { forEachEdge } from "../mesh/topology";
import type { Sampler } from "./sampler";
import { mentions, nameOf, POSITION } from "./vocabulary";

/** Rank-1 lattice rules: a number of points in a cell, and their stride along each axis. The last fits any mesh. */
const RULES = [
  { points: 89, strides: [1, 55, 23] },
  { points: 13, strides: [1, 8, 3] },
  { points: 3, strides: [1, 2, 1] },
];
const MOST_SAMPLES = 2e6;

/**
 * A bound on the error of summing volume times value, from the second differences. A jump J misplaces at most half a
 * volume, and gives two of them of size J. A smooth function errs six times less than that.
 */
function roughness(mesh: ControlVolumes, values: Float64Array): number {
  const { volumes, topology, outputNodes } = mesh;
  const [pull, weights] = [new Float64Array(topology.nodes), new Float64Array(topology.nodes)];
  forEachEdge(mesh, (_, K, L, tau) => {
    if (volumes[K] === 0 || volumes[L] === 0) return;
    pull[K] += tau * (values[L] - values[K]);
    pull[L] += tau * (values[K] - values[L]);
    weights[K] += Math.abs(tau);
    weights[L] += Math.abs(tau);
  });
  const total = outputNodes.reduce((all, K) => all + Math.abs((volumes[K] * pull[K]) / (weights[K] || 1)), 0);
  return (topology.dimension * total) / 2;
}

function cellWidths({ axes, nodes }: Lattice, axis: number): Float64Array {
  const stride = axes.slice(0, axis).reduce((product, { size }) => product * size, 1);
  const { widths, size } = axes[axis];
  return new Float64Array(nodes).map((_, node) => widths[Math.floor(node / stride) % size]);
}

/**
 * By how much the sum of volume times a node formula exceeds its integral: by `error`, give or take `doubt`.
 * A grid's cells are sampled more finely. Other meshes only give the doubt.
 */
export function quadratureError(sampler: Sampler, e: Expr, time: number): { error: number; doubt: number } {
  const { volumes, topology, outputNodes } = sampler.volumes;
  const doubt = roughness(sampler.volumes, sampler.atNodes(e, undefined, time));
  if (topology.kind !== "lattice") return { error: 0, doubt };
  const total = (f: Expr): number =>
    sampler.atNodes(f, outputNodes, time).reduce((all, value, i) => all + volumes[outputNodes[i]] * value, 0);
  const { points, strides } = RULES.find((rule) => rule.points * outputNodes.length <= MOST_SAMPLES) ?? RULES[2];
  const axes = POSITION.slice(0, topology.dimension);
  const widths = axes.map((_, axis) => sampler.dataOn("nodes", cellWidths(topology, axis)));
  let fine = 0;
  for (let point = 0; point < points; point++) {
    const moved = axes.map((x, axis): [string, Expr] => {
      const offset = (((point * strides[axis]) % points) + 0.5) / points - 0.5;
      return [nameOf(x), expr`${x} + ${offset} * ${widths[axis]}`];
    });
    fine += total(substitute(e, Object.fromEntries(moved))) / points;
  }
  const error = total(e) - fine;
  // Tables and regions have one value a cell, and a curved metric weighs a cell's points unevenly.
  const isResolved = !hasSamples(e) && isFlat(topology);
  return { error, doubt: isResolved ? (2 * doubt) / points + Math.abs(error) / 4 : doubt + Math.abs(error) };
}

function hasSamples(e: Expr): boolean {
  return mentions(e, (name) => name.startsWith("@data:"));
}

function isFlat({ axes, dimension }: Lattice): boolean {
  return axes
    .slice(0, dimension)
    .every(({ measures, widths }) => measures.every((measure, i) => Math.abs(measure - widths[i]) <= 1e-9 * widths[i]));
}
