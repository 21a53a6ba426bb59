import { describe, expect, test } from "vitest";
import { highest, integral, runCase } from "../support/cases";

const { abs, cos, exp, PI } = Math;
const line = { box: [[0, 1]], cells: [50] };
const ring = { ...line, periodic: ["x"] };

describe("an algebraic field with no fixed value", () => {
  const poisson = (source: string, flux = "phi_K - phi_L") => ({
    ...{ model: "custom", mesh: line },
    fields: { phi: { storage: 0, flux, source } },
  });
  const plasma = (source = "0") => ({
    ...{ model: "custom", mesh: ring, initial: { n: "1 + 1e-3 * cos(2 * pi * x)" } },
    fields: {
      n: { flux: "B(phi_K - phi_L) * n_K - B(phi_L - phi_K) * n_L", source },
      phi: { storage: 0, flux: "0.01 * (phi_K - phi_L)", source: "1 - n" },
    },
  });

  test("is solved with a mean of 0, also where quadrature leaves a net source", async () => {
    const { final, warnings } = await runCase(poisson("x^2 - 1 / 3"));
    expect(highest(final, ({ x, phi }) => abs(phi - (x ** 2 / 6 - x ** 4 / 12 - 7 / 180)))).toBeLessThan(1e-4);
    expect(warnings).toEqual([]);
  });

  test("screens a charge at the dielectric rate", async () => {
    const { final } = await runCase({ ...plasma(), time: { end: 0.01, step: 1e-4, method: "bdf2" } });
    const amplitude = 2e3 * integral(final, ({ x, n }) => n * cos(2 * PI * x));
    expect(amplitude / exp(-0.01 * (100 + 4 * PI ** 2))).toBeCloseTo(1, 2);
  });

  test.each([
    ["f64", undefined, 1e-11],
    ["f32", { end: 1e6, method: "bdf2" }, 1e-5],
  ])("comes to rest at 0 in %s, with the time %j", async (precision, time, limit) => {
    const { final, summary } = await runCase({ ...plasma(), time }, { precision });
    expect(highest(final, ({ n }) => abs(n - 1))).toBeLessThan(limit);
    expect(summary.steps).toBeLessThan(200);
  });

  test("is refused if its sources do not add up to 0, or nothing sets its amount", async () => {
    await expect(runCase(poisson("x"))).rejects.toThrow(/no boundary fixes phi.*net sum is 0.5000/);
    await expect(runCase({ ...plasma("1"), time: { end: 1 } })).rejects.toThrow(/no solution at t = .*phi/);
    await expect(runCase(poisson("0", "2 * phi_K - phi_L"))).rejects.toThrow(/singular.*nothing sets its amount/);
  });
});

test.each([
  ["3 * x^2", 0],
  ["if(x < 1 / 3, 3, 0)", 0],
  ["if(x < 0.5, 2.02, 0)", 1],
  ["1.0001", 1],
])("a unit density of electrons under the doping %s gets %i warnings of a net charge", async (doping, count) => {
  const spec = { model: "drift-diffusion", mesh: line, species: { n: { charge: -1 } }, doping, initial: { n: 1 } };
  const { warnings } = await runCase({ ...spec, time: { end: 1e-6, step: 1e-6, method: "implicit" } });
  expect(warnings.filter((warning) => /net charge/.test(warning))).toHaveLength(count);
});

test.each(["implicit", "sdirk2"])("in f32, ever longer %s steps keep the mass of a closed field", async (method) => {
  const spec = { model: "advection-diffusion", mesh: line, potential: "3 * x", initial: { u: "2 * x" } };
  const { final, summary } = await runCase({ ...spec, time: { end: 1e9, method } }, { precision: "f32" });
  const level = 1 / integral(final, ({ x }) => exp(-3 * x));
  expect(highest(final, ({ x, u }) => abs(u / (level * exp(-3 * x)) - 1))).toBeLessThan(1e-4);
  expect(summary.steps).toBeLessThan(300);
});

describe("a closed steady state behind a high barrier", () => {
  const wells = (H: number, cells: number[]) => ({
    model: "advection-diffusion",
    mesh: { box: cells.map(() => [-2, 2]), cells },
    potential: `${H} * (x^2 - 1)^2 + x`,
    initial: { u: "if(x < 0, 1, 0)" },
  });

  test.each([
    [40, [40]],
    [1000, [40]],
    [100, [40, 5]],
  ])("is Boltzmann's at a height of %i on %j cells", async (H, cells) => {
    const { final } = await runCase(wells(H, cells));
    const weight = ({ x }) => exp(-H * (x ** 2 - 1) ** 2 - x);
    const level = integral(final, ({ x }) => Number(x < 0)) / integral(final, weight);
    expect(highest(final, (row) => abs(row.u - level * weight(row)))).toBeLessThan(1e-9);
  });

  test("is the same in each well of a ring that a drift circles", async () => {
    const spec = { ...wells(0, [1]), mesh: ring, potential: "40 * cos(4 * pi * x)", velocity: [5] };
    const { final } = await runCase({ ...spec, initial: { u: "if(x < 0.5, 2, 0)" } });
    expect(integral(final, ({ x, u }) => (x < 0.5 ? u : 0))).toBeCloseTo(0.5, 9);
  });
});

test("in f32, long steps keep the total of a closed reaction", async () => {
  const fields = { a: { flux: "a_K - a_L", source: "b - 2 * a" }, b: { flux: "b_K - b_L", source: "2 * a - b" } };
  const spec = { model: "custom", mesh: { ...line, cells: [200] }, fields, initial: { a: "2 * x" } };
  const { final, summary } = await runCase({ ...spec, time: { end: 1e7, method: "bdf2" } }, { precision: "f32" });
  expect(highest(final, ({ a }) => abs(3 * a - 1))).toBeLessThan(1e-4);
  expect(summary.steps).toBeLessThan(300);
});
