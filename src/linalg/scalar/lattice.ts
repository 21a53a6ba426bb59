// Geometric multigrid on merged cells, for 2D and 3D grids.
import shiftSource from "../../../shaders/scalar/coarse-shift.wgsl?raw";
import levelSource from "../../../shaders/scalar/lattice.wgsl?raw";
import coarsenSource from "../../../shaders/scalar/lattice-coarsen.wgsl?raw";
import cycleSource from "../../../shaders/scalar/lattice-cycle.wgsl?raw";
import type { DeviceArray, Launch, Program } from "../../backend/backend";
import type { Bindings } from "../../backend/bindings";
import { inOrder } from "../../backend/plan";
import { allocateTogether } from "../../backend/pool";
import { scalarPlaces } from "../../backend/scalars";
import { tuningOf } from "../../backend/tuning";
import type { Lattice } from "../../mesh/mesh";
import { type CycleLevel, vCycle } from "../multigrid";
import { type Axis, type AxisTransfer, coarsenAxes, finestAxis, nodeCount } from "./axis-coarsening";
import { type MatrixContext, type ScalarMatrix, vectorLengths } from "./system";

/**
 * The inverse weights of the two Jacobi sweeps before a coarse correction, which follow it in reverse. Those of
 * diffusion are the roots of a Chebyshev polynomial on the upper spectrum.
 */
const [FIRST, SECOND] = [
  { damping: 0.7, drift_damping: 1 },
  { damping: 1.78, drift_damping: 1.5 },
];
const SOURCES = ["plain", "firstSweep", "prolonged"] as const;
const TASKS = ["sweep", "multiply", "subtract", "mark_live"] as const;
/** A level is cut into at least this many spans. */
const LEAST_SPANS = 32;

type Task = (typeof TASKS)[number];
type Source = (typeof SOURCES)[number];

interface Shape {
  readonly nx: number;
  readonly ny: number;
  readonly nz: number;
  /** The vec4s of a row, and of one system. */
  readonly blocks: number;
  readonly size: number;
}

function shapeOf(axes: readonly Axis[]): Shape {
  const [nx, ny, nz] = axes.map(({ widths }) => widths.length);
  const blocks = Math.ceil(nx / 4);
  return { nx, ny, nz, blocks, size: blocks * ny * nz };
}

/** The tables that lattice.wgsl reads. Padding nodes get the last parent, and coarse padding no children. */
function transferTables([X, Y, Z]: readonly AxisTransfer[]): number[] {
  const nodes = Array.from({ length: 4 * Math.ceil(X.parents.length / 4) }, (_, i) =>
    Math.min(i, X.parents.length - 1),
  );
  const firstChild = (parent: number): number => X.children[Math.min(parent, X.children.length - 1)];
  const childBlocks = (block: number): number[] => [
    firstChild(4 * block) >> 2,
    (firstChild(4 * block + 4) + 3) >> 2,
    0,
    0,
  ];
  const across = ({ parents, children, geometry }: AxisTransfer): number[] =>
    parents.flatMap((parent, i) => [
      ...geometry.slice(4 * i, 4 * i + 4),
      parent,
      children[i] ?? 0,
      children[i + 1] ?? 0,
      0,
    ]);
  return [
    ...nodes.map((i) => X.parents[i]),
    ...[0, 1, 2, 3].flatMap((plane) => nodes.map((i) => X.geometry[4 * i + plane])),
    ...Array.from({ length: nodes.length / 4 }, (_, block) => childBlocks(block)).flat(),
    ...across(Y),
    ...across(Z),
  ];
}

export function latticeMatrix<Name extends string>(context: MatrixContext<Name>, lattice: Lattice): ScalarMatrix<Name> {
  const { backend, status, symmetric, systems } = context;
  const tuning = tuningOf(backend);
  const hierarchy = [lattice.axes.map(finestAxis)];
  const transfers: number[][] = [];
  for (let axes = hierarchy[0]; nodeCount(axes) > 1; hierarchy.push(axes)) {
    const step = coarsenAxes(axes);
    transfers.push(transferTables(step));
    axes = step.map(({ coarse }) => coarse);
  }
  const shapes = hierarchy.map(shapeOf);
  const isLarge = ({ size }: Shape): boolean => size > tuning.fusedItems;
  const skipsRepeats = (shape: Shape): boolean => symmetric && !context.varies && tuning.skipsRepeats && isLarge(shape);
  // A solve only reads the matrices, so they share no buffer with the vectors.
  const matrices = shapes.map((shape, depth) => {
    const copies = { shift: 1, scaling: 1, weights: lattice.dimension * (symmetric ? 1 : 2) };
    const repeats = Array(skipsRepeats(shape) ? 4 * shape.ny * shape.nz : 0).fill(0);
    return { ...vectorLengths(copies, 4 * systems * shape.size), tables: (transfers[depth] ?? []).concat(repeats) };
  });
  // Systems run side by side in their own workgroups, so only a single one can lend its scratch to coarser levels.
  const coarseVectors = { rhs: 1, correction: 1, scratch: systems > 1 ? 1 : 0 };
  const vectors = shapes.map(({ size }, depth) =>
    vectorLengths<string>(depth === 0 ? context.vectors : coarseVectors, 4 * systems * size),
  );
  const [held, worked] = [matrices, vectors].map((records) => allocateTogether<string>(backend, "f32", records));
  const levels = held.map((matrix, depth) => ({ ...matrix, ...worked[depth] }));

  const constants = {
    ...status.constants,
    ...scalarPlaces(TASKS),
    ...scalarPlaces(SOURCES),
    DIMENSION: lattice.dimension,
    SYSTEMS: systems,
    SYMMETRIC: symmetric,
    PERIODIC_X: lattice.axes[0].periodic,
  };
  const programs = new Map<string, Program>();
  const cycling = (task: Task, source: Source, SKIPS_REPEATS: boolean): Program => {
    const key = `${task} ${source} ${SKIPS_REPEATS}`;
    const own = { ...constants, TASK: TASKS.indexOf(task), SOURCE: SOURCES.indexOf(source), SKIPS_REPEATS };
    if (!programs.has(key))
      programs.set(key, backend.program({ name: "lattice", sources: [levelSource, cycleSource], constants: own }));
    return programs.get(key) as Program;
  };
  const coarsening = backend.program({
    name: "lattice",
    sources: [levelSource, shiftSource, coarsenSource],
    constants,
  });

  const bindingsOf = (depth: number): Bindings => {
    const { blocks: coarse_blocks = 0, ny: coarse_ny = 0, nz: coarse_nz = 0 } = shapes[depth + 1] ?? {};
    const repeats = (transfers[depth]?.length ?? 0) / 4;
    return { ...shapes[depth], ...levels[depth], coarse_blocks, coarse_ny, coarse_nz, repeats, status: status.array };
  };
  /** An invocation for each span of the level `over`. */
  const onSpans = (program: Program, entry: string, bindings: Bindings, over: Shape, children = 1): Launch => {
    const longest = Math.min(tuning.longestRun, Math.ceil(over.size / LEAST_SPANS));
    const run = Math.ceil(over.blocks / Math.ceil(over.blocks / longest));
    const threads = systems * Math.ceil(over.blocks / run) * over.ny * over.nz;
    return program.bind(entry, { ...bindings, run }, threads, { items: run * children, rounds: 2 });
  };
  const walk = (task: Task, depth: number, bindings: Bindings, source: Source = "plain"): Launch =>
    onSpans(
      cycling(task, source, skipsRepeats(shapes[depth])),
      "walk",
      { ...bindingsOf(depth), ...bindings },
      shapes[depth],
    );

  const findRepeats = (depth: number): Launch[] => {
    const { ny, nz, blocks } = shapes[depth];
    const bindings = { ...bindingsOf(depth), output: levels[depth].tables };
    if (!skipsRepeats(shapes[depth])) return [];
    return [cycling("sweep", "plain", true).bind("find_repeats", bindings, ny * nz, { items: blocks })];
  };
  const cycleLevel = (depth: number, rhs: DeviceArray): CycleLevel => {
    const [shape, next] = [shapes[depth], levels[depth + 1]];
    const { correction } = levels[depth];
    const scratch = levels[systems > 1 ? depth : 0].scratch.view(0, correction.length);
    const bindings = { ...bindingsOf(depth), rhs, coarse: next.correction };
    const children = 2 ** lattice.dimension;
    const merged = { ...bindings, ...FIRST, coarse_shift: next.shift, coarse_weights: next.weights, run: 1 };
    const transferring = cycling("sweep", "plain", skipsRepeats(shape));
    const smooth = (source: Source): Launch =>
      walk("sweep", depth, { ...bindings, ...SECOND, input: correction, output: scratch }, source);
    return {
      coarsen: inOrder(
        ...findRepeats(depth),
        coarsening.bind("coarsen", merged, systems * shapes[depth + 1].size, { items: 4 * children, rounds: 4 }),
      ),
      down: inOrder(
        walk("sweep", depth, { ...bindings, ...SECOND, output: correction }, "firstSweep"),
        onSpans(
          transferring,
          "restrict_residual",
          { ...bindings, input: correction, output: next.rhs },
          shapes[depth + 1],
          children,
        ),
      ),
      up: inOrder(
        // Prolonging on the way saves a dispatch for more loads, which does not pay where a level has no dispatch of its own.
        isLarge(shape)
          ? smooth("prolonged")
          : inOrder(onSpans(transferring, "prolong", { ...bindings, output: correction }, shape), smooth("plain")),
        walk("sweep", depth, { ...bindings, ...FIRST, input: scratch, output: correction }),
      ),
    };
  };

  return {
    length: 4 * shapes[0].size,
    lanes: 4,
    arrays: levels[0] as ScalarMatrix<Name>["arrays"],
    bind: (entry, input, output) => walk(entry, 0, { input, output }),
    async multigrid(finest) {
      const last = transfers.length;
      const rhs = (depth: number): DeviceArray => (depth === 0 ? finest : levels[depth].rhs);
      const bottom = { ...levels[last], rhs: rhs(last), output: levels[last].correction };
      const solveCoarsest = cycling("sweep", "plain", false).bind("solve_coarsest", bottom, systems);
      return vCycle(
        transfers.map((_, depth) => cycleLevel(depth, rhs(depth))),
        solveCoarsest,
      );
    },
  };
}
