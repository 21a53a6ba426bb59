import layoutSource from "../../../shaders/block/red-black.wgsl?raw";
import cycleSource from "../../../shaders/block/red-black-cycle.wgsl?raw";
import setupSource from "../../../shaders/block/red-black-setup.wgsl?raw";
import type { DeviceArray, Launch } from "../../backend/backend";
import { inOrder } from "../../backend/plan";
import type { Lattice, LatticeAxis } from "../../mesh/mesh";
import { SolveStatus } from "../krylov/status";
import { type CycleLevel, vCycle } from "../multigrid";
import { krylovVectors, multigridMethod } from "./krylov-method";
import type { BlockSystem, Method } from "./system";

const RED = 0;
const BLACK = 1;
const LONGEST_CYCLE = 16;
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
export function suitsRedBlack({ axes, dimension }: Lattice): boolean {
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
export function redBlackMethod(system: BlockSystem, { axes, dimension, nodes }: Lattice): Method {
  const { backend, matrix } = system;
  const constants: Record<string, number | boolean> = { ...system.topology.constants };
  let faces = 0;
  axes.forEach(({ first, cells, inverseGaps, periodic }, axis) => {
    constants[`FIRST_${"XYZ"[axis]}`] = first;
    constants[`CELLS_${"XYZ"[axis]}`] = cells;
    faces |= (first + (!periodic && inverseGaps[first + cells - 1] > 0 ? 2 : 0)) << (2 * axis);
  });
  constants.FACES = faces;
  const name = "red-black";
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

  const relaxRed = (level: Level): Launch =>
    halfSweep("relax", level, RED, { side: level.b[RED], other: level.x[BLACK], result: level.x[RED] });

  /** From zero, a red half sweep gives the right side itself. The finest level has no black right side or result. */
  function cycleLevel(coarse: Level, depth: number): CycleLevel {
    const level = levels[depth];
    const { sizes, stencil, widths, b, x } = level;
    const relaxBlack = (other: DeviceArray): Launch =>
      halfSweep("relax", level, BLACK, { ...(depth > 0 && { side: b[BLACK] }), other, result: x[BLACK] });
    const both = { ...sizes, stencil, coarse_quads: coarse.sizes.quads, coarse_stencil: coarse.stencil };
    const transfer = (entry: string, [coarse_red, coarse_black]: readonly DeviceArray[]): Launch =>
      cycling.bind(
        entry,
        { ...both, coarse_red, coarse_black, colour: RED, other: x[BLACK], result: x[BLACK] },
        coarse.threads,
      );
    const fractions = widths.flatMap((fine, axis) => gapFractions(fine, axes[axis].periodic));
    return {
      coarsen: setup.bind("coarsen", { ...both, fractions: backend.array("f32", fractions) }, coarse.cells),
      down: inOrder(relaxBlack(b[RED]), transfer("restrict_residual", coarse.b)),
      up: inOrder(transfer("prolong", coarse.x), relaxRed(level), ...(depth > 0 ? [relaxBlack(x[RED])] : [])),
    };
  }

  const [finest] = levels;
  const { b, x, cells } = finest;
  const outer = { ...finest.sizes, matrix, stencil: finest.stencil, epsilon: 2 * backend.epsilon };
  const multigrid = vCycle(levels.slice(1).map(cycleLevel), relaxRed(levels[levels.length - 1]));
  const refresh = inOrder(setup.bind("import_cell", outer, cells), multigrid.refresh);
  const vectors = krylovVectors(system, x[RED], LONGEST_CYCLE);
  const redSide = backend.array("f32", x[RED].length);
  const solve = multigridMethod(system, {
    status: new SolveStatus(backend),
    vectors,
    multiply: inOrder(
      halfSweep("relax_accurately", finest, BLACK, { other: vectors.input, result: x[BLACK] }),
      halfSweep("multiply", finest, RED, { side: vectors.input, other: x[BLACK], result: b[RED] }),
    ),
    precondition: multigrid.cycle,
    spareRounds: 0,
    // Red-black sweeps are slow to follow a flow that crosses many cells in a step.
    worstReduction: 2e-3,
    convert: (residual, source, correction) => ({
      load: inOrder(
        setup.bind("load_residual", { ...outer, residual, red: redSide, black: b[BLACK] }, cells),
        halfSweep("relax", finest, RED, { side: redSide, other: b[BLACK], result: b[RED] }),
      ),
      store: inOrder(
        halfSweep("relax_accurately", finest, BLACK, { side: b[BLACK], other: source, result: x[BLACK] }),
        setup.bind("store_correction", { ...outer, residual, correction, red: source, black: x[BLACK] }, nodes),
      ),
    }),
  });
  return (request) => {
    if (request.isNewMatrix) refresh();
    return solve(request);
  };
}
