// Work as data. While a plan is recorded, launches, copies and clears are listed instead of being queued.
import type { DeviceArray, Launch } from "./backend";

/** One call to the device. `Task` is what a backend needs in order to fuse it with others. */
export interface Command<Task = unknown> {
  readonly kind: "dispatch" | "copy" | "clear";
  readonly label: string;
  readonly task?: Task;
  execute(): void;
  compile?(): Promise<void>;
}

/** Rounds that end once a kernel has set a flag, at `start + record * stride`, in each of some records. */
export interface Loop {
  flags: {
    readonly array: DeviceArray;
    readonly start: number;
    readonly stride: number;
    readonly records: number;
  };
  /**
   * WebGPU has no loop over dispatches, so this many rounds are queued, and those after the flag must change nothing.
   * The owner may change it between two runs. A workgroup and the CPU test the flag themselves, and ignore it.
   */
  budget: number;
  /** The most rounds where the flag is tested. */
  readonly limit: number;
}

export type Step<Task = unknown> =
  | Command<Task>
  | { readonly kind: "loop"; readonly loop: Loop; readonly body: readonly Step<Task>[] }
  | { readonly kind: "phases"; readonly parts: number; readonly body: readonly Step<Task>[] };

/** How a backend runs several steps as the phases of one dispatch. */
export interface Fuser<Task> {
  fits(steps: readonly Step<Task>[], parts: number): boolean;
  fuse(steps: readonly Step<Task>[], parts: number): Command<Task>;
}

export interface WorkPlan {
  /** Queues the plan, or adds it to the one that is being recorded. */
  readonly run: Launch;
  /** Compiles its pipelines side by side, without blocking. */
  compile(): Promise<void>;
  /** A line for each call that reaches the device. */
  toString(): string;
}

function flattened<Task>(steps: readonly Step<Task>[]): Step<Task>[] {
  return steps.flatMap((step) => {
    if (step.kind === "phases") return flattened(step.body);
    return step.kind === "loop" ? { ...step, body: flattened(step.body) } : step;
  });
}

export function commandsOf<Task>(steps: readonly Step<Task>[]): Command<Task>[] {
  return steps.flatMap((step) => ("body" in step ? commandsOf(step.body) : step));
}

function describe(steps: readonly Step[], indent = ""): string[] {
  return steps.flatMap((step) => {
    if (!("body" in step)) return `${indent}${step.kind} ${step.label}`;
    const head = step.kind === "loop" ? `loop, ${step.loop.budget} rounds queued` : "phases";
    return [indent + head, ...describe(step.body, `${indent}  `)];
  });
}

function hasEnded({ flags: { array, start, stride, records } }: Loop): boolean {
  for (let record = 0; record < records; record++) if (!array.host?.[start + record * stride]) return false;
  return true;
}

function execute(steps: readonly Step[]): void {
  for (const step of steps) {
    if (!("body" in step)) step.execute();
    else if (step.kind === "phases") execute(step.body);
    else {
      const { loop, body } = step;
      const rounds = loop.flags.array.host ? loop.limit : loop.budget;
      for (let round = 0; round < rounds && !hasEnded(loop); round++) execute(body);
    }
  }
}

/** A backend's way from launches to the device. Writes and reads are never recorded. */
export class Recorder<Task = unknown> {
  private recording?: Step<Task>[];

  constructor(private readonly fuser?: Fuser<Task>) {}

  emit(command: Command<Task>): void {
    if (this.recording) this.recording.push(command);
    else command.execute();
  }

  record(queue: Launch): WorkPlan {
    return this.plan(this.capture(queue, []));
  }

  loop(loop: Loop, queue: Launch): WorkPlan {
    return this.plan([{ kind: "loop", loop, body: this.capture(queue, []) }]);
  }

  /**
   * Neighbouring dispatches and loops that are small become the phases of one dispatch, with barriers between them.
   * With `parts`, each dispatch's invocations fall into that many equal stretches that share no data, a workgroup each.
   */
  fused(queue: Launch, parts = 1): WorkPlan {
    return this.plan([{ kind: "phases", parts, body: flattened(this.capture(queue, [])) }]);
  }

  get isRecording(): boolean {
    return this.recording !== undefined;
  }

  /** Queues at once what is no part of the plan that is being recorded. */
  aside(queue: Launch): void {
    this.capture(queue);
  }

  private capture(queue: Launch, steps?: Step<Task>[]): Step<Task>[] {
    const outer = this.recording;
    this.recording = steps;
    try {
      queue();
    } finally {
      this.recording = outer;
    }
    return steps ?? [];
  }

  private plan(steps: readonly Step<Task>[]): WorkPlan {
    let lowered: Step<Task>[] | undefined;
    const ready = (): Step<Task>[] => {
      lowered ??= this.lower(steps);
      return lowered;
    };
    return {
      run: () => (this.recording ? void this.recording.push(...steps) : execute(ready())),
      compile: async () => void (await Promise.all(commandsOf(ready()).map((command) => command.compile?.()))),
      toString: () => describe(ready()).join("\n"),
    };
  }

  /** Within phases, which `parts` marks, each longest run of steps that fits is fused. */
  private lower(steps: readonly Step<Task>[], parts?: number): Step<Task>[] {
    const { fuser } = this;
    const lowered: Step<Task>[] = [];
    for (let first = 0, end = 0; first < steps.length; first = end) {
      const step = steps[first];
      while (parts && end < steps.length && fuser?.fits(steps.slice(first, end + 1), parts)) end++;
      if (parts && fuser && end > first + (step.kind === "loop" ? 0 : 1)) {
        lowered.push(fuser.fuse(steps.slice(first, end), parts));
        continue;
      }
      end = first + 1;
      if (step.kind === "phases") lowered.push(...this.lower(step.body, step.parts));
      else lowered.push(step.kind === "loop" ? { ...step, body: this.lower(step.body, parts) } : step);
    }
    return lowered;
  }
}

export function inOrder(...launches: Launch[]): Launch {
  return () => {
    for (const launch of launches) launch();
  };
}
