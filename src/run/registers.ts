/** What JSON cannot hold is written as `{ "$": text }`. */
const SPECIAL = new Map<string, unknown>([
  ["NaN", NaN],
  ["Infinity", Infinity],
  ["-Infinity", -Infinity],
  ["-0", -0],
  ["undefined", undefined],
]);

type Register = Record<string, unknown>;

function isObject(value: unknown): value is Register {
  return typeof value === "object" && value !== null;
}

/** A copy that JSON holds exactly. */
export function pack(value: unknown): unknown {
  for (const [text, special] of SPECIAL) if (Object.is(value, special)) return { $: text };
  if (value instanceof Float64Array) return { $: "Float64Array", values: Array.from(value, pack) };
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return Array.from(value as unknown[], pack);
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, pack(inner)]));
}

/** The inverse of `pack`. It overwrites the objects of `present` in place, since the solver holds on to them. */
export function unpack(packed: unknown, present?: unknown): unknown {
  if (!isObject(packed)) return packed;
  if (packed.$ === "Float64Array") {
    const values = packed.values as unknown[];
    const fits = present instanceof Float64Array && present.length === values.length;
    return unpack(values, fits ? present : new Float64Array(values.length));
  }
  if (typeof packed.$ === "string") return SPECIAL.get(packed.$);
  const target = (isObject(present) ? present : Array.isArray(packed) ? [] : {}) as Register;
  if (Array.isArray(target)) target.length = packed.length as number;
  for (const key of Object.keys(packed)) {
    if (key !== "__proto__") target[key] = unpack(packed[key], Object.hasOwn(target, key) ? target[key] : undefined);
  }
  return target;
}
