import {
  appendFileSync,
  closeSync,
  createReadStream,
  fsyncSync,
  openSync,
  rmSync,
  statSync,
  truncateSync,
} from "node:fs";
import { createInterface } from "node:readline";
import { InputError } from "../errors";
import { csvHeader, csvRow } from "../io/csv";
import type { Row } from "../solve/solver";
import { writing } from "./files";

/** How much of a table has been written. */
export interface RowPosition {
  readonly columns: readonly string[];
  readonly rows: number;
  readonly bytes: number;
  readonly last?: Row;
}

export type Columns = Record<string, number[]>;

/** Far more than a picture can show. */
const MOST_ROWS_READ = 20_000;

/** A CSV table that grows by whole rows, each on disk as soon as it is known. */
export class RowFile {
  constructor(
    private readonly path: string,
    public position: RowPosition = { columns: [], rows: 0, bytes: 0 },
  ) {}

  /** Refuses a file that has lost rows, which a resumed run could not bring back. */
  check(): void {
    const size = statSync(this.path, { throwIfNoEntry: false })?.size ?? 0;
    if (size >= this.position.bytes) return;
    const reason = `this file had ${this.position.rows} rows at the checkpoint, and has lost some. Restore it, or run anew.`;
    throw new InputError(reason, { file: this.path });
  }

  /** Drops what stands after `position`. */
  rewind(): void {
    const { path, position } = this;
    writing(path, () => (position.bytes > 0 ? truncateSync(path, position.bytes) : rmSync(path, { force: true })));
  }

  append(row: Row): void {
    const { rows, bytes } = this.position;
    const columns = rows > 0 ? this.position.columns : Object.keys(row);
    const text = (rows > 0 ? "" : csvHeader(columns)) + csvRow(columns.map((name) => row[name]));
    try {
      writing(this.path, () => appendFileSync(this.path, text));
    } catch (error) {
      // A full disk may have taken half of the row.
      if ((statSync(this.path, { throwIfNoEntry: false })?.size ?? 0) > bytes) this.rewind();
      throw error;
    }
    this.position = { columns, rows: rows + 1, bytes: bytes + Buffer.byteLength(text), last: row };
  }

  /** Makes the rows outlast a power cut, as the checkpoint that counts them will. */
  sync(): void {
    if (this.position.rows === 0) return;
    writing(this.path, () => {
      const file = openSync(this.path, "r+");
      try {
        fsyncSync(file);
      } finally {
        closeSync(file);
      }
    });
  }

  /** The columns, thinned evenly if they are very long. The last row is always among them. */
  async read(): Promise<Columns> {
    const { columns, rows, bytes } = this.position;
    if (rows === 0) return {};
    const values = columns.map((): number[] => []);
    const input = createReadStream(this.path, { start: Buffer.byteLength(csvHeader(columns)), end: bytes - 1 });
    const stride = Math.ceil(rows / MOST_ROWS_READ);
    let row = 0;
    for await (const line of createInterface({ input })) {
      if (row++ % stride !== 0 && row < rows) continue;
      for (const [column, text] of line.split(",").entries()) values[column]?.push(Number(text));
    }
    return Object.fromEntries(columns.map((name, column) => [name, values[column]]));
  }
}
