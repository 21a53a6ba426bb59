import { spawn } from "node:child_process";
import { join, resolve } from "node:path";
import { InputError, RunError } from "../../errors";
import { sha256, writeAtomically } from "../../node/files";
import type { CaseIdentity } from "../../node/identity";
import { readInput } from "../../node/load";
import { checkFormats } from "../../node/output";
import { parseCase } from "../../run/case";
import { outputFolder } from "../flags";
import type { RunFlags } from "../run";
import { say, stopSignal, tabulate } from "../terminal";
import { type Entry, plottedColumn, sweepPicture, sweepTable } from "./gather";
import { findShare } from "./launcher";
import { readOutcome } from "./outcome";
import { forgetFailure, protectFromGathering, recordFailure } from "./own-files";
import { type Axis, parseAxis, show, type Variant, variantsOf } from "./variants";

export interface SweepFlags extends RunFlags {
  readonly vary: readonly string[];
  readonly plot?: string;
  readonly jobs: number;
}

const KEPT_MESSAGES = 20_000;

class Sweep {
  readonly share = findShare(process.env);
  readonly axes: readonly Axis[];
  readonly variants: readonly Variant[];
  readonly out: string;
  private readonly fileSums = new Map<string, Promise<string>>();
  /** A result that is done stays done, so it is read once. */
  private readonly done = new Map<Variant, Entry>();

  constructor(
    private readonly casePath: string,
    private readonly text: Uint8Array,
    private readonly flags: SweepFlags,
  ) {
    this.axes = flags.vary.map(parseAxis);
    this.variants = variantsOf(this.axes);
    this.out = outputFolder(casePath, flags, "-sweep");
  }

  async identity({ assignments }: Variant, files: readonly string[]): Promise<CaseIdentity> {
    const document = parseCase(this.text, this.casePath);
    for (const assignment of [...(this.flags.set ?? []), ...assignments]) document.set(assignment);
    const sums: Record<string, string> = {};
    for (const file of files) {
      const sum =
        this.fileSums.get(file) ?? readInput(resolve(this.casePath, "..", file), "mesh").then(sha256, () => "");
      this.fileSums.set(file, sum);
      sums[file] = await sum;
    }
    return { case: document.value, files: sums };
  }

  async entry(variant: Variant): Promise<Entry> {
    const read = async (): Promise<Entry> => ({
      ...variant,
      ...(await readOutcome(
        join(this.out, variant.folder),
        (files) => this.identity(variant, files),
        this.flags.precision,
      )),
    });
    const entry = this.done.get(variant) ?? (await read());
    if (entry.status === "done") this.done.set(variant, entry);
    return entry;
  }

  /** Each variant has a process of its own, so not even a crash of the driver stops the rest. */
  async run(variant: Variant, adapter: string | undefined, signal: AbortSignal): Promise<void> {
    const { flags } = this;
    const folder = join(this.out, variant.folder);
    const options = [
      ...[...(flags.set ?? []), ...variant.assignments].map((assignment) => `--set=${assignment}`),
      `--out=${folder}`,
      `--precision=${flags.precision}`,
      `--format=${flags.format.join(",") || "none"}`,
      `--checkpoint-every=${flags.checkpointEvery}`,
      ...(flags.adapter ? [`--adapter=${flags.adapter}`] : []),
      flags.overwrite ? "--overwrite" : "--resume",
    ];
    forgetFailure(folder);
    const child = spawn(process.execPath, [process.argv[1], "run", "--quiet", ...options, "--", this.casePath], {
      stdio: ["ignore", "ignore", "pipe"],
      env: adapter ? { ...process.env, EDGEFLUX_ADAPTER: adapter } : process.env,
    });
    const stop = (): boolean => child.kill("SIGTERM");
    signal.addEventListener("abort", stop);
    process.on("exit", stop);
    let messages = "";
    child.stderr.setEncoding("utf8").on("data", (text) => {
      messages = (messages + text).slice(-KEPT_MESSAGES);
    });
    const ending = await new Promise<number | string>((end) => {
      child.on("close", (status, killer) => end(status ?? String(killer))).on("error", ({ message }) => end(message));
    });
    signal.removeEventListener("abort", stop);
    process.off("exit", stop);
    const name = variant.assignments.join(" ");
    for (const [warning] of messages.matchAll(/^warning: .*/gm)) say(`${name}: ${warning}`);
    if (ending === 0 && !flags.quiet) say(`${name}: done`);
    if (ending === 0 || signal.aborted) return;
    const error = /^error: (.*)/ms.exec(messages)?.[1].trim() ?? `the process ended with ${ending}`;
    say(`${name}: failed: ${error}`);
    recordFailure(folder, { error, launch: this.share.launch, isBadInput: ending === 2 });
  }

  /** Every process gathers all there is. It repeats if more came meanwhile, so the last table written is whole. */
  async gather(): Promise<Entry[]> {
    const [tablePath, plotPath] = ["sweep.csv", "sweep.png"].map((name) => join(this.out, name));
    protectFromGathering(tablePath, plotPath);
    for (let written = ""; ; ) {
      const entries: Entry[] = [];
      for (const variant of this.variants) entries.push(await this.entry(variant));
      const table = sweepTable(this.axes, entries);
      if (table === written) return entries;
      writeAtomically(tablePath, table);
      const column = plottedColumn(entries, this.flags.plot);
      if (column) writeAtomically(plotPath, sweepPicture(this.axes, entries, column));
      written = table;
    }
  }
}

/** The GPUs to share out among the processes of this machine, unless the user chose one. */
async function gpusToShare({ adapter, precision, jobs }: SweepFlags, processes: number): Promise<string[]> {
  if (adapter || process.env.EDGEFLUX_ADAPTER || precision === "f64" || processes * jobs === 1) return [];
  const reports = await (await import("../../node/adapters")).listAdapters();
  return reports.flatMap((report) => (report.found && report.kind === "hardware" ? [report.choice] : []));
}

function printEntries(axes: readonly Axis[], entries: readonly Entry[], flags: SweepFlags): void {
  const paths = axes.map(({ path }) => path);
  if (flags.json) {
    const rows = entries.map(({ values, status, results, folder, error }) => {
      return {
        ...Object.fromEntries(paths.map((path, axis) => [path, values[axis]])),
        status,
        ...results,
        folder,
        error,
      };
    });
    console.log(JSON.stringify(rows, null, 2));
    return;
  }
  const column = plottedColumn(entries, flags.plot) ?? "";
  const rows = entries.map(({ values, status, results }) => [
    ...values.map(show),
    status,
    results[column]?.toPrecision(6) ?? "",
  ]);
  console.log(tabulate([[...paths, "status", column], ...rows]));
}

export async function sweep(casePath: string, flags: SweepFlags): Promise<void> {
  checkFormats(flags.format);
  const study = new Sweep(casePath, await readInput(casePath, "case"), flags);
  const { share, variants, out } = study;
  // A case that cannot be read, or a path that cannot be set, would fail in every variant.
  await study.identity(variants[0], []);
  const mine = variants.filter((_, index) => index % share.size === share.rank);
  const waiting: Variant[] = [];
  for (const variant of mine)
    if (flags.overwrite || (await study.entry(variant)).status !== "done") waiting.push(variant);
  const who = share.size > 1 ? `Process ${share.rank + 1} of ${share.size} runs` : "Running";
  if (!flags.quiet) say(`${who} ${waiting.length} of ${variants.length} variants.`);

  const gpus = waiting.length > 0 ? await gpusToShare(flags, share.size) : [];
  const signal = stopSignal("Stopping the variants that are running.");
  const work = async (_: unknown, job: number): Promise<void> => {
    const gpu = gpus[(share.localRank * flags.jobs + job) % gpus.length];
    while (waiting.length > 0 && !signal.aborted) await study.run(waiting.shift() as Variant, gpu, signal);
  };
  await Promise.all(Array.from({ length: flags.jobs }, work));

  const entries = await study.gather();
  if (signal.aborted) throw new RunError("The sweep was stopped. Run the same command to go on.");
  const failed = entries.filter(({ status }) => status === "failed");
  const isSettled = ({ status, launch }: Entry): boolean =>
    status === "done" || (status === "failed" && launch !== undefined && launch === share.launch);
  const isLast = share.size === 1 || (entries.every(isSettled) && !flags.overwrite);
  if (isLast) printEntries(study.axes, entries, flags);
  if (isLast && !flags.quiet) say(`The table and the plot are ${join(out, "sweep.csv")} and .png`);
  // mpirun ends every rank when one fails, so only a rank that knows the others are through may do so.
  const counted = isLast
    ? failed
    : failed.filter(({ folder }) => !share.failsTogether && mine.some((own) => own.folder === folder));
  if (counted.length === 0) return;
  const Failure =
    counted.length === entries.length && counted.every(({ isBadInput }) => isBadInput) ? InputError : RunError;
  throw new Failure(
    `${counted.length} of ${entries.length} variants failed. The causes are in ${join(out, "sweep.csv")}`,
  );
}
