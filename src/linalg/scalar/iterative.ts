import repackSource from "../../../shaders/scalar/repack.wgsl?raw";
import type { Backend, DeviceArray, Launch } from "../../backend/backend";
import type { DeviceTopology } from "../../backend/device-topology";
import { inOrder, type Loop, type WorkPlan } from "../../backend/plan";
import { conjugateGradients } from "../krylov/conjugate-gradients";
import { Krylov, type Recurrence, VectorSpace } from "../krylov/core";
import { gmres } from "../krylov/gmres";
import { reportOf, SolveStatus } from "../krylov/status";
import type { SolveReport, Tolerance } from "../solvers";
import { graphMatrix } from "./graph";
import { latticeMatrix } from "./lattice";
import type { MatrixContext, ScalarMatrix, ScalarOptions, ScalarSolver } from "./system";

const MOST_ROUNDS = { symmetric: 1000, other: 60 };
/** A good first guess leaves few iterations, so a short basis serves, and saves memory. */
const BASIS = 4;
const SHARED = ["shift", "weights", "rhs", "solution"] as const;

type Shared = (typeof SHARED)[number];

/** Conjugate gradients or GMRES, with a multigrid cycle as the preconditioner. */
export class IterativeSolver implements ScalarSolver {
  readonly shift: DeviceArray;
  readonly weights: DeviceArray;
  readonly rhs: DeviceArray;
  readonly solution: DeviceArray;
  readonly status: SolveStatus;
  readonly iterates = true;
  private readonly matrix: ScalarMatrix<string>;
  /** Copies the caller's array into the matrix's layout, or back, where the two differ. */
  private readonly repack: (name: Shared, inwards?: boolean) => Launch[] = () => [];
  private analysed?: {
    readonly krylov: Krylov;
    readonly refresh: WorkPlan;
    readonly enter: Launch;
    readonly leave: Launch;
  };

  constructor(
    private readonly backend: Backend,
    { host: topology, bindings }: DeviceTopology,
    private readonly options: Required<ScalarOptions>,
  ) {
    const { symmetric, singular, systems, varies } = options;
    this.status = new SolveStatus(backend, systems);
    const own: Record<string, number> = symmetric
      ? { direction: 1, applied_direction: 1 }
      : { input: 1, product: 1, basis: BASIS };
    const vectors: MatrixContext<string>["vectors"] = {
      rhs: 1,
      solution: 1,
      correction: 1,
      scratch: 1,
      ...own,
      ...(singular && { live: 1 }),
    };
    const context = { backend, status: this.status, symmetric, systems, varies, vectors };
    this.matrix =
      topology.kind === "graph" ? graphMatrix(context, topology, bindings.adjacency) : latticeMatrix(context, topology);
    const { arrays, length } = this.matrix;
    let outer = arrays;
    // Only a periodic x axis can have rows that are no multiple of 4 long.
    if (topology.kind === "lattice" && length !== topology.nodes) {
      const [width, shrink] = [topology.axes[0].size, (padded: number) => (padded / length) * topology.nodes];
      const program = backend.program({ name: "repack", sources: [repackSource] });
      outer = Object.fromEntries(SHARED.map((name) => [name, backend.array("f32", shrink(arrays[name].length))]));
      this.repack = (name, inwards = true) => {
        const both = { tight: outer[name], padded: arrays[name], width };
        return [program.bind(inwards ? "pad" : "unpad", both, outer[name].length)];
      };
    }
    [this.shift, this.weights, this.rhs, this.solution] = SHARED.map((name) => outer[name]);
  }

  get loop(): Loop | undefined {
    return this.analysed?.krylov.loop;
  }

  async analyse(): Promise<void> {
    if (this.analysed) return;
    const { backend, matrix, repack } = this;
    const { symmetric, systems } = this.options;
    const { rhs, solution, correction, scratch, input, product, basis, live } = matrix.arrays;
    const multigrid = await matrix.multigrid(symmetric ? rhs : product);
    const space = new VectorSpace(backend, this.status, matrix.length, matrix.lanes);
    const recurrence = symmetric
      ? this.conjugateGradients(space, multigrid.cycle)
      : gmres(space, {
          vectors: { input, output: correction, solution, basis },
          apply: inOrder(matrix.bind("multiply", input, product), multigrid.cycle),
        });
    const marks = live ? [matrix.bind("mark_live", scratch, live)] : [];
    this.analysed = {
      krylov: new Krylov(space, recurrence, MOST_ROUNDS[symmetric ? "symmetric" : "other"]),
      refresh: backend.work.record(
        inOrder(
          ...repack("shift"),
          ...repack("weights"),
          backend.work.fused(inOrder(multigrid.refresh, ...marks), systems).run,
        ),
      ),
      enter: inOrder(...repack("rhs"), ...repack("solution")),
      leave: inOrder(...repack("solution", false)),
    };
    this.refresh();
  }

  readonly refresh = (): void => this.ready().refresh.run();

  readonly queue = (): void => {
    const { enter, krylov, leave } = this.ready();
    enter();
    krylov.plan.run();
    leave();
  };

  async solve(tolerance?: Tolerance): Promise<SolveReport> {
    const { enter, krylov, leave } = this.ready();
    if (tolerance) this.status.setTolerance(tolerance);
    this.backend.clear(this.solution);
    enter();
    krylov.plan.run();
    const report = reportOf(await krylov.finish());
    leave();
    this.backend.counters.iterations += report.iterations;
    return report;
  }

  private ready(): NonNullable<IterativeSolver["analysed"]> {
    if (!this.analysed) throw new Error("The solver has no preconditioner yet. Await analyse() first.");
    return this.analysed;
  }

  private conjugateGradients(space: VectorSpace, cycle: Launch): Recurrence {
    const { matrix } = this;
    const { rhs, solution, correction, scratch, direction, applied_direction, live } = matrix.arrays;
    return conjugateGradients(space, {
      vectors: { residual: rhs, solution, correction, product: scratch, direction, applied_direction },
      live,
      subtract: matrix.bind("subtract", solution, rhs),
      apply: inOrder(cycle, matrix.bind("multiply", correction, scratch)),
    });
  }
}
