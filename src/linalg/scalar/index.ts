import type { Backend } from "../../backend/backend";
import type { DeviceTopology } from "../../backend/device-topology";
import { IterativeSolver } from "./iterative";
import type { ScalarOptions, ScalarSolver } from "./system";
import { TridiagonalSolver } from "./tridiagonal";

export type { ScalarSolver };

/** Solves 1D grids directly, and all else by a Krylov method with a multigrid cycle. See docs/scalar-solvers.md. */
export function createScalarSolver(backend: Backend, topology: DeviceTopology, options: ScalarOptions): ScalarSolver {
  const full = { singular: false, varies: false, systems: 1, ...options };
  const { kind, dimension, nodes } = topology.host;
  const isLine = kind === "lattice" && dimension === 1;
  return isLine ? new TridiagonalSolver(backend, nodes, full) : new IterativeSolver(backend, topology, full);
}
