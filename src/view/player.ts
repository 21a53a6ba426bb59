import type { Observer, Simulation } from "../run/simulation";
import { Pace } from "./pace";
import type { View } from "./view";

export interface PlayerOptions {
  /** Hears of the rows and snapshots. */
  readonly observer?: Observer;
  /** After each picture. It may call the simulation. */
  readonly onFrame?: () => void | Promise<void>;
  /** The run failed and is paused. Without this the error is reported to the page. */
  readonly onError?: (error: unknown) => void;
}

const MOST_UNDRAWN_MS = 200;
/** The points of a ramp that fill the duration. */
const RAMP_POINTS = 50;

/** Runs a simulation in step with the screen, and keeps all calls to it in single file. */
export class Player {
  /** The least number of seconds that the run to its end takes. 0 runs at full speed. */
  duration = 10;
  private readonly pace = new Pace();
  private queue: Promise<unknown> = Promise.resolve();
  private run?: object;
  private dt = 0;
  private drawMs = 0;
  private lastPointAt = 0;

  /** Without a view it only steps. */
  constructor(
    readonly simulation: Simulation,
    private readonly view: Pick<View, "update"> | undefined,
    private readonly options: PlayerOptions = {},
  ) {}

  get playing(): boolean {
    return this.run !== undefined;
  }

  /** Runs to the end and pauses there. From the end, a transient goes on until it is paused. */
  play(): void {
    if (this.run) return;
    this.run = {};
    this.loop(this.run).catch((error) => {
      this.pause();
      (this.options.onError ?? reportError)(error);
    });
  }

  pause(): void {
    this.run = undefined;
  }

  /** Takes one time step, or finds the next steady state. */
  step(): Promise<void> {
    return this.change(async () => {
      const { simulation } = this;
      const before = simulation.steps;
      await this.advance(1);
      // The first call only reports the initial state.
      if (simulation.kind === "transient" && simulation.steps === before) await this.advance(1);
    });
  }

  /** Gives `task` the simulation between two frames. */
  use<Result>(task: (simulation: Simulation) => Result | Promise<Result>): Promise<Result> {
    const result = this.queue.then(() => task(this.simulation));
    this.queue = result.catch(() => {});
    return result;
  }

  /** Like `use`, and draws the outcome. */
  change(task: (simulation: Simulation) => unknown = () => {}): Promise<void> {
    return this.use(async (simulation) => {
      await task(simulation);
      await this.view?.update();
      await this.options.onFrame?.();
    });
  }

  private advance(steps: number): Promise<void> {
    const clock: Observer = {
      onSeries: ({ dt }) => {
        this.dt = dt;
      },
    };
    return this.simulation.advance(steps, clock, this.options.observer ?? {});
  }

  private async loop(run: object): Promise<void> {
    let last = performance.now();
    while (this.run === run) {
      await new Promise(requestAnimationFrame);
      const now = performance.now();
      let steps = this.dueSteps((now - last) / 1000);
      last = now;
      // Where drawing is slow, several batches share one picture. The user's actions get their turn between them.
      const drawAt = now + Math.min(MOST_UNDRAWN_MS, 2 * this.drawMs);
      while (steps > 0) steps = await this.use(() => (this.run === run ? this.batch(steps, drawAt) : 0));
    }
  }

  private get rate(): number {
    return (this.simulation.end ?? 1) / this.duration;
  }

  private dueSteps(seconds: number): number {
    if (this.simulation.kind === "transient") return this.pace.steps(seconds, this.rate, this.dt);
    return Number(performance.now() - this.lastPointAt >= (1000 * this.duration) / RAMP_POINTS);
  }

  /** Returns the steps of the next batch, or 0 once it has drawn. */
  private async batch(steps: number, drawAt: number): Promise<number> {
    const { simulation } = this;
    const { t, finished, steps: before } = simulation;
    const transient = simulation.kind === "transient";
    const start = performance.now();
    this.lastPointAt = start;
    await this.advance(steps);
    const stepped = performance.now();
    const taken = simulation.steps - before;
    if (taken > 0) this.pace.record(taken, simulation.t - t, this.rate, stepped - start, this.drawMs);
    if (simulation.finished && !(finished && transient)) this.pause();
    const more = this.playing && transient && stepped < drawAt ? this.dueSteps(0) : 0;
    if (more > 0) return more;
    await this.view?.update();
    this.drawMs = performance.now() - stepped;
    await this.options.onFrame?.();
    return 0;
  }
}
