import { createHash } from "node:crypto";
import {
  closeSync,
  copyFileSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { hostname } from "node:os";
import { dirname, extname } from "node:path";
import { RunError } from "../errors";

const CAUSES: Readonly<Record<string, string>> = {
  ENOSPC: "the disk is full. Free some space",
  EDQUOT: "the disk quota is used up. Free some space",
  EFBIG: "the file is larger than this system allows. Raise the limit",
  EACCES: "permission is denied. Choose another folder or change its permissions",
  EPERM: "permission is denied. Choose another folder or change its permissions",
  EROFS: "the file system is read-only. Choose another folder",
  ENOTDIR: "a file stands where a folder is needed. Choose another folder",
  EEXIST: "a file stands where a folder is needed. Choose another folder",
  EISDIR: "a folder has that name. Move it away",
};

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** Runs an action that writes to `path`, and puts its failure into words. */
export function writing<Result>(path: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    const code = errorCode(error);
    if (!code) throw error;
    throw new RunError(`cannot write ${path}: ${CAUSES[code] ?? (error as Error).message}.`);
  }
}

export type Contents = string | Uint8Array | Iterable<string | Uint8Array>;

/** The file is afterwards either as it was or whole. `durable` makes that hold through a power cut. */
export function writeAtomically(path: string, contents: Contents, durable: boolean = false): void {
  // The processes of a sweep may write one file at once, from several machines.
  const partial = `${path}.${sha256(`${hostname()} ${process.pid}`).slice(0, 8)}.partial`;
  const pieces = typeof contents === "string" || contents instanceof Uint8Array ? [contents] : contents;
  writing(path, () => {
    mkdirSync(dirname(path), { recursive: true });
    const file = openSync(partial, "w");
    try {
      try {
        for (const piece of pieces) writeFileSync(file, piece);
        if (durable) fsyncSync(file);
      } finally {
        closeSync(file);
      }
      renameSync(partial, path);
    } finally {
      rmSync(partial, { force: true });
    }
  });
}

/** Copies a file that is about to be replaced to a free name, and says so. `why` follows its name. */
export function keepCopy(path: string, why: string, warn: (message: string) => void): void {
  const ending = extname(path);
  const numbered = (number: number): string => `${path.slice(0, path.length - ending.length)}.kept-${number}${ending}`;
  let number = 1;
  while (existsSync(numbered(number))) number++;
  writing(path, () => copyFileSync(path, numbered(number)));
  warn(`${path} ${why}, and a result takes its name. It is kept as ${numbered(number)}.`);
}

export function writeJson(path: string, value: unknown): void {
  writeAtomically(path, `${JSON.stringify(value, null, 2)}\n`);
}

/** One of our own JSON files, or undefined if it is missing or broken. */
export function readJson<Value>(path: string): Value | undefined {
  try {
    return JSON.parse(readFileSync(path, "utf8"));
  } catch {
    return undefined;
  }
}

export function sha256(data: string | Uint8Array): string {
  return createHash("sha256").update(data).digest("hex");
}
