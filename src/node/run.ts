import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { DeviceLostError, InputError, RunError } from "../errors";
import type { Case } from "../run/case";
import { hasSidesApart, restoreCheckpoint, takeCheckpoint } from "../run/checkpoint";
import type { Observer, Simulation, Summary } from "../run/simulation";
import { warningLog } from "../run/warnings";
import { readCheckpoint, type SavedRun, writeCheckpoint } from "./checkpoint-file";
import { moment } from "./figures";
import { readJson, sha256, writeJson } from "./files";
import { CHECKPOINT, RECORD, ResultFolder, refuseResults, SUMMARY } from "./folder";
import { type CaseIdentity, caseDifference } from "./identity";
import { asLoaded, type LoadedCase, locating } from "./load";
import { lockFolder } from "./lock";
import { checkFormats, type OutputOptions, OutputWriter } from "./output";
import { createSimulation, fileReader, inputsOf, type NodeOptions } from "./simulation";

/** The options of `edgeflux run`. */
export interface RunOptions extends NodeOptions, OutputOptions {
  /** The folder for the results and the checkpoint. */
  readonly out: string;
  /** Goes on from the checkpoint in `out`, or starts from the beginning if there is none yet. */
  readonly resume?: boolean;
  /** Seconds between checkpoints, 300 by default. One is also written at the end. */
  readonly checkpointEvery?: number;
  /** Stops the run after the present batch of steps, with a checkpoint and a RunError. */
  readonly signal?: AbortSignal;
  /** After a lost device they hear again of all that followed the last checkpoint. */
  readonly observers?: readonly Observer[];
  /** @internal Called before the first step, and again after a lost device. */
  readonly onStart?: (simulation: Simulation, resumed: boolean) => void;
}

/** How often a device may be lost without a new checkpoint between. */
const MOST_LOSSES = 3;

class Run {
  private readonly checkpointPath: string;
  private readonly recordPath: string;
  private readonly warn: (message: string) => void;
  private readonly warnings: readonly string[];
  private unlock?: () => void;
  private resumes: boolean;
  private losses = 0;

  constructor(
    private readonly source: LoadedCase,
    private readonly options: RunOptions,
  ) {
    this.checkpointPath = join(options.out, CHECKPOINT);
    this.recordPath = join(options.out, RECORD);
    ({ warn: this.warn, warnings: this.warnings } = warningLog(options.onWarning ?? console.warn));
    this.resumes = options.resume ?? false;
  }

  async complete(): Promise<Summary> {
    try {
      for (;;) {
        try {
          return await this.attempt();
        } catch (error) {
          const canReopen = typeof this.options.device !== "object";
          if (!(error instanceof DeviceLostError) || !canReopen || ++this.losses > MOST_LOSSES) throw error;
          this.warn(`${error.message} Opening a new device.`);
          // All who watch the old device hear of its loss first.
          await setImmediate();
        }
      }
    } finally {
      this.unlock?.();
    }
  }

  /** Nothing in the folder changes until the case has proved sound. */
  private async attempt(): Promise<Summary> {
    const { source, options } = this;
    this.protectResults();
    let saved = this.resumes ? readCheckpoint(this.checkpointPath) : undefined;
    const files: Record<string, string> = {};
    const identity = { case: source.value, files };
    const readFile = async (path: string): Promise<Uint8Array> => {
      const bytes = await (options.readFile ?? fileReader(source))(path);
      files[path] = sha256(bytes);
      return bytes;
    };
    const settings = { ...options, readFile, onWarning: this.warn, precision: this.precisionFor(saved) };
    let simulation = await createSimulation(source, settings);
    if (saved && hasSidesApart(simulation, saved.state)) {
      simulation.dispose();
      const keepsSidesApart = "the run in the checkpoint has them apart. Start anew with --overwrite to join them";
      simulation = await createSimulation(source, { ...settings, keepsSidesApart });
    }
    try {
      this.unlock ??= lockFolder(options.out);
      const folder = new ResultFolder(options.out, this.warn);
      folder.protect(inputsOf(simulation));
      const writer = await this.prepare(simulation, identity, folder, saved);
      options.onStart?.(simulation, saved !== undefined);
      // It is as large as the state, and must not be held for the whole run.
      saved = undefined;
      return await this.drive(simulation, identity, folder, writer);
    } finally {
      simulation.dispose();
    }
  }

  private protectResults(): void {
    const { out, overwrite } = this.options;
    if (this.resumes || overwrite) return;
    refuseResults(out, "Go on with --resume, replace them with --overwrite, or choose another folder with --out.");
  }

  private precisionFor(saved: SavedRun | undefined): RunOptions["precision"] {
    const { precision = "auto" } = this.options;
    const then = saved?.state.precision;
    if (!then || precision === "auto" || precision === then) return then ?? precision;
    const reason = `this checkpoint is in ${then}, not ${precision}. Resume without --precision.`;
    throw new InputError(reason, { file: this.checkpointPath });
  }

  private async prepare(
    simulation: Simulation,
    identity: CaseIdentity,
    folder: ResultFolder,
    saved?: SavedRun,
  ): Promise<OutputWriter> {
    const { out, formats } = this.options;
    const writer = new OutputWriter(folder, checkFormats(formats), saved?.output);
    const earlier = saved?.identity ?? (this.resumes ? readJson<CaseIdentity>(this.recordPath) : undefined);
    const difference = earlier?.files && caseDifference(earlier, identity, true);
    const cure = "Choose another folder with --out, or start anew with --overwrite.";
    if (difference) throw new InputError(`${out} holds a run of a different case: ${difference}. ${cure}`);
    if (saved) {
      await this.restore(simulation, saved);
      await writer.rewind();
    } else {
      // Without a checkpoint, only an unfinished run of this case may be replaced.
      if (this.resumes && (!earlier?.files || readJson(join(out, SUMMARY)))) {
        refuseResults(out, `There is no checkpoint among them. ${cure}`);
      }
      this.protectResults();
      writer.begin(simulation);
    }
    writeJson(folder.claim(RECORD), identity);
    this.resumes = true;
    return writer;
  }

  private async restore(simulation: Simulation, { state }: SavedRun): Promise<void> {
    const { end = Infinity, backend } = simulation;
    if (state.clock.t > end) {
      throw new InputError(`the checkpoint is already at t = ${state.clock.t}. Give a later end.`, {
        path: ["time", "end"],
      });
    }
    const isExact = await restoreCheckpoint(simulation, state).catch((error) => {
      throw error instanceof InputError ? new InputError(error.reason, { file: this.checkpointPath }) : error;
    });
    if (isExact && state.adapter === backend.adapter) return;
    const cause = state.adapter === backend.adapter ? "by another version" : `on ${state.adapter}`;
    this.warn(`The checkpoint was written ${cause}, so the result may differ slightly from that of an unbroken run.`);
  }

  private async drive(
    simulation: Simulation,
    identity: CaseIdentity,
    folder: ResultFolder,
    writer: OutputWriter,
  ): Promise<Summary> {
    const { checkpointEvery = 300, signal, observers = [], profile } = this.options;
    let savedAt = performance.now();
    const save = async (): Promise<void> => {
      const state = await takeCheckpoint(simulation);
      writeCheckpoint(folder.claim(CHECKPOINT), { identity, state, output: writer.sync() });
      savedAt = performance.now();
      this.losses = 0;
    };
    try {
      while (!simulation.finished && !signal?.aborted) {
        await simulation.advance(undefined, writer, ...observers);
        // The CPU backend never waits, so signals would go unheard.
        await setImmediate();
        if (!simulation.finished && performance.now() - savedAt >= 1000 * checkpointEvery) await save();
      }
    } catch (error) {
      // The cause of the failure matters more than a failure to save what is left.
      if (!(error instanceof DeviceLostError)) await writer.salvage(simulation).catch(() => {});
      throw error;
    }
    const summary = {
      ...simulation.summary(),
      // The folder may add to these until the summary is written.
      warnings: this.warnings,
      last: writer.lastRow,
      ...(profile && { profile: await simulation.profile() }),
    };
    await save();
    if (!simulation.finished) {
      await writer.writePlots(simulation);
      throw new RunError(`Stopped at ${moment(simulation)}, with a checkpoint. Go on with --resume.`);
    }
    await writer.finish(simulation, summary);
    return summary;
  }
}

/** Runs a case into a folder as `edgeflux run` does: with all outputs, with checkpoints, and through a lost device. */
export async function runCase(input: Case | LoadedCase, options: RunOptions): Promise<Summary> {
  checkFormats(options.formats);
  if (options.resume && options.overwrite) throw new InputError("--resume and --overwrite exclude each other.");
  const source = asLoaded(input);
  return locating(source, () => new Run(source, options).complete());
}
