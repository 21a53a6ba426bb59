import { readFile } from "node:fs/promises";
import { parseCaseFile } from "../../src/input/document";
import { createSimulation } from "../../src/run/build";
import { testDevice } from "./backends";

const fixtures = new URL("../fixtures/cases/", import.meta.url);

/** A case from test/fixtures/cases, with changes as for `--set`. */
export async function fixtureCase(name, set = {}) {
  const document = parseCaseFile(await readFile(new URL(`${name}.yaml`, fixtures)), `${name}.yaml`);
  for (const [key, value] of Object.entries(set)) document.set(`${key}=${JSON.stringify(value)}`);
  return document.value;
}

/** `files` stand in for files on disk, by name. */
export async function startCase(spec, { precision = "f64", adapter = undefined, files = {}, warnings = [] } = {}) {
  return createSimulation(await spec, {
    precision,
    device: precision === "f64" ? undefined : await testDevice(adapter),
    readFile: async (path) =>
      path in files ? new TextEncoder().encode(files[path]) : readFile(new URL(path, fixtures)),
    onWarning: (message) => warnings.push(message),
  });
}

/** The present state as the rows of final.csv. */
export async function rowsOf(simulation) {
  const columns = Object.entries({ ...simulation.points(), ...(await simulation.fields()) });
  return Array.from(columns[0][1], (_, i) => Object.fromEntries(columns.map(([name, values]) => [name, values[i]])));
}

/** Runs a case to its end. */
export async function runCase(spec, options = {}) {
  const warnings = [];
  const simulation = await startCase(spec, { ...options, warnings });
  const [series, curve] = [[], []];
  try {
    await simulation.run({ onSeries: (row) => void series.push(row), onCurve: (row) => void curve.push(row) });
    return { final: await rowsOf(simulation), series, curve, warnings, summary: simulation.summary() };
  } finally {
    simulation.dispose();
  }
}

export const integral = (rows, f) => rows.reduce((total, row, i) => total + row.volume * f(row, i), 0);
export const highest = (rows, f) => rows.reduce((top, row, i) => Math.max(top, f(row, i)), -Infinity);
export const spread = (rows, f) => highest(rows, f) + highest(rows, (row, i) => -f(row, i));
export const distance = (a, b, field) => highest(a, (row, i) => Math.abs(row[field] - b[i][field]));

/** The observed orders between errors whose step or spacing halves. */
export const orders = (errors) => errors.slice(1).map((error, i) => Math.log2(errors[i] / error));
