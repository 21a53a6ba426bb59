import type { Matrix } from "ml-matrix";
import stagesSource from "../../../shaders/kinetic/stages.wgsl?raw";
import updateSource from "../../../shaders/kinetic/update.wgsl?raw";
import type { DeviceArray, Launch, Program } from "../../backend/backend";
import type { Collision } from "./collisions";
import type { KineticDevice } from "./device";
import type { Faces } from "./faces";
import type { Line } from "./line";
import { relaxationMatrix, stiffOperator } from "./scattering";
import type { Method } from "./schedule";

/** The diagonal of the two-stage L-stable SDIRK method. */
const DIAGONAL = 1 - Math.SQRT1_2;

const MOST_ROUNDS = 20;

/** The updates of the cells that see the data and the field of the share `at` of a step. The faces scatter before each. */
export interface Stage<Update = Launch> {
  readonly at: number;
  readonly updates: readonly Update[];
}

const STAGES: Readonly<Record<Method, readonly Stage<string>[]>> = {
  explicit: [{ at: 0, updates: ["step_explicit"] }],
  imex: [{ at: 0, updates: ["step_imex"] }],
  ssprk2: [
    { at: 0, updates: ["heun_begin"] },
    { at: 1, updates: ["heun_end"] },
  ],
  imex2: [
    { at: 0, updates: ["imex_begin"] },
    { at: DIAGONAL, updates: ["imex_round", "imex_middle"] },
    { at: 1, updates: ["imex_round", "imex_end"] },
  ],
};

/**
 * The rounds of an implicit stage that leave less than the step's own error. A round fails by what the faces let
 * through, and by how much wider a cell is than the narrowest.
 */
function roundsToConverge({ nodes, epsilon }: Collision, { narrowest, widths, cells }: Line, length: number): number {
  const speed = nodes[nodes.length - 1];
  const courant = (length * speed) / (epsilon * narrowest);
  const grading = 1 - narrowest / widths.reduce((a, b) => Math.max(a, b));
  const left = (courant / (1 + courant)) * Math.min(1, (1.5 * epsilon * speed) / narrowest + grading);
  return left < 1
    ? Math.max(2, Math.min(MOST_ROUNDS, 1 + Math.ceil(Math.log(1e-4 / cells ** 2) / Math.log(left))))
    : MOST_ROUNDS;
}

/** The updates of a cell. Each is compiled, and gets its memory, when it is first used. */
export class CellStepper {
  /** For a `watched` run: a value a cell of the density's rate, and of the sum and the largest of a batch's errors. */
  readonly errors: DeviceArray;
  private readonly program: Program;
  private readonly launches = new Map<string, Launch>();
  private stageArrays?: Record<string, DeviceArray>;
  private loaded?: { collision: Collision; stiff: Matrix; length: number };

  constructor(
    private readonly device: KineticDevice,
    private readonly faces: Faces,
    private readonly watched: boolean,
  ) {
    this.errors = device.backend.array("real", watched ? 3 * device.line.cells : 1);
    this.program = device.program("update", `${updateSource}\n${stagesSource}`, { WATCHED: watched });
    device.set({ DIAGONAL });
  }

  /** Uploads what steps of this method and length need, and gives their stages. */
  prepare(collision: Collision, method: Method, dt: number): Stage[] {
    const { device, loaded } = this;
    device.set({ STEP: dt });
    const length = method === "imex2" ? DIAGONAL * dt : dt;
    if ((method === "imex" || method === "imex2") && (loaded?.collision !== collision || loaded.length !== length)) {
      const stiff = loaded?.collision === collision ? loaded.stiff : stiffOperator(collision);
      const courant = length / (collision.epsilon * device.line.narrowest);
      device.set({ RELAXATION: relaxationMatrix(collision, stiff, courant), INVERSE_COURANT: 1 / courant });
      this.loaded = { collision, stiff, length };
    }
    if (STAGES[method].length > 1)
      this.stageArrays ??= { saved: device.backend.array("real", 2 * device.arrays.state.length) };
    // A run that only aims at 1% needs no more than the fewest that have second order.
    const rounds = this.watched ? 2 : roundsToConverge(collision, device.line, length);
    const launches = (entry: string): Launch[] =>
      Array(entry === "imex_round" ? rounds - 1 : 1).fill(this.launch(entry));
    return STAGES[method].map(({ at, updates }) => ({ at, updates: updates.flatMap(launches) }));
  }

  /** Queues the first or the last look at the density's rate in a batch, from the currents as they are. */
  watch(moment: "begin" | "end"): void {
    this.launch(`${moment}_watch`)();
  }

  private launch(entry: string): Launch {
    const { device, faces, errors } = this;
    const arrays = {
      ...device.arrays,
      ...this.stageArrays,
      outgoing: faces.outgoing,
      currents: faces.currents,
      errors,
    };
    const launch = this.launches.get(entry) ?? this.program.bind(entry, arrays, device.line.cells);
    this.launches.set(entry, launch);
    return launch;
  }
}
