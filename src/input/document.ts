import { InputError, type KeyPath } from "../errors";
import { noteOrder, writtenKeys } from "./key-order";
import { checkFileSize, MAX_CASE_BYTES, MAX_CASE_NESTING } from "./limits";
import { readText } from "./text";
import { isRecord, readYaml } from "./yaml";

/** A case as written, not yet validated, that knows where each of its values came from. */
export interface CaseDocument {
  readonly value: Record<string, unknown>;
  /** Applies `PATH=VALUE`. The value is YAML, `null` removes the key, and maps on the way are created. */
  set(assignment: string): void;
  /** Adds the file, line and column of the error's path. An error that names a file, or no path, is left alone. */
  locate(error: InputError): InputError;
}

interface Assignment {
  readonly text: string;
  readonly keys: readonly string[];
  readonly value: unknown;
}

function refusal(assignment: string, reason: string): InputError {
  return new InputError(`--set ${abridge(assignment)}: ${reason}`);
}

function abridge(text: string): string {
  return text.length > 80 ? `${text.slice(0, 80)}…` : text;
}

function parseAssignment(text: string): Assignment {
  const equals = text.indexOf("=");
  const keys = text
    .slice(0, equals)
    .trim()
    .replace(/\[(\d+)\]/g, ".$1")
    .split(".");
  if (equals < 0 || keys.includes("")) throw refusal(text, "Write PATH=VALUE, as in time.step=0.01.");
  if (keys.includes("__proto__")) throw refusal(text, 'The name "__proto__" is reserved. Choose another.');
  if (keys.length > MAX_CASE_NESTING) throw refusal(text, `The path has more than ${MAX_CASE_NESTING} keys.`);
  const source = text.slice(equals + 1);
  // An unset shell variable must not remove a key unnoticed.
  if (source.trim() === "") throw refusal(text, "The value is empty. To remove the key, write null.");
  try {
    return { text, keys, value: readYaml(readText(source, ""), "").value };
  } catch (error) {
    throw error instanceof InputError ? refusal(text, error.reason) : error;
  }
}

/** Returns `target` with the assignment made from `keys[depth]` on. Nothing changes if it is refused. */
function assign(target: unknown, assignment: Assignment, depth: number): unknown {
  const { text, keys, value } = assignment;
  if (depth === keys.length) return value;
  const key = keys[depth];
  const removes = value === null && depth === keys.length - 1;
  const parent = keys.slice(0, depth).join(".");
  if (Array.isArray(target)) {
    const index = /^\d+$/.test(key) ? Number(key) : Infinity;
    if (index >= target.length + (value === null ? 0 : 1)) {
      throw refusal(text, `${parent} is a list of ${target.length}, counted from 0, and has no entry "${key}".`);
    }
    if (removes) target.splice(index, 1);
    else target[index] = assign(target[index], assignment, depth + 1);
    return target;
  }
  const map = target ?? {};
  if (!isRecord(map)) throw refusal(text, `${parent} is a single value and has no key "${key}". Set it as a whole.`);
  const exists = Object.hasOwn(map, key);
  if (value === null && !exists) return target;
  const order = [...writtenKeys(map), key];
  if (removes) delete map[key];
  else map[key] = assign(exists ? map[key] : undefined, assignment, depth + 1);
  return noteOrder(map, order);
}

function startsWith(path: KeyPath, prefix: KeyPath): boolean {
  return prefix.length <= path.length && prefix.every((key, i) => String(key) === String(path[i]));
}

/** A file in an unknown code page is safe to read if only its comments and the signs of units depend on it. */
function checkCodePage(text: string, file: string): void {
  const index = text.split("\n").findIndex((line) => /[^\p{ASCII}µ²³°·\u00a0]/u.test(line.replace(/(^|\s)#.*/, "")));
  if (index < 0 || text.includes("\0")) return;
  throw new InputError("This line is not UTF-8, so its letters are uncertain. Save the file as UTF-8.", {
    file,
    line: index + 1,
  });
}

/** Reads a case file in YAML or JSON. */
export function parseCaseFile(content: Uint8Array | string, fileName: string): CaseDocument {
  const cure = "Check that it is the case file, and give long data as a table.";
  checkFileSize(content.length, MAX_CASE_BYTES, cure, { file: fileName });
  const { value, origin, positionAt } = readYaml(
    readText(content, fileName, (text) => checkCodePage(text, fileName)),
    fileName,
  );
  if (!isRecord(value)) {
    const cause = value === null ? "The file is empty." : "This is not a case file.";
    throw new InputError(`${cause} A case is a map of keys, such as "model: drift-diffusion".`, {
      file: fileName,
      line: 1,
    });
  }
  const assignments: Assignment[] = [];
  return {
    value,
    set(text: string): void {
      const assignment = parseAssignment(text);
      assign(value, assignment, 0);
      assignments.push(assignment);
    },
    locate(error: InputError): InputError {
      const { path, file } = error.place;
      if (!path || file !== undefined) return error;
      let nearest = origin;
      let depth = 0;
      for (; depth < path.length; depth++) {
        const child = nearest.children.get(String(path[depth]));
        if (!child) break;
        nearest = child;
      }
      const isInFile = depth === path.length;
      const cause = assignments.findLast(({ keys }) => startsWith(path, keys) || (!isInFile && startsWith(keys, path)));
      if (cause)
        return new InputError(`${error.reason} This comes from --set ${abridge(cause.text)}`, { path, file: fileName });
      const inner = path.length > 0 ? assignments.findLast(({ keys }) => startsWith(keys, path)) : undefined;
      const note = inner ? ` Part of this comes from --set ${abridge(inner.text)}` : "";
      return new InputError(error.reason + note, { path, file: fileName, ...positionAt(nearest.offset) });
    },
  };
}
