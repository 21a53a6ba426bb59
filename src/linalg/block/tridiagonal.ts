import invertSource from "../../../shaders/block/invert.wgsl?raw";
import tridiagonalSource from "../../../shaders/block/tridiagonal.wgsl?raw";
import type { DeviceArray, Launch } from "../../backend/backend";
import { inOrder } from "../../backend/plan";
import { allowingExtra } from "./krylov-method";
import { allowedError, type Round, refine, SINGULAR_ERROR } from "./refinement";
import type { BlockSystem, Method } from "./system";

const NODE_BLOCKS = 12;
const REFINEMENTS = 8;

/** How many nodes an invocation may eliminate, well within 65,535 rounds of its loops. Below 2 it cannot be done. */
export function longestRun(fields: number): number {
  return Math.min(48, Math.floor(50_000 / (11 * fields ** 3 + 24 * fields ** 2 + 32)));
}

/** Solves the block tridiagonal system of a 1D lattice by partitioned elimination in `real`, with iterative refinement. */
export function tridiagonalMethod(system: BlockSystem): Method {
  const { backend, fields, unknowns, matrix, solution } = system;
  const { nodes } = system.topology.host;
  const program = backend.program({
    name: "block tridiagonal",
    sources: [invertSource, tridiagonalSource],
    constants: { FIELDS: fields },
  });
  const shared = {
    matrix,
    scaled_rows: system.scaledRows,
    blocks: backend.array("real", NODE_BLOCKS * fields * unknowns),
    scales: backend.array("f32", unknowns),
    sides: backend.array("real", 2 * unknowns),
    fields,
    nodes,
    epsilon: backend.epsilon,
  };
  const depth = Math.max(1, Math.ceil(Math.log(nodes) / Math.log(longestRun(fields))));
  const run = Math.floor(nodes ** (1 / depth)) + 1;
  const spacings = [1];
  while (spacings[spacings.length - 1] * run < nodes) spacings.push(spacings[spacings.length - 1] * run);
  const onLevels = (entry: string, x: DeviceArray): Launch[] =>
    spacings.map((spacing) => program.bind(entry, { ...shared, x, spacing, run }, Math.ceil(nodes / (spacing * run))));
  const inverse = (rhs: DeviceArray, x: DeviceArray): Launch =>
    inOrder(
      program.bind("load", { ...shared, rhs }, unknowns),
      ...onLevels("forward", x),
      ...onLevels("backward", x).reverse(),
    );

  const [residual, correction] = [system.vector(), system.vector()];
  const norms = [system.norm(solution), system.norm(correction)];
  const factor = inOrder(program.bind("equilibrate", shared, unknowns), ...onLevels("eliminate", solution));
  const start = inverse(system.rhs, solution);
  const improve = inOrder(
    system.residual(residual),
    inverse(residual, correction),
    system.add(solution, 1, correction),
    ...norms.map(({ launch }) => launch),
  );
  const solve = allowingExtra(system, inverse, ({ tolerance, read }) => {
    let previous = 0;
    const correct = async (round: number): Promise<Round> => {
      if (round === 0) start();
      improve();
      const [size, change] = (await read(...norms.map(({ partials }) => partials))).map((parts) =>
        Math.hypot(...parts),
      );
      // Each correction is about `rate` times the one before, and the first solve counts as one.
      const rate = change === 0 ? 0 : change / (round === 0 ? size : previous);
      previous = change;
      const error = rate < 0.5 ? rate * change : change;
      const goal = allowedError(tolerance, size, unknowns);
      return { iterations: 1, error, goal, rate, tolerable: change <= SINGULAR_ERROR * size };
    };
    return refine({ correct, mostIterations: REFINEMENTS, mostIdleRounds: 1 });
  });
  return (request) => {
    if (request.isNewMatrix) factor();
    return solve(request);
  };
}
