import type { ControlVolumes } from "../mesh/mesh";
import { outputPositions, outputVolumes } from "../mesh/output-points";
import { checkFields, type Fields } from "./fields";

const ROWS_A_CHUNK = 4096;

/** A line of column names, with its line end. */
export function csvHeader(names: readonly string[]): string {
  return `${names.map(csvName).join(",")}\n`;
}

function csvName(name: string): string {
  // A leading apostrophe stops a spreadsheet from running the name as a formula.
  const text = /^\s*[=+\-@]|^[\t\r]/.test(name) ? `'${name}` : name;
  return /[",;\t\r\n]|^ | $/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A line of numbers, with its line end. Each has the fewest digits that read back to the same value. */
export function csvRow(values: readonly number[] | Float64Array): string {
  return `${values.join(",")}\n`;
}

/** A table with a row a control volume: its coordinates, its volume and each field. It comes in whole lines. */
export function* finalCsv(volumes: ControlVolumes, fields: Fields): Iterable<string> {
  const { mesh, outputNodes } = volumes;
  checkFields(mesh, fields);
  yield csvHeader([...["x", "y", "z"].slice(0, mesh.dimension), "volume", ...Object.keys(fields)]);
  const coordinates = Array.from({ length: mesh.dimension }, (_, axis) => outputPositions(volumes, axis));
  const columns = [...coordinates, outputVolumes(volumes), ...Object.values(fields)];
  for (let start = 0; start < outputNodes.length; start += ROWS_A_CHUNK) {
    const lines: string[] = [];
    for (let row = start; row < Math.min(start + ROWS_A_CHUNK, outputNodes.length); row++) {
      lines.push(csvRow(columns.map((column) => column[row])));
    }
    yield lines.join("");
  }
}
