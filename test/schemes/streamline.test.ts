import { describe, expect, it } from "vitest";
import { distance, highest, orders, runCase, spread } from "../support/cases";
import { crosswind, grid, meanError, rmsError, rotation, smoothDrift } from "../support/flux-problems";

const WALLS = ["left", "right", "bottom", "top"];
const base = { model: "advection-diffusion", flux: "streamline" };
const errorOf = async ({ spec, error }, flux) => meanError((await runCase({ ...spec, flux })).final, error);

describe.each([false, true])("the step of Teng, He and Tong, heated: %s", (heated) => {
  it("is sharper than with Scharfetter-Gummel at every angle off the axes", async () => {
    for (const degrees of [2, 10, 20, 30, 40, 45, 50, 60, 70, 80, 88]) {
      const problem = crosswind(degrees, { cells: 11, heated });
      const ratio = (await errorOf(problem, "streamline")) / (await errorOf(problem, "scharfetter-gummel"));
      expect(ratio, `${degrees} degrees`).toBeLessThan(degrees === 45 ? 0.4 : 1);
    }
  });
});

it.each([
  [1, 1, 11],
  [-1, 1, 11],
  [1, -1, 8],
  [-2, -1, 4],
])("carries any profile along the diagonals of the cells unchanged, with the flow (%s, %s)", async (a, b, columns) => {
  const rows = (columns * Math.abs(a)) / Math.abs(b);
  const across = `(${a} * y - ${b} * x)`;
  const { final } = await runCase({
    ...base,
    mesh: grid(columns, { cells: [columns, rows] }),
    diffusion: 0,
    velocity: [a, b],
    boundary: { walls: { at: WALLS, u: `sin(9 * ${across}) + (${across} > 0.2501)` } },
  });
  const exact = (s) => Math.sin(9 * s) + Number(s > 0.2501);
  expect(highest(final, ({ x, y, u }) => Math.abs(u - exact(a * y - b * x)))).toBeLessThan(1e-12);
});

it("is exact at the nodes along an axis with a linear temperature", async () => {
  // (7 u - ((1 + 2 x) u)')' = 0 has the solutions 1 and (1 + 2 x)^2.5.
  const walls = { left: { u: 0 }, right: { u: 1 } };
  const power = (x) => (1 + 2 * x) ** 2.5;
  const { final } = await runCase({
    ...base,
    mesh: grid(6),
    velocity: [7, 0],
    temperature: "1 + 2 * x",
    boundary: walls,
  });
  expect(highest(final, ({ x, u }) => Math.abs(u - (power(x) - 1) / (power(1) - 1)))).toBeLessThan(1e-12);
});

it("has second order where the flow is resolved, on a graded grid too", async () => {
  const { spec, error } = smoothDrift(-3, 2);
  const errors = [];
  for (const cells of [16, 32]) {
    const mesh = { x: { cells, map: "(s + s^2) / 2" }, y: { cells, map: "s" } };
    errors.push(rmsError((await runCase({ ...spec, flux: "streamline", mesh })).final, error));
  }
  expect(orders(errors)[0]).toBeGreaterThan(1.9);
});

it("keeps a constant in a flow that turns, and balances its currents", async () => {
  const boundary = Object.fromEntries(WALLS.map((name) => [name, { u: 2 }]));
  const { final, series } = await runCase({
    ...base,
    mesh: grid(9),
    diffusion: 1e-3,
    velocity: ["x - 2 * y", "x - y - 0.2"],
    boundary,
  });
  expect(spread(final, ({ u }) => u)).toBeLessThan(1e-12);
  expect(WALLS.reduce((total, name) => total + series[0][`current_${name}`], 0)).toBeCloseTo(0, 12);
});

it("carries a shape along the diagonal of a periodic grid without smearing it", async () => {
  const initial = { u: "abs(x - 0.4) < 0.2 and y < 0.3" };
  const time = { end: 1, method: "explicit", step: 1 / 8 };
  const spec = {
    ...base,
    mesh: grid(8, { periodic: ["x", "y"] }),
    diffusion: 0,
    velocity: ["if(t < 0.5, 1, -1)", -1],
    initial,
    time,
  };
  const { final } = await runCase(spec);
  expect(meanError(final, ({ x, y, u }) => u - Number(Math.abs(x - 0.4) < 0.2 && y < 0.3))).toBeLessThan(1e-12);
});

it.each(["explicit", "imex"])("lets in just what a flux condition gives, with %s steps", async (method) => {
  const boundary = { left: { where: "y < 0.5", u: { flux: -2 } } };
  const time = { end: 0.1, method, step: 0.005 };
  const { series } = await runCase({ ...base, mesh: grid(8), diffusion: 0.05, velocity: [1, 1], boundary, time });
  expect(series.at(-1).mass_u).toBeCloseTo(0.1, 12);
  expect(series.at(-1).min_u).toBeGreaterThanOrEqual(0);
});

it("follows a ramp of the flow's angle", async () => {
  const spec = { ...crosswind(30, { cells: 8 }).spec, flux: "streamline", velocity: [100, "b"] };
  const ramped = await runCase({ ...spec, parameters: { b: 0 }, ramp: { parameter: "b", values: [0, 70] } });
  expect(distance(ramped.final, (await runCase({ ...spec, parameters: { b: 70 } })).final, "u")).toBeLessThan(1e-10);
});

it.each([
  ["f32", "llvmpipe", 1e-5],
  ["f32", "swiftshader", 1e-5],
  ["df64", "llvmpipe", 1e-11],
])("gives the same in %s on %s", async (precision, adapter, limit) => {
  const spec = {
    ...rotation("disc", 12, 0.05).spec,
    flux: "streamline",
    diffusion: 0.01,
    time: { end: 0.05, step: 0.005 },
  };
  expect(distance((await runCase(spec, { precision, adapter })).final, (await runCase(spec)).final, "u")).toBeLessThan(
    limit,
  );
});

it("refuses what is no 2D grid", async () => {
  await expect(runCase({ ...base, mesh: { box: [[0, 1]], cells: [4] } })).rejects.toThrow(/needs a 2D grid/);
  await expect(runCase({ ...base, mesh: grid(2, { periodic: ["x"] }) })).rejects.toThrow(/three or more/);
});
