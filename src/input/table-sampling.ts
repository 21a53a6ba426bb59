import { bisectRight } from "d3-array";
import { InputError, suggest } from "../errors";
import { nearestFinder } from "./nearest";
import { AXIS_NAMES } from "./schema";
import type { Table, TableColumn } from "./table";
import { parseQuantity } from "./units";

/** The value at a point, given by its coordinates along the table's axes. */
type Interpolant = (point: Float64Array) => number;

function refusal(table: Table, reason: string): InputError {
  return new InputError(reason, { file: table.fileName });
}

function valuesOf({ values, fault }: TableColumn): Float64Array {
  if (fault) throw fault;
  return values;
}

/** A name in another letter case serves if no column has the exact one. */
function columnNamed(table: Table, name: string): TableColumn | undefined {
  const exact = table.columns.filter((column) => column.name === name);
  const found =
    exact.length > 0 ? exact : table.columns.filter((column) => column.name.toLowerCase() === name.toLowerCase());
  if (found.length > 1) throw refusal(table, `${found.length} columns are named "${name}". Rename all but one.`);
  return found[0];
}

/** The columns of x, y and z. Unnamed ones count only where there is no other way to read the table. */
function coordinateColumns(table: Table, dimension: number): (TableColumn | undefined)[] {
  const named = AXIS_NAMES.map((name) => columnNamed(table, name));
  if (named.some(Boolean)) return named;
  const isPlain = table.columns.length === dimension + 1 && (dimension === 1 || !table.hasHeader);
  if (isPlain) return table.columns.slice(0, dimension);
  const header = [...AXIS_NAMES.slice(0, dimension), "value"].join(",");
  throw refusal(table, `No column is named x, y or z. Name the coordinates in a header, such as "${header}".`);
}

/** Warnings for coordinates whose heading names another length than the mesh's unit. */
export function* foreignUnits(table: Table, dimension: number, meshUnit: string): Iterable<string> {
  for (const column of coordinateColumns(table, dimension)) {
    const length = column?.unit ? parseQuantity(`1 ${column.unit}`) : undefined;
    const wanted = parseQuantity(`1 ${meshUnit}`);
    if (!length || String(length.dimension) !== String(wanted?.dimension) || length.value === wanted?.value) continue;
    yield `${table.fileName}: the column "${column?.name}" is headed ${column?.unit}, but is read in the mesh's unit, ` +
      `${meshUnit}. Convert the column, or change mesh.unit.`;
  }
}

function valueColumn(table: Table, others: readonly TableColumn[], name?: string, field?: string): TableColumn {
  const names = others.map((column) => column.name);
  if (name !== undefined) {
    const column = columnNamed(table, name) ?? columnNamed(table, name.replace(/[([].*/, "").trim());
    if (!column) throw refusal(table, `There is no column "${name}". ${suggest(name, names)}`);
    return column;
  }
  const candidates = others.filter((column) => column.name !== "volume" && column.name !== "");
  const column = candidates.length === 1 ? candidates[0] : field && columnNamed(table, field);
  if (column) return column;
  if (candidates.length === 0) throw refusal(table, "The table has coordinates but no column of values. Add one.");
  throw refusal(table, `The table has several columns of values. Choose one with "column": ${names.join(", ")}.`);
}

/** The knot at or below a coordinate and the share of the next one, which is 0 on a knot and outside. */
function bracket(knots: Float64Array, coordinate: number): [index: number, share: number] {
  const index = bisectRight(knots, coordinate) - 1;
  if (index < 0 || index === knots.length - 1) return [Math.max(index, 0), 0];
  return [index, (coordinate - knots[index]) / (knots[index + 1] - knots[index])];
}

function multilinear(knots: readonly Float64Array[], values: Float64Array): Interpolant {
  return (point) => {
    const brackets = knots.map((axis, i) => bracket(axis, point[i]));
    const along = (axis: number, offset: number): number => {
      if (axis === knots.length) return values[offset];
      const [index, share] = brackets[axis];
      const start = offset * knots[axis].length + index;
      const low = along(axis + 1, start);
      return share === 0 ? low : low + share * (along(axis + 1, start + 1) - low);
    };
    return along(0, 0);
  };
}

/** Two rows with one coordinate make a jump, so their order is kept. */
function profile(table: Table, coordinates: Float64Array, values: Float64Array): Interpolant {
  const order = Array.from(coordinates.keys());
  if (coordinates[0] > coordinates[coordinates.length - 1]) order.reverse();
  order.sort((a, b) => coordinates[a] - coordinates[b]);
  const [knots, sorted] = [coordinates, values].map((column) => Float64Array.from(order, (row) => column[row]));
  const crowded = knots.find((knot, i) => knot === knots[i + 2] && new Set(sorted.subarray(i, i + 3)).size === 3);
  if (crowded !== undefined) {
    throw refusal(table, `Three rows give different values at ${crowded}. Name every coordinate column x, y or z.`);
  }
  return multilinear([knots], sorted);
}

function distinct(coordinates: Float64Array): Float64Array {
  return coordinates.toSorted().filter((value, i, sorted) => i === 0 || value !== sorted[i - 1]);
}

/** Applies if the rows are every combination of some coordinates along each axis, in any order. */
function tensorProduct(coordinates: readonly Float64Array[], values: Float64Array): Interpolant | undefined {
  const knots = coordinates.map(distinct);
  if (knots.reduce((count, axis) => count * axis.length, 1) !== values.length) return undefined;
  const arranged = new Float64Array(values.length).fill(Number.NaN);
  values.forEach((value, row) => {
    arranged[knots.reduce((at, axis, i) => at * axis.length + bisectRight(axis, coordinates[i][row]) - 1, 0)] = value;
  });
  return arranged.some(Number.isNaN) ? undefined : multilinear(knots, arranged);
}

function scattered(coordinates: readonly Float64Array[], values: Float64Array): Interpolant {
  const nearest = nearestFinder(coordinates);
  return (point) => values[nearest(point)];
}

/**
 * The table's values at the given points of a mesh of that dimension. Without `column`, it takes the only column of
 * values, or else the one named `field`. The data is constant along an axis that the table lacks, and outside it.
 */
export function sampleTable(
  table: Table,
  column: string | undefined,
  positions: readonly ArrayLike<number>[],
  dimension: number,
  field?: string,
): Float64Array {
  const axisColumns = coordinateColumns(table, dimension);
  const others = table.columns.filter((candidate) => !axisColumns.includes(candidate));
  const values = valuesOf(valueColumn(table, others, column, field));
  const axes = axisColumns
    .flatMap((axisColumn, axis) => (axisColumn ? [{ axis, coordinates: valuesOf(axisColumn) }] : []))
    .filter(({ coordinates }) => coordinates.some((value) => value !== coordinates[0]));
  const extra = axes.find(({ axis }) => axis >= dimension);
  if (extra) {
    const name = AXIS_NAMES[extra.axis];
    throw refusal(
      table,
      `The table varies along ${name}, but the mesh is ${dimension}D. Remove or rename that column.`,
    );
  }
  if (axes.length === 0 && values.some((value) => value !== values[0])) {
    throw refusal(table, "All rows are at one point, but their values differ. Check the coordinate columns.");
  }
  const coordinates = axes.map((entry) => entry.coordinates);
  const interpolant =
    axes.length === 1
      ? profile(table, coordinates[0], values)
      : (tensorProduct(coordinates, values) ?? scattered(coordinates, values));
  const point = new Float64Array(axes.length);
  return new Float64Array(positions[0].length).map((_, node) => {
    for (let i = 0; i < axes.length; i++) point[i] = positions[axes[i].axis][node];
    return axes.length === 0 ? values[0] : interpolant(point);
  });
}
