import type { DeviceArray } from "../../backend/backend";
import type { ExtraOperator, SolveReport } from "../solvers";
import { addScaled, dot, hostGmres } from "./host-gmres";
import { multiply } from "./pattern";
import { allowedError, type Round, refine, SINGULAR_ERROR } from "./refinement";
import { SparseLu } from "./sparse-lu";
import type { BlockSystem, Request } from "./system";

const REFINEMENTS = 6;

/** Sparse LU on the host, with iterative refinement, and inside GMRES when there is an extra operator. */
export class HostMethod {
  private readonly lu: SparseLu;
  private readonly x: Float64Array;
  private readonly correction: Float64Array;
  private matrix: Float64Array = new Float64Array(0);
  private scaledRows?: Float64Array;
  private factored = false;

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
    const size = Math.sqrt(dot(x, x));
    if (!Number.isFinite(size)) return { converged: false, iterations: 1 };
    const goal = allowedError(tolerance, size, x.length);
    const report = await (extra
      ? this.iterate(extra, Math.max(goal, 4 * system.backend.epsilon * size))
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
      const error = Math.sqrt(dot(correction, correction));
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
    return Math.sqrt(dot(correction, correction));
  }

  private iterate(extra: ExtraOperator, goal: number): Promise<SolveReport> {
    const apply = async (vector: Float64Array): Promise<Float64Array> => {
      this.system.backend.write(extra.input, vector);
      extra.apply();
      const result = new Float64Array(vector.length);
      this.lu.solve((await this.fetch(extra.output))[0], result);
      addScaled(result, 1, vector);
      return result;
    };
    return hostGmres(apply, this.x.slice(), this.x, goal);
  }

  private async fetch(...arrays: DeviceArray[]): Promise<Float64Array[]> {
    const { backend } = this.system;
    return backend.kind === "cpu" ? arrays.map(({ host }) => host as Float64Array) : backend.read(...arrays);
  }
}
