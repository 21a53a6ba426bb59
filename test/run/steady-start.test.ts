import { expect, test } from "vitest";
import { METHOD_NAMES } from "../../src/solve/methods";
import { distance, fixtureCase, highest, rowsOf, runCase, startCase } from "../support/cases";

const rod = {
  model: "advection-diffusion",
  mesh: { box: [[0, 1]], cells: [20] },
  diffusion: 1,
  initial: { u: 5 },
  boundary: { left: { u: 1 }, right: { u: "if(t > 0, 1, 0)" } },
};

test.each(METHOD_NAMES)("%s starts from the state before a switch", async (method) => {
  const simulation = await startCase({ ...rod, time: { end: 0.2, start: "steady", method } });
  expect(highest(await rowsOf(simulation), ({ x, u }) => Math.abs(u - (1 - x)))).toBeLessThan(1e-10);
  await simulation.run();
  expect((await simulation.measure()).mass_u).toBeCloseTo(1 - (4 / Math.PI ** 2) * Math.exp(-0.2 * Math.PI ** 2), 2);
});

test.each([
  ["double-layer", {}, "psi"],
  ["ornstein-uhlenbeck", { "mesh.cells": [12, 12] }, "u"],
  ["kuramoto", { "mesh.cells": [32] }, "rho"],
  ["corrosion", { "mesh.cells": [20] }, "psi"],
  ["silicon-diode", { ramp: null }, "psi"],
])("%s starts from its steady state, and stays", async (name, set, field) => {
  const steady = await runCase(fixtureCase(name, { ...set, time: null, output: null }));
  const { final } = await runCase(fixtureCase(name, { ...set, time: { end: 1e-3, start: "steady" }, output: null }));
  expect(distance(final, steady.final, field)).toBeLessThan(1e-6);
});

test("the kinetic model says that it has no steady solver", async () => {
  const spec = fixtureCase("radiative-transfer", { "time.start": "steady" });
  await expect(startCase(spec)).rejects.toThrow(/time.start.*no steady solver/);
});
