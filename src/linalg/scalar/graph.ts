// Algebraic multigrid for unstructured meshes.
import cycleSource from "../../../shaders/scalar/graph-cycle.wgsl?raw";
import type { DeviceArray, Launch } from "../../backend/backend";
import type { Bindings } from "../../backend/bindings";
import { inOrder } from "../../backend/plan";
import { allocateTogether } from "../../backend/pool";
import type { Graph } from "../../mesh/mesh";
import { type CycleLevel, type Multigrid, vCycle } from "../multigrid";
import { type GraphTransfer, plainTransfers, smoothedTransfers } from "./graph-coarsenings";
import { joined, longestRow, rowCount, type Sparse } from "./sparse";
import { type MatrixContext, type ScalarMatrix, vectorLengths } from "./system";

/** The weights of the Jacobi sweeps. Without drift they are the inverse roots of a Chebyshev polynomial. */
const RELAXATIONS = { symmetric: [1.8, 0.58], other: [1.4, 0.6] } as const;

/** The arrays and sizes of graph-cycle.wgsl. `degree` is the most edges of a node. */
type Level = Readonly<
  Record<"adjacency" | "shift" | "weights" | "scaling" | "rhs" | "correction" | "scratch", DeviceArray>
> &
  Readonly<Record<"rows" | "edges" | "degree", number>>;

export function graphMatrix<Name extends string>(
  context: MatrixContext<Name>,
  graph: Graph,
  adjacency: DeviceArray,
): ScalarMatrix<Name> {
  const { backend, status, symmetric, systems } = context;
  const constants = { ...status.constants, SYSTEMS: systems, SYMMETRIC: symmetric };
  const program = backend.program({ name: "graph", sources: [cycleSource], constants });
  const sizesOf = (pattern: GraphTransfer["pattern"]): Pick<Level, "rows" | "edges" | "degree"> => ({
    rows: pattern.starts.length - 1,
    edges: pattern.columns.length,
    degree: longestRow(pattern),
  });
  const lengthsOf = (
    pattern: GraphTransfer["pattern"],
    vectors: Readonly<Record<string, number>>,
  ): Record<string, number> => ({
    ...vectorLengths({ shift: 1, scaling: 1, ...vectors }, systems * (pattern.starts.length - 1)),
    weights: systems * (symmetric ? 1 : 2) * pattern.columns.length,
  });
  const pattern = { starts: graph.rowStarts, columns: graph.neighbours };
  const [arrays] = allocateTogether(backend, "f32", [lengthsOf(pattern, context.vectors)]);
  const finest = { ...arrays, ...sizesOf(pattern), adjacency } as Level;

  const onNodes = (entry: string, level: Level, bindings: Bindings): Launch =>
    program.bind(entry, { ...level, status: status.array, ...bindings }, systems * level.rows, {
      rounds: level.degree + 1,
    });
  const sweep = (level: Level, relaxation: number, output: DeviceArray, input?: DeviceArray): Launch =>
    onNodes(input ? "sweep" : "sweep_from_zero", level, { relaxation, output, ...(input && { input }) });
  const scale = (level: Level): Launch => onNodes("scale", level, { output: level.scaling });

  function cycleLevel(fine: Level, coarse: Level, transfer: GraphTransfer, held: Bindings): CycleLevel {
    const [up, down] = ["up", "down"].map((way) => ({ transfer: held[way], shares: held[`${way}Shares`] }));
    const carry = (matrix: Sparse, bindings: Bindings): Launch => {
      const shape = { rows: rowCount(matrix), columns: matrix.width, status: status.array };
      return program.bind("carry", { ...shape, ...bindings }, systems * shape.rows, { rounds: longestRow(matrix) + 1 });
    };
    const next = Object.fromEntries(Object.entries(coarse).map(([name, value]) => [`coarse_${name}`, value]));
    const own = Object.keys({ ...transfer.indices, ...transfer.values }).map((name) => [name, held[name]]);
    const [first, second] = RELAXATIONS[symmetric ? "symmetric" : "other"];
    const { correction, scratch } = fine;
    return {
      coarsen: inOrder(transfer.form({ ...fine, ...next, ...Object.fromEntries(own) }, up, down), scale(coarse)),
      down: inOrder(
        sweep(fine, first, scratch),
        sweep(fine, second, correction, scratch),
        sweep(fine, 0, scratch, correction),
        carry(transfer.restriction, { ...down, input: scratch, output: coarse.rhs, adds: 0 }),
      ),
      up: inOrder(
        carry(transfer.prolongation, { ...up, input: coarse.correction, output: correction, adds: 1 }),
        sweep(fine, second, scratch, correction),
        sweep(fine, first, correction, scratch),
      ),
    };
  }

  async function chooseTransfers(): Promise<GraphTransfer[]> {
    if (!symmetric) return plainTransfers(backend, graph, systems);
    const [shift, values] = await backend.read(finest.shift, finest.weights);
    return smoothedTransfers(backend, { shift, weights: { ...pattern, width: graph.nodes, values } });
  }

  async function multigrid(rhs: DeviceArray): Promise<Multigrid> {
    const transfers = await chooseTransfers();
    const indices = allocateTogether<string>(
      backend,
      "i32",
      transfers.map(({ pattern, prolongation, restriction, behindAdjacency, indices }) => ({
        adjacency: joined(Int32Array, pattern.starts, pattern.columns, behindAdjacency),
        up: joined(Int32Array, prolongation.starts, prolongation.columns),
        down: joined(Int32Array, restriction.starts, restriction.columns),
        ...indices,
      })),
    );
    const values = allocateTogether<string>(
      backend,
      "f32",
      transfers.map(({ pattern, prolongation, restriction, behindShares, values }) => ({
        ...lengthsOf(pattern, { rhs: 1, correction: 1, scratch: 1 }),
        upShares: joined(Float64Array, prolongation.values, behindShares),
        downShares: restriction.values,
        ...values,
      })),
    );
    const held = transfers.map((_, depth) => ({ ...indices[depth], ...values[depth] }));
    const levels = [
      { ...finest, rhs },
      ...transfers.map(({ pattern }, depth) => ({ ...held[depth], ...sizesOf(pattern) }) as Level),
    ];
    const last = levels[transfers.length];
    const steps = transfers.map((transfer, depth) =>
      cycleLevel(levels[depth], levels[depth + 1], transfer, held[depth]),
    );
    const { refresh, cycle } = vCycle(steps, sweep(last, 1, last.correction));
    return { cycle, refresh: inOrder(scale(finest), refresh) };
  }

  return {
    length: graph.nodes,
    lanes: 1,
    arrays: arrays as ScalarMatrix<Name>["arrays"],
    bind: (entry, input, output) => onNodes(entry, finest, { input, output }),
    multigrid,
  };
}
