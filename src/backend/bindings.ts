import { type DeviceArray, type ElementType, type Precision, VIEW_ALIGNMENT } from "./backend";
import { KernelError } from "./kernel/tokens";
import type { Scalar } from "./kernel/tree";

export type Bindings = Readonly<Record<string, DeviceArray | number>>;

/** An array or a uniform that a kernel reaches. */
export interface Slot {
  readonly name: string;
  readonly type: Scalar;
  readonly written: boolean;
}

/** What an array shares with its views. */
export interface Allocation {
  disposed: boolean;
}

/** The part of an array that is the same on every backend. */
export abstract class ArrayRange<Memory extends Allocation> implements DeviceArray {
  constructor(
    readonly type: ElementType,
    readonly memory: Memory,
    /** In elements, from the start of the allocation. */
    readonly start: number,
    readonly length: number,
  ) {}

  protected abstract slice(start: number, length: number): DeviceArray;

  abstract dispose(): void;

  view(start: number, length: number): DeviceArray {
    if (start % VIEW_ALIGNMENT !== 0)
      throw new RangeError(`A view starts at a multiple of ${VIEW_ALIGNMENT}, not at ${start}.`);
    this.check(start, length);
    return this.slice(this.start + start, length);
  }

  /** Refuses a range that is not, or no longer, there. */
  check(start = 0, length = this.length): this {
    if (this.memory.disposed) throw new RangeError("The array was used after it was disposed.");
    if (
      !(
        Number.isInteger(start) &&
        Number.isInteger(length) &&
        start >= 0 &&
        length >= 0 &&
        start + length <= this.length
      )
    ) {
      throw new RangeError(`Elements ${start} to ${start + length} are not within an array of ${this.length}.`);
    }
    return this;
  }

  overlaps(other: ArrayRange<Allocation>): boolean {
    return (
      this.memory === other.memory && this.start < other.start + other.length && other.start < this.start + this.length
    );
  }
}

export function arrayLength(contents: number | ArrayLike<number>): number {
  const length = typeof contents === "number" ? contents : contents.length;
  if (!Number.isInteger(length) || length < 0) throw new RangeError(`An array cannot have ${length} elements.`);
  return length;
}

/** Whether elements of the two types are stored alike. */
export function sameLayout(a: Scalar, b: Scalar, precision: Precision): boolean {
  const layout = (type: Scalar): Scalar =>
    type === "u32" ? "i32" : type === "vec4f" || (type === "real" && precision !== "df64") ? "f32" : type;
  return layout(a) === layout(b);
}

export function checkCopy(source: DeviceArray, target: DeviceArray, precision: Precision): void {
  if (!sameLayout(source.type, target.type, precision)) {
    throw new TypeError(`A copy cannot convert ${source.type} to ${target.type}. Use a kernel.`);
  }
}

export function checkThreads(threads: number): void {
  if (threads < 0 || threads !== (threads | 0)) throw new KernelError(`Cannot launch ${threads} threads.`);
}

/** The least number of storage arrays that WebGPU allows a kernel. */
export const MOST_ARRAYS = 8;

/** The CPU holds kernels to WebGPU's rules too, so that what runs there runs everywhere. */
export function matchArrays<Bound extends ArrayRange<Allocation>>(
  slots: readonly Slot[],
  bindings: Bindings,
  precision: Precision,
  kind: abstract new (...parameters: never[]) => Bound,
): Bound[] {
  if (slots.length > MOST_ARRAYS) {
    throw new KernelError(`It reaches more than ${MOST_ARRAYS} arrays: ${slots.map(({ name }) => name).join(", ")}.`);
  }
  const arrays = slots.map(({ name, type }) => {
    const array = bindings[name];
    if (!(array instanceof kind)) throw new KernelError(`"${name}" needs an array of this backend.`);
    if (!sameLayout(type, array.type, precision)) throw new KernelError(`"${name}" holds ${type}, not ${array.type}.`);
    return array.check();
  });
  slots.forEach(({ name, written }, index) => {
    const other = written ? arrays.findIndex((array, place) => place !== index && array.overlaps(arrays[index])) : -1;
    if (other >= 0)
      throw new KernelError(`"${name}" is written, so it cannot share memory with "${slots[other].name}".`);
  });
  return arrays;
}

export function matchUniforms(slots: readonly Slot[], bindings: Bindings): number[] {
  return slots.map(({ name }) => {
    const value = bindings[name];
    if (typeof value !== "number") throw new KernelError(`"${name}" needs a number.`);
    return value;
  });
}
