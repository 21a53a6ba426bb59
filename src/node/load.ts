import { createReadStream } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { InputError } from "../errors";
import { checkFileSize, MAX_CASE_BYTES, MAX_TABLE_BYTES } from "../input/limits";
import { type Case, type ParsedCase, parseCase } from "../run/case";
import { errorCode } from "./files";

/** A case that was read from a file. */
export interface LoadedCase extends Omit<ParsedCase, "set"> {
  /** The folder that the paths in the case are relative to. */
  readonly directory: string;
  /** @internal The case file. */
  readonly file?: string;
}

/** The most that Node reads at once. */
const MAX_MESH_BYTES = 2 ** 31 - 2 ** 20;

const LIMITS = { case: MAX_CASE_BYTES, table: MAX_TABLE_BYTES, mesh: MAX_MESH_BYTES };

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file",
  ENOTDIR: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

/** A pipe has no size, and may have no end. */
async function readStream(path: string, limit: number): Promise<Uint8Array> {
  return Buffer.concat(await createReadStream(path, { end: limit }).toArray());
}

/** Reads a file of the user's. One that is too large is refused unread. */
export async function readInput(path: string, kind: keyof typeof LIMITS): Promise<Uint8Array> {
  try {
    const status = await stat(path);
    checkFileSize(status.size, LIMITS[kind], `Check that it is the right ${kind} file.`, { file: path });
    if (status.isFile() || status.isDirectory()) return await readFile(path);
    if (kind === "case") return await readStream(path, LIMITS.case);
    throw new InputError(`cannot read ${path}: it is not a regular file.`);
  } catch (error) {
    const code = errorCode(error);
    if (!code) throw error;
    const cure = kind === "case" ? "" : " Paths are relative to the case file.";
    throw new InputError(`cannot read ${path}: ${CAUSES[code] ?? (error as Error).message}.${cure}`);
  }
}

/** Reads a case in YAML or JSON. Each assignment is `PATH=VALUE`, as for `--set`. */
export async function loadCase(path: string, assignments: readonly string[] = []): Promise<LoadedCase> {
  const document = parseCase(await readInput(path, "case"), path);
  for (const assignment of assignments) document.set(assignment);
  return { value: document.value, directory: dirname(path), file: path, locate: document.locate };
}

/** A case object as if it were a file in the working folder. */
export function asLoaded(source: Case | LoadedCase): LoadedCase {
  const isLoaded = typeof (source as Partial<LoadedCase> | undefined)?.locate === "function";
  return isLoaded ? (source as LoadedCase) : { value: source as Case, directory: ".", locate: (error) => error };
}

/** Gives a place in the case file to each input error of `action`. */
export async function locating<Result>(source: LoadedCase, action: () => Promise<Result>): Promise<Result> {
  try {
    return await action();
  } catch (error) {
    throw error instanceof InputError ? source.locate(error) : error;
  }
}
