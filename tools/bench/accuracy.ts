// The time to a given error in the gallery's junction, with the method left to each build.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Case, parseCase, type SimulationOptions } from "../../src";
import { type Build, buildCommit, buildTree, RELEASE, ROOT } from "./builds";
import { box } from "./cases";
import { alternate, type Figure, figure, medianRatio, middle, missing, seconds } from "./figure";
import { startFipy } from "./imex";
import { openTriad } from "./triad";

const SIDE = 32;
const END = 0.1;
/** The largest error of the electron density at the end. */
const GOAL = 1e-4;
const ROUNDS = 3;
const MOST_TRIES = 8;
const TRIAD_CELLS = 1024 ** 2;

interface Run {
  readonly time: number;
  readonly steps: number;
  readonly density: Float64Array;
}

async function run({ library }: Build, time: object, options: SimulationOptions): Promise<Run> {
  const { value } = parseCase(readFileSync(join(ROOT, "demos/cases/pn-junction.yaml"), "utf8"));
  const spec = { ...value, mesh: box(SIDE, 2, [0, 1]), time: { end: END, ...time }, output: { frames: 1 } };
  const simulation = await library.createSimulation(spec as Case, options);
  try {
    const taken = await seconds(() => simulation.run());
    return { time: taken, steps: simulation.steps, density: (await simulation.fields()).n };
  } finally {
    simulation.dispose();
  }
}

/** A setting that meets the goal, by no more than a quarter. The error goes about as the setting to the `power`. */
async function tune(errorAt: (setting: number) => Promise<number>, first: number, power: number): Promise<number> {
  let setting = first;
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const error = await errorAt(setting);
    if (error <= GOAL && error >= 0.75 * GOAL) return setting;
    setting *= ((0.9 * GOAL) / error) ** (1 / power);
  }
  throw new Error(`No setting gave an error near ${GOAL}.`);
}

/** FiPy has no error control. It would take the fixed steps of `imex`, so its time is their number times that of one. */
async function withFipy(steps: number, ours: number): Promise<Figure[]> {
  const name = "FiPy with scipy, from the time of a step";
  const fipy = await startFipy("scipy", SIDE);
  if (!fipy) return [missing(name, "missing: Python cannot import it")];
  const [times] = await alternate(10 * ROUNDS, [async () => (await fipy.measure())[0]]).finally(fipy.close);
  const time = steps * middle(times);
  return [figure(name, time, "s"), figure("  its steps", steps), figure("  times faster than FiPy", time / ours, "×")];
}

async function compare(device: GPUDevice, release: Build, now: Build): Promise<Figure[]> {
  const gpu = { device, precision: "f32" } as const;
  const { density: truth } = await run(now, { method: "sdirk2", tolerance: 1e-7 }, { precision: "f64" });
  const attempt = async (build: Build, time: object, options: SimulationOptions): Promise<number> => {
    const { density } = await run(build, time, options);
    return density.reduce((most, value, i) => Math.max(most, Math.abs(value - truth[i])), 0);
  };
  // Fixed steps suit the release best: in f32 its error control cannot go below a tolerance of 30 roundings.
  const step = await tune((step) => attempt(release, { step }, gpu), END / 200, 1);
  const tolerance = await tune((tolerance) => attempt(now, { tolerance }, gpu), 1e-4, 2 / 3);
  const steps: number[] = [];
  const turns = [() => run(release, { step }, gpu), () => run(now, { tolerance }, gpu)].map((go, i) => async () => {
    const result = await go();
    steps[i] = result.steps;
    return result.time;
  });
  const triad = await openTriad(device, TRIAD_CELLS, 32);
  const [old, ours, limit] = await alternate(ROUNDS, [...turns, triad.measure]).finally(triad.dispose);
  return [
    figure(`Junction to an error of ${GOAL}, ${SIDE}²`, middle(ours), "s"),
    figure("  its steps", steps[1]),
    figure(RELEASE, middle(old), "s"),
    figure("  its steps", steps[0]),
    figure(`  times faster than ${RELEASE}`, medianRatio(old, ours), "×"),
    figure("  vec4 triad meanwhile", TRIAD_CELLS / middle(limit) / 1e6, "Mcell/s"),
    ...(await withFipy(steps[0], middle(ours))),
  ];
}

export async function benchmark(device: GPUDevice): Promise<Figure[]> {
  const folder = mkdtempSync(join(tmpdir(), "edgeflux-bench-"));
  try {
    const release = buildCommit(RELEASE, folder);
    if (!release) return [missing(RELEASE, "missing: git does not have this commit")];
    return await compare(device, release, buildTree(ROOT));
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 2 });
  }
}
