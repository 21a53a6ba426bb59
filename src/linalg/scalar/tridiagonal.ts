import source from "../../../shaders/scalar/tridiagonal.wgsl?raw";
import type { Backend, DeviceArray, Launch } from "../../backend/backend";
import { inOrder } from "../../backend/plan";
import { reportOf, SolveStatus } from "../krylov/status";
import type { SolveReport } from "../solvers";
import type { ScalarOptions, ScalarSolver } from "./system";

/** The nodes that one invocation eliminates. */
const RUN = 24;
/** A ring this short is finished by a single invocation. */
const LAST_RING = 64;

/** The direct solver of 1D grids. It factorises as it solves, so it has nothing to analyse or refresh. */
export class TridiagonalSolver implements ScalarSolver {
  readonly shift: DeviceArray;
  readonly weights: DeviceArray;
  readonly rhs: DeviceArray;
  readonly solution: DeviceArray;
  readonly status: SolveStatus;
  readonly queue: Launch;
  readonly iterates = false;

  constructor(
    private readonly backend: Backend,
    nodes: number,
    { symmetric, singular, systems }: Required<ScalarOptions>,
  ) {
    [this.shift, this.rhs, this.solution] = [0, 1, 2].map(() => backend.array("f32", systems * nodes));
    this.weights = backend.array("f32", systems * nodes * (symmetric ? 1 : 2));
    this.status = new SolveStatus(backend, systems);

    const records = { SUMMARY: singular ? 13 : 8, FACTORS: singular ? 4 : 3 };
    const rings: { size: number; run: number; ring: number; factors: number; next_ring: number }[] = [];
    let length = 3;
    for (let size = nodes, ring = 0; size > 1 || ring === 0; ) {
      const run = size <= LAST_RING ? size : RUN;
      const nextRing = length + records.FACTORS * size;
      rings.push({ size, run, ring, factors: length, next_ring: nextRing });
      size = Math.ceil(size / run);
      ring = nextRing;
      length = nextRing + records.SUMMARY * size;
    }

    const { shift, weights, rhs, solution, status } = this;
    const constants = { ...status.constants, ...records, SYSTEMS: systems, SYMMETRIC: symmetric, SINGULAR: singular };
    const program = backend.program({ name: "tridiagonal", sources: [source], constants });
    const work = backend.array("f32", systems * length);
    const bindings = { shift, weights, rhs, solution, status: status.array, work, nodes, work_length: length };
    const bind = (entry: string, ring: (typeof rings)[number]): Launch => {
      const effort = { items: ring.run, rounds: singular ? 8 : 3 };
      return program.bind(entry, { ...bindings, ...ring }, systems * Math.ceil(ring.size / ring.run), effort);
    };
    const outer = rings.slice(0, -1);
    const launches = [
      ...outer.map((ring) => bind("eliminate", ring)),
      bind("solve_last", rings[outer.length]),
      ...outer.toReversed().map((ring) => bind("substitute", ring)),
    ];
    this.queue = backend.work.fused(inOrder(...launches), systems).run;
  }

  async analyse(): Promise<void> {}

  refresh(): void {}

  async solve(): Promise<SolveReport> {
    const { backend, status } = this;
    this.queue();
    backend.counters.iterations += 1;
    return reportOf(status.decode((await backend.read(status.array))[0]));
  }
}
