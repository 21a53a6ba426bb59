// JavaScript lists keys such as "2" first and by size, but among regions and boundaries the one written later wins.

const orders = new WeakMap<object, readonly string[]>();

/** The keys as they were written, and then those that were added since. */
export function writtenKeys(map: object): string[] {
  const noted = (orders.get(map) ?? []).filter((key) => Object.hasOwn(map, key));
  return [...new Set([...noted, ...Object.keys(map)])];
}

export function noteOrder<Value extends object>(map: Value, keys: readonly string[]): Value {
  if (keys.some((key) => /^\d+$/.test(key))) orders.set(map, keys);
  return map;
}

/** Makes each map of `copy` list its keys as its counterpart in `original` was written. */
export function inWrittenOrder<Value>(copy: Value, original: unknown): Value {
  if (typeof copy !== "object" || !copy || typeof original !== "object" || !original || copy === original) return copy;
  const map = copy as Record<string, unknown>;
  for (const key of Object.keys(map)) map[key] = inWrittenOrder(map[key], (original as typeof map)[key]);
  if (!orders.has(original)) return copy;
  noteOrder(map, writtenKeys(original));
  return new Proxy(map, { ownKeys: writtenKeys }) as Value;
}
