import { expect, test } from "vitest";
import { distance, fixtureCase, runCase } from "../support/cases";

const diode = (set) => fixtureCase("quantum-diode", { "mesh.cells": [120], ...set });

test("the ballistic diode carries the current of an independent solver, in df64", async () => {
  const { curve, summary } = await runCase(diode({ "mesh.cells": [300] }), { precision: "df64" });
  expect(curve[0].current_left).toBeCloseTo(2.943948, 3);
  expect(curve[0].current_right).toBeCloseTo(-curve[0].current_left, 8);
  expect(summary.hostSolves).toBe(0);
});

test("the model tends to the classical one as planck2 goes to 0", async () => {
  const { mesh, permittivity, doping, boundary, ramp, parameters } = await diode({});
  const species = { n: { charge: -1 } };
  const classical = await runCase({
    model: "drift-diffusion",
    mesh,
    permittivity,
    doping,
    boundary,
    ramp,
    parameters,
    species,
  });
  const gaps = [];
  for (const eps2 of [1e-4, 1e-5, 1e-6, 0]) {
    gaps.push(distance((await runCase(diode({ "parameters.eps2": eps2 }))).final, classical.final, "n"));
  }
  expect(gaps[1]).toBeLessThan(gaps[0] / 5);
  expect(gaps[2]).toBeLessThan(gaps[1] / 5);
  expect(gaps[3]).toBeLessThan(1e-11);
});

test("a double barrier gives a negative differential resistance", async () => {
  const parameters = { V: 0, B: 0.3 / 6.64e-3, eps2: 2.87e-3, lambda2: 8.41e-4 };
  const { curve } = await runCase(diode({ parameters, "mesh.cells": [600], "ramp.values": [-24.2, -37.1] }));
  expect(curve[0].current_left / 0.0184).toBeCloseTo(1, 1);
  expect(curve[1].current_left / 0.01475).toBeCloseTo(1, 1);
});

test.each([
  [[30, 4], "df64"],
  [[30, 2, 3], "f64"],
])("a slab of %j cells in %s agrees with the 1D diode", async (cells, precision) => {
  const line = await runCase(diode({ "mesh.cells": [30] }));
  const slab = await runCase(diode({ mesh: { box: cells.map(() => [0, 1]), cells } }), { precision });
  expect(slab.curve[0].current_left).toBeCloseTo(line.curve[0].current_left, 8);
});

test("a case with no contact, or with a time, is refused", async () => {
  await expect(runCase(diode({ boundary: { left: { psi: 0 } } }))).rejects.toThrow(/needs a contact/);
  await expect(runCase(diode({ ramp: null, time: { end: 1 } }))).rejects.toThrow(/stationary/);
});

test("a long Bohm length converges from the first guess, on a fine grid as on a coarse one", async () => {
  const current = async (cells: number): Promise<number> =>
    (await runCase(diode({ "parameters.eps2": 0.1, "mesh.cells": [cells] }))).curve[0].current_left;
  expect(await current(960)).toBeCloseTo(await current(30), 3);
});
