import { describe, expect, test } from "vitest";
import { uploadTopology } from "../../../src/backend/device-topology";
import { reportOf } from "../../../src/linalg/krylov/status";
import { createScalarSolver } from "../../../src/linalg/scalar";
import { createGrid, gridSides, uniformAxis } from "../../../src/mesh/grid";
import { edgeCount, forEachEdge } from "../../../src/mesh/topology";
import { controlVolumes } from "../../../src/mesh/volumes";
import { triangleMesh } from "../../../tools/bench/poisson-problems";
import { openBackend } from "../../support/backends";
import { distance, largest, stretched, wavy } from "./systems";

const bernoulli = (x) => (Math.abs(x) < 1e-9 ? 1 - x / 2 : x / Math.expm1(x));
const line = (cells, periodic = false) => uniformAxis(0, 1, cells, periodic);
const grid = (...axes) => controlVolumes(createGrid(axes), { faceNodes: gridSides(createGrid(axes)) });

/** A backward Euler step of Scharfetter-Gummel transport, and the right side of a known solution. */
function transport(volumes, { velocity = [3, -2, 1], dt = 0.01, open = true } = {}) {
  const { topology, positions, boundaries } = volumes;
  const fixed = new Set(open ? [...boundaries.values()].flatMap(({ nodes }) => [...nodes]) : []);
  const takesPart = (node) => !fixed.has(node) && volumes.volumes[node] !== 0;
  const exact = volumes.volumes.map((_, K) => (takesPart(K) ? wavy(...positions.map((axis) => axis[K])) : 0));
  const shift = volumes.volumes.map((volume, K) => (takesPart(K) ? volume / dt : 0));
  const [forward, backward] = [0, 1].map(() => new Float64Array(edgeCount(topology)));
  const flows = new Float64Array(topology.nodes);
  forEachEdge(volumes, (edge, low, high, tau, ...offset) => {
    const isTurned = topology.kind === "graph" && topology.neighbours[edge] === low;
    const [K, L] = isTurned ? [high, low] : [low, high];
    const drop = (isTurned ? 1 : -1) * offset.reduce((sum, d, axis) => sum + d * velocity[axis], 0);
    const [out, back] = [tau * bernoulli(drop), tau * bernoulli(-drop)];
    const bothEnds = topology.kind === "lattice";
    if (takesPart(K) && fixed.has(L)) shift[K] += out;
    if (bothEnds && takesPart(L) && fixed.has(K)) shift[L] += back;
    if (!takesPart(K) || !takesPart(L)) return;
    [forward[edge], backward[edge]] = [out, back];
    flows[K] += out * exact[K] - back * exact[L];
    if (bothEnds) flows[L] -= out * exact[K] - back * exact[L];
  });
  return { shift, forward, backward, exact, rhs: flows.map((flow, K) => flow + shift[K] * exact[K]) };
}

async function prepare(backend, volumes, systems) {
  const all = (key) => systems.flatMap((system) => [...system[key]]);
  const options = { symmetric: false, systems: systems.length };
  const solver = createScalarSolver(backend, uploadTopology(backend, volumes.topology), options);
  backend.write(solver.shift, all("shift"));
  backend.write(solver.weights, [...all("forward"), ...all("backward")]);
  backend.write(solver.rhs, all("rhs"));
  await solver.analyse();
  return { solver, exact: Float64Array.from(all("exact")) };
}

/** With the most iterations that each may take to 1e-5. */
const CASES = [
  ["a line", () => grid(line(700)), {}, 1],
  ["a ring", () => grid(line(77, true)), {}, 1],
  ["a square", () => grid(line(96), line(96)), {}, 9],
  ["a large square", () => grid(line(200), line(170)), {}, 9],
  ["a steady state", () => grid(line(37), line(26)), { dt: Infinity }, 9],
  ["a closed box and a long step", () => grid(line(45), line(33)), { dt: 10, open: false }, 12],
  ["a short step", () => grid(line(37), line(26)), { dt: 1e-4 }, 6],
  ["odd periods", () => grid(line(41, true), line(19, true)), {}, 9],
  ["a stretched grid", () => grid(stretched(48, 100), line(21)), {}, 14],
  ["a box", () => grid(line(17), line(12, true), line(13)), {}, 12],
  ["strong drift", () => grid(line(64), line(64)), { velocity: [800, -500, 0], dt: 1e-4 }, 9],
  ["steady strong drift", () => grid(line(37), line(26)), { velocity: [8000, -5000, 0], dt: Infinity }, 14],
  ["triangles", () => controlVolumes(triangleMesh(50)), {}, 10],
  ["closed triangles", () => controlVolumes(triangleMesh(50)), { dt: 1, open: false }, 15],
  ["steady triangles", () => controlVolumes(triangleMesh(80)), { dt: Infinity }, 15],
];

describe.each(["f64", "f32"])("in %s", (precision) => {
  test.each(CASES)("two systems with opposite drifts share a solve on %s", async (_, make, options, most) => {
    const [backend, volumes] = [await openBackend(precision), make()];
    const { velocity = [3, -2, 1] } = options;
    const systems = [1, -0.5].map((sign) =>
      transport(volumes, { ...options, velocity: velocity.map((v) => sign * v) }),
    );
    const { solver, exact } = await prepare(backend, volumes, systems);
    const { converged, iterations } = await solver.solve({ relative: 1e-5 });
    expect(converged).toBe(true);
    expect(iterations).toBeLessThanOrEqual(most);
    expect(distance((await backend.read(solver.solution))[0], exact)).toBeLessThan(2e-4 * largest(exact));
  });

  test.each([
    ["a grid", () => grid(line(37), line(26))],
    ["triangles", () => controlVolumes(triangleMesh(20))],
  ])("on %s a good guess takes one cycle, and a NaN fails its own system alone", async (_, make) => {
    const [backend, volumes] = [await openBackend(precision), make()];
    const { solver, exact } = await prepare(backend, volumes, [transport(volumes), transport(volumes, { dt: 1 })]);
    const queue = async () => {
      backend.write(
        solver.solution,
        exact.map((value) => value * (1 + 1e-5)),
      );
      solver.queue();
      return solver.status.decode((await backend.read(solver.status.array))[0]);
    };
    solver.status.setTolerance({ relative: 1e-4 });
    expect(reportOf(await queue())).toEqual({ converged: true, iterations: 0 });
    expect(distance((await backend.read(solver.solution))[0], exact)).toBeLessThan(0.7e-5 * largest(exact));
    backend.write(solver.rhs, [Number.NaN], volumes.outputNodes[200]);
    expect((await queue()).map((record) => reportOf([record]).converged)).toEqual([false, true]);
  });
});
