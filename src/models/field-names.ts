import { InputError, type KeyPath, suggest } from "../errors";
import type { FieldCondition } from "../input/schema";
import type { Bound, Domain, Names, Selections } from "../law/domain";
import type { LawBoundary } from "../law/law";

const TAKEN = ["at", "where", "volume"];

/** For models whose fields the user names. `reserved` are the model's own names. */
export function requireFreeNames(
  names: readonly string[],
  key: string,
  domain: Domain,
  reserved: readonly string[] = [],
): void {
  if (names.length === 0) throw new InputError("is empty. Name at least one field.", { path: [key] });
  const taken = [...TAKEN, ...reserved, ...Object.keys(domain.context.parameters)];
  const clash = names.find((name) => taken.includes(name));
  if (clash)
    throw new InputError(`the name "${clash}" already has a meaning here. Choose another.`, { path: [key, clash] });
}

export function requireKnownKeys(entry: object | undefined, known: readonly string[], path: KeyPath): void {
  const stranger = Object.keys(entry ?? {}).find((key) => !known.includes(key));
  if (stranger)
    throw new InputError(`unknown key "${stranger}". ${suggest(stranger, known)}`, { path: [...path, stranger] });
}

/** The conditions of every boundary entry, for `fields` in the order of the law. */
export function readBoundaries(
  boundary: Selections,
  domain: Domain,
  { fields, names, bounds = {} }: { fields: Names; names?: Names; bounds?: Readonly<Record<string, Bound>> },
): LawBoundary[] {
  return Object.entries(boundary ?? {}).map(([name, entry]) => {
    requireKnownKeys(entry, [...Object.keys(fields), "at", "where"], ["boundary", name]);
    const given = new Map(Object.entries(entry) as [string, FieldCondition | undefined][]);
    const conditions = Object.keys(fields).map((field) => {
      const bound = Object.hasOwn(bounds, field) ? bounds[field] : undefined;
      return domain.condition(given.get(field), ["boundary", name, field], { fields, names, bound });
    });
    return { name, conditions };
  });
}
