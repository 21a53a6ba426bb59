import {
  appendFileSync,
  closeSync,
  createReadStream,
  existsSync,
  fsyncSync,
  openSync,
  readSync,
  statSync,
  truncateSync,
} from "node:fs";
import { createInterface } from "node:readline";
import { InputError } from "../errors";
import { readTable, type Table } from "../input/table";
import { csvHeader, csvRow } from "../io/csv";
import type { Row } from "../solve/solver";
import { writing } from "./files";
import type { ResultFolder } from "./folder";
import { readInput } from "./load";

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
/** A spreadsheet keeps about this many digits of a number. */
const ROUNDING = 1e-5;

/** A CSV table that grows by whole rows, each on disk as soon as it is known. */
export class RowFile {
  private readonly path: string;

  constructor(
    private readonly folder: ResultFolder,
    readonly name: string,
    public position: RowPosition = { columns: [], rows: 0, bytes: 0 },
  ) {
    this.path = folder.pathOf(name);
  }

  /** Undefined if the file is as it was written. Else its rows up to `position`, in the form that they had. */
  async recover(): Promise<string | undefined> {
    const { columns, rows, bytes, last = {} } = this.position;
    if (rows === 0) return undefined;
    const lastLine = `\n${csvRow(columns.map((name) => last[name]))}`;
    if (this.hasAt(0, csvHeader(columns)) && this.hasAt(bytes - lastLine.length, lastLine)) return undefined;
    const refuse = (cause: string): never => {
      const reason = `this file had ${rows} rows at the checkpoint, and ${cause}. Restore it, or run anew.`;
      throw new InputError(reason, { file: this.path });
    };
    if (!statSync(this.path, { throwIfNoEntry: false })?.size) refuse("has lost some");
    let found: Table["columns"];
    try {
      found = readTable(await readInput(this.path, "table"), this.path).columns;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return refuse(`can no longer be read (${error.reason})`);
    }
    if (found[0].values.length < rows) refuse("has lost some");
    if (found.map(({ name }) => name).join() !== columns.join()) refuse(`its columns were ${columns.join(", ")}`);
    for (const { fault } of found) if (fault) refuse(`line ${fault.place.line} has changed (${fault.reason})`);
    const row = (index: number): number[] => found.map(({ values }) => values[index]);
    const isKept = (value: number, column: number): boolean =>
      Math.abs(value - last[columns[column]]) <= ROUNDING * Math.abs(value);
    if (!row(rows - 1).every(isKept)) refuse("the last of them has changed or lost digits");
    return csvHeader(columns) + Array.from({ length: rows }, (_, index) => csvRow(row(index))).join("");
  }

  /** Drops what stands after `position`. `recovered` is what `recover` gave. */
  rewind(recovered?: string): void {
    if (recovered === undefined) {
      writing(this.path, () => truncateSync(this.path, this.position.bytes));
      return;
    }
    this.folder.keep(this.name, "was saved again by another program");
    this.folder.write(this.name, recovered);
    this.position = { ...this.position, bytes: Buffer.byteLength(recovered) };
  }

  append(row: Row): void {
    const { rows, bytes } = this.position;
    if (rows === 0) this.folder.write(this.name, "");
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

  private hasAt(offset: number, text: string): boolean {
    if (offset < 0 || !existsSync(this.path)) return false;
    const expected = Buffer.from(text);
    const found = Buffer.alloc(expected.length);
    const file = writing(this.path, () => openSync(this.path, "r"));
    try {
      readSync(file, found, 0, found.length, offset);
    } finally {
      closeSync(file);
    }
    return found.equals(expected);
  }
}
