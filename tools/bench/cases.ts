// The timed cases, on the public API alone, so that the web app runs them too. Each has a closed form.
import { type Case, type CaseMesh, createSimulation, type Simulation, type SimulationOptions } from "../../src";
import { checkAnswer, seconds } from "./figure";
import type { Timed } from "./triad";

/** The steps between two readbacks in `edgeflux run`. */
export const BATCH = 128;

/** A Gaussian that slides down the potential |x|² / 2 in [-1, 1]^d and spreads. */
export const DRIFT = { diffusion: 0.05, variance: 0.025, centre: 0.2 };
/** Of the largest change since the start, so that a step that does nothing fails. */
export const DRIFT_ERROR = 0.03;

/** A small wave of charge between insulating walls of the unit box. */
export const WAVE = { step: 1e-3, permittivity: 1e-2, amplitude: 0.05 };
export const WAVE_ERROR = 0.002;

export interface TimedCase extends Timed {
  readonly simulation: Simulation;
}

export function box(cells: number, dimension: number, side = [-1, 1]): CaseMesh {
  return { box: Array(dimension).fill(side), cells: Array(dimension).fill(cells) };
}

export async function advance(simulation: Simulation, steps: number): Promise<void> {
  const goal = simulation.steps + steps;
  while (simulation.steps < goal) await simulation.advance(goal - simulation.steps);
}

/** Takes a first batch, which also compiles the kernels, and has it checked. */
async function open(
  spec: object,
  options: SimulationOptions,
  steps: number,
  check: (simulation: Simulation) => Promise<void>,
): Promise<TimedCase> {
  const simulation = await createSimulation({ ...spec, output: { frames: 1 } } as Case, options);
  try {
    await advance(simulation, steps);
    await check(simulation);
  } catch (error) {
    simulation.dispose();
    throw error;
  }
  return {
    simulation,
    measure: async () => (await seconds(() => advance(simulation, steps))) / steps,
    dispose: () => simulation.dispose(),
  };
}

async function checkDrift(simulation: Simulation): Promise<void> {
  const { diffusion, variance, centre } = DRIFT;
  const { u } = await simulation.fields();
  const { x, y, z } = simulation.points();
  const gaussian = (t: number): ((i: number) => number) => {
    const [mean, spread] = [centre * Math.exp(-t), diffusion + (variance - diffusion) * Math.exp(-2 * t)];
    const height = spread ** (-simulation.mesh.dimension / 2);
    return (i) => height * Math.exp(-((x[i] - mean) ** 2 + y[i] ** 2 + z[i] ** 2) / (2 * spread));
  };
  const [initial, exact] = [gaussian(0), gaussian(simulation.t)];
  let [error, change] = [0, 0];
  for (let i = 0; i < u.length; i++) {
    const expected = exact(i);
    error = Math.max(error, Math.abs(u[i] - expected));
    change = Math.max(change, Math.abs(initial(i) - expected));
  }
  checkAnswer("The drifting Gaussian", error / change, DRIFT_ERROR);
}

/** Explicit Scharfetter-Gummel steps of the length that the solver chooses. */
export function driftCase(mesh: CaseMesh, dimension: number): object {
  return {
    model: "advection-diffusion",
    parameters: DRIFT,
    mesh,
    diffusion: "diffusion",
    potential: "(x^2 + y^2 + z^2) / 2",
    initial: { u: `exp(-((x - centre)^2 + y^2 + z^2) / (2 * variance)) / variance^${dimension / 2}` },
    time: { end: 100, method: "explicit" },
  };
}

export function openDrift(
  options: SimulationOptions,
  mesh: CaseMesh,
  dimension: number,
  steps = BATCH,
): Promise<TimedCase> {
  return open(driftCase(mesh, dimension), options, steps, checkDrift);
}

/** The wave's amplitude after some steps, by linear theory. An IMEX step drifts in the field of the predicted charge. */
export function waveAmplitude(method: "imex" | "explicit", step: number, steps: number, dimension = 2): number {
  const [diffused, relaxed] = [step * dimension * (2 * Math.PI) ** 2, (step * 2) / WAVE.permittivity];
  const predicted = (1 - diffused) / (1 + relaxed);
  const factor = method === "imex" ? (1 - relaxed * predicted) / (1 + diffused) : 1 - diffused - relaxed;
  return WAVE.amplitude * factor ** steps;
}

/** Two species and their potential on a grid. */
export function openWave(
  options: SimulationOptions,
  method: "imex" | "explicit",
  cells: number,
  steps: number,
  dimension = 2,
): Promise<TimedCase> {
  const mode = [..."xyz".slice(0, dimension)].map((axis) => `cos(2 * pi * ${axis})`).join(" * ");
  const spec = {
    model: "drift-diffusion",
    mesh: box(cells, dimension, [0, 1]),
    permittivity: WAVE.permittivity,
    species: { n: { charge: -1 }, p: { charge: 1 } },
    initial: { n: `1 - ${WAVE.amplitude} * ${mode}`, p: `1 + ${WAVE.amplitude} * ${mode}` },
    time: method === "imex" ? { end: 100, step: WAVE.step } : { end: 100, method },
  };
  return open(spec, options, steps, async (simulation) => {
    const { n, p } = await simulation.fields();
    const { x, y, z } = simulation.points();
    const wave = (t: number): number => Math.cos(2 * Math.PI * t);
    const projection = n.reduce((sum, _, i) => sum + (p[i] - n[i]) * wave(x[i]) * wave(y[i]) * wave(z[i]), 0);
    const amplitude = (2 ** (dimension - 1) * projection) / n.length;
    checkWave("The charge wave", amplitude, waveAmplitude(method, simulation.t / steps, steps, dimension));
  });
}

export function checkWave(what: string, amplitude: number, expected: number): void {
  checkAnswer(what, Math.abs(amplitude - expected) / (WAVE.amplitude - expected), WAVE_ERROR);
}
