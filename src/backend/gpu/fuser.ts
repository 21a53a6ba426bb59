import { MOST_ARRAYS } from "../bindings";
import { type Member, type PhasedModule, type PhaseNode, printPhases, rowLength } from "../kernel/phases";
import type { Kernel, Scalar } from "../kernel/tree";
import { type Command, commandsOf, type Fuser, type Step } from "../plan";
import { tuningOf } from "../tuning";
import { dispatchCommand, type GpuContext, uniformWords } from "./dispatch";
import { type GpuArray, padded } from "./memory";

/** A dispatch of a portable kernel, with its `Effort`. */
export interface Phase {
  readonly kernel: Kernel;
  readonly arrays: readonly GpuArray[];
  readonly uniforms: readonly number[];
  readonly threads: number;
  readonly items: number;
  readonly rounds: number;
  readonly operations: number;
}

type Steps = readonly Step<Phase>[];

/** The bytes of a buffer that the phases reach, and how. */
interface Reach {
  readonly type: Scalar;
  readonly written: boolean;
  readonly start: number;
  readonly end: number;
}

/** llvmpipe silently ends an invocation's loops after 65,535 rounds in all. */
const MOST_ROUNDS = 60_000;
/** A loop is fused only if that leaves it this many rounds. */
const LEAST_LOOP_ROUNDS = 40;
/** Compatibility mode allows a uniform block of 1024 vec4s. */
const TABLE_LENGTH = 1024;
/** The most kernels that take turns in a repeat, as those of one multigrid level do. */
const LONGEST_PATTERN = 5;

/** Undefined if one buffer is read as two types. */
function reachOf(steps: Steps, doubled: boolean): Map<GPUBuffer, Reach> | undefined {
  const reach = new Map<GPUBuffer, Reach>();
  for (const { kernel, arrays } of commandsOf(steps).map(({ task }) => task as Phase)) {
    for (const [index, { gpu, byteLength }] of arrays.entries()) {
      const { type: declared, written } = kernel.arrays[index];
      const type = declared === "real" && !doubled ? "f32" : declared;
      const known = reach.get(gpu.buffer) ?? { type, written, start: Infinity, end: 0 };
      if (known.type !== type) return undefined;
      const [start, end] = [Math.min(known.start, gpu.byteOffset), gpu.byteOffset + padded(byteLength)];
      reach.set(gpu.buffer, { type, written: written || known.written, start, end: Math.max(known.end, end) });
    }
  }
  return reach;
}

/** A bound on the rounds that one lane takes through the phases, not counting those in loops. */
function roundsOf(steps: Steps, lanes: number): number {
  const phases = steps.flatMap((step) => ("task" in step && step.task) || []);
  return phases.reduce((all, { threads, items, rounds }) => all + Math.ceil(threads / lanes) * (items * rounds + 2), 0);
}

/** How often each loop may go round, or 0 if the phases alone are too long. */
function loopRounds(steps: Steps, lanes: number): number {
  const bodies = steps.flatMap((step) => (step.kind === "loop" ? step.body : []));
  return Math.max(0, Math.floor((MOST_ROUNDS - roundsOf(steps, lanes)) / (roundsOf(bodies, lanes) + 8)));
}

/** Lays out the table of `PhaseNode`. The rows of repeats come last, so the code does not depend on their number. */
class Layout {
  readonly members: Member[] = [];
  readonly rows: number[][] = [[0, 0, 0, 0]];
  private readonly repeats: { readonly head: number[]; readonly phases: readonly Phase[] }[] = [];

  constructor(
    private readonly reach: ReadonlyMap<GPUBuffer, Reach>,
    private readonly precision: "f32" | "df64",
    private readonly parts: number,
    private readonly loopRounds: number,
  ) {}

  nodes(steps: Steps): PhaseNode[] {
    const members = steps.map((step, index) => ("task" in step && step.task ? this.member(step.task) : -1 - index));
    const nodes: PhaseNode[] = [];
    for (let first = 0; first < steps.length; ) {
      const [step, row] = [steps[first], this.rows.length];
      const { length, turns } = longestRepeat(members, first);
      const phases = commandsOf(steps.slice(first, first + length * turns)).map(({ task }) => task as Phase);
      if (step.kind === "loop") {
        const { flags, limit } = step.loop;
        const [buffer, offset] = this.locate(flags.array as GpuArray);
        this.rows.push([
          Math.min(limit, this.loopRounds),
          offset + flags.start,
          flags.stride,
          flags.records / this.parts,
        ]);
        nodes.push({ kind: "loop", row, buffer, body: this.nodes(step.body) });
      } else if (turns > 1) {
        this.rows.push([turns, 0, 0, 0]);
        this.repeats.push({ head: this.rows[row], phases });
        nodes.push({ kind: "repeat", row, members: members.slice(first, first + length) });
      } else {
        this.addRow(phases[0]);
        nodes.push({ kind: "phase", row, member: members[first] });
      }
      first += length * turns;
    }
    return nodes;
  }

  finish(): Int32Array<ArrayBuffer> {
    for (const { head, phases } of this.repeats) {
      head[1] = this.rows.length;
      for (const phase of phases) this.addRow(phase);
    }
    const table = new Int32Array(4 * TABLE_LENGTH);
    table.set(this.rows.flat());
    return table;
  }

  /** The buffer's number, and the array's offset in the elements that the buffer is declared with. */
  private locate({ gpu, stride }: GpuArray): [number, number] {
    const { type, start } = this.reach.get(gpu.buffer) as Reach;
    return [[...this.reach.keys()].indexOf(gpu.buffer), (gpu.byteOffset - start) / (type === "vec4f" ? 16 : stride)];
  }

  private member({ kernel, arrays }: Phase): number {
    const buffers = arrays.map((array) => this.locate(array)[0]);
    const known = this.members.findIndex((one) => one.kernel === kernel && `${one.buffers}` === `${buffers}`);
    return known >= 0 ? known : this.members.push({ kernel, buffers }) - 1;
  }

  private addRow({ kernel, arrays, uniforms, threads }: Phase): void {
    const values = uniforms.flatMap((value, i) => [...uniformWords(kernel.uniforms[i].type, value, this.precision)]);
    const words = [threads / this.parts, ...arrays.map((array) => this.locate(array)[1]), ...values];
    for (let at = 0; at < words.length; at += 4) this.rows.push([0, 1, 2, 3].map((i) => words[at + i] ?? 0));
  }
}

/** The pattern from `first` on whose repeats cover the most items. Drivers inline every call, so this saves compiling. */
function longestRepeat(items: readonly number[], first: number): { length: number; turns: number } {
  let best = { length: 1, turns: 1 };
  for (let length = 1; length <= LONGEST_PATTERN; length++) {
    let end = first + length;
    while (end < items.length && items[end] === items[end - length]) end++;
    const turns = Math.floor((end - first) / length);
    if (turns > 1 && length * turns > best.length * best.turns) best = { length, turns };
  }
  return best;
}

/** Runs small dispatches, and loops over them, in one workgroup for each part. */
export class GpuFuser implements Fuser<Phase> {
  constructor(private readonly context: GpuContext) {}

  fits(steps: Steps, parts: number): boolean {
    const { precision, memory } = this.context;
    const doubled = precision === "df64";
    const phases = commandsOf(steps).map(({ task }) => task);
    const isSmall = (phase?: Phase): phase is Phase =>
      phase !== undefined && phase.threads * phase.items <= parts * tuningOf(this.context).fusedItems;
    const nests = steps.some((step) => "body" in step && step.body.some((inner) => "body" in inner));
    if (nests || !phases.every(isSmall)) return false;
    const rows = phases.reduce((all, { kernel }) => all + rowLength(kernel, doubled) + 1, 1);
    const reach = reachOf(steps, doubled);
    if (!reach || reach.size > MOST_ARRAYS || rows > TABLE_LENGTH) return false;
    const binds = [...reach.values()].every(({ start, end }) => end - start <= memory.maxBindingBytes);
    return binds && this.lanesFor(steps, parts) !== undefined;
  }

  fuse(steps: Steps, parts: number): Command<Phase> {
    const { precision } = this.context;
    const doubled = precision === "df64";
    const reach = reachOf(steps, doubled) as Map<GPUBuffer, Reach>;
    const lanes = this.lanesFor(steps, parts) as number;
    const layout = new Layout(reach, precision, parts, loopRounds(steps, lanes * parts));
    const [nodes, buffers] = [layout.nodes(steps), [...reach.values()]];
    const module: PhasedModule = { members: layout.members, buffers, nodes, lanes, tableLength: TABLE_LENGTH, doubled };
    const commands = commandsOf(steps);
    return dispatchCommand(this.context, {
      label: `phases of ${[...new Set(commands.map(({ label }) => label.split(".")[0]))].join(", ")}`,
      code: () => printPhases(module),
      block: layout.finish(),
      arrays: [...reach].map(([buffer, { type, written, start, end }], index) => ({
        ...{ buffer, offset: start, size: end - start, id: `launch_buffer${index}`, writable: written },
        streamed: type === "vec4f" && !written ? (end - start) / 4 : undefined,
      })),
      columns: parts,
      rows: 1,
      operations: commands.reduce((all, { task }) => all + (task as Phase).operations, 0),
    });
  }

  private lanesFor(steps: Steps, parts: number): number | undefined {
    return tuningOf(this.context).fusedLanes.find((lanes) => loopRounds(steps, lanes * parts) >= LEAST_LOOP_ROUNDS);
  }
}
