import type { z } from "zod";
import { InputError, type KeyPath, suggest } from "../errors";
import { inWrittenOrder } from "./key-order";

type Issue = z.core.$ZodIssue;

interface Fault {
  readonly path: KeyPath;
  readonly reason: string;
  readonly isUnknownKey: boolean;
}

const MISSING = "This key is missing. Add it.";

const KINDS: Record<string, string> = {
  number: "a number",
  int: "a whole number",
  string: "text",
  boolean: "true or false",
  array: "a list",
  tuple: "a list",
  object: "a map of keys",
  record: "a map of names",
};

function describe(value: unknown): string {
  if (Array.isArray(value)) return "a list";
  if (typeof value === "string") return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (typeof value === "function") return "a function";
  return typeof value === "object" && value !== null ? "a map" : String(value);
}

function mismatch(wanted: readonly string[], found: unknown): string {
  if (found === undefined) return MISSING;
  if (typeof found === "number" && !Number.isFinite(found)) return `Expected a finite number, but found ${found}.`;
  const kinds = [...new Set(wanted)].join(" or ").replace("a number or text", "a number or an expression");
  return `Expected ${kinds}, but found ${found === null ? "no value" : describe(found)}.`;
}

function unknownChoice(choices: readonly unknown[], found: unknown): string {
  const known = choices.map(String);
  if (found === undefined) return `${MISSING} Known: ${known.join(", ")}.`;
  return `Cannot be ${describe(found)}. ${suggest(typeof found === "string" ? found : "", known)}`;
}

function outOfRange(origin: string, relation: string, bound: number | bigint, found: unknown): string {
  if (Array.isArray(found))
    return `The list needs ${relation} ${bound} ${bound === 1 ? "entry" : "entries"}, not ${found.length}.`;
  if (origin === "string")
    return found === "" ? "The text is empty." : `The text needs ${relation} ${bound} characters.`;
  return `Must be ${relation} ${bound}, not ${describe(found)}.`;
}

/** Messages are made while zod parses, because only then does an issue know its schema and so the known keys. */
function explain(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case "invalid_type":
      return mismatch([KINDS[issue.expected] ?? issue.expected], issue.input);
    case "invalid_value":
      return unknownChoice(issue.values, issue.input);
    case "unrecognized_keys":
      return `Unknown key. ${suggest(issue.keys[0], Object.keys((issue.inst as z.ZodObject).shape ?? {}))}`;
    case "too_small": {
      const relation = issue.exact ? "exactly" : issue.inclusive ? "at least" : "greater than";
      return outOfRange(issue.origin, relation, issue.minimum, issue.input);
    }
    case "too_big": {
      const relation = issue.exact ? "exactly" : issue.inclusive ? "at most" : "less than";
      return outOfRange(issue.origin, relation, issue.maximum, issue.input);
    }
    case "invalid_union":
      if (typeof issue.discriminator !== "string" || !Array.isArray(issue.options)) return undefined;
      return unknownChoice(issue.options, (issue.input as Record<string, unknown>)[issue.discriminator]);
    default:
      return undefined;
  }
}

/** What a branch of a union asks for, if the value is not even of its kind. */
function kindsWanted(branch: readonly Issue[]): string[] | undefined {
  const [issue] = branch;
  if (issue.path.length > 0) return undefined;
  if (issue.code === "invalid_type") return [KINDS[issue.expected] ?? issue.expected];
  if (issue.code === "invalid_value" && typeof issue.input !== typeof issue.values[0])
    return issue.values.map(describe);
  if (issue.code !== "invalid_union" || issue.errors.length === 0) return undefined;
  const kinds = issue.errors.map(kindsWanted);
  return kinds.every((kind) => kind !== undefined) ? kinds.flat() : undefined;
}

/** Counts unknown keys one by one, so that the branch which knows most of the user's keys fits best. */
function misfit(branch: readonly Issue[]): number {
  return branch.reduce((total, issue) => total + (issue.code === "unrecognized_keys" ? 2 * issue.keys.length : 1), 0);
}

function faultsOf(issue: Issue, parent: KeyPath): Fault[] {
  const path = [...parent, ...(issue.path as KeyPath)];
  const fault = (reason: string): Fault[] => [{ path, reason, isUnknownKey: false }];
  if (issue.code === "unrecognized_keys") {
    return [{ path: [...path, issue.keys[0]], reason: issue.message, isUnknownKey: true }];
  }
  if (issue.code === "invalid_key") return fault(issue.issues[0].message);
  if (issue.code !== "invalid_union" || issue.errors.length === 0) return fault(issue.message);
  const meant = issue.errors.filter((branch) => !kindsWanted(branch)).sort((a, b) => misfit(a) - misfit(b));
  if (meant.length > 0) return meant[0].flatMap((inner) => faultsOf(inner, path));
  const kinds = issue.errors.flatMap((branch) => kindsWanted(branch) ?? []);
  return fault(mismatch(kinds, issue.input));
}

/** Checks a value, and throws its first fault. An unknown key goes first, since a typo also leaves a key missing. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  path: KeyPath = [],
): z.output<Schema> {
  const result = schema.safeParse(value, { error: explain, reportInput: true });
  if (result.success) return inWrittenOrder(result.data, value);
  const faults = result.error.issues.flatMap((issue) => faultsOf(issue, path));
  const fault = faults.find(({ isUnknownKey }) => isUnknownKey) ?? faults[0];
  throw new InputError(fault.reason, { path: fault.path });
}
