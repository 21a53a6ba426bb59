import { describe, expect, test } from "vitest";
import { restoreCheckpoint, takeCheckpoint } from "../../src/run/checkpoint";
import { METHOD_NAMES } from "../../src/solve/methods";
import { runCase, startCase } from "../support/cases";
import { seededRandom } from "../support/meshes";

const ROOT_PI = Math.sqrt(Math.PI);
const line = (cells: number) => ({ box: [[0, 1]], cells: [cells] });

/** The mass of u is the integral of the source. */
const fed = (source: string, time: object, more: object = {}) => ({
  model: "custom",
  mesh: line(4),
  fields: { u: { flux: "1e-3 * (u_K - u_L)", source } },
  initial: { u: 0 },
  time,
  ...more,
});

async function missedShare(spec: object, truth: number, column = "mass_u", options = {}): Promise<number> {
  const { series, warnings } = await runCase(spec, options);
  expect(warnings).toEqual([]);
  return Math.abs(series.at(-1)[column] / truth - 1);
}

describe("breaks", () => {
  test.each(METHOD_NAMES)("%s takes in a square wave exactly", async (method) => {
    const spec = fed("if(t - floor(t) < 0.01, 100, 0)", { end: 3, method });
    expect(await missedShare(spec, 3)).toBeLessThan(1e-12);
  });

  test.each(["explicit", "imex"])("%s reads its own side of a break in f32", async (method) => {
    const spec = fed("if(0.42 < t <= 0.4207, 1, 0) + if(t >= 0.7 and t < 0.7003, 1, 0)", { end: 1, method });
    expect(await missedShare(spec, 0.001, "mass_u", { precision: "f32" })).toBeLessThan(1e-5);
  });

  test.each([
    ["(1 + sign(sin(2 * pi * t))) / 2", 2],
    ["if(u > -1 and 3 < t < 3.001, 1, 0)", 0.001],
    ["if(x < 0.5, if(t > 0 and t < 0.001, 1, 0), 0)", 0.0005],
    ["if(min(t, 1) < t, 1, 0)", 3],
  ])("%s is integrated exactly", async (source, truth) => {
    expect(await missedShare(fed(source, { end: 4, method: "bdf2" }), truth)).toBeLessThan(1e-9);
  });

  test("a break has a row but no snapshot, and follows its parameter", async () => {
    const more = { parameters: { t0: 0.1 }, output: { frames: 2 } };
    const simulation = await startCase(fed("if(t0 < t < 0.75, 1, 0)", { end: 1 }, more));
    await simulation.setParameters({ t0: 0.7 });
    const [rows, snapshots] = [[], []];
    await simulation.run({ onSeries: ({ t }) => void rows.push(t), onSnapshot: (_, t) => void snapshots.push(t) });
    expect(rows).toEqual(expect.arrayContaining([0.7, 0.75]));
    expect(snapshots).toEqual([0, 0.5, 1]);
    expect((await simulation.measure()).mass_u).toBeCloseTo(0.05, 12);
  });

  test.each(["explicit", "imex", "bdf2"])("%s resumes on a break to the same bits", async (method) => {
    const spec = fed("if(t > 0.25, sin(9 * t), 0) - u", { end: 1, method });
    const [first, second] = [await startCase(spec), await startCase(spec)];
    while (first.t < 0.25) await first.advance();
    expect(await restoreCheckpoint(second, await takeCheckpoint(first))).toBe(true);
    await first.run();
    await second.run();
    expect(await second.fields()).toEqual(await first.fields());
  });

  test("a pulse through a wall brings its mass", async () => {
    const spec = {
      model: "drift-diffusion",
      mesh: line(10),
      species: { a: { charge: 1 }, b: { charge: -1 } },
      initial: { a: 1, b: 1 },
      boundary: { left: { psi: 0, a: { flux: "if(0.42 < t < 0.47, -10, 0)" } } },
      time: { end: 1 },
    };
    expect(await missedShare(spec, 1.5, "mass_a")).toBeLessThan(1e-9);
  });

  test("a resistor follows Ohm's law during a pulse", async () => {
    const { series } = await runCase({
      model: "semiconductor",
      mesh: { box: [[0, 10]], cells: [10], unit: "um" },
      material: { name: "Si", electrons: { mobility: 400 } },
      doping: 1e17,
      boundary: { a: { at: "left", voltage: "if(2.2e-6 < t < 2.7e-6, 1, 0)" }, c: { at: "right", voltage: 0 } },
      time: { end: "10 us" },
    });
    const ohmic = (1.602176634e-19 * 1e17 * 400) / 1e-3;
    expect(series.find(({ t }) => t === 2.7e-6).current_a / ohmic).toBeCloseTo(1, 5);
  });

  test.each(["if(0.5 < t < 0.501, 1, 0)", "exp(-pi * ((t - 0.5) / 0.001)^2)"])(
    "a kinetic inflow of %s brings what the beam carries",
    async (rho) => {
      const spec = { model: "kinetic", collision: "two-stream", epsilon: 1, mesh: line(16), initial: { rho: 0 } };
      const massOf = async (rho: unknown, end: number): Promise<number> =>
        (await runCase({ ...spec, boundary: { left: { rho } }, time: { end }, output: { frames: 1 } })).series.at(-1)
          .mass_rho;
      expect((await massOf(rho, 0.504)) / (await massOf(1, 0.001))).toBeCloseTo(1, 1.7);
    },
  );
});

describe("smooth data", () => {
  test.each([
    ["exp(-((t - 73.3) / 1e-6)^2) * 2 * x", 100, 1e-6 * ROOT_PI],
    ["1 / (1 + ((t - 30) / 0.001)^2)", 100, 0.001 * Math.PI],
    ["sin(2 * pi * 8 * t)^2", 1, 0.5],
    ["if(t > 5, x * exp(-(t - 5) / 0.001), 0)", 100, 0.0005],
    ["exp(-((t - 10 - x) / 0.05)^2)", 100, 0.05 * ROOT_PI],
    ["1e9 * exp(-(t / 1e-12)^2) + exp(-((t - 50) / 0.001)^2)", 100, 0.0015 * ROOT_PI],
    // These leave 0 by steps of rounding, or by a high power.
    ["tanh((t - 5) / 1e-4) - tanh((t - 5.001) / 1e-4)", 100, 0.002],
    ["max(0, t - 50)^3", 100, 50 ** 4 / 4],
  ])("%s is resolved", async (source, end, truth) => {
    for (const method of ["explicit", "imex", "sdirk2"]) {
      expect(await missedShare(fed(source, { end, method }), truth), method).toBeLessThan(0.01);
    }
  });

  test.each(["imex", "imex2", "bdf2"])(
    "under %s, another field can switch on one that is exactly 0",
    async (method) => {
      const fields = { u: { flux: "u_K - u_L", source: "if(v > 0.53, 1, 0)" }, v: { flux: "v_K - v_L", source: 1 } };
      const spec = fed("", { end: 1, method }, { fields, initial: { u: 0, v: 0 } });
      expect(await missedShare(spec, 0.47)).toBeLessThan(1e-3);
    },
  );

  test("drawn pulses bring their mass, whatever the method", async () => {
    const random = seededRandom(15);
    // Each has the area 1.
    const shapes = [
      (s: string) => `exp(-pi * ${s}^2)`,
      (s: string) => `if(abs(${s}) < 0.5, 1, 0)`,
      (s: string) => `max(0, 1 - abs(${s}))`,
      (s: string) => `if(${s} > 0, exp(-${s}), 0)`,
      (s: string) => `(erf(4 * ${s}) - erf(4 * (${s} - 1))) / 2`,
    ];
    const methods = [undefined, ...METHOD_NAMES];
    for (let draw = 0; draw < 2 * methods.length; draw++) {
      const end = 10 ** (4 * random() - 2);
      const pulses = Array.from({ length: 1 + Math.floor(3 * random()) }, () => {
        const [mass, at, width] = [0.1 + random(), end * (0.1 + 0.7 * random()), end * 10 ** (-2 - 4 * random())];
        const shape = shapes[Math.floor(shapes.length * random())];
        return { mass, text: `${mass / width} * ${shape(`((t - ${at}) / ${width})`)}` };
      });
      const [source, method] = [pulses.map(({ text }) => text).join(" + "), methods[draw % methods.length]];
      const truth = pulses.reduce((total, { mass }) => total + mass, 0);
      expect(await missedShare(fed(source, { end, method }), truth), `${method}: ${source}`).toBeLessThan(0.01);
    }
  });
});

describe("a fixed step", () => {
  const warningsOf = async (source: string, step: number): Promise<string[]> =>
    (await runCase(fed(source, { end: 1, step }))).warnings;

  test.each(["if(0.42 < t < 0.47, 1, 0)", "exp(-((t - 0.45) / 0.02)^2)", "sin(20 * pi * t)^2"])(
    "that passes over %s is named",
    async (source) => {
      expect(await warningsOf(source, 0.1)).toEqual([expect.stringMatching(/time.step 0.1 .* fields.u.source/)]);
      expect(await warningsOf(source, 0.005)).toEqual([]);
    },
  );

  test.each(["t > 0.001", "1 - exp(-1000 * t)", "t * x"])("gets no warning for %s", async (source) => {
    expect(await warningsOf(source, 0.1)).toEqual([]);
  });
});
