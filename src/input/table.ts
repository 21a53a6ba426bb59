import Papa from "papaparse";
import { InputError } from "../errors";
import { checkFileSize, MAX_TABLE_BYTES, MAX_TABLE_COLUMNS, MAX_TABLE_LINE_LENGTH } from "./limits";
import { readText } from "./text";

export { foreignUnits, sampleTable } from "./table-sampling";

export interface TableColumn {
  /** The heading without a unit in brackets, or the column's number from 1 if the table has no header. */
  readonly name: string;
  /** From its heading, or from a row of units. */
  readonly unit?: string;
  readonly values: Float64Array;
  /** The first cell that is not a number. It matters only if the column is used. */
  readonly fault?: InputError;
}

export interface Table {
  readonly fileName: string;
  readonly hasHeader: boolean;
  readonly columns: readonly TableColumn[];
}

type Line = [text: string, number: number];

interface Header {
  readonly names: readonly string[];
  readonly units?: readonly (string | undefined)[];
  /** The number of its line. */
  readonly number: number;
}

/** In order of preference, since a file with semicolons may well hold commas and spaces too. */
const SEPARATORS = ["\t", ";", "|", ",", " "];
/** A row that starts with a spreadsheet's error value is broken data, not a comment. */
const COMMENT = /^\s*"?(?:#(?!N\/[AV]\b|NV\b|[A-ZÀ-Ü/0]+[!?]|#+"?[,;\t])|%|\/\/)/;
const NUMBER = /^[-+]?(?:\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:e[-+]?\d+)?$/i;
const GROUPED_THOUSANDS = /^[-+]?[1-9]\d{0,2},\d{3}$/;
const POINTED_THOUSANDS = /^[-+]?[1-9]\d{0,2}\.\d{3}$/;
/** What programs write in place of a number. "NA" is not among them, since it may head a column of acceptors. */
const NOT_FINITE = /^(?:[-+−]?(?:nan|inf|infinity|∞)|#N\/[AV]|#NV|#[A-ZÀ-Ü/0]+[!?])$/i;
const MAX_PREAMBLE_LINES = 10_000;
const NO_ROWS = 'No row of numbers was found. A table has a header such as "x,u" and then a point a line.';
const BRACKETED = /\([^()]*\)|\[[^[\]]*\]/g;

/** The cell in JavaScript's spelling but for a decimal comma, if it is a number. Fortran writes D for the exponent. */
function numberText(cell: string): string | undefined {
  if (NUMBER.test(cell)) return cell;
  const plain = cell.replace(/[−–]/g, "-").replace(/d/i, "e");
  return NUMBER.test(plain) ? plain : undefined;
}

/** NaN counts, so that a row with it is data with a fault and never passes for a heading. */
function isNumber(cell: string): boolean {
  return numberText(cell) !== undefined || NOT_FINITE.test(cell);
}

/** Splits a line, and drops the empty cells that spreadsheets leave at its end. */
function cellsOf(line: string, separator: string): string[] {
  const text = separator === " " ? line.trim().replace(/\s+/g, " ") : line;
  const row = text.includes('"')
    ? Papa.parse<string[]>(text, { delimiter: separator, newline: "\n" }).data[0]
    : text.split(separator);
  const cells = row.map((cell) => cell.trim().replace(/^"(.*)"$/, "$1"));
  while (cells.at(-1) === "") cells.pop();
  return cells;
}

/** The separator that makes the largest share of cells numbers. Papa's own guess is misled by decimal commas. */
function findSeparator(text: string): string {
  const head = text.slice(0, 2 * MAX_TABLE_LINE_LENGTH).split("\n");
  const lines = head.filter((line) => /\d/.test(line) && !COMMENT.test(line)).slice(0, 200);
  const scores = SEPARATORS.map((separator) => {
    const rows = lines.map((line) => cellsOf(line, separator)).filter((cells) => cells.length > 1);
    return rows.reduce((score, cells) => score + cells.filter(isNumber).length / cells.length, 0);
  });
  return SEPARATORS[scores.indexOf(Math.max(...scores))];
}

function* linesOf(text: string, file: string): Generator<Line> {
  for (let start = 0, number = 1; start < text.length; number++) {
    const found = text.indexOf("\n", start);
    const end = found < 0 ? text.length : found;
    if (end - start > MAX_TABLE_LINE_LENGTH) {
      throw new InputError(`The line has more than ${MAX_TABLE_LINE_LENGTH} characters. Give one point a line.`, {
        file,
        line: number,
      });
    }
    if (end > start) yield [text.slice(start, end), number];
    start = end + 1;
  }
}

function headingsOf(line: string, separator: string): string[] {
  const text = line.replace(/^\s*(?:#+|%+|\/\/)/, "");
  const cells = cellsOf(separator === " " ? text.replace(BRACKETED, "") : text, separator);
  return cells.map((cell) => cell.replace(BRACKETED, "").trim() || cell);
}

/** What stands in brackets after each of the names. */
function unitsOf(line: string, names: readonly string[]): (string | undefined)[] {
  let rest = line;
  return names.map((name) => {
    rest = rest.slice(Math.max(0, rest.indexOf(name) + name.length));
    const [whole = "", unit] = /^\s*[([]([^()[\]]*)[)\]]/.exec(rest) ?? [];
    rest = rest.slice(whole.length);
    return unit?.trim();
  });
}

/** Among the lines above the data: the last that names a coordinate, else the last that is as wide as the data. */
function findHeader(preamble: readonly Line[], separator: string, width: number): Header | undefined {
  const candidates = preamble
    .map(([line, number]) => ({ names: headingsOf(line, separator), line, number, isComment: COMMENT.test(line) }))
    .filter(({ names, isComment }) => (isComment ? names.length === width : names.length > 1))
    .filter(({ names }) => !names.some(isNumber));
  const header =
    candidates.findLast(({ names }) => names.some((name) => /^[xyz]$/i.test(name))) ??
    candidates.findLast(({ names, isComment }) => !isComment && names.length === width);
  return header && { ...header, units: unitsOf(header.line, header.names) };
}

/** Gathers one column, and makes sure that a comma in its numbers can only be a decimal one. */
class ColumnReader {
  private values = new Float64Array(64);
  private count = 0;
  private fault: InputError | undefined;
  private hasPoint = false;
  private firstPointed: { cell: string; line: number } | undefined;
  firstComma: { cell: string; line: number } | undefined;
  hasDecimalComma = false;

  constructor(
    private readonly name: string,
    private readonly file: string,
    public unit?: string,
  ) {}

  add(cell: string, line: number): void {
    const text = numberText(cell) ?? "NaN";
    const hasComma = text.includes(",");
    const value = Number(hasComma ? text.replace(",", ".") : text);
    if (hasComma) {
      this.firstComma ??= { cell, line };
      this.hasDecimalComma ||= !GROUPED_THOUSANDS.test(text);
    } else this.hasPoint ||= text.includes(".");
    if (!this.firstPointed && POINTED_THOUSANDS.test(text)) this.firstPointed = { cell, line };
    if (!Number.isFinite(value) && !this.fault) {
      const found = cell === "" ? "is empty" : `holds ${JSON.stringify(cell.slice(0, 40))}`;
      this.refuse(`${found}. Write a finite number, without a unit or separators between thousands.`, line);
    }
    if (this.count === this.values.length) {
      const grown = new Float64Array(2 * this.count);
      grown.set(this.values);
      this.values = grown;
    }
    this.values[this.count++] = value;
  }

  finish(commasAreDecimal: boolean, hasCommas: boolean): TableColumn {
    if (this.firstPointed && commasAreDecimal && hasCommas) {
      const { cell, line } = this.firstPointed;
      const cure = "Use one decimal mark in the whole table, and none between thousands.";
      this.refuse(`holds "${cell}" among decimal commas, so its point may mark decimals or thousands. ${cure}`, line);
    }
    if (this.firstComma && (this.hasPoint || !commasAreDecimal)) {
      const { cell, line } = this.firstComma;
      this.refuse(`holds "${cell}", whose comma may mark decimals or thousands. Write decimals with a point.`, line);
    }
    return { name: this.name, unit: this.unit, values: this.values.slice(0, this.count), fault: this.fault };
  }

  private refuse(reason: string, line: number): void {
    this.fault ??= new InputError(`Column "${this.name}" ${reason}`, { file: this.file, line });
  }
}

/** Finds the header and the width from the lines up to the first that is clearly data. A title may hold a number. */
function findLayout(text: string, separator: string, file: string): Header & { hasHeader: boolean } {
  const preamble: Line[] = [];
  for (const [line, number] of linesOf(text, file)) {
    const cells = COMMENT.test(line) ? [] : cellsOf(line, separator);
    const numbers = cells.filter(isNumber).length;
    if (numbers > 1 && (isNumber(cells[0]) || 2 * numbers > cells.length)) {
      const header = findHeader(preamble, separator, cells.length);
      if (header) return { ...header, hasHeader: true };
      // A line just above that has a number and a separator is data with a slip, which must not pass for a title.
      const [above, aboveNumber] = preamble.at(-1) ?? ["", 0];
      const first = aboveNumber === number - 1 && separator !== " " && above.includes(separator) ? aboveNumber : number;
      return { names: cells.map((_, i) => String(i + 1)), number: first - 1, hasHeader: false };
    }
    if (preamble.push([line, number]) > MAX_PREAMBLE_LINES) break;
  }
  const header = findHeader(preamble, separator, 0);
  if (header) return { ...header, hasHeader: true };
  throw new InputError(NO_ROWS, { file });
}

/** Reads a table of numbers with a point a line, as spreadsheets, scripts and earlier runs write it. */
export function readTable(bytes: Uint8Array | string, fileName: string): Table {
  checkFileSize(bytes.length, MAX_TABLE_BYTES, "Keep fewer points or columns.", { file: fileName });
  const text = readText(bytes, fileName);
  const separator = findSeparator(text);
  const { names, units, number: headerLine, hasHeader } = findLayout(text, separator, fileName);
  if (names.length > MAX_TABLE_COLUMNS) {
    throw new InputError(`The table has more than ${MAX_TABLE_COLUMNS} columns. Give one point a line.`, {
      file: fileName,
    });
  }
  const readers = names.map((name, i) => new ColumnReader(name, fileName, units?.[i]));
  let rows = 0;
  for (const [line, number] of linesOf(text, fileName)) {
    const cells = number <= headerLine || COMMENT.test(line) ? [] : cellsOf(line, separator);
    const holdsUnits = rows === 0 && !cells.some((cell) => isNumber(cell) || /^[-+]?\d(?!\/)/.test(cell));
    if (holdsUnits) for (const [i, reader] of readers.entries()) reader.unit ??= cells[i]?.replace(/[()[\]]/g, "");
    if (cells.length === 0 || holdsUnits) continue;
    const place = { file: fileName, line: number };
    if (cells.length > readers.length) {
      const cure = separator === "," ? "With decimal commas, separate the columns by semicolons." : "Remove the rest.";
      throw new InputError(
        `This row has ${cells.length} cells, but the table has ${readers.length} columns. ${cure}`,
        place,
      );
    }
    // Short rows under a wide header would fill far more memory than the file does.
    if (++rows * readers.length > text.length + MAX_TABLE_COLUMNS)
      throw new InputError("Most cells are missing. Give each row a cell for each column.", place);
    for (let i = 0; i < readers.length; i++) readers[i].add(cells[i] ?? "", number);
  }
  if (rows === 0) throw new InputError(NO_ROWS, { file: fileName });
  const commasAreDecimal = separator === ";" || readers.some((reader) => reader.hasDecimalComma);
  const hasCommas = readers.some((reader) => reader.firstComma);
  return { fileName, hasHeader, columns: readers.map((reader) => reader.finish(commasAreDecimal, hasCommas)) };
}
