// Dispatches and readbacks a step, which carry over to any adapter.
import { join } from "node:path";
import type { Precision, Summary } from "../../src";
import { createSimulation, loadCase } from "../../src/node";
import { ROOT } from "./builds";
import { advance } from "./cases";
import { type Figure, figure } from "./figure";

const STEPPED = [
  { name: "pn-junction, IMEX, 96²", file: "pn-junction", step: 0.0025, steps: 64, set: ["mesh.cells=[96, 96]"] },
  { name: "pn-junction, IMEX, 512²", file: "pn-junction", step: 0.001, steps: 32, set: ["mesh.cells=[512, 512]"] },
  {
    name: "pn-junction, explicit, 256²",
    file: "pn-junction",
    step: 2e-6,
    steps: 128,
    set: ["mesh.cells=[256, 256]", "time.method=explicit"],
  },
  { name: "double-layer, IMEX, 1D", file: "double-layer", step: 0.005, steps: 64, set: ["mesh.cells=[400]"] },
  { name: "annulus, IMEX, triangles", file: "annulus", step: 0.002, steps: 64, set: [] },
];
const COUPLED = { file: "pn-junction", step: 0.005, steps: 20, set: ["mesh.cells=[96, 96]", "time.method=bdf2"] };

type Count = "dispatches" | "readbacks" | "newtonIterations" | "hostSolves";

/** The counts of the second half of a run of twice `steps`, so without those of its start. */
async function count(
  device: GPUDevice,
  precision: Precision,
  { file, step, steps, set }: typeof COUPLED,
): Promise<(key: Count) => number> {
  const timing = [`time.step=${step}`, `time.end=${2 * steps * step}`, "output={frames: 1}"];
  const source = await loadCase(join(ROOT, "test/fixtures/cases", `${file}.yaml`), [...set, ...timing]);
  const simulation = await createSimulation(source, { device, precision });
  const half = async (): Promise<Summary> => {
    await advance(simulation, steps);
    return simulation.summary();
  };
  const [before, after] = [await half(), await half()];
  simulation.dispose();
  return (key) => after[key] - before[key];
}

export async function benchmark(device: GPUDevice): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const run of STEPPED) {
    const total = await count(device, "f32", run);
    for (const key of ["dispatches", "readbacks"] as const)
      figures.push(figure(`${run.name}: ${key}`, total(key) / run.steps, "a step"));
  }
  const total = await count(device, "df64", COUPLED);
  const name = "pn-junction, bdf2 in df64, 96²";
  return [
    ...figures,
    figure(`${name}: readbacks`, total("readbacks") / total("newtonIterations"), "a Newton step"),
    figure(`${name}: solves on the host`, total("hostSolves")),
  ];
}
