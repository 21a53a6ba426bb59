import { type Backend, type DeviceArray, type ElementType, VIEW_ALIGNMENT } from "./backend";

export type Contents = number | ArrayLike<number>;

/** A longer array is not part of fused work, and gets a buffer of its own. */
const LONGEST_POOLED = 2 ** 18;

const lengthOf = (contents: Contents): number => (typeof contents === "number" ? contents : contents.length);
const pooledLength = (contents: Contents): number =>
  lengthOf(contents) > LONGEST_POOLED
    ? 0
    : VIEW_ALIGNMENT * Math.ceil(Math.max(1, lengthOf(contents)) / VIEW_ALIGNMENT);

/** An array for each key of each record. The short ones share a buffer, since fused phases can bind only eight. */
export function allocateTogether<Key extends string>(
  backend: Backend,
  type: ElementType,
  records: readonly Readonly<Record<Key, Contents>>[],
): Record<Key, DeviceArray>[] {
  const all = records.flatMap((record) => Object.values<Contents>(record));
  const pool = backend.array(
    type,
    all.reduce<number>((length, contents) => length + pooledLength(contents), 0),
  );
  let end = 0;
  const place = (contents: Contents): DeviceArray => {
    if (pooledLength(contents) === 0) return backend.array(type, contents);
    const view = pool.view(end, Math.max(1, lengthOf(contents)));
    end += pooledLength(contents);
    if (typeof contents !== "number") backend.write(view, contents);
    return view;
  };
  return records.map((record) => {
    const arrays = Object.entries<Contents>(record).map(([key, contents]) => [key, place(contents)]);
    return Object.fromEntries(arrays);
  });
}
