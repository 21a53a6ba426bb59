// Which pictures a run leaves, and what stands on them.
import { type CurvePlot, curvePicture, fieldPicture } from "../io/pictures";
import type { Simulation } from "../run/simulation";
import type { Fields } from "../solve/solver";
import type { Columns } from "./row-file";

/** A part of a file's name, and the PNG. */
export type Figure = readonly [name: string, png: Uint8Array];

type Units = Simulation["units"];

const MARKED_ROWS = 100;
const LOG_RANGE = 1e4;

export function withUnit(name: string, unit: string | undefined): string {
  return unit ? `${name} (${unit})` : name;
}

/** Safe in a file name, and distinct even where letter case is not. */
export function fileNames(names: readonly string[]): string[] {
  const safe = names.map((name) => name.replace(/[^\p{L}\p{N}_-]/gu, "_").slice(0, 60));
  const first = (name: string): number => safe.findIndex((other) => other.toLowerCase() === name.toLowerCase());
  return safe.map((name, index) => (first(name) === index ? name : `${name}-${index}`));
}

/** Zeros, as in an insulator or in equilibrium, do not count. */
function spansDecades(values: Float64Array | number[]): boolean {
  let [least, most] = [Infinity, 0];
  for (const value of values) if (value !== 0) [least, most] = [Math.min(least, value), Math.max(most, value)];
  return least > 0 && most > LOG_RANGE * least;
}

/** Such as "t = 0.5 s" or "V = 2". */
export function moment({ plan, t, parameters, units }: Simulation): string {
  if (plan.kind === "steady") return "steady state";
  const [name, value] = plan.kind === "transient" ? ["t", t] : [plan.parameter, parameters[plan.parameter]];
  return `${name} = ${Number(value.toPrecision(6))} ${units[name] ?? ""}`.trim();
}

export function* fieldFigures(simulation: Simulation, fields: Fields): Iterable<Figure> {
  const { mesh, units } = simulation;
  const axisLabels = ["x", "y", "z"].map((axis) => withUnit(axis, units.x));
  const files = fileNames(Object.keys(fields));
  for (const [index, [name, values]] of Object.entries(fields).entries()) {
    // Carrier densities are read on a log scale. A Gaussian spans as many decades, but is not.
    const log = units[name] !== undefined && spansDecades(values);
    const options = { title: `${name}, ${moment(simulation)}`, unit: units[name], log, axisLabels };
    yield [files[index], fieldPicture(mesh, name, values, options)];
  }
}

/** A picture for each family of columns, such as all masses, against the first column. */
export function* columnFigures(columns: Columns, units: Units, isRamp: boolean): Iterable<Figure> {
  const [xName, ...names] = Object.keys(columns);
  const x = columns[xName] ?? [];
  if (x.length < 2) return;
  const familyOf = (name: string): string => withUnit(name.split("_")[0], units[name]);
  const families = [...new Set(names.map(familyOf))].map((family) => names.filter((name) => familyOf(name) === family));
  const files = fileNames(families.map(([name]) => name.split("_")[0]));
  for (const [index, members] of families.entries()) {
    const [first] = members;
    const title = `${members.length > 1 ? first.split("_")[0] : first} against ${xName}`;
    const plot: CurvePlot = {
      title,
      xLabel: withUnit(xName, units[xName]),
      yLabel: members.length > 1 ? familyOf(first) : withUnit(first, units[first]),
      curves: members.map((name) => {
        const label = members.length > 1 ? name.slice(name.indexOf("_") + 1) : "";
        return { label, x, y: columns[name], markers: isRamp && x.length <= MARKED_ROWS };
      }),
    };
    yield [files[index], curvePicture(plot)];
    const sizes = plot.curves.map((curve) => ({ ...curve, y: Array.from(curve.y, Math.abs) }));
    if (isRamp && first.startsWith("current") && sizes.some(({ y }) => spansDecades(y.slice(1)))) {
      const yLabel = `size of ${plot.yLabel}`;
      yield [`${files[index]}-log`, curvePicture({ ...plot, yLabel, logY: true, curves: sizes })];
    }
  }
}

export function phaseSpaceFigure(simulation: Simulation, mesh: Simulation["mesh"], values: Float64Array): Uint8Array {
  return fieldPicture(mesh, "f", values, { title: `f, ${moment(simulation)}`, axisLabels: ["x", "v"] });
}
