import type { DeviceArray, Launch } from "../../backend/backend";
import { inOrder } from "../../backend/plan";
import { Krylov, VectorSpace } from "../krylov/core";
import { gmres } from "../krylov/gmres";
import { OUTCOMES, SolveStatus } from "../krylov/status";
import type { ExtraOperator, SolveReport } from "../solvers";
import { type Round, refine } from "./refinement";
import type { ApproximateInverse, BlockSystem, Request } from "./system";

/** A matrix A and a preconditioner M on `f32` vectors of their own layout, whose length is a multiple of 4. */
export interface Preconditioned {
  /** Its kernels may skip their work once this has an outcome. */
  readonly status: SolveStatus;
  readonly vectors: Readonly<Record<"input" | "output" | "solution" | "basis", DeviceArray>>;
  /** Makes A input the preconditioner's right side. */
  readonly multiply: Launch;
  /** Sets output to M times that right side. */
  readonly precondition: Launch;
  /** Rounds to queue beyond those of the last solve. They must cost less than a readback when they are idle. */
  readonly spareRounds: number;
  /** Set where a sturdier method stands by: a cycle that leaves more than this of its residual ends the solve. */
  readonly worstReduction?: number;
  /** `load` makes a residual the preconditioner's right side, and `store` then turns `source` into its correction. */
  convert(residual: DeviceArray, source: DeviceArray, correction: DeviceArray): Conversion;
}

export interface Conversion {
  readonly load: Launch;
  readonly store: Launch;
}

/** A solve fails at the first readback after `signal` aborts. */
export type KrylovMethod = (request: Request, signal?: AbortSignal) => Promise<SolveReport>;

const MOST_ITERATIONS = 600;
const MOST_BASIS_BYTES = 2 ** 28;

/** The vectors that go with `output`. The basis has at most `longestCycle`, and fewer where memory is short. */
export function krylovVectors(
  { backend }: BlockSystem,
  output: DeviceArray,
  longestCycle = 40,
): Preconditioned["vectors"] {
  const fitting = Math.min(backend.maxBindingBytes, MOST_BASIS_BYTES) / (4 * output.length);
  const size = Math.min(longestCycle, 4 * Math.max(1, Math.floor(fitting / 4)));
  const [input, solution, basis] = [1, 1, size].map((copies) => backend.array("f32", copies * output.length));
  return { input, output, solution, basis };
}

/** Left-preconditioned GMRES in f32. Each restart takes the true residual in `real`, which refines the solution. */
function restartedGmres(system: BlockSystem, operator: Preconditioned, extra?: ExtraOperator): KrylovMethod {
  const { backend } = system;
  const { status, vectors, multiply, precondition } = operator;
  const space = new VectorSpace(backend, status, vectors.input.length, backend.kind === "gpu" ? 4 : 1);
  const recurrence = gmres(space, { vectors, apply: inOrder(multiply, precondition), enter: precondition });
  const first = operator.convert(system.rhs, vectors.solution, system.solution);
  let later: Conversion | undefined;
  /** For each cycle of a solve. They set when to read back, and never change a result. */
  const budgets: number[] = [];
  return ({ tolerance, read }, signal) => {
    const relative = Math.max(tolerance.relative, Math.min(16 * backend.epsilon, 1e-6));
    let [known, least] = [0, Number.POSITIVE_INFINITY];
    const correct = async (cycle: number): Promise<Round> => {
      if (cycle > 0) later ??= restart(system, operator, extra);
      const { load, store } = (cycle > 0 && later) || first;
      // Recorded for each cycle, since the levels of a multigrid may change with the matrix.
      const krylov = new Krylov(space, recurrence, vectors.basis.length / space.length + 2, false);
      krylov.loop.budget = budgets[cycle] ?? krylov.loop.budget;
      status.write({ relative, absolute: tolerance.absolute ?? 0, known });
      backend.clear(vectors.solution);
      load();
      krylov.plan.run();
      const [{ outcome, iterations, start, residual, goal, reference }] = await krylov.finish((...arrays) => {
        store();
        return read(...arrays);
      }, signal);
      if (signal?.aborted) return { iterations: 0, error: Number.NaN, goal, rate: 1 };
      budgets[cycle] = Math.max(iterations + operator.spareRounds, 1);
      if (outcome === OUTCOMES.CONVERGED) return { iterations, error: 0, goal: 0, rate: 0 };
      const goesOn = outcome === OUTCOMES.EXHAUSTED && residual <= start * (operator.worstReduction ?? Infinity);
      const rate = residual / Math.min(least, start);
      [known, least] = [reference, Math.min(least, residual)];
      return { iterations, error: goesOn ? residual : Number.NaN, goal, rate };
    };
    return refine({ correct, mostIterations: MOST_ITERATIONS, mostIdleRounds: 2 });
  };
}

/** The conversion for a cycle that corrects the solution so far. Its `store` may be repeated. */
function restart(system: BlockSystem, operator: Preconditioned, extra?: ExtraOperator): Conversion {
  const { backend, solution } = system;
  const [residual, correction, before] = [0, 1, 2].map(() => system.vector());
  const { load, store } = operator.convert(residual, operator.vectors.solution, correction);
  const measure = [() => backend.copy(solution, before), system.residual(residual)];
  if (extra) {
    const apply = (): void => {
      backend.copy(solution, extra.input);
      extra.apply();
    };
    measure.push(apply, system.add(residual, -1, extra.output));
  }
  return {
    load: inOrder(...measure, load),
    store: inOrder(store, () => backend.copy(before, solution), system.add(solution, 1, correction)),
  };
}

/** The matrix plus `extra`, on whole vectors, preconditioned by an inverse of the matrix alone. */
function withExtra(
  system: BlockSystem,
  inverse: ApproximateInverse,
  extra: ExtraOperator,
  status: SolveStatus,
): Preconditioned {
  const { backend, matrix, fields, topology } = system;
  const vectors = krylovVectors(system, backend.array("f32", 4 * Math.ceil(system.unknowns / 4)));
  const [product, preconditioned] = [system.vector(), system.vector()];
  const widen = (narrow_source: DeviceArray, result: DeviceArray): Launch =>
    system.bind("widen", { narrow_source, result });
  const bindings = { ...topology.bindings, matrix, fields, x: extra.input, rhs: extra.output, result: product };
  const addProduct = system.bind("add_product", { ...bindings, factor: 1 });
  const narrow = system.bind("narrow", { addend: preconditioned, narrow_result: vectors.output });
  return {
    status,
    vectors,
    multiply: inOrder(widen(vectors.input, extra.input), () => extra.apply(), addProduct),
    precondition: inOrder(inverse(product, preconditioned), narrow),
    // The extra operator does not look at the status, so an idle round costs as much as any.
    spareRounds: 0,
    convert: (residual, source, correction) => ({
      load: () => backend.copy(residual, product),
      store: widen(source, correction),
    }),
  };
}

/** Solves with `plain`, or with GMRES preconditioned by `inverse` where the request has an extra operator. */
export function allowingExtra(
  system: BlockSystem,
  inverse: ApproximateInverse,
  plain: KrylovMethod,
  status: SolveStatus = new SolveStatus(system.backend),
): KrylovMethod {
  const extended = new WeakMap<ExtraOperator, KrylovMethod>();
  return (request, signal) => {
    const { extra } = request;
    if (!extra) return plain(request, signal);
    const method = extended.get(extra) ?? restartedGmres(system, withExtra(system, inverse, extra, status), extra);
    extended.set(extra, method);
    return method(request, signal);
  };
}

export function multigridMethod(system: BlockSystem, multigrid: Preconditioned): KrylovMethod {
  const { precondition, vectors, status } = multigrid;
  const inverse: ApproximateInverse = (residual, correction) => {
    const { load, store } = multigrid.convert(residual, vectors.output, correction);
    return inOrder(load, precondition, store);
  };
  let method: KrylovMethod | undefined;
  const plain: KrylovMethod = (request, signal) => {
    method ??= restartedGmres(system, multigrid);
    return method(request, signal);
  };
  return allowingExtra(system, inverse, plain, status);
}
