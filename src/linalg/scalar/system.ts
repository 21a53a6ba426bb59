import type { Backend, DeviceArray, Launch } from "../../backend/backend";
import type { Loop } from "../../backend/plan";
import type { SolveStatus } from "../krylov/status";
import type { Multigrid } from "../multigrid";
import type { SolveReport, Tolerance } from "../solvers";

export interface ScalarOptions {
  /** Only one system can be symmetric. It has no backward weights, and is solved by conjugate gradients. */
  readonly symmetric: boolean;
  /** No node has a shift. The mean over the live nodes is then taken out of the right side and of the solution. */
  readonly singular?: boolean;
  /** Whether the matrix is new for nearly every solve, so that a closer look at it does not pay. */
  readonly varies?: boolean;
  /** Independent systems on the same nodes, which share their dispatches. Default: 1. */
  readonly systems?: number;
}

/**
 * Solves shift_K x_K + sum over edges of (forward x_K - backward x_L) = rhs_K in the `f32` working type. The shift is
 * the column sum: storage, and links to fixed values. A node with no weights and no shift takes no part.
 */
export interface ScalarSolver {
  /** A value a node, system after system. A symmetric solve overwrites `rhs`. */
  readonly shift: DeviceArray;
  readonly rhs: DeviceArray;
  /** The first guess, which is 0 at nodes that take no part, and then the result. */
  readonly solution: DeviceArray;
  /**
   * A value an edge index: the forward weights of each system, then likewise the backward ones. On a graph they are
   * those of the node whose row holds the edge.
   */
  readonly weights: DeviceArray;
  readonly status: SolveStatus;
  /** False for a direct method, which has no use for a first guess or a tolerance. */
  readonly iterates: boolean;
  /** The rounds of an iterative method, once it is analysed. */
  readonly loop?: Loop;
  /** Fits the preconditioner to the matrix as it stands. It comes before all else, and only its first call counts. */
  analyse(): Promise<void>;
  /** Follows changed values of the matrix. */
  readonly refresh: Launch;
  /** A whole solve with no readback, to the tolerance in `status`. */
  readonly queue: Launch;
  /** From a first guess of 0. No `tolerance` leaves that in `status`. */
  solve(tolerance?: Tolerance): Promise<SolveReport>;
}

/** What a kind of mesh is given in order to lay out its matrix. */
export interface MatrixContext<Name extends string> extends Required<Omit<ScalarOptions, "singular">> {
  readonly backend: Backend;
  readonly status: SolveStatus;
  /** The solver's vectors, each with the number of copies that it holds. They are allocated with the matrix. */
  readonly vectors: Readonly<Record<Name | "rhs" | "solution" | "correction" | "scratch", number>>;
}

/** A matrix on the device with its kernels. */
export interface ScalarMatrix<Name extends string> {
  /** Of one system's vector, which is read `lanes` elements at a time. */
  readonly length: number;
  readonly lanes: 1 | 4;
  readonly arrays: Readonly<
    Record<Name | "shift" | "weights" | "rhs" | "solution" | "correction" | "scratch", DeviceArray>
  >;
  /**
   * `multiply` gives A input; for a system that is not symmetric, rhs - A input while the status has 0 rounds.
   * `subtract` takes A input from the output. `mark_live` gives 1 at the nodes that take part.
   */
  bind(entry: "multiply" | "subtract" | "mark_live", input: DeviceArray, output: DeviceArray): Launch;
  /** A cycle from `rhs` into `correction`, which overwrites `scratch`. */
  multigrid(rhs: DeviceArray): Promise<Multigrid>;
}

export function vectorLengths<Name extends string>(
  copies: Readonly<Record<Name, number>>,
  length: number,
): Record<Name, number> {
  return Object.fromEntries(Object.entries<number>(copies).map(([name, count]) => [name, count * length])) as Record<
    Name,
    number
  >;
}
