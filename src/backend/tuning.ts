import type { Backend } from "./backend";

/** The shapes of kernels that suit a kind of adapter. None of them changes what is computed. */
export interface Tuning {
  /** A dispatch over at most this many items takes one workgroup about as long as a dispatch of its own costs. */
  readonly fusedItems: number;
  /** The sizes of such a workgroup, the best first. */
  readonly fusedLanes: readonly number[];
  /** The most vec4s that an invocation walks along a row of a multigrid level. */
  readonly longestRun: number;
  /** In a pass over a vector, `tile` invocations go side by side, and each takes up to `depth` elements. */
  readonly tile: number;
  readonly depth: number;
  /** Whether to look for stretches of a row with equal coefficients, in order to load them once. */
  readonly skipsRepeats: boolean;
}

/**
 * A GPU wants many invocations that load side by side. A software adapter pays for each load, start and barrier,
 * and runs eight lanes at once, so it wants few invocations that walk far.
 */
const TUNINGS: Readonly<Record<"hardware" | "software" | "cpu", Tuning>> = {
  hardware: { fusedItems: 5200, fusedLanes: [128], longestRun: 1, tile: 32, depth: 8, skipsRepeats: false },
  software: { fusedItems: 5200, fusedLanes: [8, 32, 128], longestRun: 256, tile: 8, depth: 32, skipsRepeats: true },
  cpu: { fusedItems: 0, fusedLanes: [], longestRun: 4096, tile: 1, depth: 4096, skipsRepeats: false },
};

export function tuningOf({ kind, software }: Pick<Backend, "kind" | "software">): Tuning {
  return TUNINGS[kind === "cpu" ? "cpu" : software ? "software" : "hardware"];
}
