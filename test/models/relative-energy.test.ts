import { expect, it } from "vitest";
import { createSimulation } from "../../src/run/build";
import { runCase } from "../support/cases";
import { grid, onMesh } from "../support/flux-problems";
import { boxMesh } from "../support/meshes";

const line = (cells: number, more = {}) => ({ box: [[0, 1]], cells: [cells], ...more });
const species = { n: { charge: -1 }, p: { charge: 1 } };
const contacts = {
  left: { n: 0.1, p: 0.9, psi: "bias - log(3)" },
  right: { n: 0.9, p: 0.1, psi: "log(3)" },
};
const junction = {
  model: "drift-diffusion",
  parameters: { bias: 0 },
  mesh: line(24),
  species,
  permittivity: 0.01,
  doping: "if(x < 0.5, -0.8, 0.8)",
  initial: { n: "(1 + doping) / 2", p: "(1 - doping) / 2 + x * (1 - x)" },
  boundary: contacts,
  time: { end: 6, method: "implicit", step: 0.1 },
  output: { frames: 60 },
};
const recombining = { n: { charge: -1, source: "0.09 - n * p" }, p: { charge: 1, source: "0.09 - n * p" } };
const unlike = { n: { charge: -2, diffusion: 3, mobility: 2, storage: 0.5 }, p: { charge: 1, temperature: 2 } };

it("has the energy and the dissipation of a small wave", async () => {
  const [a, k] = [1e-4, 2 * Math.PI];
  const wave = { n: `1 + ${a} * cos(2 * pi * x)`, p: `1 - ${a} * cos(2 * pi * x)` };
  const spec = { ...junction, mesh: line(200, { periodic: ["x"] }), doping: 0, initial: wave, boundary: {} };
  const [first] = (await runCase({ ...spec, time: { end: 1e-4, step: 1e-4 }, output: { frames: 1 } })).series;
  const energy = (a * a * (1 + 2 / (0.01 * k * k))) / 2;
  expect(first.relative_energy / energy).toBeCloseTo(1, 3);
  expect(first.dissipation / (2 * (k * k + 2 / 0.01) * energy)).toBeCloseTo(1, 3);
});

it.each([
  ["contacts", {}],
  [
    "a part of a wall as contact",
    { mesh: grid(5), boundary: { ...contacts, left: { ...contacts.left, where: "y < 0.5" } } },
  ],
  ["recombination", { species: recombining }],
  ["no boundary", { boundary: {}, initial: { n: "1 + x", p: 1.5 } }],
  ["blocking electrodes", { species: unlike, boundary: { left: { psi: 12 }, right: { psi: { flux: 0.05 } } } }],
  ["triangles", onMesh({}, boxMesh("triangle", [5, 5]))],
])("decays to round-off by at least its dissipation, with %s", async (_, more) => {
  const { spec, files } = "files" in more ? more : { spec: more, files: undefined };
  const { series } = await runCase({ ...junction, ...spec }, { files });
  series.slice(1).forEach((row, i) => {
    const before = series[i];
    expect(row.relative_energy + (row.t - before.t) * row.dissipation).toBeLessThan(before.relative_energy + 1e-18);
  });
  expect(series.at(-1).relative_energy).toBeLessThan(1e-18);
  expect(series.at(-1).dissipation).toBeLessThan(1e-16);
});

it("is the free energy above that of the end", async () => {
  const { series } = await runCase(junction);
  expect(series[0].relative_energy).toBeCloseTo(series[0].energy - series.at(-1).energy, 10);
});

it("falls far below the precision in f32", async () => {
  const { series } = await runCase({ ...junction, time: { end: 3, method: "imex", step: 0.02 } }, { precision: "f32" });
  expect(series.at(-1).relative_energy).toBeLessThan(1e-10);
});

it("follows a parameter and a brush", async () => {
  const spec = { ...junction, boundary: { left: { psi: "bias" }, right: { psi: 0 } } };
  const simulation = await createSimulation(spec, { precision: "f64" });
  await simulation.setParameters({ bias: 2 });
  await simulation.addDensity({ field: "n", centre: [0.5, 0, 0], radius: 0.1, height: 1 });
  await simulation.run();
  expect((await simulation.measure()).relative_energy).toBeLessThan(1e-18);
  simulation.dispose();
});

it.each([
  [{ parameters: { bias: 1 } }, /do not agree on one level/],
  [{ doping: "t" }, /depend on t/],
  [{ species: { ...species, n: { charge: -1, source: 1 } } }, /source does not vanish/],
])("is left out, or refused on request, with %j", async (more, reason) => {
  const spec = { ...junction, ...more, time: { end: 0.01, step: 0.01 }, output: { frames: 1 } };
  expect((await runCase(spec)).series[0]).not.toHaveProperty("relative_energy");
  await expect(runCase({ ...spec, relativeEnergy: true })).rejects.toThrow(reason);
});
