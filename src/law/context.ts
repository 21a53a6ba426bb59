import type { Backend } from "../backend/backend";
import type { KeyPath } from "../errors";
import type { Mesh } from "../mesh/mesh";
import type { Plan } from "./plan";

export interface ModelContext {
  readonly backend: Backend;
  readonly mesh: Mesh;
  /** Shared and live: ramps and sliders write to it, then call `Solver.parametersChanged`. */
  readonly parameters: Record<string, number>;
  readonly plan: Plan;
  /** The values of a table that the case names, at the given points. */
  table(
    source: TableSource,
    positions: readonly [Float64Array, Float64Array, Float64Array],
    path: KeyPath,
  ): Float64Array;
  warn(message: string): void;
}

export interface TableSource {
  readonly file: string;
  readonly column?: string;
}
