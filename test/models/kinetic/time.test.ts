import { describe, expect, it } from "vitest";
import { create, distance, firstMode, largest, massDrift, ring, run, slab } from "./support";

const WAVE = { mesh: ring(16), velocities: 4, initial: { rho: "1 + 0.5 * cos(2 * pi * x)" } };
const BOX = { mesh: ring(32), velocities: 4, initial: { rho: "abs(x - 0.5) < 0.1" } };
const DRIVEN = { mesh: slab(12), boundary: { left: { rho: "1.5 + sin(20 * t)" }, right: { rho: 1.5 } } };
const PLASMA = { collision: "fokker-planck", force: { permittivity: 0.1, external: "sin(30 * t)" } };
const GRADED = { mesh: { x: { cells: 12, map: "(s + s^2) / 2" } } };

describe("second-order steps", () => {
  it.each([
    ["ssprk2", 1, 0.02, {}],
    ["ssprk2", 0.5, 0.01, DRIVEN],
    ["ssprk2", 0.3, 0.002, PLASMA],
    ["imex2", 1, 0.002, {}],
    ["imex2", 0.01, 0.004, {}],
    ["imex2", 1e-4, 0.002, {}],
    ["imex2", 1e-8, 0.002, {}],
    ["imex2", 1e-3, 0.002, DRIVEN],
    ["imex2", 1e-3, 0.001, PLASMA],
    ["imex2", 0.05, 0.001, GRADED],
  ])("%s has order 2 at epsilon = %s, step %s, %j", async (method, epsilon, step, more) => {
    const solve = (share) => run({ ...WAVE, ...more, epsilon, time: { end: 16 * step, method, step: share * step } });
    const [a, b, c] = [await solve(1), await solve(0.5), await solve(0.25)];
    expect(Math.abs(Math.log2(distance(a.rho, b.rho) / distance(b.rho, c.rho)) - 2)).toBeLessThan(0.25);
    if (more !== DRIVEN) expect(massDrift(a.series)).toBeLessThan(1e-13);
  });

  it.each([
    ["ssprk2", 1],
    ["imex2", 1e-6],
    ["imex2", 3e-3],
  ])("%s keeps a box under a drift nonnegative at epsilon = %s", async (method, epsilon) => {
    const drift = { collision: "fokker-planck", force: "3 * cos(40 * t)" };
    const { series } = await run({ ...BOX, ...drift, epsilon, time: { end: 0.02, method }, output: { frames: 12 } });
    expect(Math.min(...series.map((row) => row.min_rho))).toBeGreaterThanOrEqual(-1e-15);
    expect(massDrift(series)).toBeLessThan(1e-13);
  });

  it.each(["ssprk2", "imex2"])("%s follows a force that jumps far out of its table", async (method) => {
    const spec = { ...WAVE, collision: "fokker-planck", epsilon: 0.05, force: "20 * (t^2 > 1e-4)" };
    const solve = (step) => run({ ...spec, time: { end: 0.02, method, step } });
    expect(distance((await solve(2e-4)).rho, (await solve(2e-5)).rho)).toBeLessThan(0.01);
  });

  it.each([
    ["ssprk2", 1, "f32", 1e-5],
    ["imex2", 1e-3, "f32", 1e-5],
    ["imex2", 1e-3, "df64", 1e-11],
  ] as const)("%s at epsilon = %s gives the same in %s", async (method, epsilon, precision, limit) => {
    const spec = { ...WAVE, epsilon, time: { end: 0.05, method } };
    expect(distance((await run(spec, precision)).rho, (await run(spec)).rho)).toBeLessThan(limit);
  });
});

describe("a run that names no method", () => {
  it("follows the decay of a mode on a coarse mesh", async () => {
    const result = await run({ ...WAVE, mesh: ring(6), epsilon: 1e-8, time: { end: 0.1 } });
    const rate = (4 * 6 ** 2 * Math.sin(Math.PI / 6) ** 2) / 3;
    expect(Math.abs(firstMode(result) / (0.5 * Math.exp(-0.1 * rate)) - 1)).toBeLessThan(0.01);
  });

  it.each([
    [{ ...BOX, collision: "two-stream", velocities: 2, epsilon: 1 }, 0.3, 5e-4],
    [{ ...BOX, epsilon: 1e-6 }, 0.002, 1e-5],
    [{ ...BOX, epsilon: 0.02 }, 0.01, 2e-5],
    [{ ...WAVE, initial: { rho: 0 }, mesh: slab(16), boundary: { left: { rho: "sin(60 * t)^2" } } }, 0.3, 2e-4],
    [{ ...WAVE, ...PLASMA, force: { permittivity: 0.01 } }, 1, 1e-3],
    [{ ...WAVE, initial: { f: "(v > 0) * exp(-50 * (x - 0.5)^2)" }, epsilon: 0.01 }, 0.01, 1e-5],
  ])("is within 1%% of the converged result for %j", async (spec, end, step) => {
    const { rho, warnings } = await run({ ...spec, time: { end } });
    const method = "epsilon" in spec && spec.epsilon === 1e-6 ? "imex2" : "ssprk2";
    const converged = await run({ ...spec, time: { end, method, step } });
    expect(distance(rho, converged.rho) / largest(converged.rho)).toBeLessThan(0.01);
    expect(warnings).toEqual([]);
  });

  it.each([
    [{ ...WAVE, mesh: ring(200), epsilon: 1e-6 }, "imex"],
    [{ ...BOX, epsilon: 1e-6 }, "imex2"],
    [{ ...BOX, epsilon: 1 }, "ssprk2"],
  ])("names its choice for %j", async (spec, method) => {
    const simulation = await create({ ...spec, time: { end: 0.005 } });
    await simulation.run();
    expect(simulation.solver.method).toBe(method);
    simulation.dispose();
  });
});
