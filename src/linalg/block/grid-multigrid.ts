import layoutSource from "../../../shaders/block/checkerboard.wgsl?raw";
import cycleSource from "../../../shaders/block/checkerboard-cycle.wgsl?raw";
import setupSource from "../../../shaders/block/checkerboard-setup.wgsl?raw";
import type { DeviceArray, Launch } from "../../backend/backend";
import type { Lattice, LatticeAxis } from "../../mesh/mesh";
import { multigridMethod } from "./krylov-method";
import { type BlockSystem, inOrder, type Method } from "./system";

const RED = 0;
const BLACK = 1;
/** Halving every axis at once serves cells that are at most this much longer than wide. */
const MOST_ASPECT = 2.5;

interface Level {
  /** Of the cells along each axis. */
  readonly widths: readonly number[][];
  readonly sizes: Readonly<Record<"nx" | "ny" | "nz" | "quads", number>>;
  readonly cells: number;
  /** The vec4s of one colour. */
  readonly threads: number;
  readonly stencil: DeviceArray;
  /** Red, then black. */
  readonly b: readonly DeviceArray[];
  readonly x: readonly DeviceArray[];
}

function cellWidths({ widths, first, cells }: LatticeAxis): number[] {
  return Array.from(widths.subarray(first, first + cells));
}

/** A periodic axis must stay even on every level, or the colours would clash at its seam. */
export function suitsCheckerboard({ axes, dimension }: Lattice): boolean {
  const used = axes.slice(0, dimension);
  const widths = used.flatMap(cellWidths).sort((a, b) => a - b);
  const halves = used.every(({ periodic, cells }) => !periodic || (cells & (cells - 1)) === 0);
  return dimension > 1 && halves && widths[widths.length - 1] <= MOST_ASPECT * widths[0];
}

function halve(widths: number[]): number[] {
  return Array.from({ length: Math.ceil(widths.length / 2) }, (_, i) => widths[2 * i] + (widths[2 * i + 1] ?? 0));
}

/** For each face of the halved axis, the fine distance across it over the coarse one. */
function gapFractions(fine: number[], periodic: boolean): number[] {
  const gap = (widths: number[], face: number): number =>
    periodic
      ? widths[face % widths.length] + (widths.at(face - 1) ?? 0)
      : (widths[face] ?? 0) + (widths[face - 1] ?? 0);
  const coarse = halve(fine);
  return [...coarse, 0].map((_, face) => gap(fine, Math.min(2 * face, fine.length)) / gap(coarse, face));
}

/**
 * Red-black multigrid for one field on a grid, in vec4s. The black cells are eliminated, so that the Krylov vectors
 * hold the red cells alone.
 */
export function gridMultigrid(system: BlockSystem, { axes, dimension, nodes }: Lattice): Method {
  const { backend, matrix } = system;
  const constants: Record<string, number | boolean> = { ...system.topology.constants };
  let faces = 0;
  axes.forEach(({ first, cells, inverseGaps, periodic }, axis) => {
    constants[`FIRST_${"XYZ"[axis]}`] = first;
    constants[`CELLS_${"XYZ"[axis]}`] = cells;
    faces |= (first + (!periodic && inverseGaps[first + cells - 1] > 0 ? 2 : 0)) << (2 * axis);
  });
  constants.FACES = faces;
  const name = "checkerboard";
  const cycling = backend.program({ name, sources: [layoutSource, cycleSource], constants, native: true });
  const setup = backend.program({ name, sources: [layoutSource, setupSource], constants });

  const levels: Level[] = [];
  for (let widths = axes.map(cellWidths); levels.at(-1)?.cells !== 1; widths = widths.map(halve)) {
    const [nx, ny, nz] = widths.map(({ length }) => length);
    const quads = Math.ceil(nx / 8);
    const threads = quads * ny * nz;
    const [b, x] = [0, 1].map(() => [RED, BLACK].map(() => backend.array("f32", 4 * threads)));
    const stencil = backend.array("f32", (2 * dimension + 2) * 8 * threads);
    levels.push({ widths, sizes: { nx, ny, nz, quads }, cells: nx * ny * nz, threads, stencil, b, x });
  }

  /** Sets `result` from the other colour's values, and from a right side if there is one. */
  function halfSweep(entry: string, level: Level, colour: number, arrays: Record<string, DeviceArray>): Launch {
    const { sizes, stencil, threads } = level;
    const absent = { side: arrays.other, keep: arrays.side ? 1 : 0 };
    return cycling.bind(entry, { ...sizes, stencil, colour, ...absent, ...arrays }, threads);
  }

  /** The finest level has no black right side, and only its red result counts. */
  function cycle(depth: number): Launch {
    const level = levels[depth];
    const { sizes, stencil, b, x } = level;
    const red = halfSweep("relax", level, RED, { side: b[RED], other: x[BLACK], result: x[RED] });
    const coarse = levels[depth + 1];
    if (!coarse) return red;
    const black = (other: DeviceArray): Launch =>
      halfSweep("relax", level, BLACK, { ...(depth > 0 && { side: b[BLACK] }), other, result: x[BLACK] });
    const transfer = (entry: string, [coarse_red, coarse_black]: readonly DeviceArray[]): Launch => {
      const below = { coarse_quads: coarse.sizes.quads, coarse_stencil: coarse.stencil, coarse_red, coarse_black };
      const bindings = { ...sizes, ...below, stencil, colour: RED, other: x[BLACK], result: x[BLACK] };
      return cycling.bind(entry, bindings, coarse.threads);
    };
    const steps = [black(b[RED]), transfer("restrict_residual", coarse.b), cycle(depth + 1)];
    return inOrder(...steps, transfer("prolong", coarse.x), red, ...(depth > 0 ? [black(x[RED])] : []));
  }

  function formLevel(coarse: Level, depth: number): Launch {
    const { sizes, stencil, widths } = levels[depth];
    const fractions = backend.array(
      "f32",
      widths.flatMap((fine, axis) => gapFractions(fine, axes[axis].periodic)),
    );
    const bindings = { ...sizes, stencil, fractions, coarse_stencil: coarse.stencil, coarse_quads: coarse.sizes.quads };
    return setup.bind("coarsen", bindings, coarse.cells);
  }

  const [finest] = levels;
  const { b, x, cells } = finest;
  const outer = { ...finest.sizes, matrix, stencil: finest.stencil, epsilon: 2 * backend.epsilon };
  const [input, redSide] = [0, 1].map(() => backend.array("f32", 4 * finest.threads));
  const precondition = cycle(0);
  const refresh = inOrder(setup.bind("import_cell", outer, cells), ...levels.slice(1).map(formLevel));
  const solve = multigridMethod(system, {
    input,
    output: x[RED],
    longestCycle: 16,
    // Red-black sweeps are slow to follow a flow that crosses many cells in a step.
    worstReduction: 2e-3,
    apply: inOrder(
      halfSweep("relax_accurately", finest, BLACK, { other: input, result: x[BLACK] }),
      halfSweep("multiply", finest, RED, { side: input, other: x[BLACK], result: b[RED] }),
      precondition,
    ),
    convert: (residual, correction) => ({
      loadResidual: inOrder(
        setup.bind("enter", { ...outer, residual, red: redSide, black: b[BLACK] }, cells),
        halfSweep("relax", finest, RED, { side: redSide, other: b[BLACK], result: b[RED] }),
        precondition,
      ),
      storeCorrection: inOrder(
        halfSweep("relax_accurately", finest, BLACK, { side: b[BLACK], other: input, result: x[BLACK] }),
        setup.bind("leave", { ...outer, residual, correction, red: input, black: x[BLACK] }, nodes),
      ),
    }),
  });
  return (request) => {
    if (request.isNewMatrix) refresh();
    return solve(request);
  };
}
