import type { DeviceArray } from "../backend/backend";

/** A solve ends when the rms of the preconditioned residual is below `absolute`, or `relative` times its first value. */
export interface Tolerance {
  readonly relative: number;
  readonly absolute?: number;
}

export interface SolveReport {
  /** False also after a breakdown or a value that is not finite. */
  readonly converged: boolean;
  readonly iterations: number;
}

/**
 * Solves a system with `fields` unknowns a node. All arrays are `real`, and rows need no scaling by the caller.
 * Vectors hold field f of node K at f * nodes + K. With b = (f * fields + g) * (nodes + entries), the derivative
 * of equation f at K is at b + K for field g of K, and at b + nodes + entry for field g of a neighbour.
 * A fixed or unused unknown has the row of the identity. Entries that lead nowhere are 0.
 */
export interface BlockSolver {
  readonly matrix: DeviceArray;
  readonly rhs: DeviceArray;
  readonly solution: DeviceArray;
  /**
   * Two vectors, 0 at first. Where the caller has divided a conservative row by something, the first has the log of
   * that, and the second the sum of the row's derivatives by its own field, free of the cancellation among them.
   */
  readonly scaledRows: DeviceArray;
  /** Starts with `rhs` and ends with `scaledRows`, so that one binding reaches both. */
  readonly rows: DeviceArray;
  /** Says that the matrix has new values. The next solve sets up for them, and later ones reuse that. */
  refresh(): void;
  /**
   * The same matrix and right side always give the same bits, whatever was solved before.
   * `read` stands in for `Backend.read` whenever the solution may be complete, so that the caller can queue work on
   * the solution and get its results in the same readback. If the solve converges, the last call saw the final one.
   */
  solve(tolerance: Tolerance, extra?: ExtraOperator, read?: Reader): Promise<SolveReport>;
}

export type Reader = (...arrays: DeviceArray[]) => Promise<Float64Array[]>;

/** A part of the operator that the matrix does not hold, such as a convolution. */
export interface ExtraOperator {
  readonly input: DeviceArray;
  readonly output: DeviceArray;
  /** Queues output = operator * input. */
  apply(): void;
}
