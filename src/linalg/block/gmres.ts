import scalarsSource from "../../../shaders/block/gmres-scalars.wgsl?raw";
import vectorsSource from "../../../shaders/block/gmres-vectors.wgsl?raw";
import type { Backend, DeviceArray, Launch, Program } from "../../backend/backend";
import type { Reader } from "../solvers";
import { inOrder } from "./system";

/** A preconditioned operator on `f32` vectors, whose lengths are multiples of 4. */
export interface Operator {
  readonly input: DeviceArray;
  readonly output: DeviceArray;
  /** Queues output = operator * input. */
  apply(): void;
}

export interface Goal {
  readonly relative: number;
  /** Of the 2-norm. */
  readonly absolute: number;
  /** The size of the solution, as far as earlier cycles know it. */
  readonly reference: number;
}

export interface CycleReport {
  readonly outcome: "converged" | "exhausted" | "broken";
  readonly iterations: number;
  /** The norm of the right side, and the factor by which the residual fell from there. */
  readonly start: number;
  readonly reduction: number;
  readonly reference: number;
}

const OUTCOMES = { CONVERGED: 1, EXHAUSTED: 2, BROKEN: 3 };
const STATE = {
  OUTCOME: 0,
  RELATIVE: 1,
  ABSOLUTE: 2,
  REFERENCE: 3,
  ITERATIONS: 4,
  START_NORM: 5,
  RESIDUAL: 6,
  GOAL: 7,
  NORMALISER: 8,
  COLUMN: 9,
};
const TILE = 16;
const DEPTH = 32;
/** One invocation adds up this many partial sums of each product without help. */
const SERIAL_PARTS = 128;

const SCALAR_LANES = `alias Lanes = f32;
fn lane_sum(v: f32) -> f32 { return v; }
fn lane_max(v: f32) -> f32 { return v; }`;
const VECTOR_LANES = `alias Lanes = vec4f;
fn lane_sum(v: vec4f) -> f32 { return (v.x + v.y) + (v.z + v.w); }
fn lane_max(v: vec4f) -> f32 { return max(max(v.x, v.y), max(v.z, v.w)); }`;

/** Cycles of GMRES whose scalars, and the decision to stop, stay on the device. */
export class Gmres {
  private readonly restart: number;
  private readonly vectors: Program;
  private readonly scalars: Program;
  private readonly state: DeviceArray;
  private readonly folded: DeviceArray;
  private readonly bindings: { partials: DeviceArray; basis: DeviceArray; size: number; parts: number };
  private readonly steps: Launch[] = [];
  private readonly combine: Launch;
  /** The iterations of the cycles of the last solve. They set when to read back, and never change a result. */
  private readonly expected: number[] = [];

  constructor(
    private readonly backend: Backend,
    private readonly operator: Operator,
    longestCycle: number,
  ) {
    const { input, output } = operator;
    const native = backend.kind === "gpu";
    const size = input.length / (native ? 4 : 1);
    const fitting = Math.floor(Math.min(backend.maxBindingBytes, 2 ** 28) / (4 * input.length));
    this.restart = Math.min(longestCycle, Math.max(fitting, 4));
    const constants = { ...STATE, ...OUTCOMES, WEIGHTS: STATE.COLUMN + this.restart, RESTART: this.restart, TILE };
    const sources = [native ? VECTOR_LANES : SCALAR_LANES, vectorsSource];
    this.vectors = backend.program({ name: "gmres", sources, constants, native });
    this.scalars = backend.program({ name: "gmres", sources: [scalarsSource], constants });
    this.state = backend.array("f32", STATE.COLUMN + (this.restart + 6) * this.restart);
    this.folded = backend.array("f32", (this.restart + 1) * TILE);
    const parts = TILE * Math.ceil(size / (TILE * DEPTH));
    const partials = backend.array("f32", (this.restart + 4) * parts);
    const basis = backend.array("f32", this.restart * input.length);
    const shared = { input, output, state: this.state, depth: DEPTH };
    this.bindings = { ...shared, partials, basis, size, parts };
    this.combine = this.vectors.bind("combine", this.bindings, size);
  }

  /**
   * Solves for the right side in `operator.output`, and leaves the solution in `operator.input`.
   * `deliver` is queued before each readback, and must bear being repeated.
   */
  async cycle(index: number, goal: Goal, deliver: Launch, read: Reader, signal?: AbortSignal): Promise<CycleReport> {
    const { backend, state, restart } = this;
    backend.write(state, [0, goal.relative, goal.absolute, goal.reference]);
    let planned = (this.expected[index] ?? 6) + 1;
    for (let known = 0; ; ) {
      for (; known <= Math.min(planned, restart); known++) this.step(known)();
      this.combine();
      deliver();
      const [values] = await read(state.view(0, STATE.COLUMN));
      const outcome = signal?.aborted ? OUTCOMES.BROKEN : values[STATE.OUTCOME];
      const iterations = values[STATE.ITERATIONS];
      const reduction = values[STATE.RESIDUAL];
      if (outcome !== 0 || known > restart) {
        if (!signal?.aborted) this.expected[index] = Math.max(iterations, 1);
        return {
          outcome:
            outcome === OUTCOMES.CONVERGED ? "converged" : outcome === OUTCOMES.EXHAUSTED ? "exhausted" : "broken",
          iterations,
          start: values[STATE.START_NORM],
          reduction,
          reference: values[STATE.REFERENCE],
        };
      }
      const atThisRate = (iterations * Math.log(Math.max(values[STATE.GOAL], 1e-7))) / Math.log(reduction);
      planned = Math.max(iterations + 1, Math.min(Math.round(atThisRate) || 0, 2 * iterations + 4));
    }
  }

  /** Takes the basis from `known` vectors to one more. */
  private step(known: number): Launch {
    if (this.steps[known]) return this.steps[known];
    const { vectors, scalars, folded } = this;
    const { size, parts } = this.bindings;
    const bindings = { ...this.bindings, known, folded };
    const launches =
      known === 0
        ? [vectors.bind("partial_norms", bindings, parts)]
        : [() => this.operator.apply(), vectors.bind("partial_products", bindings, parts * Math.ceil(known / 4))];
    if (parts <= SERIAL_PARTS) launches.push(scalars.bind("advance", bindings, 1));
    else {
      launches.push(scalars.bind("fold", bindings, (known + 1) * TILE));
      launches.push(scalars.bind("advance", { ...bindings, partials: folded, parts: TILE }, 1));
    }
    if (known < this.restart) launches.push(vectors.bind("extend_basis", bindings, size));
    this.steps[known] = inOrder(...launches);
    return this.steps[known];
  }
}
