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
  /** Whether, under OpenGL, large arrays are loaded from a copy in a texture. */
  readonly loadsTexels: boolean;
  /** For formula kernels on a grid: the vec4s side by side in a strip, the strips to aim at, and their least and most rows. */
  readonly march: {
    readonly blocks: readonly number[];
    readonly strips: number;
    readonly rows: readonly [number, number];
  };
  /** Whether an invocation takes many slices of an unstructured mesh in turn. */
  readonly longSlices: boolean;
}

/** Many invocations that load side by side. */
const HARDWARE: Tuning = {
  fusedItems: 5200,
  fusedLanes: [128],
  longestRun: 1,
  tile: 32,
  depth: 8,
  skipsRepeats: false,
  loadsTexels: false,
  march: { blocks: [1], strips: 131_072, rows: [1, 8] },
  longSlices: false,
};

/** It pays for each load, start and barrier, and runs eight lanes at once, so it wants few invocations that walk far. */
const SOFTWARE: Tuning = {
  ...HARDWARE,
  fusedLanes: [8, 32, 128],
  longestRun: 256,
  tile: 8,
  depth: 32,
  skipsRepeats: true,
  loadsTexels: true,
  march: { blocks: [4, 2, 1], strips: 1024, rows: [4, 64] },
  longSlices: true,
};

/** One invocation after the other, each through consecutive memory. */
const CPU: Tuning = { ...HARDWARE, fusedItems: Infinity, longestRun: 4096, tile: 1, depth: 4096 };

export function tuningOf({ kind, software }: Pick<Backend, "kind" | "software">): Tuning {
  return kind === "cpu" ? CPU : software ? SOFTWARE : HARDWARE;
}
