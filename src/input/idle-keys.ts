// Keys that every model has, where they do not do what they seem to.
import { suggest } from "../errors";
import type { CommonCase } from "./schema";
import { splitUnit } from "./units";

const NAME = /(?<![\p{L}\d_])[\p{L}_][\p{L}\d_]*/gu;

function namesIn(value: unknown, names: Set<string>): Set<string> {
  if (typeof value === "string") for (const [name] of value.matchAll(NAME)) names.add(name);
  if (typeof value !== "object" || value === null) return names;
  for (const [key, inner] of Object.entries(value)) if (key !== "file") namesIn(inner, names);
  return names;
}

/** A parameter acts only through formulas, so one that no text of the case names has no effect. */
export function* unusedParameters(spec: CommonCase): Iterable<string> {
  const { model, title, description, equation, view, parameters, ramp, ...acting } = spec;
  const named = namesIn([acting, { ...ramp, parameter: undefined }], new Set());
  const all = Object.keys(parameters ?? {});
  const [used, unused] = [true, false].map((isUsed) => all.filter((name) => named.has(name) === isUsed));
  if (unused.length === 0) return;
  const others =
    unused.length > 1
      ? ` The same holds for ${unused.slice(1, 10).join(", ")}${unused.length > 10 ? " and more" : ""}.`
      : "";
  const cure = used.length > 0 ? suggest(unused[0], used) : "Use it in one, or remove it.";
  yield `parameters.${unused[0]} has no effect, since no formula uses it. ${cure}${others}`;
}

/** For a model that computes in plain numbers. */
export function* ignoredUnits({ model, mesh, time, output }: CommonCase): Iterable<string> {
  const cause = `the model ${model} has no physical units`;
  if (mesh.unit !== undefined) {
    yield `mesh.unit scales no coefficient, since ${cause}. Give all values with lengths in ${mesh.unit}, and remove the key.`;
  }
  const times = [
    ...Object.entries(time ?? {}).map(([key, value]) => [`time.${key}`, value] as const),
    ...[output?.every].map((value) => ["output.every", value] as const),
    ...(output?.times ?? []).map((value) => ["output.times", value] as const),
  ];
  const found = times.find(([, value]) => typeof value === "string" && splitUnit(value));
  if (found) {
    yield `${found[0]}: "${found[1]}" is taken as a number of seconds, but ${cause}. Write a plain number, in the unit of time of the coefficients.`;
  }
}
