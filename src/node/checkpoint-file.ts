// The format is described in docs/long-runs.md. Every version of it must stay readable.
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { InputError } from "../errors";
import type { Checkpoint } from "../run/checkpoint";
import { errorCode, sha256, writeAtomically } from "./files";
import type { CaseIdentity } from "./identity";
import type { OutputPosition } from "./output";

export interface SavedRun {
  readonly identity: CaseIdentity;
  readonly output: OutputPosition;
  readonly state: Checkpoint;
}

interface Section {
  readonly kind: "field" | "phaseSpace" | "array";
  readonly name: string;
  readonly bytes: number;
  readonly sha256: string;
}

interface Header extends Omit<SavedRun, "state"> {
  readonly state: Omit<Checkpoint, "fields" | "phaseSpace" | "arrays">;
  readonly sections: readonly Section[];
}

export const VERSION = 1;
const FIRST_LINE = /^edgeflux checkpoint (\d+) (?:(\d+) ([0-9a-f]{64})\n)?/;
const LONGEST_READ = 2 ** 30;

function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

export function writeCheckpoint(path: string, { identity, output, state: whole }: SavedRun): void {
  const { fields, phaseSpace, arrays, ...state } = whole;
  const parts = (kind: Section["kind"], named: Record<string, ArrayBufferView>): [Section, Uint8Array][] =>
    Object.entries(named).map(([name, values]) => {
      const data = bytesOf(values);
      return [{ kind, name, bytes: data.length, sha256: sha256(data) }, data];
    });
  const all = [
    ...parts("field", fields),
    ...parts("phaseSpace", phaseSpace ? { f: phaseSpace } : {}),
    ...parts("array", arrays),
  ];
  const header: Header = { identity, output, state, sections: all.map(([section]) => section) };
  const text = Buffer.from(`${JSON.stringify(header)}\n`);
  const firstLine = `edgeflux checkpoint ${VERSION} ${text.length} ${sha256(text)}\n`;
  writeAtomically(path, [firstLine, text, ...all.map(([, data]) => data)], true);
}

function decode(file: number, refuse: (cause: string) => never): SavedRun {
  const { size } = fstatSync(file);
  const damaged = (how: string): never => refuse(`this checkpoint is damaged: ${how}. Restore a copy, or run anew.`);
  const start = Buffer.alloc(128);
  readSync(file, start, 0, start.length, 0);
  const [firstLine, version, headerBytes, headerSum] =
    FIRST_LINE.exec(start.toString("latin1")) ?? damaged("it does not start as one");
  if (Number(version) !== VERSION) {
    refuse(`this checkpoint has format version ${version}, and this edgeflux reads up to ${VERSION}. Update edgeflux.`);
  }
  if (!headerSum) damaged("its first line is broken");
  let position = firstLine.length;
  const next = (bytes: number, checksum: string): Uint8Array => {
    if (!(position + bytes <= size)) damaged("it is cut short");
    const data = new Uint8Array(bytes);
    for (let done = 0; done < bytes; ) {
      const count = readSync(file, data, done, Math.min(LONGEST_READ, bytes - done), position + done);
      done += count || damaged("it is cut short");
    }
    position += bytes;
    return sha256(data) === checksum ? data : damaged("a checksum is wrong");
  };
  const { sections, state, ...rest }: Header = JSON.parse(
    new TextDecoder().decode(next(Number(headerBytes), headerSum)),
  );
  const fields: Record<string, Float64Array> = {};
  const arrays: Record<string, Uint8Array> = {};
  let phaseSpace: Float64Array | undefined;
  for (const section of sections) {
    const data = next(section.bytes, section.sha256);
    if (section.kind === "array") arrays[section.name] = data;
    else if (section.kind === "field") fields[section.name] = new Float64Array(data.buffer);
    else phaseSpace = new Float64Array(data.buffer);
  }
  return { ...rest, state: { ...state, fields, phaseSpace, arrays } };
}

/** Undefined if there is no such file. */
export function readCheckpoint(path: string): SavedRun | undefined {
  const refuse = (cause: string): never => {
    throw new InputError(cause, { file: path });
  };
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    return decode(file, refuse);
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    if (errorCode(error)) refuse(`cannot be read: ${(error as Error).message}`);
    throw error;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
