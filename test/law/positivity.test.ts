import { describe, expect, test } from "vitest";
import { highest, integral, runCase } from "../support/cases";

const { abs, log, max, sqrt } = Math;
const mesh = { box: [[0, 1]], cells: [50] };

/** Diffusion of u from the left end with a source, in each model that can state it. */
const MODELS = {
  "advection-diffusion": (source) => ({ source }),
  "drift-diffusion": (source) => ({ species: { u: { charge: 0, source } } }),
  custom: (source) => ({ fields: { u: { flux: "u_K - u_L", source } } }),
};
const fed = (model: string, source: string, rest = {}) => ({
  ...{ model, mesh, ...MODELS[model](source), initial: { u: 1 }, boundary: { left: { u: 1 } } },
  ...rest,
});

describe.each(Object.keys(MODELS))("a sink that vanishes at 0, in %s", (model) => {
  test.each([0.1, 1e-4])("has the positive steady state, at a Monod constant of %s", async (K) => {
    const { final } = await runCase(fed(model, `-20 * u / (${K} + u)`));
    // The first integral of the equation gives the inflow, which the sink takes up.
    const inflow = sqrt(40 * (1 - K * log(1 + 1 / K)));
    expect(integral(final, ({ u }) => (20 * u) / (K + u)) / inflow).toBeCloseTo(1, 2);
    expect(highest(final, ({ u }) => -u)).toBeLessThanOrEqual(0);
  });

  test.each([
    [0, undefined],
    [1, undefined],
    [0, { end: 1, method: "imex" }],
    [1, { end: 1, method: "bdf2" }],
  ])("leaves a dead core, from %s with the time %j", async (u, time) => {
    const { final } = await runCase(fed(model, "-48 * sqrt(u)", { initial: { u }, time }));
    expect(highest(final, ({ x, u }) => abs(u - max(1 - 2 * x, 0) ** 4))).toBeLessThan(3e-3);
    expect(highest(final, ({ u }) => -u)).toBeLessThanOrEqual(0);
  });

  test("dies out in a finite time", async () => {
    const rest = { parameters: { p: 0.5 }, boundary: {}, time: { end: 3, method: "bdf2" } };
    const { series } = await runCase(fed(model, "-u^p", rest));
    expect(highest(series, ({ t, mass_u }) => abs(mass_u - max(1 - t / 2, 0) ** 2))).toBeLessThan(1e-3);
  });
});

test.each([
  ["advection-diffusion", undefined],
  ["advection-diffusion", "ssprk2"],
  ["drift-diffusion", "explicit"],
])("a saturated sink stops at 0 in %s, with the method %s", async (model, method) => {
  const rest = { mesh: { ...mesh, cells: [2] }, boundary: {}, time: { end: 0.06, method } };
  const { series } = await runCase(fed(model, "-20 * u / (1e-3 + u)", rest));
  expect(highest(series, ({ t, mass_u }) => abs(mass_u - max(1 - 20 * t, 0)))).toBeLessThan(0.01);
  expect(highest(series, ({ min_u }) => -min_u)).toBeLessThanOrEqual(0);
});

test("a boundary that takes up less and less leaves u positive", async () => {
  const boundary = { left: { u: "c" }, right: { u: { flux: "20 * u / (0.1 + u)" } } };
  const { final } = await runCase(fed("advection-diffusion", "0", { parameters: { c: 1 }, boundary }));
  const end = (sqrt(19.1 ** 2 + 0.4) - 19.1) / 2;
  expect(highest(final, ({ x, u }) => abs(u - 1 - (end - 1) * x))).toBeLessThan(1e-9);
});

describe("a field may still be negative", () => {
  test("where its only steady state is", async () => {
    const { final } = await runCase(fed("advection-diffusion", "9 * u"));
    expect(highest(final, ({ x, u }) => abs(u - Math.cos(3 * (1 - x)) / Math.cos(3)))).toBeLessThan(2e-3);
  });

  test("once a parameter turns its source", async () => {
    const ramp = { parameter: "a", values: [2, -2] };
    const { final } = await runCase(fed("custom", "a - u - u^3", { parameters: { a: 2 }, boundary: {}, ramp }));
    expect(final[0].u).toBeCloseTo(-1, 9);
  });

  test("under a drive that is 0 at every eighth of the run", async () => {
    const rest = { initial: { u: 0 }, boundary: {}, time: { end: 1, step: 1e-3, method: "bdf2" } };
    const { series } = await runCase(fed("advection-diffusion", "-sin(8 * pi * t)^3", rest));
    expect(series[62].mass_u).toBeCloseTo(-2 / (24 * Math.PI), 3);
  });
});

describe.each(Object.keys(MODELS))("diffusion from 0 on obtuse triangles, in %s", (model) => {
  const kite = { mesh: { file: "../meshes/kite.msh" } };

  test.each(["imex", "implicit", "bdf2", "sdirk2"])("starts and keeps its mass with %s", async (method) => {
    const rest = { ...kite, boundary: {}, initial: { u: "if(x == 0, 1, 0)" }, time: { end: 0.1, method } };
    const { series, summary } = await runCase(fed(model, "0", rest));
    expect(highest(series, ({ min_u }) => -min_u)).toBeGreaterThan(0);
    expect(highest(series, ({ mass_u }) => abs(mass_u / series[0].mass_u - 1))).toBeLessThan(1e-9);
    expect(summary.steps).toBeLessThan(200);
  });
});
