import type { Backend } from "../../backend/backend";
import { DeviceScalars } from "../../backend/scalars";
import type { SolveReport, Tolerance } from "../solvers";

/** `EXHAUSTED` is a GMRES cycle that can gain no more, and `BROKEN` a breakdown or a value that is not finite. */
export const OUTCOMES = { RUNNING: 0, CONVERGED: 1, EXHAUSTED: 2, BROKEN: 3 } as const;

/**
 * The caller sets the tolerances, from the host or in a kernel, and `known`, a 2-norm that the solution is known to have.
 * An error of `loose` times the solution is allowed too, as long as its rms is below `bound`.
 * The rest tells of the last solve. `rounds` counts those of its loop. `start`, `residual` and `goal` are 2-norms of
 * the preconditioned residual, and `reference` is the size of the solution that `relative` was applied to.
 */
const NAMES = [
  "relative",
  "absolute",
  "known",
  "loose",
  "bound",
  "outcome",
  "rounds",
  "iterations",
  "start",
  "residual",
  "goal",
  "reference",
] as const;

export type StatusRecord = Record<(typeof NAMES)[number], number>;

/** A record for each system of a solver. Kernels bind it as `status`. */
export class SolveStatus extends DeviceScalars<(typeof NAMES)[number]> {
  declare readonly constants: Readonly<Record<string, number>>;

  constructor(backend: Backend, systems = 1) {
    super(backend, NAMES, systems);
    this.constants = { ...this.constants, ...OUTCOMES };
  }

  setTolerance({ relative, absolute = 0 }: Tolerance): void {
    this.write({ relative, absolute });
  }
}

export function reportOf(records: readonly StatusRecord[]): SolveReport {
  return {
    converged: records.every(({ outcome }) => outcome === OUTCOMES.CONVERGED),
    iterations: Math.max(...records.map(({ iterations }) => iterations)),
  };
}
