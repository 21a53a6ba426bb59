import { readFile } from "node:fs/promises";
import { parseCaseFile } from "../../src/input/document";
import { createSimulation } from "../../src/run/build";
import type { Simulation } from "../../src/run/simulation";
import type { Row } from "../../src/solve/solver";
import { alternate, checkAnswer, type Figure, figure, medianRatio, seconds } from "./figure";

const SIDES = [128, 256, 512];
const BIAS = 0.5;
/** In V. A bias this small takes one Newton step, which compiles every kernel. */
const NUDGE = 1e-13;

/** From independent solvers: the diode's current at 0.7 V in A/cm², and the resistor's turning points in V. */
const DIODE_CURRENT = 35.45062;
const TURNS = [0.917755, 0.320499];

async function runFixture(name: string, device?: GPUDevice): Promise<{ curve: Row[]; newtonSteps: number }> {
  const text = await readFile(new URL(`../../test/fixtures/cases/${name}.yaml`, import.meta.url));
  const simulation = await createSimulation(parseCaseFile(text, name).value, {
    device,
    precision: device ? "df64" : "f64",
  });
  const curve: Row[] = [];
  await simulation.run({ onCurve: (row) => void curve.push(row) });
  const { newtonIterations } = simulation.summary();
  simulation.dispose();
  return { curve, newtonSteps: newtonIterations };
}

async function siliconRamp(device?: GPUDevice): Promise<Figure> {
  const { curve, newtonSteps } = await runFixture("silicon-diode", device);
  checkAnswer("The diode's current", Math.abs(curve[curve.length - 1].current_anode / DIODE_CURRENT - 1), 1e-4);
  return figure(`Silicon diode, six biases in ${device ? "df64" : "f64"}`, newtonSteps, "Newton steps");
}

async function sCurve(): Promise<Figure> {
  const voltages = (await runFixture("organic-s-curve")).curve.map(({ V }) => V);
  const turns = voltages.filter((V, i) => (V - voltages[i - 1]) * (voltages[i + 1] - V) < 0);
  checkAnswer("A turning point", Math.max(...TURNS.map((V, i) => Math.abs(turns[i] / V - 1))), 1e-3);
  return figure("Organic S-curve", voltages.length - 1, "continuation steps");
}

/** A p region in one corner of a square micrometre of silicon, in equilibrium. */
async function cornerDiode(device: GPUDevice | undefined, side: number, heated = false): Promise<Simulation> {
  const band = { lifetime: "10 ns" };
  const square = [0, 1].map(() => [0, 1]);
  const spec = {
    model: "semiconductor",
    parameters: { V: 0 },
    mesh: { box: square, cells: [side, side], unit: "um" },
    material: { name: "Si", electrons: band, holes: band },
    doping: "if(x < 0.5 and y > 0.5, -1e17, 1e17)",
    ...(heated && { heat: { thermopower: "kelvin" } }),
    boundary: {
      anode: { at: "top", where: "x < 0.25", voltage: "V" },
      cathode: { at: "bottom", voltage: 0, temperature: 300 },
    },
    ramp: { parameter: "V", values: [0] },
  };
  const simulation = await createSimulation(spec, { device, precision: device ? "df64" : "f64" });
  await simulation.run();
  await simulation.moveTo("V", NUDGE);
  return simulation;
}

async function biasStep(simulation: Simulation, V: number): Promise<{ time: number; newton: number; krylov: number }> {
  const before = simulation.summary();
  const time = await seconds(async () => {
    await simulation.moveTo("V", V);
    await simulation.backend.finish();
  });
  const after = simulation.summary();
  if (after.hostSolves > before.hostSolves) throw new Error("A linear system of the GPU run was solved on the host.");
  return {
    time,
    newton: after.newtonIterations - before.newtonIterations,
    krylov: after.iterations - before.iterations,
  };
}

async function scaling(device: GPUDevice): Promise<Figure[]> {
  // A restart of GMRES compiles further kernels, which would flatter the first ratio.
  const rehearsal = await cornerDiode(device, SIDES[0]);
  await biasStep(rehearsal, BIAS);
  rehearsal.dispose();
  const figures: Figure[] = [];
  let coarser: { time: number; current: number } | undefined;
  for (const side of SIDES) {
    const simulation = await cornerDiode(device, side);
    const { time, newton, krylov } = await biasStep(simulation, BIAS);
    const current = (await simulation.measure()).current_anode;
    simulation.dispose();
    const name = `2D diode in df64, ${side}²`;
    figures.push(figure(`${name}, 0 to ${BIAS} V`, time, "s"), figure(name, krylov / newton, "Krylov/Newton"));
    if (coarser) {
      checkAnswer(`The current on ${side}² cells`, Math.abs(current / coarser.current - 1), 0.05);
      figures.push(figure(`${name}, time over that of ${side / 2}²`, time / coarser.time, "×"));
    }
    coarser = { time, current };
  }
  return figures;
}

async function costOfHeat(device: GPUDevice | undefined, side: number): Promise<Figure> {
  const runs = [await cornerDiode(device, side, true), await cornerDiode(device, side)];
  for (const run of runs) await run.moveTo("V", 0.8);
  const [heated, plain] = await alternate(
    3,
    runs.map((run) => async () => {
      const { time, newton } = await biasStep(run, run.parameters.V + 0.03);
      return time / newton;
    }),
  );
  const { heat_cathode, current_anode } = await runs[0].measure();
  checkAnswer("The heat that leaves", Math.abs(heat_cathode / (runs[0].parameters.V * current_anode) - 1), 1e-6);
  for (const run of runs) run.dispose();
  const name = `Newton step with heat over one without, ${side}² in ${device ? "df64" : "f64"}`;
  return figure(name, medianRatio(heated, plain), "×");
}

export async function benchmark(device: GPUDevice): Promise<Figure[]> {
  return [
    await siliconRamp(),
    await siliconRamp(device),
    await sCurve(),
    await costOfHeat(undefined, 32),
    await costOfHeat(device, 64),
    ...(await scaling(device)),
  ];
}
