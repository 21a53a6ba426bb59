import { createSimulation } from "../../src/run/build";
import type { Case } from "../../src/run/case";
import { crosswind, fokkerPlanck, onMesh, rotation, smoothDrift } from "../../test/support/flux-problems";
import { boxMesh } from "../../test/support/meshes";
import { alternate, checkAnswer, type Figure, figure, medianRatio, seconds } from "./figure";

interface Problem {
  readonly spec: object;
  readonly files?: Record<string, string>;
  error(row: Record<string, number>): number;
}

interface Study {
  /** The smaller number of cells along a side. */
  readonly n: number;
  /** A fixed number of steps at each size. */
  problem(n: number): Problem;
  /** Of the mean error, at both sizes. */
  readonly limit: number;
}

const ROUNDS = 3;

function distorted(problem: Problem, shape: "triangle" | "quadrilateral", n: number): Problem {
  return { ...problem, ...onMesh(problem.spec, boxMesh(shape, [n, n], 0.25)) };
}

function shortRotation(n: number): Problem {
  const { spec, error } = rotation("hill", n, 0.005);
  return { spec: { ...spec, time: { ...spec.time, step: 1e-4 } }, error };
}

const STUDIES: Record<string, Study> = {
  limited: { n: 256, problem: shortRotation, limit: 1e-4 },
  streamline: { n: 128, problem: (cells) => crosswind(30, { cells }), limit: 0.03 },
  "fitted-fem": { n: 96, problem: (n) => distorted(smoothDrift(20, 10), "triangle", n), limit: 0.01 },
  vag: { n: 48, problem: (n) => distorted(fokkerPlanck([1, 10], { end: 0.003 }), "quadrilateral", n), limit: 0.01 },
};

/** From the case to its fields. */
async function solve(device: GPUDevice, flux: string, { spec, files = {} }: Problem) {
  const readFile = async (path: string): Promise<Uint8Array> => new TextEncoder().encode(files[path]);
  const simulation = await createSimulation({ ...spec, flux } as Case, { device, precision: "f32", readFile });
  try {
    await simulation.run();
    return { columns: { ...simulation.points(), ...(await simulation.fields()) }, summary: simulation.summary() };
  } finally {
    simulation.dispose();
  }
}

/** Checks the answer, which also compiles the shaders, and gives the device bytes. */
async function rehearse(device: GPUDevice, flux: string, problem: Problem, limit: number): Promise<number> {
  const { columns, summary } = await solve(device, flux, problem);
  const named = Object.entries(columns);
  const errorAt = (i: number): number => problem.error(Object.fromEntries(named.map(([key, all]) => [key, all[i]])));
  const error = columns.volume.reduce((sum, volume, i) => sum + volume * Math.abs(errorAt(i)), 0);
  checkAnswer(flux, error, limit);
  if (summary.hostSolves > 0) throw new Error(`${flux} was solved on the CPU, so its time is not the device's.`);
  return summary.deviceBytes;
}

/** How the time and the device memory of each scheme grow for four times the cells. */
export async function benchmark(device: GPUDevice): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const [flux, { n, problem, limit }] of Object.entries(STUDIES)) {
    const problems = [problem(n), problem(2 * n)];
    const bytes: number[] = [];
    for (const one of problems) bytes.push(await rehearse(device, flux, one, limit));
    const timers = problems.map((one) => () => seconds(() => solve(device, flux, one)));
    const [small, large] = await alternate(ROUNDS, timers);
    figures.push(
      figure(`${flux}: time from ${n}² to ${2 * n}²`, medianRatio(large, small), "times"),
      figure(`${flux}: memory from ${n}² to ${2 * n}²`, bytes[1] / bytes[0], "times"),
    );
  }
  return figures;
}
