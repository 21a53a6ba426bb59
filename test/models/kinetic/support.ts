import type { Precision } from "../../../src/backend/backend";
import { createSimulation } from "../../../src/run/build";
import type { Simulation } from "../../../src/run/simulation";
import type { Row } from "../../../src/solve/solver";
import { testDevice } from "../../support/backends";

export const COLLISIONS = ["two-stream", "radiative-transfer", "run-and-tumble", "fokker-planck"] as const;

export const ring = (cells: number) => ({ box: [[0, 1]], cells: [cells], periodic: ["x"] });
export const slab = (cells: number) => ({ box: [[0, 1]], cells: [cells] });

export async function create(
  spec: object,
  precision: Precision = "f64",
  adapter?: string,
  onWarning?: (message: string) => void,
) {
  const device = precision === "f64" ? undefined : await testDevice(adapter);
  const kinetic = {
    model: "kinetic",
    collision: "radiative-transfer",
    epsilon: 1,
    mesh: slab(16),
    initial: { rho: 1 },
  };
  const base = "model" in spec ? {} : kinetic;
  return createSimulation(
    { ...base, time: { end: 1 }, output: { frames: 1 }, ...spec },
    { precision, device, onWarning },
  );
}

export async function distribution({ solver }: Simulation) {
  return (await solver.phaseSpace?.read()) ?? new Float64Array();
}

export async function run(spec: object, precision: Precision = "f64", adapter?: string) {
  const warnings: string[] = [];
  const simulation = await create(spec, precision, adapter, (message) => warnings.push(message));
  const series: Row[] = [];
  await simulation.run({ onSeries: (row) => void series.push(row) });
  const { rho, current, S, psi, u } = await simulation.fields();
  const f = await distribution(simulation);
  const result = {
    rho,
    current,
    S,
    psi,
    u,
    f,
    series,
    warnings,
    ...simulation.points(),
    summary: simulation.summary(),
  };
  simulation.dispose();
  return result;
}

export const largest = (values: ArrayLike<number>) => Math.max(...Array.from(values, Math.abs));
export const distance = (a: Float64Array, b: ArrayLike<number>) => largest(a.map((value, i) => value - b[i]));
export const spread = (values: Float64Array) => Math.max(...values) - Math.min(...values);
export const massDrift = (series: Row[]) => largest(series.map((row) => row.mass_rho / series[0].mass_rho - 1));

/** Twice the cosine coefficient of the first mode on (0, 1). */
export function firstMode({ rho, x, volume }: Record<"rho" | "x" | "volume", Float64Array>) {
  return rho.reduce((sum, value, i) => sum + 2 * volume[i] * value * Math.cos(2 * Math.PI * x[i]), 0);
}
