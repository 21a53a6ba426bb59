import { describe, expect, test } from "vitest";
import { createSimulation } from "../../src/run/build";
import { testDevice } from "../support/backends";

const base = { model: "advection-diffusion", mesh: { box: [[0, 1]], cells: [2] }, diffusion: 0, initial: { u: 0 } };
const LATE = { source: "if(1e9 + 4.5 < t < 1e9 + 24.5, 0.05, 0)", time: { end: 1e9 + 30, method: "imex" } };
const BEYOND = [
  ["a large constant", { source: "(1e20^2 - u * 1e24) / 1e24", time: { end: 20, method: "imex" } }, 1e16],
  [
    "a small factor",
    { source: "-1e-45 * u * u * u", initial: { u: 1e12 }, time: { end: 1.5e21, method: "imex", tolerance: 1e-5 } },
    5e11,
  ],
  [
    "a large square",
    { source: "-u^2 / 1e20", initial: { u: 1e20 }, time: { end: 1, method: "imex", tolerance: 1e-5 } },
    5e19,
  ],
  ["a late pulse", LATE, 1],
] as const;

async function create(keys: object, precision = "auto", more = {}) {
  const warnings: string[] = [];
  const device = async () => ({ device: await testDevice() });
  const options = { precision, device, onWarning: (message: string) => warnings.push(message), ...more };
  return { simulation: await createSimulation({ ...base, ...keys }, options), warnings };
}

describe.each(BEYOND)("%s", (_, keys, truth) => {
  test("is right in auto", async () => {
    const { simulation, warnings } = await create(keys);
    await simulation.run();
    expect((await simulation.measure()).mass_u / truth).toBeCloseTo(1, 2);
    expect(warnings).toEqual([]);
  });

  test("is named in f32", async () => {
    const { simulation, warnings } = await create(keys, "f32");
    simulation.dispose();
    expect(warnings).toEqual([expect.stringMatching(/^source: .* f32.* Use the precision d?f64/)]);
  });
});

test("auto keeps to the caller's device for a late pulse", async () => {
  const { simulation } = await create(LATE, "auto", { device: await testDevice() });
  await simulation.run();
  expect(simulation.summary()).toMatchObject({ precision: "df64", method: "imex" });
  expect((await simulation.measure()).mass_u).toBeCloseTo(1, 6);
  simulation.dispose();
});

test("guards, bounds and what the host works out leave a case in f32, until a parameter outgrows it", async () => {
  const source = "k^2 / 1e30 * min(u, 1e300) / (u + 1e-300)";
  const { simulation, warnings } = await create({
    parameters: { k: 1e20 },
    source,
    initial: { u: 1 },
    time: { end: 1, method: "imex" },
  });
  expect([simulation.summary().precision, warnings]).toEqual(["f32", []]);
  await simulation.setParameters({ k: 1e40 });
  expect(warnings).toEqual([expect.stringContaining("1e+50")]);
  simulation.dispose();
});
