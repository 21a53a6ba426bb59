/** Compressed rows with sorted columns. */
export interface Sparse {
  readonly width: number;
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

export function rowCount(matrix: Sparse): number {
  return matrix.starts.length - 1;
}

export function longestRow({ starts }: Pick<Sparse, "starts">): number {
  return starts.reduce((longest, start, row) => Math.max(longest, start - (starts[row - 1] ?? start)), 1);
}

export function joined<Store extends Int32Array | Float64Array>(
  Kind: new (length: number) => Store,
  ...parts: ArrayLike<number>[]
): Store {
  const whole = new Kind(parts.reduce((length, part) => length + part.length, 0));
  let start = 0;
  for (const part of parts) {
    whole.set(part, start);
    start += part.length;
  }
  return whole;
}

/** Builds a matrix row by row from terms in any order. A term of 0 still makes an entry. */
export class SparseBuilder {
  private readonly starts = [0];
  private readonly sums: Float64Array;
  private readonly lastRow: Int32Array;
  private columns = new Int32Array(1024);
  private values = new Float64Array(1024);
  private count = 0;

  constructor(private readonly width: number) {
    this.sums = new Float64Array(width);
    this.lastRow = new Int32Array(width);
  }

  add(column: number, value: number): void {
    if (this.lastRow[column] === this.starts.length) {
      this.sums[column] += value;
      return;
    }
    if (this.count === this.columns.length) this.grow();
    this.lastRow[column] = this.starts.length;
    this.sums[column] = value;
    const { columns } = this;
    const start = this.starts[this.starts.length - 1];
    let place = this.count++;
    for (; place > start && columns[place - 1] > column; place--) columns[place] = columns[place - 1];
    columns[place] = column;
  }

  addRow({ starts, columns, values }: Sparse, row: number, factor: number): void {
    for (let entry = starts[row]; entry < starts[row + 1]; entry++) this.add(columns[entry], factor * values[entry]);
  }

  endRow(): void {
    for (let entry = this.starts[this.starts.length - 1]; entry < this.count; entry++) {
      this.values[entry] = this.sums[this.columns[entry]];
    }
    this.starts.push(this.count);
  }

  finish(): Sparse {
    const { width, count } = this;
    const starts = Int32Array.from(this.starts);
    return { width, starts, columns: this.columns.subarray(0, count), values: this.values.subarray(0, count) };
  }

  private grow(): void {
    const { columns, values, count } = this;
    this.columns = new Int32Array(2 * count);
    this.values = new Float64Array(2 * count);
    this.columns.set(columns);
    this.values.set(values);
  }
}

export function transpose(matrix: Sparse): Sparse {
  const starts = new Int32Array(matrix.width + 1);
  for (const column of matrix.columns) starts[column + 1]++;
  for (let row = 0; row < matrix.width; row++) starts[row + 1] += starts[row];
  const next = starts.slice();
  const columns = new Int32Array(matrix.columns.length);
  const values = new Float64Array(columns.length);
  for (let row = 0; row < rowCount(matrix); row++) {
    for (let entry = matrix.starts[row]; entry < matrix.starts[row + 1]; entry++) {
      const place = next[matrix.columns[entry]]++;
      columns[place] = row;
      values[place] = matrix.values[entry];
    }
  }
  return { width: rowCount(matrix), starts, columns, values };
}
