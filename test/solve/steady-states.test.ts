import { describe, expect, test } from "vitest";
import { highest, integral, runCase, startCase } from "../support/cases";

const { abs, exp } = Math;
const line = { box: [[0, 1]], cells: [100] };
const bratu = {
  model: "custom",
  parameters: { lambda: 0 },
  mesh: line,
  fields: { u: { flux: "u_K - u_L", source: "lambda * exp(u)" } },
  boundary: { ends: { at: ["left", "right"], u: 0 } },
};
const BRATU_FOLD = 3.513830719;

describe("closed systems", () => {
  const well = { model: "advection-diffusion", mesh: line, potential: "8 * (x - 0.3)^2" };

  test.each([
    ["f64", 1e-8],
    ["f32", 1e-4],
  ])("keep the mass of the initial state in %s", async (precision, limit) => {
    const { final } = await runCase({ ...well, initial: { u: "6 * x" } }, { precision });
    const weight = ({ x }) => exp(-8 * (x - 0.3) ** 2);
    const level = 3 / integral(final, weight);
    expect(highest(final, (row) => abs(row.u / (level * weight(row)) - 1))).toBeLessThan(limit);
  });

  test("are ill-posed without an initial state, or with a source and no way out", async () => {
    await expect(runCase(well)).rejects.toMatchObject({
      name: "InputError",
      message: expect.stringMatching(/ill-posed/),
    });
    await expect(runCase({ ...well, source: 1, initial: { u: 1 } })).rejects.toThrow(/ill-posed/);
  });
});

describe("ramps", () => {
  test("give a row a value", async () => {
    const { curve } = await runCase({ ...bratu, ramp: { parameter: "lambda", values: [1, 3.5, 2] } });
    expect(curve.map(({ lambda }) => lambda)).toEqual([1, 3.5, 2]);
    // The slope at the ends is theta tanh(theta / 4), with theta = sqrt(2 lambda) cosh(theta / 4).
    expect(curve[0].current_ends).toBeCloseTo(-2 * 1.517164599 * Math.tanh(1.517164599 / 4), 4);
  });

  test("stop at a fold, keep the last state, and name the way on", async () => {
    const simulation = await startCase({ ...bratu, ramp: { parameter: "lambda", values: [3, 4] } });
    await expect(simulation.run()).rejects.toThrow(/lambda = 3.513.*equation for u at x.*arclength/);
    expect((await simulation.measure()).mass_u).toBeCloseTo(0.76, 1);
  });
});

describe("arclength", () => {
  const ramp = { parameter: "lambda", method: "arclength", until: "mass_u > 1.5", step: 0.5 };

  test.each(["f64", "df64"])("has Bratu's turning point as a row in %s", async (precision) => {
    const { curve } = await runCase({ ...bratu, ramp }, { precision });
    expect(abs(highest(curve, ({ lambda }) => lambda) - BRATU_FOLD)).toBeLessThan(5e-4);
    expect(curve.at(-1).lambda).toBeLessThan(3);
    expect(highest(curve.slice(1), (row, i) => curve[i].mass_u - row.mass_u)).toBeLessThan(0);
  });

  test("finds both turning points of a cubic, also backwards", async () => {
    const { curve } = await runCase({
      model: "custom",
      parameters: { a: 6 },
      mesh: { box: [[0, 1]], cells: [2] },
      fields: { u: { source: "a + u - u^3" } },
      initial: { u: 2 },
      ramp: { parameter: "a", method: "arclength", step: -0.5, until: "a < -1" },
    });
    const turns = curve.filter(({ a }, i) => (a - curve[i - 1]?.a) * (curve[i + 1]?.a - a) < 0);
    expect(turns.map(({ a }) => +(a * Math.sqrt(27)).toFixed(4))).toEqual([-2, 2]);
  });

  test("a condition that is never met, or a path that cannot go on, ends with the cause", async () => {
    await expect(runCase({ ...bratu, ramp: { ...ramp, until: "lambda > 4", maxSteps: 30 } })).rejects.toThrow(
      /not met in 30 steps/,
    );
    await expect(runCase({ ...bratu, ramp: { ...ramp, until: "max_T > 4" } })).rejects.toThrow(
      /ramp.until: unknown name "max_T"/,
    );
    const fading = {
      model: "advection-diffusion",
      parameters: { lambda: 0 },
      mesh: line,
      diffusion: "1 - lambda",
      boundary: { left: { u: "1 + lambda" } },
    };
    await expect(runCase({ ...fading, ramp: { ...ramp, until: "lambda > 2" } })).rejects.toThrow(
      /stalled at lambda = (0.9999|1)/,
    );
  });
});
