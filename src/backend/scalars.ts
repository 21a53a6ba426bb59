import type { Backend, DeviceArray } from "./backend";

/** The place of each name from `start` on, as kernel constants: `oldTime` becomes `OLD_TIME`. */
export function scalarPlaces(names: readonly string[], start = 0): Record<string, number> {
  return Object.fromEntries(names.map((name, i) => [name.replace(/(?=[A-Z])/g, "_").toUpperCase(), start + i]));
}

/** Uploads some named values, in one write for each stretch of neighbours. The others keep what kernels gave them. */
export function writeScalars<Name extends string>(
  backend: Backend,
  array: DeviceArray,
  start: number,
  names: readonly Name[],
  values: Readonly<Partial<Record<Name, number>>>,
): void {
  let stretch: number[] = [];
  for (let i = 0; i <= names.length; i++) {
    const value = i < names.length ? values[names[i]] : undefined;
    if (value !== undefined) stretch.push(value);
    else if (stretch.length > 0) {
      backend.write(array, stretch, start + i - stretch.length);
      stretch = [];
    }
  }
}

/** Records of named numbers that live on the device, for kernels to read and write. Only their owner holds them. */
export class DeviceScalars<const Name extends string> {
  /** The place of each name within a record, and `RECORD`, its length. */
  readonly constants: Readonly<Record<string, number>>;
  readonly array: DeviceArray;

  /** `allocate` gives an array of the length that it is asked for. */
  constructor(
    private readonly backend: Backend,
    private readonly names: readonly Name[],
    readonly records = 1,
    allocate = (length: number): DeviceArray => backend.array("f32", length),
  ) {
    this.constants = { ...scalarPlaces(names), RECORD: names.length };
    this.array = allocate(records * names.length);
  }

  /** Sets the values in every record. */
  write(values: Readonly<Partial<Record<Name, number>>>): void {
    for (let record = 0; record < this.records; record++) {
      writeScalars(this.backend, this.array, record * this.names.length, this.names, values);
    }
  }

  /** The records in `array` as it was read back. */
  decode(values: ArrayLike<number>): Record<Name, number>[] {
    const { names, records } = this;
    const record = (start: number): Record<Name, number> =>
      Object.fromEntries(names.map((name, i) => [name, values[start + i]])) as Record<Name, number>;
    return Array.from({ length: records }, (_, index) => record(index * names.length));
  }
}
