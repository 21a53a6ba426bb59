import type { KernelProfile } from "../backend/backend";
import { moment } from "../node/figures";
import { loadCase } from "../node/load";
import type { Format } from "../node/output";
import { runCase } from "../node/run";
import type { Simulation } from "../run/simulation";
import { type CaseFlags, outputFolder } from "./flags";
import { describeRun, ProgressBar } from "./progress";
import { say, stopSignal, tabulate, warningPrinter } from "./terminal";

export interface RunFlags extends CaseFlags {
  readonly format: readonly Format[];
  readonly resume?: boolean;
  readonly checkpointEvery: number;
  readonly profile?: boolean;
}

function profileTable(profile: readonly KernelProfile[]): string {
  const total = profile.reduce((sum, { seconds }) => sum + seconds, 0);
  const rows = profile.map(({ kernel, dispatches, seconds }) => [
    kernel,
    String(dispatches),
    seconds.toFixed(4),
    ((1e6 * seconds) / dispatches).toFixed(1),
    `${((100 * seconds) / total).toFixed(1)}%`,
  ]);
  return tabulate([["kernel", "dispatches", "seconds", "µs each", "share"], ...rows]);
}

export async function run(casePath: string, flags: RunFlags): Promise<void> {
  const source = await loadCase(casePath, flags.set);
  const out = outputFolder(casePath, flags);
  const inform = flags.quiet ? (): void => {} : say;
  const bar = flags.quiet ? undefined : new ProgressBar();
  const stopper = new AbortController();
  let listens = false;
  const onStart = (simulation: Simulation, resumed: boolean): void => {
    // Until now there was nothing to save, so a signal ended the process at once.
    if (!listens) stopSignal("Stopping after this batch of steps.").addEventListener("abort", () => stopper.abort());
    listens = true;
    inform(describeRun(source.value.model, simulation));
    if (resumed) inform(`Going on from the checkpoint at ${moment(simulation)}.`);
    else if (flags.resume) inform(`There is no checkpoint in ${out} yet, so the run starts from the beginning.`);
    bar?.start(simulation);
  };
  const { precision, adapter, format: formats, resume, overwrite, checkpointEvery, profile } = flags;
  const summary = await runCase(source, {
    ...{ out, precision, adapter, formats, resume, overwrite, checkpointEvery, profile, onStart },
    signal: stopper.signal,
    observers: bar ? [bar] : [],
    onWarning: warningPrinter(),
  }).finally(() => bar?.stop());
  if (summary.profile) say(profileTable(summary.profile));
  inform(`Done in ${process.uptime().toFixed(1)} s. The results are in ${out}`);
  if (flags.json) console.log(JSON.stringify(summary, null, 2));
}
