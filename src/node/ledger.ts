// The list of the files that runs wrote into a folder. docs/outputs.md describes the format.
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../errors";
import { readText } from "../input/text";
import { writeAtomically, writing } from "./files";

/**
 * `new` is of the present run. `old` is of an earlier one, and goes when the present one is finished. `found` lay in
 * a folder from before there were ledgers and may be anyone's, so it can be replaced but is never removed.
 */
export type Standing = "new" | "old" | "found";

export const LEDGER = "edgeflux-files.txt";
const FIRST_LINE = "edgeflux files 1";
/** No entry leads out of the folder. */
const ENTRY = /^(new|old|found) ((?:snapshots\/)?[^/\\.][^/\\]*)$/;

/** Undefined if the folder has none. */
export function readLedger(folder: string): Map<string, Standing> | undefined {
  const file = join(folder, LEDGER);
  if (!existsSync(file)) return undefined;
  const bytes = writing(file, () => readFileSync(file));
  const [first, ...lines] = readText(bytes, file).split("\n");
  if (first !== FIRST_LINE) {
    throw new InputError(`this does not start with "${FIRST_LINE}". Update edgeflux, or move it away.`, { file });
  }
  // What follows the last line end was cut short, and could name another file.
  const entries = lines.slice(0, -1).map((line) => ENTRY.exec(line));
  return new Map(entries.flatMap((entry) => (entry ? [[entry[2], entry[1] as Standing]] : [])));
}

export function writeLedger(folder: string, files: ReadonlyMap<string, Standing>): void {
  const lines = [...files].map(([name, standing]) => `${standing} ${name}\n`).sort();
  writeAtomically(join(folder, LEDGER), `${FIRST_LINE}\n${lines.join("")}`, true);
}

/** Of two entries for a name, the later holds. */
export function appendToLedger(folder: string, name: string, standing: Standing): void {
  const file = join(folder, LEDGER);
  writing(file, () => appendFileSync(file, `${standing} ${name}\n`));
}
