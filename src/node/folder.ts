import { copyFileSync, existsSync, readdirSync, realpathSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../errors";
import { type Contents, keepCopy, readJson, writeAtomically, writing } from "./files";
import { appendToLedger, LEDGER, readLedger, type Standing, writeLedger } from "./ledger";

export const SNAPSHOTS = "snapshots";
export const SUMMARY = "summary.json";
export const CHECKPOINT = "checkpoint.bin";
export const RECORD = "run.json";

/** The names that are the same for every case. */
const FIXED_NAME =
  /^((summary|run)\.json|checkpoint\.bin|(series|curve)\.csv|fields\.pvd|(final|last-good|phase-space)\.(csv|vtu|png))$/;
/** The names that follow from a case's fields, columns and charts. */
const FREE_NAME = /^((final|last-good|series|curve|chart)-.+\.png|chart-.+\.csv|snapshots\/.+-\d{4,}\.(vtu|png))$/;
const PARTIAL = /^(.+)\.[0-9a-f]{8}\.partial$/;

function namesIn(folder: string): string[] {
  const list = (path: string): string[] => (existsSync(path) ? writing(path, () => readdirSync(path)) : []);
  return [...list(folder), ...list(join(folder, SNAPSHOTS)).map((name) => `${SNAPSHOTS}/${name}`)];
}

function realPath(path: string): string | undefined {
  return existsSync(path) ? realpathSync.native(path) : undefined;
}

/** What a run without a ledger may have written, if the folder shows that there was one. */
function unlistedResults(folder: string): Map<string, Standing> {
  const has = (name: string, key: string): boolean => key in Object(readJson(join(folder, name)));
  const heldRun = existsSync(join(folder, CHECKPOINT)) || has(RECORD, "case") || has(SUMMARY, "wallSeconds");
  const names = heldRun ? namesIn(folder).filter((name) => FIXED_NAME.test(name) || FREE_NAME.test(name)) : [];
  return new Map(names.map((name) => [name, "found"]));
}

export function refuseResults(folder: string, cure: string): void {
  const listed = readLedger(folder);
  const first = namesIn(folder).find((name) => FIXED_NAME.test(name) || (listed?.get(name) ?? "found") !== "found");
  if (first) throw new InputError(`${folder} already holds results, such as ${first}. ${cure}`);
}

/** The folder of a run. It removes only what a run wrote, and loses neither an input nor a file of the user's. */
export class ResultFolder {
  private readonly files: Map<string, Standing>;
  private readonly inputs = new Set<string | undefined>();

  constructor(
    readonly path: string,
    private readonly warn: (message: string) => void,
  ) {
    this.files = readLedger(path) ?? unlistedResults(path);
  }

  pathOf(name: string): string {
    return join(this.path, name);
  }

  /** Whether the present run wrote the file, and it is still there. */
  holds(name: string): boolean {
    return this.files.get(name) === "new" && existsSync(this.pathOf(name));
  }

  protect(inputs: readonly string[]): void {
    for (const input of inputs) this.inputs.add(realPath(input));
    this.inputs.delete(undefined);
  }

  /** Starts a run from the beginning. `tables` are the files for its rows, if they are known yet. */
  begin(...tables: string[]): void {
    const inTheWay = [SUMMARY, CHECKPOINT, RECORD, ...tables];
    const input = inTheWay.find((name) => this.isInput(name));
    if (input) {
      const cure = "Rename it, or choose another folder with --out.";
      throw new InputError(`the run reads this file, and must also write one of its name. ${cure}`, {
        file: this.pathOf(input),
      });
    }
    const wasFinished = this.files.has(SUMMARY) && existsSync(this.pathOf(SUMMARY));
    this.age(() => false);
    // The summary goes first, since it is the sign of a finished run.
    for (const name of inTheWay) this.clear(name, wasFinished);
  }

  /** Goes on from a checkpoint. `certain` names files that are known to be the run's, even without a ledger. */
  resume(certain: readonly string[], isFromBefore: (name: string) => boolean): void {
    const names = new Set([CHECKPOINT, RECORD, ...certain]);
    for (const name of names) if (this.files.get(name) === "found") this.files.set(name, "new");
    this.age((name) => names.has(name) || isFromBefore(name));
    this.clear(SUMMARY, true);
  }

  /** Enters a file before it is written, so that a kill leaves none unlisted. The result is its path. */
  claim(name: string): string {
    const path = this.pathOf(name);
    const isInput = this.isInput(name);
    if (isInput) this.keep(name, "is an input of this run");
    else if (!this.files.has(name) && existsSync(path)) this.keep(name, "was not written by edgeflux");
    if (isInput) this.inputs.delete(realPath(path));
    if (this.files.get(name) !== "new") this.enter(name, "new");
    return path;
  }

  write(name: string, contents: Contents): void {
    writeAtomically(this.claim(name), contents);
  }

  /** Copies a file that is about to be replaced. `why` follows its name in the warning. */
  keep(name: string, why: string): void {
    keepCopy(this.pathOf(name), why, this.warn);
  }

  /** Once all new results are whole: removes the earlier ones that they did not replace. */
  removeOld(): void {
    for (const name of this.oldNames().filter((name) => !this.isInput(name))) {
      this.remove(name);
      this.files.delete(name);
    }
  }

  /** Leaves one entry for each file. */
  tidy(): void {
    writeLedger(this.path, this.files);
  }

  /** After a failure, earlier results lie among the new ones and could be taken for them. */
  warnOfOld(): void {
    const final = this.oldNames().find((name) => name.startsWith("final"));
    if (!final) return;
    this.warn(`${this.pathOf(final)} is of an earlier run, as is every file marked "old" in ${LEDGER}.`);
  }

  private oldNames(): string[] {
    return [...this.files.keys()].filter((name) => this.files.get(name) === "old");
  }

  private isInput(name: string): boolean {
    return this.inputs.has(realPath(this.pathOf(name)));
  }

  private enter(name: string, standing: Standing): void {
    appendToLedger(this.path, name, standing);
    this.files.set(name, standing);
  }

  private remove(name: string): void {
    const path = this.pathOf(name);
    writing(path, () => rmSync(path, { force: true }));
  }

  /** Marks results as old, forgets those that are gone, and removes what a kill left half written. */
  private age(staysNew: (name: string) => boolean): void {
    const present = new Set(namesIn(this.path));
    for (const name of present) {
      const whole = PARTIAL.exec(name)?.[1];
      if (whole && (whole === LEDGER || this.files.has(whole))) this.remove(name);
    }
    for (const [name, standing] of this.files) {
      if (!existsSync(this.pathOf(name))) this.files.delete(name);
      else if (standing === "new" && !staysNew(name)) this.files.set(name, "old");
    }
    this.tidy();
  }

  /** Frees a name that the run needs from its start. With `save`, the file lives on until the run is finished. */
  private clear(name: string, save: boolean): void {
    const path = this.pathOf(name);
    if (!existsSync(path)) return;
    if (!this.files.has(name)) this.claim(name);
    else if (save) {
      const previous = this.claim(`previous-${name}`);
      this.enter(`previous-${name}`, "old");
      writing(previous, () => (name === RECORD ? copyFileSync : renameSync)(path, previous));
    }
    // The record is replaced in one step, so that a kill never leaves results without their case.
    if (name !== RECORD) this.remove(name);
    this.enter(name, "old");
  }
}
