import { describe, expect, test } from "vitest";
import { distance, fixtureCase, highest, rowsOf, runCase, startCase } from "../support/cases";

const junction = (cells, steps, set = {}, step = 0.0025) =>
  fixtureCase("pn-junction", {
    "mesh.cells": cells,
    "time.step": step,
    "time.end": steps * step,
    "output.frames": 1,
    ...set,
  });

/** Dispatches and readbacks a step, over the second half of a run. */
async function lateCounts(spec) {
  const simulation = await startCase({ ...(await spec), output: { frames: 2 } }, { precision: "f32" });
  const summaries = [];
  await simulation.run({ onSnapshot: () => void summaries.push(simulation.summary()) });
  simulation.dispose();
  const [, half, whole] = summaries;
  return ["dispatches", "readbacks"].map((key) => (whole[key] - half[key]) / (whole.steps - half.steps));
}

describe("a step's calls to the device", () => {
  test.each([
    ["a small grid", () => junction([97, 95], 128), 50, 0.1],
    ["a grid with levels of its own", () => junction([260, 130], 64, {}, 0.001), 80, 0.1],
    ["explicit steps", () => junction([260, 130], 256, { "time.method": "explicit" }, 2e-6), 35, 0.02],
    ["a line", () => fixtureCase("double-layer", { "time.end": 0.64 }), 12, 0.1],
    ["triangles", () => fixtureCase("annulus", { "time.step": 0.002, "time.end": 0.256 }), 50, 0.1],
  ])("are few on %s", async (_, spec, mostDispatches, mostReadbacks) => {
    const [dispatches, readbacks] = await lateCounts(spec());
    expect(dispatches).toBeLessThanOrEqual(mostDispatches);
    expect(readbacks).toBeLessThanOrEqual(mostReadbacks);
  });

  test("are those that its plan prints", async () => {
    const simulation = await startCase(fixtureCase("double-layer", { "time.end": 0.64 }), { precision: "f32" });
    await simulation.advance();
    const before = simulation.summary().dispatches;
    await simulation.advance(1);
    const printed = simulation.solver.describeStep().match(/dispatch /g).length;
    expect(simulation.summary().dispatches - before).toBe(printed);
    simulation.dispose();
  });
});

describe("inexact solves", () => {
  test.each([
    [1e-2, 1],
    [1e-2, 30],
    [1e-4, 30],
  ])("stay close to f64 at permittivity %s, over %i steps", async (lambda2, steps) => {
    const spec = junction([97, 95], steps, { "parameters.lambda2": lambda2 });
    const [gpu, cpu] = [await runCase(spec, { precision: "f32" }), await runCase(spec)];
    for (const field of ["n", "p", "psi"]) expect(distance(gpu.final, cpu.final, field)).toBeLessThan(5e-5);
  });

  test("keep the mass of a closed box, and each step has its row", async () => {
    const spec = junction([97, 95], 40, { boundary: { wall: { at: "bottom", psi: 1 } } });
    const { series } = await runCase(spec, { precision: "f32" });
    expect(series.map(({ t }) => Math.round(t / 0.0025))).toEqual(Array.from({ length: 41 }, (_, step) => step));
    for (const mass of ["mass_n", "mass_p"]) {
      expect(highest(series, (row) => Math.abs(row[mass] / series[0][mass] - 1))).toBeLessThan(3e-7);
    }
  });
});

describe("batches", () => {
  test("of any length give the same bits and rows with a fixed step", async () => {
    const runs = [];
    for (const length of [1, 128]) {
      const simulation = await startCase(junction([97, 95], 12), { precision: "f32" });
      const series = [];
      while (!simulation.finished) await simulation.advance(length, { onSeries: (row) => void series.push(row) });
      runs.push([series, await simulation.fields()]);
      expect(series.at(-1)).toMatchObject(await simulation.measure());
      simulation.dispose();
    }
    expect(runs[1]).toEqual(runs[0]);
  });

  test("go on after a sudden change that the budget did not foresee", async () => {
    const spec = junction([260, 130], 24, { "boundary.anode.psi": "if(t > 0.0151, 1, -1.1)" }, 0.001);
    const [gpu, cpu] = [await runCase(spec, { precision: "f32" }), await runCase(spec)];
    expect(gpu.series.map(({ t }) => t)).toEqual(cpu.series.map(({ t }) => t));
    expect(distance(gpu.final, cpu.final, "n")).toBeLessThan(1e-4);
  });

  test.each(["f32", "f64"])("keep the steps before one that fails, and none after it, in %s", async (precision) => {
    const spec = {
      model: "custom",
      mesh: { box: [[0, 1]], cells: [3] },
      fields: { u: { source: -1, nonnegative: true } },
      initial: { u: 1 },
      time: { end: 2, method: "imex", step: 0.0625 },
      output: { frames: 1 },
    };
    const simulation = await startCase(spec, { precision });
    const series = [];
    await expect(simulation.run({ onSeries: (row) => void series.push(row) })).rejects.toThrow(/would become negative/);
    expect(simulation.t).toBeCloseTo(1, 4);
    expect(highest(series, ({ t, mass_u }) => Math.abs(1 - t - mass_u))).toBeLessThan(1e-5);
    expect(highest(await rowsOf(simulation), ({ u }) => Math.abs(u - series.at(-1).mass_u))).toBeLessThan(1e-6);
    simulation.dispose();
  });

  test.each(["f32", "df64", "f64"])("solve a nonlinear sink to the end of Newton's method in %s", async (precision) => {
    const spec = {
      model: "advection-diffusion",
      mesh: { box: [[0, 1]], cells: [4] },
      source: "-u^2",
      initial: { u: 4 },
      time: { end: 10, method: "imex", step: 0.25 },
      output: { frames: 1 },
    };
    const { series, summary } = await runCase(spec, { precision });
    const root = (old) => 2 * (Math.sqrt(1 + old) - 1);
    const miss = highest(series.slice(1), ({ mass_u }, step) => Math.abs(mass_u / root(series[step].mass_u) - 1));
    expect(miss).toBeLessThan(precision === "f32" ? 3e-6 : 1e-11);
    expect(summary.readbacks).toBeLessThan(summary.steps / 2);
  });

  test("with error control take the tolerance's steps at few readbacks", async () => {
    const time = { end: 0.1, method: "imex" };
    const spec = fixtureCase("charge-wave", { time, "output.frames": 1 });
    const { final, summary } = await runCase(spec, { precision: "f32" });
    const truth = await runCase(fixtureCase("charge-wave", { time: { end: 0.1, method: "sdirk2", tolerance: 1e-6 } }));
    expect(distance(final, truth.final, "n")).toBeLessThan(5e-3);
    expect(summary.readbacks / summary.steps).toBeLessThan(0.35);
  });
});
