import { type Backend, type DeviceArray, VIEW_ALIGNMENT } from "../backend/backend";
import { scalarPlaces, writeScalars } from "../backend/scalars";
import { type Expr, variable } from "../expr";

const LAYOUT = Symbol("layout");
/** The copies of the controls that one upload holds. */
const FRAMES = 64;

/** Numbers that change between launches, each as a variable for formulas. */
export type ControlGroup<Name extends string> = Readonly<Record<Name, Expr>> & {
  readonly [LAYOUT]: { readonly key: string; readonly names: readonly Name[] };
};

export type ControlValues<Name extends string> = Readonly<Partial<Record<Name, number>>>;

let declared = 0;

/** Each call gives variables of its own, so that only the holder of a group can set them. `owner` is a label. */
export function declareControls<const Name extends string>(owner: string, names: readonly Name[]): ControlGroup<Name> {
  const key = `${owner}-${declared++}`;
  const variables = names.map((name, index) => [name, variable(`#control:${key}:${names.length}:${index}`)]);
  return { ...(Object.fromEntries(variables) as Record<Name, Expr>), [LAYOUT]: { key, names } };
}

/** A group of `count` controls that go by their number, such as one for each field. */
export function declareControlList(owner: string, count: number): ControlGroup<string> {
  return declareControls(
    owner,
    Array.from({ length: count }, (_, index) => String(index)),
  );
}

/** The values of all groups in one device array, since a kernel has few bindings. It grows as groups come. */
export class Controls {
  private table: DeviceArray;
  /** Stands in for the table during `play`. */
  private frame?: DeviceArray;
  private frames?: { readonly array: DeviceArray; readonly views: readonly DeviceArray[] };
  private readonly starts = new Map<string, number>();
  /** What the host has set. */
  private readonly values: number[] = [];

  constructor(private readonly backend: Backend) {
    this.table = backend.array("real", VIEW_ALIGNMENT);
  }

  /** What kernels bind as `control`. It is a new array when later groups have made it grow. */
  get array(): DeviceArray {
    return this.frame ?? this.table;
  }

  /** Where the variable `#control:key:size:index` lies. */
  place(key: string, size: number, index = 0): number {
    if (!this.starts.has(key)) {
      this.starts.set(key, this.values.length);
      this.values.push(...Array(size).fill(0));
      if (this.values.length > this.table.length) this.grow();
    }
    return (this.starts.get(key) as number) + index;
  }

  /** Where a group's first control lies. The others follow in their order. */
  start({ [LAYOUT]: { key, names } }: ControlGroup<string>): number {
    return this.place(key, names.length);
  }

  /** The places of a group's controls, as constants for a hand-written kernel. */
  constants(group: ControlGroup<string>): Record<string, number> {
    return scalarPlaces(group[LAYOUT].names, this.start(group));
  }

  /** Holds for the launches that follow. */
  set<Name extends string>(group: ControlGroup<Name>, values: ControlValues<NoInfer<Name>>): void {
    const start = this.start(group);
    this.assign(this.values, 0, group, values);
    writeScalars(this.backend, this.table, start, group[LAYOUT].names, values);
  }

  /** A group's values in `array` as it was read back. */
  decode<Name extends string>(group: ControlGroup<Name>, values: ArrayLike<number>): Record<Name, number> {
    const start = this.start(group);
    return Object.fromEntries(group[LAYOUT].names.map((name, i) => [name, values[start + i]])) as Record<Name, number>;
  }

  /** Calls `queue` for each index below `count`, with some controls changed for it, at no dispatch or upload each. */
  play<Name extends string>(
    group: ControlGroup<Name>,
    count: number,
    changes: (index: number) => ControlValues<NoInfer<Name>>,
    queue: (index: number) => void,
  ): void {
    this.start(group);
    const { length } = this.table;
    if (!this.frames) {
      const array = this.backend.array("real", FRAMES * length);
      this.frames = { array, views: Array.from({ length: FRAMES }, (_, i) => array.view(i * length, length)) };
    }
    for (let first = 0; first < count; first += FRAMES) {
      const views = this.frames.views.slice(0, count - first);
      const values = new Float64Array(views.length * length);
      views.forEach((_, frame) => {
        values.set(this.values, frame * length);
        this.assign(values, frame * length, group, changes(first + frame));
      });
      this.backend.write(this.frames.array, values);
      views.forEach((view, frame) => {
        this.frame = view;
        queue(first + frame);
      });
    }
    this.frame = undefined;
  }

  private assign<Name extends string>(
    target: Record<number, number>,
    offset: number,
    group: ControlGroup<Name>,
    values: ControlValues<Name>,
  ): void {
    const start = offset + this.start(group);
    group[LAYOUT].names.forEach((name, i) => {
      target[start + i] = values[name] ?? target[start + i];
    });
  }

  private grow(): void {
    const old = this.table;
    this.table = this.backend.array("real", 2 * VIEW_ALIGNMENT * Math.ceil(this.values.length / VIEW_ALIGNMENT));
    this.backend.work.aside(() => this.backend.copy(old, this.table));
    old.dispose();
    this.frames?.array.dispose();
    this.frames = undefined;
  }
}
