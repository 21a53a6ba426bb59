import { InputError } from "../../errors";
import { readText } from "../../input/text";
import { readYaml } from "../../input/yaml";
import { sha256 } from "../../node/files";

export interface Axis {
  readonly path: string;
  readonly values: readonly unknown[];
}

export interface Variant {
  /** One for each axis. */
  readonly values: readonly unknown[];
  /** As `--set` takes them. */
  readonly assignments: readonly string[];
  /** It follows from the values alone, so results stay valid when an axis gains values. */
  readonly folder: string;
}

const MAX_VARIANTS = 100_000;
const RANGE = /^([^:,]+):([^:,]+):\s*(\d+)\s*(:\s*log\s*)?$/;

export function show(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}

function range([, first, last, points, log]: RegExpExecArray): number[] {
  const [from, to, count] = [first, last, points].map(Number);
  if (!Number.isFinite(from + to) || count < 2 || count > MAX_VARIANTS) {
    throw new InputError(`A range is FROM:TO:COUNT, with two numbers and a count from 2 to ${MAX_VARIANTS}.`);
  }
  if (log && !(from * to > 0)) throw new InputError("The ends of a log range must have one sign, and not be 0.");
  const at = (share: number): number => (log ? from * (to / from) ** share : from * (1 - share) + to * share);
  // Rounded, so that 0:0.3:4 gives 0.1 and not 0.09999999999999999.
  const rounded = (value: number): number =>
    !log && Math.abs(value) < 1e-14 * Math.abs(to - from) ? 0 : Number(value.toPrecision(14));
  return Array.from({ length: count }, (_, index) => rounded(at(index / (count - 1))));
}

/** Splits at the commas that stand outside brackets and quotes. */
function items(text: string): string[] {
  const found = [""];
  let depth = 0;
  for (const [token] of text.matchAll(/"(?:[^"\\]|\\.)*"|'[^']*'|./gs)) {
    if ("([{".includes(token)) depth++;
    if (")]}".includes(token)) depth--;
    if (token === "," && depth === 0) found.push("");
    else found[found.length - 1] += token;
  }
  if (found.some((item) => item.trim() === "")) throw new InputError("A value is empty.");
  return found;
}

export function parseAxis(text: string): Axis {
  try {
    const [, path, list] = /^([^=]+)=(.*)$/s.exec(readText(text, "")) ?? [];
    if (!path) throw new InputError("Write PATH=VALUES, as in parameters.D=0.1,0.2,0.5.");
    const match = RANGE.exec(list);
    const values = match ? range(match) : items(list).map((item) => readYaml(item, "").value);
    if (new Set(values.map((value) => JSON.stringify(value))).size < values.length)
      throw new InputError("A value is there twice.");
    return { path: path.trim(), values };
  } catch (error) {
    throw error instanceof InputError ? new InputError(`--vary ${text.slice(0, 80)}: ${error.reason}`) : error;
  }
}

/** Every combination, with the last axis running fastest. */
export function variantsOf(axes: readonly Axis[]): Variant[] {
  const count = axes.reduce((product, { values }) => product * values.length, 1);
  if (count > MAX_VARIANTS) throw new InputError(`this sweep has ${count} variants, and the limit is ${MAX_VARIANTS}.`);
  const twice = axes.find(({ path }, index) => axes.findIndex((other) => other.path === path) < index);
  if (twice) throw new InputError(`--vary names ${twice.path} twice. Give all its values at once.`);
  const combinations = axes.reduce<unknown[][]>(
    (heads, { values }) => heads.flatMap((head) => values.map((value) => [...head, value])),
    [[]],
  );
  return combinations.map((values) => {
    const assignments = axes.map(({ path }, axis) => `${path}=${JSON.stringify(values[axis])}`);
    const words = axes.map(({ path }, axis) => `${path.split(".").at(-1)}=${show(values[axis])}`).sort();
    const readable = words
      .join("_")
      .replace(/[[\]"\s]/g, "")
      .replace(/[^\w=.+-]/g, "_")
      .slice(0, 80);
    return { values, assignments, folder: `${readable}-${sha256(assignments.toSorted().join("\n")).slice(0, 8)}` };
  });
}
