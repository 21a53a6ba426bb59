import type { SolveReport, Tolerance } from "../solvers";

/** What a round of refinement achieved. Errors are estimates, in the 2-norm. */
export interface Round {
  readonly iterations: number;
  /** What is left after the round. NaN if the inner solver gave up. */
  readonly error: number;
  readonly goal: number;
  /** The factor by which the round reduced the error. */
  readonly rate: number;
  /** Whether the solution may stand if further rounds gain nothing, since round-off explains its error. */
  readonly tolerable?: boolean;
}

export interface InnerSolver {
  readonly mostIterations: number;
  /** Refinement has stalled when this many rounds in a row fail to halve the error. */
  readonly mostIdleRounds: number;
  /** Adds to x an approximation of inverse(A) (b - A x), with the residual in full precision. Round 0 starts afresh. */
  correct(round: number): Round | Promise<Round>;
}

/** Where round-off halts the refinement of a direct solve, a relative error above this marks the matrix as singular. */
export const SINGULAR_ERROR = 1e-3;

/** The error that a tolerance allows in a solution whose 2-norm is `size`. */
export function allowedError({ relative, absolute = 0 }: Tolerance, size: number, unknowns: number): number {
  return Math.max(relative * size, absolute * Math.sqrt(unknowns));
}

/** Iterative refinement. Around GMRES, its rounds are the restarts. */
export async function refine(inner: InnerSolver): Promise<SolveReport> {
  for (let [round, iterations, idle] = [0, 0, 0]; ; round++) {
    const { error, goal, rate, tolerable = false, ...work } = await inner.correct(round);
    iterations += work.iterations;
    if (!Number.isFinite(error + goal)) return { converged: false, iterations };
    if (error <= goal) return { converged: true, iterations };
    idle = rate < 0.5 ? 0 : idle + 1;
    if (idle === inner.mostIdleRounds || iterations >= inner.mostIterations)
      return { converged: tolerable, iterations };
  }
}
