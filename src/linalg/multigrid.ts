// The multigrid cycle. A hierarchy plugs in its own coarsening and smoother.
import type { Launch } from "../backend/backend";
import { inOrder } from "../backend/plan";

/** A level that has a coarser one below it. */
export interface CycleLevel {
  /** Forms the matrix of the next level from this one's. */
  readonly coarsen: Launch;
  /** Smooths from zero, and restricts the residual to the next level's right side. */
  readonly down: Launch;
  /** Prolongs the next level's correction, and smooths. */
  readonly up: Launch;
}

export interface Multigrid {
  /** Follows changed values of the finest matrix. */
  readonly refresh: Launch;
  /** Turns the finest right side into a correction. */
  readonly cycle: Launch;
}

export function vCycle(levels: readonly CycleLevel[], solveCoarsest: Launch): Multigrid {
  return {
    refresh: inOrder(...levels.map(({ coarsen }) => coarsen)),
    cycle: inOrder(...levels.map(({ down }) => down), solveCoarsest, ...levels.map(({ up }) => up).reverse()),
  };
}
