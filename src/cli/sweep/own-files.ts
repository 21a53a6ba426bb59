// The processes of a sweep share no lock, and so no ledger. Its three kinds of file are known by their contents.
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { keepCopy, readJson, writeJson, writing } from "../../node/files";
import { warningPrinter } from "../terminal";
import { FAILURE_FILE } from "./outcome";

const TABLE_HEADER = /^[^\n]*,status,([^\n]*,)?folder,error\n/;

function keep(path: string): void {
  keepCopy(path, "is not as a sweep wrote it", warningPrinter());
}

/** Copies the files of the user's that the table and the plot would replace. */
export function protectFromGathering(table: string, plot: string): void {
  // Another process writes the table before the plot, so they are looked at in the other order.
  const present = [plot, table].filter((path) => existsSync(path));
  if (present.includes(table) && TABLE_HEADER.test(writing(table, () => readFileSync(table, "utf8")))) return;
  for (const path of present) keep(path);
}

function isFailure(path: string): boolean {
  return "isBadInput" in Object(readJson(path));
}

export function forgetFailure(folder: string): void {
  const path = join(folder, FAILURE_FILE);
  if (isFailure(path)) writing(path, () => rmSync(path, { force: true }));
}

export function recordFailure(folder: string, failure: { error: string; launch?: string; isBadInput: boolean }): void {
  const path = join(folder, FAILURE_FILE);
  if (existsSync(path) && !isFailure(path)) keep(path);
  writeJson(path, failure);
}
