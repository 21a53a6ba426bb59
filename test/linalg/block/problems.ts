import type { Backend } from "../../../src/backend/backend";
import { uploadTopology } from "../../../src/backend/device-topology";
import { createBlockSolver } from "../../../src/linalg/block";
import { multiply, patternOf } from "../../../src/linalg/block/pattern";
import { createGrid, gridSides, uniformAxis } from "../../../src/mesh/grid";
import type { ControlVolumes, Mesh } from "../../../src/mesh/mesh";
import { forEachEdge } from "../../../src/mesh/topology";
import { controlVolumes } from "../../../src/mesh/volumes";

export interface Problem {
  volumes: ControlVolumes;
  fields: number;
  matrix: Float64Array;
}

interface Law {
  /** Triples of equation, field and the derivatives of the flux by that field at K and at L. */
  flux(K: number, L: number, tau: number, offset: number[]): [number, number, number, number][];
  /** Derivatives per volume. */
  local(K: number): [number, number, number][];
  fixed(K: number, field: number): boolean;
}

export const bernoulli = (x: number) => (Math.abs(x) < 1e-9 ? 1 - x / 2 : x / Math.expm1(x));

export function withFaces(mesh: Mesh) {
  return controlVolumes(mesh, { faceNodes: mesh.kind === "grid" ? gridSides(mesh) : [] });
}

export const box = (cells: number[], periodic: boolean[] = []) =>
  withFaces(createGrid(cells.map((n, axis) => uniformAxis(0, n / cells[0], n, periodic[axis]))));

function assemble(volumes: ControlVolumes, fields: number, law: Law): Problem {
  const { topology } = volumes;
  const { nodes, stride } = patternOf(topology);
  const matrix = new Float64Array(fields * fields * stride);
  const used = new Uint8Array(nodes);
  const addRow = (node: number, entry: number, f: number, g: number, own: number, other: number) => {
    used[node] = 1;
    if (law.fixed(node, f)) return;
    matrix[(f * fields + g) * stride + node] += own;
    matrix[(f * fields + g) * stride + nodes + entry] += other;
  };
  forEachEdge(volumes, (edge, K, L, tau, ...offset) => {
    const slot = 2 * Math.floor(edge / nodes);
    const lattice = topology.kind === "lattice";
    for (const [f, g, byK, byL] of law.flux(K, L, tau, offset)) {
      if (lattice || topology.neighbours[edge] === L)
        addRow(K, lattice ? (slot + 1) * nodes + K : edge, f, g, byK, byL);
      if (lattice || topology.neighbours[edge] === K) addRow(L, lattice ? slot * nodes + L : edge, f, g, -byL, -byK);
    }
  });
  for (let K = 0; K < nodes; K++) {
    for (const [f, g, value] of law.local(K)) {
      if (!law.fixed(K, f)) matrix[(f * fields + g) * stride + K] += volumes.volumes[K] * value;
    }
    const idle = !used[K] && volumes.volumes[K] === 0;
    for (let f = 0; f < fields; f++) if (idle || law.fixed(K, f)) matrix[f * (fields + 1) * stride + K] = 1;
  }
  return { volumes, fields, matrix };
}

const atEnds = ({ positions: [x] }: ControlVolumes, K: number) => x[K] < 1e-12 || x[K] > 1 - 1e-12;

/** Scharfetter-Gummel transport with unit diffusion. */
export function transport(volumes: ControlVolumes, { velocity = [3, -2, 1], dt = 0.01, walls = "ends" } = {}) {
  const rim = new Set([...volumes.boundaries.values()].flatMap(({ nodes }) => [...nodes]));
  return assemble(volumes, 1, {
    flux(_K, _L, tau, offset) {
      const drop = -offset.reduce((sum, d, axis) => sum + d * (velocity[axis] ?? 0), 0);
      return [[0, 0, tau * bernoulli(drop), -tau * bernoulli(-drop)]];
    },
    local: () => [[0, 0, 1 / dt]],
    fixed: (K) => (walls === "all" ? rim.has(K) : walls === "ends" && atEnds(volumes, K)),
  });
}

/** Densities n and p and the potential, linearised about the equilibrium of a smooth junction. */
export function junction(volumes: ControlVolumes, { permittivity = 0.01, dt = Number.POSITIVE_INFINITY } = {}) {
  const [x, y] = volumes.positions;
  const psi = x.map((_, K) => Math.tanh(10 * (x[K] - 0.5 + 0.2 * y[K])));
  return assemble(volumes, 3, {
    flux: (K, L, tau) => [
      ...[-1, 1].flatMap((charge, f): [number, number, number, number][] => {
        const drop = charge * (psi[L] - psi[K]);
        const mean = tau * bernoulli(drop) * Math.exp(-charge * psi[K]);
        return [
          [f, f, tau * bernoulli(drop), -tau * bernoulli(-drop)],
          [f, 2, charge * mean, -charge * mean],
        ];
      }),
      [2, 2, permittivity * tau, -permittivity * tau],
    ],
    local: () => [
      [0, 0, 1 / dt],
      [1, 1, 1 / dt],
      [2, 0, 1],
      [2, 1, -1],
    ],
    fixed: (K) => atEnds(volumes, K),
  });
}

/** The quasi-Fermi potentials and the potential of a device in equilibrium. Densities span 2 * `barrier` e-folds. */
export function device(volumes: ControlVolumes, potential: (x: number, y: number) => number, barrier: number) {
  const [x, y] = volumes.positions;
  const psi = x.map((_, K) => barrier * potential(x[K], y[K]));
  const density = (K: number, sign: number) => Math.exp(sign * psi[K] - barrier);
  return assemble(volumes, 3, {
    flux: (K, L, tau) => [
      ...[1, -1].map((sign, f): [number, number, number, number] => {
        const conductance = tau * bernoulli(sign * (psi[K] - psi[L])) * density(K, sign);
        return [f, f, conductance, -conductance];
      }),
      [2, 2, 1e-4 * tau, -1e-4 * tau],
    ],
    local(K) {
      const [n, p] = [density(K, 1), density(K, -1)];
      const rate = (n * p) / (n + p);
      return [
        [0, 0, rate],
        [0, 1, -rate],
        [1, 1, rate],
        [1, 0, -rate],
        [2, 0, -n],
        [2, 1, -p],
        [2, 2, n + p],
      ];
    },
    fixed: (K) => atEnds(volumes, K),
  });
}

export const diode = (volumes: ControlVolumes, barrier = 23) =>
  device(volumes, (x, y) => Math.tanh(12 * (x - 0.5 + 0.2 * Math.sin(5 * y))), barrier);

/** A solution with smooth and rough parts, and the right side that belongs to it. */
export function manufacture({ volumes, fields, matrix }: Problem, scale = 1) {
  const [x, y, z] = volumes.positions;
  const exact = Float64Array.from({ length: fields * x.length }, (_, i) => {
    const [f, K] = [Math.floor(i / x.length), i % x.length];
    return scale * (1 + Math.sin((3 + f) * x[K] + 2 * y[K] - z[K]) + 0.01 * Math.sin(i * i));
  });
  const rhs = new Float64Array(exact.length);
  multiply(patternOf(volumes.topology), fields, matrix, exact, rhs);
  return { exact, rhs };
}

export function relativeError(values: Float64Array, exact: Float64Array) {
  const squares = (of: (i: number) => number) => exact.reduce((sum, _, i) => sum + of(i) ** 2, 0);
  return Math.sqrt(squares((i) => values[i] - exact[i]) / squares((i) => exact[i]));
}

export async function prepare(backend: Backend, problem: Problem) {
  const solver = createBlockSolver(backend, uploadTopology(backend, problem.volumes.topology), problem.fields);
  backend.write(solver.matrix, problem.matrix);
  solver.refresh();
  const solve = async (rhs: Float64Array, relative: number, extra?: Parameters<typeof solver.solve>[1]) => {
    backend.write(solver.rhs, rhs);
    const report = await solver.solve({ relative }, extra);
    const [values] = await backend.read(solver.solution);
    return { ...report, values };
  };
  return { solver, solve };
}
