import type { Backend } from "../../src/backend/backend";
import { uploadTopology } from "../../src/backend/device-topology";
import { createGpuBackend } from "../../src/backend/gpu/backend";
import { createScalarSolver, type ScalarSolver } from "../../src/linalg/scalar";
import type { SolveReport } from "../../src/linalg/solvers";
import { createGrid, SIDE_NAMES, uniformAxis } from "../../src/mesh/grid";
import type { CellMesh, ControlVolumes, Topology } from "../../src/mesh/mesh";
import { edgeCount, forEachEdge } from "../../src/mesh/topology";
import { controlVolumes } from "../../src/mesh/volumes";
import { checkAnswer, seconds } from "./figure";

export type Field = (x: number, y: number, z: number) => number;

/** A matrix and a right side as the solver takes them. */
export interface PoissonSystem {
  readonly topology: Topology;
  readonly shift: Float64Array;
  readonly weights: Float64Array;
  readonly rhs: Float64Array;
}

export interface PoissonEquation {
  readonly source: Field;
  readonly permittivity?: Field;
  /** The boundaries where the solution is 0. */
  readonly grounded?: readonly string[];
}

export interface PoissonProblem {
  readonly system: PoissonSystem;
  /** Builds a new solver with its preconditioner. Gives the seconds, less the upload of the matrix, which runs never need. */
  setUp(): Promise<number>;
  /** Solves from zero, to 1e-6 unless told otherwise. */
  solve(relative?: number): Promise<SolveReport>;
  /** The largest difference of the last solution from the closed form, whose maximum is about 1. */
  error(): Promise<number>;
  /** What the discretisation and a solve to 1e-6 allow `error` to be. */
  readonly errorLimit: number;
}

/** Discretises -div(permittivity grad u) = source. */
export function assemble(volumes: ControlVolumes, equation: PoissonEquation): PoissonSystem {
  const { source, permittivity = () => 1, grounded = [] } = equation;
  const { topology } = volumes;
  const [x, y, z] = volumes.positions;
  const fixed = new Uint8Array(topology.nodes);
  for (const name of grounded) for (const node of volumes.boundaries.get(name)?.nodes ?? []) fixed[node] = 1;
  const shift = new Float64Array(topology.nodes);
  const weights = new Float64Array(edgeCount(topology));
  const visits = topology.kind === "graph" ? 2 : 1;
  forEachEdge(volumes, (edge, K, L, tau, dx, dy, dz) => {
    const weight = tau * permittivity(x[K] + dx / 2, y[K] + dy / 2, z[K] + dz / 2);
    if (!fixed[K] && !fixed[L]) weights[edge] = weight;
    else if (fixed[K] !== fixed[L]) shift[fixed[K] ? L : K] += weight / visits;
  });
  const rhs = volumes.volumes.map((volume, node) => volume * source(x[node], y[node], z[node]));
  return { topology, shift, weights, rhs };
}

/** A solver that is ready for `system`, but for the right side. */
export async function prepareSolver(
  backend: Backend,
  system: PoissonSystem,
  onUpload: (time: number) => void = () => {},
): Promise<ScalarSolver> {
  const singular = system.shift.every((shift) => shift === 0);
  const solver = createScalarSolver(backend, uploadTopology(backend, system.topology), { symmetric: true, singular });
  const upload = (): Promise<void> => {
    backend.write(solver.shift, system.shift);
    backend.write(solver.weights, system.weights);
    return backend.finish();
  };
  onUpload(await seconds(upload));
  await solver.analyse();
  return solver;
}

/** The unit square in (cells + 1)² points, moved at random so that some edges are not Delaunay. Its boundary is "rim". */
export function triangleMesh(cells: number, jitter = 0.2): CellMesh {
  let state = 1;
  const random = (): number => {
    state = (state * 48_271) % 2_147_483_647;
    return (2 * state) / 2_147_483_647 - 1;
  };
  const side = cells + 1;
  const points = new Float64Array(3 * side * side);
  const triangles: number[] = [];
  const rim: number[] = [];
  for (let j = 0, node = 0; j < side; j++) {
    for (let i = 0; i < side; i++, node++) {
      points[3 * node] = (i + (i % cells ? jitter * random() : 0)) / cells;
      points[3 * node + 1] = (j + (j % cells ? jitter * random() : 0)) / cells;
      if (j % cells === 0 && i < cells) rim.push(node, node + 1);
      if (i % cells === 0 && j < cells) rim.push(node, node + side);
      if (i === cells || j === cells) continue;
      const [a, b, c, d] = [node, node + 1, node + side + 1, node + side];
      triangles.push(...(random() < 0 ? [a, b, c, a, c, d] : [a, b, d, b, c, d]));
    }
  }
  return {
    kind: "cells",
    dimension: 2,
    points,
    cells: [{ shape: "triangle", corners: Int32Array.from(triangles), groups: [] }],
    facets: [{ shape: "line", corners: Int32Array.from(rim), groups: ["rim"] }],
  };
}

/** The product over the axes of 4 t (1 - t) e^(t - 1/2). It is no eigenfunction, which would flatter a Krylov solver. */
export function bump(dimension: number): { exact: Field; source: Field } {
  const factor = (t: number): number => 4 * t * (1 - t) * Math.exp(t - 0.5);
  const bend = (t: number): number => 4 * t * (3 + t) * Math.exp(t - 0.5);
  const plane = (x: number, y: number): number => factor(x) * (dimension > 1 ? factor(y) : 1);
  const planeSource = (x: number, y: number): number =>
    dimension > 1 ? bend(x) * factor(y) + factor(x) * bend(y) : bend(x);
  if (dimension < 3) return { exact: plane, source: planeSource };
  return {
    exact: (x, y, z) => plane(x, y) * factor(z),
    source: (x, y, z) => planeSource(x, y) * factor(z) + plane(x, y) * bend(z),
  };
}

function bumpProblem(backend: Backend, volumes: ControlVolumes, cells: number): PoissonProblem {
  const { exact, source } = bump(volumes.topology.dimension);
  const system = assemble(volumes, { source, grounded: [...volumes.boundaries.keys()] });
  // A solve overwrites its right side, and uploading it again is no part of the solve.
  const rhs = backend.array("f32", system.rhs);
  let solver: ScalarSolver | undefined;
  const ready = (): ScalarSolver => {
    if (!solver) throw new Error("The Poisson problem has no solver yet. Await setUp() first.");
    return solver;
  };
  return {
    system,
    errorLimit: 10 / cells ** 2 + 1e-5,
    async setUp() {
      let upload = 0;
      const total = await seconds(async () => {
        solver = await prepareSolver(backend, system, (time) => {
          upload = time;
        });
        await backend.finish();
      });
      return total - upload;
    },
    solve(relative = 1e-6) {
      backend.copy(rhs, ready().rhs);
      return ready().solve({ relative });
    },
    async error() {
      const [solution] = await backend.read(ready().solution);
      const [x, y, z] = volumes.positions;
      return volumes.outputNodes.reduce(
        (worst, node) => Math.max(worst, Math.abs(solution[node] - exact(x[node], y[node], z[node]))),
        0,
      );
    },
  };
}

/** The bump on a grounded unit box with `cells` cells along each axis. */
export async function poissonProblem(backend: Backend, cells: number, dimension = 2): Promise<PoissonProblem> {
  const grid = createGrid(Array.from({ length: dimension }, () => uniformAxis(0, 1, cells)));
  return bumpProblem(backend, controlVolumes(grid, { faceNodes: SIDE_NAMES.slice(0, dimension).flat() }), cells);
}

/** The same on a triangle mesh with at least `nodes` nodes. */
export async function trianglePoissonProblem(backend: Backend, nodes = 100_000): Promise<PoissonProblem> {
  const cells = Math.ceil(Math.sqrt(nodes)) - 1;
  return bumpProblem(backend, controlVolumes(triangleMesh(cells)), cells);
}

/** The seconds from a matrix to its checked solution, with all compiling that `device` still has to do. */
export async function firstSolve(device: GPUDevice, cells: number): Promise<number> {
  const backend = await createGpuBackend(device, { precision: "f32" });
  const problem = await poissonProblem(backend, cells);
  await backend.finish();
  const time = (await problem.setUp()) + (await seconds(problem.solve));
  checkAnswer("The Poisson solution", await problem.error(), problem.errorLimit);
  backend.dispose();
  return time;
}
