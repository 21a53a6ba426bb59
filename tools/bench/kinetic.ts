import { createSimulation } from "../../src/run/build";
import type { Case } from "../../src/run/case";
import type { Simulation } from "../../src/run/simulation";
import { type Figure, figure } from "./figure";

const VELOCITIES = 16;
const EPSILONS = [1e-4, 1e-6, 1e-8, 1e-10];
const MILLION_CELLS = 2 ** 16;
const ROUNDS = 7;

const SWARM = { collision: "run-and-tumble", response: "4 * s" };
const SLAB = { collision: "radiative-transfer" };

function open(device: GPUDevice, physics: object, epsilon: number, cells: number, end = 1): Promise<Simulation> {
  const mesh = { box: [[0, 1]], cells: [cells], periodic: ["x"] };
  const initial = { rho: "1 + 0.5 * cos(2 * pi * x)" };
  const spec = { model: "kinetic", ...physics, epsilon, velocities: VELOCITIES, mesh, initial, time: { end } };
  return createSimulation(spec as Case, { device, precision: "f32" });
}

/** The best time of a step in each run. The runs take turns, so that a busy host slows all alike. */
async function stepSeconds(runs: readonly Simulation[], steps: number): Promise<number[]> {
  const best = runs.map(() => Infinity);
  for (const run of runs) await run.advance(1);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, run] of runs.entries()) {
      const [start, before] = [performance.now(), run.steps];
      await run.advance(steps);
      best[index] = Math.min(best[index], (performance.now() - start) / 1000 / (run.steps - before));
    }
  }
  return best;
}

async function uniformInEpsilon(device: GPUDevice): Promise<Figure[]> {
  const runs: Simulation[] = [];
  for (const epsilon of EPSILONS) runs.push(await open(device, SWARM, epsilon, 512, 0.01));
  const seconds = await stepSeconds(runs, 100);
  for (const run of runs) await run.run();
  const steps = runs.map((run) => run.steps);
  for (const run of runs) run.dispose();
  const variation = (values: number[]): number => 100 * (Math.max(...values) / Math.min(...values) - 1);
  return [
    figure("Spread of the step count, epsilon 1e-4 to 1e-10", variation(steps), "%"),
    figure("Spread of a step's cost, epsilon 1e-4 to 1e-10", variation(seconds), "%"),
  ];
}

async function scaling(device: GPUDevice, label: string, physics: object): Promise<Figure[]> {
  const runs = [await open(device, physics, 1e-8, MILLION_CELLS / 4), await open(device, physics, 1e-8, MILLION_CELLS)];
  const [small, large] = await stepSeconds(runs, 4);
  const unknowns = MILLION_CELLS * VELOCITIES;
  const drift = Math.abs((await runs[1].measure()).mass_rho - 1);
  const bytes = runs[1].summary().deviceBytes / unknowns;
  for (const run of runs) run.dispose();
  return [
    { name: `${label}, a million unknowns in f32`, value: unknowns / large / 1e6, unit: "M unknowns/s" },
    figure(`${label}, mass error at that size`, drift),
    figure(`${label}, exponent of time in cells`, Math.log(large / small) / Math.log(4)),
    // One f32 matrix a face would alone take 4 bytes times the number of velocities.
    figure(`${label}, device memory`, bytes, "bytes/unknown"),
  ];
}

export async function benchmark(device: GPUDevice): Promise<Figure[]> {
  return [
    ...(await uniformInEpsilon(device)),
    ...(await scaling(device, "Radiative transfer", SLAB)),
    ...(await scaling(device, "Coupled chemotaxis", SWARM)),
  ];
}
