import { type Backend, type DeviceArray, VIEW_ALIGNMENT } from "../backend/backend";
import { byteLength } from "../backend/byte-length";

/** Values that the host works out. */
export interface Source {
  readonly length: number;
  /** Changes when the values do. */
  version(): string;
  values(): Float64Array;
}

/** One device array that grows by a column whenever a kernel asks for a new one. */
export class ColumnStore {
  private readonly columns = new Map<string, { source: Source; start: number; uploaded?: string }>();
  private array?: DeviceArray;
  private stale = true;
  private length = 0;

  constructor(private readonly backend: Backend) {}

  has(name: string): boolean {
    return this.columns.has(name);
  }

  /** Whether the array would still fit into a binding with `count` more columns. */
  hasRoom(count: number, columnLength: number): boolean {
    const length = this.length + count * (columnLength + VIEW_ALIGNMENT);
    return byteLength({ type: "real", length }, this.backend.precision) <= this.backend.maxBindingBytes;
  }

  /** An `aligned` column can be viewed on its own. Any other follows straight on the one before. */
  start(name: string, source: Source, aligned = source.length > 1): number {
    const known = this.columns.get(name);
    if (known) return known.start;
    const start = aligned ? Math.ceil(this.length / VIEW_ALIGNMENT) * VIEW_ALIGNMENT : this.length;
    this.columns.set(name, { source, start });
    this.length = start + source.length;
    this.stale = true;
    return start;
  }

  /** Has the next `current` look for changed versions. */
  invalidate(): void {
    this.stale = true;
  }

  /** The array, up to date. It is a new one when later kernels have made it grow. */
  current(): DeviceArray {
    if (this.array && !this.stale) return this.array;
    const array = this.array?.length === this.length ? this.array : this.grow();
    for (const column of this.columns.values()) {
      const version = column.source.version();
      if (version !== column.uploaded) this.backend.write(array, column.source.values(), column.start);
      column.uploaded = version;
    }
    this.stale = false;
    return array;
  }

  private grow(): DeviceArray {
    const array = this.backend.array("real", this.length);
    const old = this.array;
    if (old) this.backend.work.aside(() => this.backend.copy(old, array));
    old?.dispose();
    this.array = array;
    return array;
  }
}
