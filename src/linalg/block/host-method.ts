import type { DeviceArray } from "../../backend/backend";
import { createCpuBackend } from "../../backend/cpu/backend";
import { type Recurrence, VectorSpace } from "../krylov/core";
import { gmres } from "../krylov/gmres";
import { OUTCOMES, reportOf, SolveStatus } from "../krylov/status";
import type { ExtraOperator, SolveReport } from "../solvers";
import { multiply } from "./pattern";
import { allowedError, type Round, refine, SINGULAR_ERROR } from "./refinement";
import { SparseLu } from "./sparse-lu";
import type { BlockSystem, Request } from "./system";

const REFINEMENTS = 6;
const BASIS = 60;
const MOST_ROUNDS = 300;

interface HostRecurrence extends Readonly<Record<"input" | "output" | "solution", Float64Array>> {
  readonly recurrence: Recurrence;
  readonly status: SolveStatus;
}

/** GMRES in f64, whose caller sets `output` before each round. */
function hostRecurrence(length: number): HostRecurrence {
  const backend = createCpuBackend();
  const status = new SolveStatus(backend);
  const [input, output, solution, basis] = [1, 1, 1, BASIS].map((copies) => backend.array("f32", copies * length));
  const vectors = { input, output, solution, basis };
  const recurrence = gmres(new VectorSpace(backend, status, length, 1), { vectors, apply: () => {} });
  return { recurrence, status, input: hostOf(input), output: hostOf(output), solution: hostOf(solution) };
}

function hostOf({ host }: DeviceArray): Float64Array {
  return host as Float64Array;
}

function norm(values: Float64Array): number {
  let squares = 0;
  for (let i = 0; i < values.length; i++) squares += values[i] * values[i];
  return Math.sqrt(squares);
}

function addScaled(target: Float64Array, factor: number, source: Float64Array): void {
  for (let i = 0; i < target.length; i++) target[i] += factor * source[i];
}

/** Sparse LU on the host, with iterative refinement, and inside GMRES when there is an extra operator. */
export class HostMethod {
  private readonly lu: SparseLu;
  private readonly x: Float64Array;
  private readonly correction: Float64Array;
  private matrix: Float64Array = new Float64Array(0);
  private scaledRows?: Float64Array;
  private factored = false;
  private krylov?: HostRecurrence;

  constructor(private readonly system: BlockSystem) {
    this.lu = new SparseLu(system.topology.host, system.fields);
    this.x = new Float64Array(system.rhs.length);
    this.correction = new Float64Array(system.rhs.length);
  }

  async solve({ tolerance, extra, read, isNewMatrix }: Request): Promise<SolveReport> {
    const { system, lu, x } = this;
    const [rhs, matrix, scaledRows] = await this.fetch(
      system.rhs,
      ...(isNewMatrix ? [system.matrix, system.scaledRows] : []),
    );
    if (isNewMatrix) {
      this.matrix = matrix;
      this.scaledRows = scaledRows.some(Boolean) ? scaledRows : undefined;
      this.factored = lu.factor(matrix, this.scaledRows);
    }
    if (!this.factored) return { converged: false, iterations: 0 };
    lu.solve(rhs, x);
    const size = norm(x);
    if (!Number.isFinite(size)) return { converged: false, iterations: 1 };
    const goal = allowedError(tolerance, size, x.length);
    const report = await (extra
      ? this.iterate(extra, Math.max(goal, 16 * system.backend.epsilon * size))
      : this.refine(rhs, goal, size));
    if (system.backend.precision === "f32" && this.roundingEffect() > size) return { ...report, converged: false };
    system.backend.write(system.solution, x);
    await read();
    return report;
  }

  private refine(rhs: Float64Array, goal: number, size: number): Promise<SolveReport> {
    const { lu, x, correction, scaledRows } = this;
    let previous = Number.POSITIVE_INFINITY;
    const correct = (): Round => {
      multiply(lu.pattern, this.system.fields, this.matrix, x, correction, scaledRows);
      addScaled(correction, -1, rhs);
      lu.solve(correction, correction);
      const error = norm(correction);
      const rate = error / previous;
      previous = error;
      if (rate < 0.5) addScaled(x, -1, correction);
      // With row sums the pivots are exact, so a correction that does not shrink is round-off of the right side.
      // That is no sign of a singular matrix, and the next Newton step has a smaller one.
      const tolerable = scaledRows !== undefined || error <= SINGULAR_ERROR * size;
      return { iterations: 1, error, goal, rate, tolerable };
    };
    return refine({ correct, mostIterations: REFINEMENTS, mostIdleRounds: 1 });
  }

  /** How far rounding the diagonal could move the solution. Rounding to f32 hides a singularity from refinement in f64. */
  private roundingEffect(): number {
    const { lu, x, correction, matrix } = this;
    const { fields, backend } = this.system;
    const { nodes, stride } = lu.pattern;
    for (let row = 0; row < x.length; row++) {
      correction[row] =
        backend.epsilon * matrix[Math.floor(row / nodes) * (fields + 1) * stride + (row % nodes)] * x[row];
    }
    lu.solve(correction, correction);
    return norm(correction);
  }

  /** GMRES on (I + inverse(matrix) extra) x = inverse(matrix) rhs, a round at a time, as `extra` may be on the GPU. */
  private async iterate(extra: ExtraOperator, goal: number): Promise<SolveReport> {
    const { x, lu } = this;
    this.krylov ??= hostRecurrence(x.length);
    const { recurrence, status, input, output, solution } = this.krylov;
    status.setTolerance({ relative: 0, absolute: goal / Math.sqrt(x.length) });
    solution.fill(0);
    output.set(x);
    recurrence.start();
    for (;;) {
      recurrence.round();
      const records = status.decode(hostOf(status.array));
      if (records[0].outcome !== OUTCOMES.RUNNING || records[0].rounds > MOST_ROUNDS) {
        x.set(solution);
        return reportOf(records);
      }
      this.system.backend.write(extra.input, input);
      extra.apply();
      lu.solve((await this.fetch(extra.output))[0], output);
      addScaled(output, 1, input);
    }
  }

  private async fetch(...arrays: DeviceArray[]): Promise<Float64Array[]> {
    const { backend } = this.system;
    return backend.kind === "cpu" ? arrays.map(hostOf) : backend.read(...arrays);
  }
}
