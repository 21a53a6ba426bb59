import type { DeviceArray, Launch } from "../../backend/backend";
import type { ExtraOperator, SolveReport } from "../solvers";
import { Gmres, type Operator } from "./gmres";
import { type Round, refine } from "./refinement";
import { type ApproximateInverse, type BlockSystem, inOrder, type Request } from "./system";

/** Converts between the system's `real` vectors and an operator's `f32` ones. */
export interface Conversion {
  /** Sets the operator's `output` to the preconditioned residual. */
  readonly loadResidual: Launch;
  /** Sets the correction from the solution in the operator's `input`. */
  readonly storeCorrection: Launch;
}

/** The product of a preconditioner and the matrix. */
export interface Preconditioned extends Operator {
  /** How many iterations a cycle may take. Each costs a vector of memory. */
  readonly longestCycle: number;
  /** Set where a sturdier method stands by: a cycle that leaves more than this of its residual ends the solve. */
  readonly worstReduction?: number;
  convert(residual: DeviceArray, correction: DeviceArray): Conversion;
}

/** A solve fails at the first readback after `signal` aborts. */
export type KrylovMethod = (request: Request, signal?: AbortSignal) => Promise<SolveReport>;

const MOST_ITERATIONS = 600;

/** Left-preconditioned GMRES in f32. Each restart takes the true residual in `real`, which refines the solution. */
function restartedGmres(system: BlockSystem, operator: Preconditioned, extra?: ExtraOperator): KrylovMethod {
  const { backend, unknowns } = system;
  const gmres = new Gmres(backend, operator, operator.longestCycle);
  const first = operator.convert(system.rhs, system.solution);
  let later: Conversion | undefined;
  return ({ tolerance, read }, signal) => {
    const relative = Math.max(tolerance.relative, Math.min(16 * backend.epsilon, 1e-6));
    const absolute = (tolerance.absolute ?? 0) * Math.sqrt(unknowns);
    let [reference, least] = [0, Number.POSITIVE_INFINITY];
    const correct = async (round: number): Promise<Round> => {
      if (round > 0) later ??= restart(system, operator, extra);
      const { loadResidual, storeCorrection } = (round > 0 && later) || first;
      loadResidual();
      const cycle = await gmres.cycle(round, { relative, absolute, reference }, storeCorrection, read, signal);
      const { iterations, outcome, start, reduction } = cycle;
      const gaveUp =
        outcome === "broken" || (outcome === "exhausted" && reduction > (operator.worstReduction ?? Infinity));
      const error = gaveUp ? Number.NaN : start * reduction;
      const rate = error / Math.min(least, start);
      [reference, least] = [cycle.reference, Math.min(least, error)];
      return { iterations, error, goal: outcome === "converged" ? error : 0, rate };
    };
    return refine({ correct, mostIterations: MOST_ITERATIONS, mostIdleRounds: 2 });
  };
}

/** The conversion for a cycle that corrects the solution so far. `storeCorrection` may be repeated. */
function restart(system: BlockSystem, operator: Preconditioned, extra?: ExtraOperator): Conversion {
  const { backend, solution } = system;
  const [residual, correction, before] = [0, 1, 2].map(() => system.vector());
  const { loadResidual, storeCorrection } = operator.convert(residual, correction);
  const measure = [() => backend.copy(solution, before), system.residual(residual)];
  if (extra) {
    const apply = (): void => {
      backend.copy(solution, extra.input);
      extra.apply();
    };
    measure.push(apply, system.add(residual, -1, extra.output));
  }
  return {
    loadResidual: inOrder(...measure, loadResidual),
    storeCorrection: inOrder(
      storeCorrection,
      () => backend.copy(before, solution),
      system.add(solution, 1, correction),
    ),
  };
}

/** The matrix plus `extra`, on whole vectors, preconditioned by an inverse of the matrix alone. */
function withExtra(system: BlockSystem, inverse: ApproximateInverse, extra: ExtraOperator): Preconditioned {
  const { backend, matrix, fields, topology } = system;
  const [input, output] = [0, 1].map(() => backend.array("f32", 4 * Math.ceil(system.unknowns / 4)));
  const [product, preconditioned] = [system.vector(), system.vector()];
  const widen = (result: DeviceArray): Launch => system.bind("widen", { narrow_source: input, result });
  const narrow = system.bind("narrow", { addend: preconditioned, narrow_result: output });
  const bindings = { ...topology.bindings, matrix, fields, x: extra.input, rhs: extra.output, result: product };
  const multiply = system.bind("add_product", { ...bindings, factor: 1 });
  return {
    input,
    output,
    longestCycle: 40,
    apply: inOrder(widen(extra.input), () => extra.apply(), multiply, inverse(product, preconditioned), narrow),
    convert: (residual, correction) => ({
      loadResidual: inOrder(inverse(residual, preconditioned), narrow),
      storeCorrection: widen(correction),
    }),
  };
}

/** Solves with `plain`, or with GMRES preconditioned by `inverse` where the request has an extra operator. */
export function allowingExtra(system: BlockSystem, inverse: ApproximateInverse, plain: KrylovMethod): KrylovMethod {
  const extended = new WeakMap<ExtraOperator, KrylovMethod>();
  return (request, signal) => {
    const { extra } = request;
    if (!extra) return plain(request, signal);
    const method = extended.get(extra) ?? restartedGmres(system, withExtra(system, inverse, extra), extra);
    extended.set(extra, method);
    return method(request, signal);
  };
}

export function multigridMethod(system: BlockSystem, multigrid: Preconditioned): KrylovMethod {
  const inverse: ApproximateInverse = (residual, correction) => {
    const { loadResidual, storeCorrection } = multigrid.convert(residual, correction);
    return inOrder(loadResidual, () => system.backend.copy(multigrid.output, multigrid.input), storeCorrection);
  };
  let plain: KrylovMethod | undefined;
  return allowingExtra(system, inverse, (request, signal) => {
    plain ??= restartedGmres(system, multigrid);
    return plain(request, signal);
  });
}
