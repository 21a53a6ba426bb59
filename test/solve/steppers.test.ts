import { describe, expect, test } from "vitest";
import { distance, fixtureCase, highest, orders, rowsOf, runCase, startCase } from "../support/cases";

const { abs, cos, exp, PI } = Math;
const METHODS = { explicit: 1, imex: 1, implicit: 1, bdf2: 2, sdirk2: 2, "crank-nicolson": 2 };
const wave = (method, step) =>
  fixtureCase("charge-wave", { "mesh.cells": [16], "time.method": method, "time.step": step });
const heat = { model: "advection-diffusion", mesh: { box: [[0, 1]], cells: [10] }, initial: { u: "1 + cos(pi * x)" } };
const reaction = (source, time) => ({
  model: "custom",
  mesh: { box: [[0, 1]], cells: [3] },
  fields: { u: { source } },
  initial: { u: 1 },
  time,
});

describe.each(Object.entries(METHODS))("%s", (method, order) => {
  test(`has order ${order}`, async () => {
    const [a, b, c] = await Promise.all(
      [1e-3, 5e-4, 2.5e-4].map(async (step) => (await runCase(wave(method, step))).final),
    );
    expect(abs(orders([distance(a, b, "n"), distance(b, c, "n")])[0] - order)).toBeLessThan(0.1);
  });

  test("agrees with f64 in df64 and in f32", async () => {
    const { final } = await runCase(wave(method, 1e-3));
    expect(distance((await runCase(wave(method, 1e-3), { precision: "df64" })).final, final, "n")).toBeLessThan(1e-11);
    expect(distance((await runCase(wave(method, 1e-3), { precision: "f32" })).final, final, "n")).toBeLessThan(3e-6);
  });

  test.each([null, 0.003])("lands exactly on output times with step %s", async (step) => {
    const times = [0.01, 1 / 30, 0.0334, 0.1];
    const simulation = await startCase({ ...heat, time: { end: 0.1, method, step }, output: { times } });
    const snapshots = [];
    await simulation.run({ onSnapshot: (_, t) => void snapshots.push([t, simulation.t]) });
    expect(snapshots).toEqual([0, ...times].map((t) => [t, t]));
    const rate = 400 * Math.sin(PI / 20) ** 2;
    expect(highest(await rowsOf(simulation), ({ x, u }) => abs(u - 1 - exp(-0.1 * rate) * cos(PI * x)))).toBeLessThan(
      0.012,
    );
  });
});

describe("explicit steps", () => {
  test("a fixed step that is unstable is refused, and the one that is named runs", async () => {
    const time = (step) => ({ end: 0.1, method: "explicit", step });
    const error = await runCase({ ...heat, time: time(0.006) }, { precision: "f32" }).catch((thrown) => thrown);
    expect(error.name).toBe("InputError");
    expect(error.message).toMatch(/time.step: 0.006 is unstable. The largest stable step is 0.005\./);
    expect((await runCase({ ...heat, time: time(0.005) }, { precision: "f32" })).summary.steps).toBe(20);
  });

  test("a fixed step that becomes unstable ends the run at that time", async () => {
    const spec = { ...heat, diffusion: "1 + t", time: { end: 2, method: "explicit", step: 0.0025 } };
    await expect(runCase(spec, { precision: "f32" })).rejects.toMatchObject({
      name: "RunError",
      message: expect.stringMatching(/At t = 1\.00\d*, time.step 0.0025 is unstable/),
    });
  });

  // u = 1 + t in one cell sets the decay of v there, so the largest rate is u + 4 / h² = 5 + t.
  describe.each([
    ["f64", [4, 4]],
    ["f32", [64, 64]],
  ] as const)("with a rate that the step's own pass takes, in %s", (precision, cells) => {
    const stiffening = (time) => ({
      model: "custom",
      mesh: {
        box: [
          [0, cells[0]],
          [0, cells[1]],
        ],
        cells,
      },
      fields: { u: { source: 1 }, v: { flux: "v_K - v_L", source: "-u * v" } },
      initial: { u: "if(x > 2 and x < 3 and y > 1 and y < 2, 1, 0)", v: 1 },
      time: { method: "explicit", ...time },
      output: { frames: 1 },
    });

    test("no step is taken from the first state that is too stiff", async () => {
      await expect(runCase(stiffening({ end: 9, step: 0.125 }), { precision })).rejects.toThrow(
        "At t = 3.125, time.step 0.125 is unstable. The largest stable step is 0.123.",
      );
    });

    test("each chosen step fits the state that it starts from", async () => {
      const simulation = await startCase(stiffening({ end: 100 }), { precision });
      await simulation.advance();
      await simulation.advance(9);
      let t = 0;
      for (let step = 0; step < 9; step++) t += 0.9 / (5 + t);
      expect(simulation.t).toBeCloseTo(t, 5);
    });
  });

  test("the chosen step keeps below the dielectric time", async () => {
    const set = {
      "parameters.lambda2": 1e-4,
      "mesh.cells": [8],
      initial: { n: 1, p: 1 },
      time: { end: 0.01, method: "explicit" },
    };
    const { series } = await runCase(fixtureCase("charge-wave", set), { precision: "f32" });
    expect(series.at(-1).dt / (1e-4 / 2)).toBeCloseTo(0.9, 4);
  });
});

describe("step control", () => {
  test.each(["implicit", "bdf2", "sdirk2", "crank-nicolson"])(
    "a tighter tolerance brings %s closer",
    async (method) => {
      const error = async (tolerance) =>
        abs((await runCase(reaction("-u^2", { end: 9, method, tolerance }))).final[0].u / 0.1 - 1);
      const [loose, tight] = [await error(1e-3), await error(1e-5)];
      expect(loose).toBeLessThan(0.05);
      expect(tight).toBeLessThan(loose / 6);
    },
  );

  test("a step that would make a density negative is taken again, shorter", async () => {
    const spec = reaction("-50 * u", { end: 0.2, method: "crank-nicolson", step: 0.1 });
    const signed = await runCase({ ...spec, fields: { u: { ...spec.fields.u, nonnegative: false } } });
    expect(highest(signed.series, (row) => -row.min_u)).toBeGreaterThan(0.01);
    const { series } = await runCase(spec);
    expect(highest(series, (row) => -row.min_u)).toBeLessThanOrEqual(0);
    expect(series.length).toBeGreaterThan(3);
    expect(series.at(-1).t).toBe(0.2);
  });

  test.each([
    ["explicit", "f32"],
    ["explicit", "f64"],
    ["bdf2", "f64"],
    ["imex", "f32"],
  ])("a blow-up under %s in %s fails near its time, and names the field", async (method, precision) => {
    const error = await runCase(reaction("u^2", { end: 2, method, tolerance: 0.01 }), { precision }).catch(
      (thrown) => thrown,
    );
    expect(error.name).toBe("RunError");
    expect(error.message).toMatch(/(for|field) u /);
    expect(abs(Number(/t = ([\d.]+\d)/.exec(error.message)[1]) - 1)).toBeLessThan(0.15);
  });

  test("when Newton's method gives up, it says where, and the last good state is kept", async () => {
    const simulation = await startCase({
      ...reaction("-if(x > 0.7, 1, 0.1)", { end: 2, method: "implicit", step: 0.25 }),
      fields: { u: { source: "-if(x > 0.7, 1, 0.1)", nonnegative: true } },
    });
    await expect(simulation.run()).rejects.toThrow(
      /from t = 1.*u would become negative.*equation for u at x = 0.833333/,
    );
    expect((await simulation.fields()).u[0]).toBeCloseTo(0.9, 4);
  });
});

describe("live changes", () => {
  test("a parameter takes effect at once, and a bad value is refused without loss", async () => {
    const simulation = await startCase(
      { ...heat, parameters: { D: 0 }, diffusion: "D * (1 + 0 * x)", time: { end: 1 } },
      { precision: "f32" },
    );
    await simulation.advance();
    await simulation.advance();
    const frozen = await rowsOf(simulation);
    expect(highest(frozen, ({ x, u }) => abs(u - 1 - cos(PI * x)))).toBeLessThan(1e-6);
    await expect(simulation.setParameters({ D: -1 })).rejects.toThrow(/diffusion: must be/);
    await simulation.setParameters({ D: 2 });
    await simulation.run();
    expect(highest(await rowsOf(simulation), ({ u }) => abs(u - 1))).toBeLessThan(1e-5);
    simulation.dispose();
  });

  test("the brush adds a Gaussian's mass", async () => {
    const simulation = await startCase({
      ...heat,
      mesh: { box: [[0, 1]], cells: [50] },
      time: { end: 1, method: "bdf2" },
    });
    await simulation.addDensity({ field: "u", centre: [0.5, 0, 0], radius: 0.1, height: 2 });
    await simulation.run();
    expect((await simulation.measure()).mass_u).toBeCloseTo(1 + 0.2 * Math.sqrt(PI), 8);
  });
});

test.each(["f32", "df64"])(
  "steps that the host foresees each get their own time, in one dispatch, in %s",
  async (precision) => {
    const [steps, step] = [300, 0.001];
    const time = { end: steps * step, method: "explicit", step };
    const spec = { ...heat, initial: { u: 0 }, source: "t", time, output: { frames: 1 } };
    const { final, summary } = await runCase(spec, { precision });
    expect(highest(final, ({ u }) => abs(u - (step ** 2 * steps * (steps - 1)) / 2))).toBeLessThan(1e-7);
    expect(summary.dispatches).toBeLessThan(1.1 * steps);
  },
);

test("an explicit step's potential follows its trend as well as f64 finds it", async () => {
  const mesh = { box: Array(2).fill([0, 1]), cells: [24, 24], periodic: ["x", "y"] };
  const changes = {
    mesh,
    "initial.p": "1 + 0.5 * sin(2 * pi * y)",
    time: { end: 0.05, method: "explicit", step: 2e-4 },
  };
  const { final } = await runCase(fixtureCase("charge-wave", changes), { precision: "f32" });
  const reference = await runCase(fixtureCase("charge-wave", changes));
  for (const field of ["n", "psi"]) expect(distance(final, reference.final, field)).toBeLessThan(2e-6);
});
