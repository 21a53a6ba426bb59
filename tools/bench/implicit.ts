import { openDevice } from "../../src/node/adapters";
import { createSimulation } from "../../src/run/build";
import type { Simulation } from "../../src/run/simulation";
import { alternate, checkAnswer, type Figure, figure, medianRatio, middle, seconds } from "./figure";

const SIDES = [64, 128, 256, 512];
const COUNTED_STEPS = 2;
const TIMED_SIDE = 128;

/** A neutral contact on a doping of ±0.8. */
function contact(sign: number, bias: number | string = 0): object {
  return { n: 0.5 + 0.4 * sign, p: 0.5 - 0.4 * sign, psi: `${sign} * log(3) + ${bias}` };
}

const JUNCTION = {
  model: "drift-diffusion",
  permittivity: 0.01,
  species: { n: { charge: -1 }, p: { charge: 1 } },
  initial: { n: "(1 + doping) / 2", p: "(1 - doping) / 2" },
};

/** The gallery's corner junction under backward Euler, with its potential settled. */
async function cornerJunction(device: GPUDevice, side: number, precision: "f32" | "df64"): Promise<Simulation> {
  const spec = {
    ...JUNCTION,
    mesh: { box: [0, 1].map(() => [0, 1]), cells: [side, side] },
    doping: "if(x < 0.5 and y > 0.5, -0.8, 0.8)",
    boundary: { cathode: { at: "bottom", ...contact(1) }, anode: { at: "top", where: "x < 0.25", ...contact(-1) } },
    time: { end: 6, method: "implicit", step: 0.02 },
  };
  const simulation = await createSimulation(spec, { device, precision });
  await simulation.advance();
  return simulation;
}

async function takeSteps(simulation: Simulation, count: number): Promise<void> {
  for (const last = simulation.steps + count; simulation.steps < last; ) await simulation.advance(1);
}

async function krylovGrowth(device: GPUDevice): Promise<Figure[]> {
  const counts: number[] = [];
  const masses: number[] = [];
  for (const side of SIDES) {
    const simulation = await cornerJunction(device, side, "f32");
    const before = simulation.summary();
    await takeSteps(simulation, COUNTED_STEPS);
    const after = simulation.summary();
    if (after.hostSolves > 0) throw new Error("A linear system of the GPU run was solved on the host.");
    counts.push((after.iterations - before.iterations) / (after.newtonIterations - before.newtonIterations));
    masses.push((await simulation.measure()).mass_n);
    simulation.dispose();
  }
  checkAnswer("The mass on the finest grid", Math.abs(masses[3] / masses[2] - 1), 1e-3);
  return [
    ...SIDES.map((side, i) => figure(`p-n junction, ${side}²`, counts[i], "Krylov/Newton")),
    figure("Krylov iterations a Newton step, 512² over 64²", counts[3] / counts[0], "×"),
  ];
}

/** Both take the same steps, and Newton's method runs to the last digits of each, which asks more of df64. */
async function costOfDf64(device: GPUDevice): Promise<Figure[]> {
  const runs = [await cornerJunction(device, TIMED_SIDE, "df64"), await cornerJunction(device, TIMED_SIDE, "f32")];
  for (const run of runs) await takeSteps(run, 1);
  const [double, single] = await alternate(
    7,
    runs.map((run) => () => seconds(() => takeSteps(run, 1))),
  );
  const masses = [(await runs[0].measure()).mass_n, (await runs[1].measure()).mass_n];
  checkAnswer("The mass in f32", Math.abs(masses[1] / masses[0] - 1), 1e-5);
  for (const run of runs) run.dispose();
  return [
    figure(`Implicit step on ${TIMED_SIDE}² in f32`, 1000 * middle(single), "ms"),
    figure("The same step in df64", medianRatio(double, single), "×"),
  ];
}

/** Builds and solves a biased 1D junction, and gives its current. */
async function solveLine(device?: GPUDevice): Promise<number> {
  const spec = {
    ...JUNCTION,
    mesh: { box: [[0, 1]], cells: [1000] },
    doping: "0.8 * sign(x - 0.5)",
    boundary: { left: contact(-1, 1), right: contact(1) },
  };
  const simulation = await createSimulation(spec, { device, precision: device ? "df64" : "f64" });
  await simulation.run();
  const { current_left } = await simulation.measure();
  simulation.dispose();
  return current_left;
}

/** What a second solve on the same device saves is the start and the compilation. */
async function smallSteadySolve(): Promise<Figure[]> {
  const currents: number[] = [];
  const timedSolve = (device?: GPUDevice): Promise<number> =>
    seconds(async () => currents.push(await solveLine(device)));
  const onCpu = await timedSolve();
  const start = performance.now();
  const { device, close } = await openDevice();
  try {
    await timedSolve(device);
    const first = (performance.now() - start) / 1000;
    const setUp = first - (await timedSolve(device));
    checkAnswer("The current in df64", Math.abs(currents[1] / currents[0] - 1), 1e-8);
    return [
      figure("1D steady junction on 1,000 cells in f64, built and solved", onCpu, "s"),
      figure("That over starting Dawn and compiling its shaders", onCpu / setUp, "×"),
    ];
  } finally {
    close();
  }
}

export async function benchmark(device: GPUDevice): Promise<Figure[]> {
  return [...(await smallSteadySolve()), ...(await costOfDf64(device)), ...(await krylovGrowth(device))];
}
