import type { Backend, DeviceArray, Launch, Program } from "../../backend/backend";
import { inOrder } from "../../backend/plan";
import { EARLIER, LATER } from "./levels";

/** Pairs of sweeps. Their number doubles from one readback to the next. */
const MOST_PAIRS = 512;
/** A growth that no sweep reaches. */
const UNTESTED = 1e30;

/** Runs the sweeps of column-scaling.wgsl, which fill the first half of `column_scales`. Near a solution all are about 1. */
export class ColumnScaling {
  /** 1 if the last pair of sweeps raised a scale markedly. */
  readonly growing: DeviceArray;
  /** Sets all scales to 1. */
  readonly reset: Launch;
  private readonly pairs = new Map<number, Launch>();

  constructor(
    private readonly backend: Backend,
    private readonly program: Program,
    private readonly bindings: Readonly<Record<string, DeviceArray | number> & { column_scales: DeviceArray }>,
    private readonly threads: number,
  ) {
    this.growing = backend.array("i32", 1);
    this.reset = program.bind("reset_scales", { ...bindings, growing: this.growing }, bindings.column_scales.length);
  }

  /** Queues one pair of sweeps from 1, which is enough if `growing` stays 0. */
  start(): void {
    this.reset();
    this.testedPair(1);
  }

  /** Sweeps from 1 until the scales stop growing, and tells whether they did. */
  async converge(): Promise<boolean> {
    this.reset();
    for (let pairs = 2, done = 0; pairs <= MOST_PAIRS; pairs *= 2) {
      while (++done < pairs) this.sweepTwice(UNTESTED);
      this.backend.clear(this.growing);
      this.testedPair(pairs);
      if ((await this.backend.read(this.growing))[0][0] === 0) return true;
    }
    return false;
  }

  /** If the last of n pairs raises no scale by more than 1 + 2 / n, then n more would gain less than a factor e². */
  private testedPair(pairs: number): void {
    this.sweepTwice(1 + Math.min(0.15, 2 / pairs));
  }

  private sweepTwice(growth: number): void {
    const { program, bindings, growing, threads } = this;
    const half = bindings.column_scales.length / 2;
    const sweep = (present: number, updated: number, limit: number): Launch =>
      program.bind(
        "sweep_scales",
        { ...bindings, growing, present, next: half - present, updated, growth: limit },
        threads,
      );
    const launch = this.pairs.get(growth) ?? inOrder(sweep(0, EARLIER, UNTESTED), sweep(half, LATER, growth));
    this.pairs.set(growth, launch);
    launch();
  }
}
