// The frame of every Krylov method: scalars, reductions and the stopping test stay on the device.
import vectorsSource from "../../../shaders/krylov/vectors.wgsl?raw";
import type { Backend, DeviceArray, Launch, Program, ProgramSource } from "../../backend/backend";
import type { Bindings } from "../../backend/bindings";
import { inOrder, type Loop, type WorkPlan } from "../../backend/plan";
import { bindReduction } from "../../backend/reduction";
import { tuningOf } from "../../backend/tuning";
import type { Reader } from "../solvers";
import { OUTCOMES, type SolveStatus, type StatusRecord } from "./status";

/** Bounds the partial results of a reduction. */
const MOST_PARTS = 16_384;
const FIRST_BUDGET = 8;
const MOST_BUDGET = 40;

const LANES = {
  1: `alias Lanes = f32;
fn total(v: f32) -> f32 { return v; }
fn largest(v: f32) -> f32 { return v; }`,
  4: `alias Lanes = vec4f;
fn total(v: vec4f) -> f32 { return (v.x + v.y) + (v.z + v.w); }
fn largest(v: vec4f) -> f32 { return max(max(v.x, v.y), max(v.z, v.w)); }`,
};

/** Vectors of type `f32` that hold one system after another, and the kernels that pass over them. */
export class VectorSpace {
  readonly systems: number;
  /** The invocations of a pass over one system. */
  readonly parts: number;
  private readonly uniforms: Bindings & { readonly depth: number };

  /** `length` is that of one system. With 4 `lanes`, it is a multiple of 4 and the vectors are read as vec4s. */
  constructor(
    readonly backend: Backend,
    readonly status: SolveStatus,
    readonly length: number,
    private readonly lanes: 1 | 4,
  ) {
    const { tile, depth } = tuningOf(backend);
    const size = length / lanes;
    this.systems = status.records;
    this.parts = Math.min(MOST_PARTS, tile * Math.ceil(size / (tile * depth)));
    const [epsilon, tiny] = backend.kind === "cpu" ? [Number.EPSILON, 1e-300] : [2 ** -23, 1e-37];
    const shape = {
      size,
      tile,
      parts: this.parts,
      depth: Math.ceil(size / this.parts),
      root_length: Math.sqrt(length),
    };
    this.uniforms = { ...shape, epsilon, tiny, status: status.array };
  }

  /** Kernels that build on vectors.wgsl. */
  source(name: string, text: string, constants: ProgramSource["constants"], loadsFirst = true): ProgramSource {
    const sources = [LANES[this.lanes], vectorsSource, text];
    return { name, sources, loadsFirst, constants: { ...this.status.constants, ...constants } };
  }

  /** An entry that passes over the vectors `rounds` times in each invocation, with `copies` invocations a part. */
  pass(program: Program, entry: string, bindings: Bindings, rounds = 1, copies = 1): Launch {
    const { uniforms, systems, parts } = this;
    const effort = { items: uniforms.depth, rounds };
    return program.bind(entry, { ...uniforms, ...bindings }, copies * systems * parts, effort);
  }

  reduction(source: ProgramSource, entry: string, bindings: Bindings): { launch: Launch; totals: DeviceArray } {
    const { backend, uniforms, systems, parts } = this;
    const shape = { threads: systems * parts, parts: systems, items: uniforms.depth };
    return bindReduction(backend, source, entry, { ...uniforms, ...bindings }, shape);
  }

  /** An entry with one invocation a system. */
  scalars(program: Program, entry: string, bindings: Bindings, rounds = 1): Launch {
    return program.bind(entry, { ...this.uniforms, ...bindings }, this.systems, { rounds });
  }
}

/** A Krylov method on some vectors. A round after the one that sets the outcome changes nothing. */
export interface Recurrence {
  readonly start: Launch;
  readonly round: Launch;
}

/** Runs a recurrence until the device finds it converged. The result does not depend on the budget, if that suffices. */
export class Krylov {
  readonly loop: Loop;
  /** A whole solve with no readback. The status tells whether the budget was enough. */
  readonly plan: WorkPlan;
  private readonly more: WorkPlan;

  /** `fuses` is false for a recurrence with kernels that do not state their `Effort`. */
  constructor(
    private readonly space: VectorSpace,
    { start, round }: Recurrence,
    limit: number,
    fuses = true,
  ) {
    const { backend, status, systems } = space;
    const { OUTCOME, RECORD } = status.constants;
    const flags = { array: status.array, start: OUTCOME, stride: RECORD, records: systems };
    this.loop = { flags, budget: Math.min(FIRST_BUDGET, limit), limit };
    const rounds = backend.work.loop(this.loop, round);
    const plan = (queue: Launch): WorkPlan => (fuses ? backend.work.fused(queue, systems) : backend.work.record(queue));
    this.more = plan(rounds.run);
    this.plan = plan(inOrder(start, rounds.run));
  }

  /** Follows `plan`: reads the status, and goes on until each system has an outcome, the limit is reached or `signal` aborts. */
  async finish(
    read: Reader = (...arrays) => this.space.backend.read(...arrays),
    signal?: AbortSignal,
  ): Promise<StatusRecord[]> {
    const { status } = this.space;
    const { loop } = this;
    for (;;) {
      const records = status.decode((await read(status.array))[0]);
      if (signal?.aborted) return records;
      const rounds = Math.max(...records.map((record) => record.rounds));
      if (rounds >= loop.limit || records.every(({ outcome }) => outcome !== OUTCOMES.RUNNING)) {
        // An idle round costs less than a second readback.
        loop.budget = Math.min(rounds + 1, MOST_BUDGET);
        return records;
      }
      loop.budget = Math.min(loop.limit - rounds, Math.max(2, Math.ceil(rounds / 2)));
      this.more.run();
    }
  }
}
