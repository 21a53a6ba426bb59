import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { restoreCheckpoint, takeCheckpoint } from "../../../src/run/checkpoint";
import {
  distance,
  fixtureCase,
  highest,
  integral,
  orders,
  rowsOf,
  runCase,
  spread,
  startCase,
} from "../../support/cases";
import { triangulatedBox } from "../../support/meshes";
import { box, drift, kuramotoOrder, model, orderParameter, rise, runOn } from "./cases";

const { PI, abs, cos, exp, log, max, sqrt } = Math;

describe("closed forms", () => {
  it("reaches second order for quadratic attraction, whose variance is known", async () => {
    const variance = 0.5 + (0.2 - 0.5) * exp(-4 * 0.2);
    const errors = [];
    for (const cells of [40, 80, 160]) {
      const initial = { rho: "exp(-(x - 0.5)^2 / 0.4) / sqrt(0.4 * pi)" };
      const time = { end: 0.2, step: 0.2 / (cells / 4) ** 2 };
      const { final } = await runCase({
        model,
        mesh: box([cells], [-5, 5]),
        diffusion: 1,
        interaction: "r^2",
        initial,
        time,
      });
      errors.push(
        integral(final, ({ x, rho }) => abs(rho - exp(-((x - 0.5) ** 2) / (2 * variance)) / sqrt(2 * PI * variance))),
      );
    }
    for (const order of orders(errors)) expect(order).toBeGreaterThan(1.9);
  });

  it.each(
    ["scharfetter-gummel", "upwind"].flatMap((flux) => ["explicit", "imex", "implicit", "bdf2"].map((m) => [flux, m])),
  )("synchronises Kuramoto's oscillators with %s and %s steps", async (flux, method) => {
    const time = { end: 1, method, step: method === "explicit" ? null : 0.01 };
    const { final, series } = await runCase(fixtureCase("kuramoto", { flux, time, "mesh.cells": [24] }));
    expect(orderParameter(final)).toBeCloseTo(kuramotoOrder(3), 5);
    expect(drift(series)).toBeLessThan(1e-9);
  });

  it.each(["explicit", "imex", "implicit"])("follows Barenblatt's front with %s steps", async (method) => {
    const errors = [];
    for (const cells of [50, 100]) {
      const time = { end: 1, method, step: method === "explicit" ? null : 1 / cells };
      const initial = { rho: "max(0.25 - x^2 / 12, 0)" };
      const { final, series } = await runCase({
        model,
        mesh: box([cells], [-3, 3]),
        pressure: "2 * rho",
        flux: "upwind",
        initial,
        time,
      });
      const scale = 2 ** (-1 / 3);
      errors.push(integral(final, ({ x, rho }) => abs(rho - scale * max(0.25 - (x * scale) ** 2 / 12, 0))));
      expect(series.at(-1).min_rho).toBeGreaterThanOrEqual(0);
    }
    expect(errors[1]).toBeLessThan(7e-3);
    expect(orders(errors)[0]).toBeGreaterThan(0.8);
  });

  it("gives Keller-Segel's second moment its rate, by FFT and by the direct sum", async () => {
    const axis = { cells: 30, map: "3 * sinh(2 * s - 1) / sinh(1) + 2 * (2 * s - 1)^3" };
    for (const mesh of [box([47, 41], [-5, 5]), { x: axis, y: axis }]) {
      const { final } = await runCase(fixtureCase("keller-segel", { mesh, time: { end: 0.1, maxStep: 0.01 } }));
      const rate = (integral(final, ({ x, y, rho }) => (x * x + y * y) * rho) - 12) / 0.1;
      expect(rate / (48 - 144 / (2 * PI))).toBeCloseTo(1, 1);
    }
  });

  it("thins a uniform ball under Coulomb repulsion as 1 / (1 + t)", async () => {
    const initial = { rho: "(1 - tanh(20 * (sqrt(x^2 + y^2 + z^2) - 0.7))) / 2" };
    const time = { end: 0.5, step: 0.02 };
    const { final } = await runCase({
      model,
      mesh: box([21, 21, 21], [-1, 1]),
      interaction: "1 / (4 * pi * r)",
      initial,
      time,
    });
    expect(final[final.length >> 1].rho).toBeCloseTo(1 / 1.5, 1.7);
  });

  it("keeps a saturating mobility between empty and full", async () => {
    const spec = { model, mesh: box([50]), mobility: "rho * (1 - rho)", potential: "x", initial: { rho: 0.4 } };
    for (const time of [{ end: 3 }, { end: 3, method: "implicit", step: 0.05 }]) {
      const { final, series } = await runCase({ ...spec, time });
      expect(highest(final, ({ rho }) => max(rho - 1, -rho))).toBeLessThan(1e-9);
      expect(integral(final, ({ x, rho }) => abs(rho - (x < 0.4 ? 1 : 0)))).toBeLessThan(0.01);
      expect(rise(series)).toBeLessThan(1e-12);
    }
  });

  it("treats a constant mobility as plain diffusion of the pressure", async () => {
    const spec = { model, mesh: box([64]), mobility: 1, pressure: "rho", initial: { rho: "1 + cos(pi * x)" } };
    const { final } = await runCase({ ...spec, time: { end: 0.05 } });
    expect(highest(final, ({ x, rho }) => abs(rho - 1 - exp(-0.05 * PI * PI) * cos(PI * x)))).toBeLessThan(2e-4);
  });

  it("stays stable where repulsion alone limits the step", async () => {
    const interaction = "exp(-(r / 0.05)^2) / (0.05 * sqrt(pi))";
    const initial = { rho: "1 + 0.01 * cos(2 * pi * x) + 0.01 * cos(14 * pi * x)" };
    const { final } = await runCase({ model, mesh: box([64], [0, 1], ["x"]), interaction, initial, time: { end: 2 } });
    expect(spread(final, ({ rho }) => rho)).toBeLessThan(1e-4);
  });
});

describe("the energy", () => {
  it("never rises in implicit runs at huge steps, for random even kernels", async () => {
    const weight = fc.integer({ min: -40, max: 40 }).map((n) => n / 10);
    const meshes = [box([24], [0, 1], ["x"]), box([19]), box([6, 7], [0, 1], ["y"]), { x: { cells: 15, map: "s^2" } }];
    const schemes = [{ diffusion: 0.3 }, { pressure: "rho^2", flux: "upwind" }, { diffusion: 0.1, pressure: "rho" }];
    const [mesh, scheme, step] = [meshes, schemes, [1, 100, 1e4]].map((choices) => fc.constantFrom(...choices));
    await fc.assert(
      fc.asyncProperty(fc.tuple(weight, weight, weight), mesh, scheme, step, async ([a, b, c], mesh, scheme, step) => {
        const { series, warnings } = await runCase({
          ...{ model, mesh, ...scheme, parameters: { a, b, c }, potential: "x / 2" },
          interaction: "a * cos(2 * pi * x) + b * exp(-20 * r^2) + c * r",
          initial: { rho: "1 + 0.8 * sin(7 * x + 3 * y)" },
          time: { end: 4 * step, method: "implicit", step },
        });
        expect(warnings).toEqual([]);
        expect(rise(series)).toBeLessThan(1e-9);
        expect(drift(series)).toBeLessThan(1e-8);
        expect(Math.min(...series.map(({ min_rho }) => min_rho))).toBeGreaterThanOrEqual(0);
        expect(series.at(-1).dt).toBeGreaterThan(step / 10);
      }),
      { seed: 9, numRuns: 24 },
    );
  });

  it.each([
    ["a power", { pressure: "1.5 * rho^0.5" }],
    ["a mixing entropy", { pressure: "log(rho / (1 - rho))", mobility: "rho * (1 - rho)" }],
    ["a pressure that needs quadrature", { pressure: "tanh(2 * rho)", diffusion: "0.1 + x" }],
    ["regions", { diffusion: 1, regions: { slow: { where: "x > 0.5", mobility: "rho / 5", potential: 0.1 } } }],
  ])("falls at the rate of the dissipation with %s", async (_, keys) => {
    const initial = { rho: "0.5 + 0.3 * cos(5 * x)" };
    const time = { end: 1e-7, step: 1e-7 };
    const { series } = await runCase({ model, mesh: box([20]), interaction: "-exp(-r^2)", initial, time, ...keys });
    const [before, after] = series;
    expect((before.energy - after.energy) / 1e-7 / before.dissipation).toBeCloseTo(1, 3);
  });

  it.each([
    ["log(r)", [0.5], log(0.25) - 1],
    ["r^-0.5", [0.5], 4],
    ["log(r)", [1, 1], PI / 4 - 1.5 - log(2) / 2],
    ["1 / r", [1, 1, 1], 3 * log(2 + sqrt(3)) - PI / 2],
  ])("holds the mean of %s over a cell of %j", async (interaction, widths, mean) => {
    const mesh = { box: widths.map((width) => [0, width]), cells: widths.map(() => 1) };
    const { series } = await runCase({ model, mesh, interaction, initial: { rho: 1 }, time: { end: 1, step: 1 } });
    expect((2 * series[0].energy) / series[0].mass_rho ** 2).toBeCloseTo(mean, 4);
  });
});

describe("boundaries and data", () => {
  it("carries a steady current between a given inflow and a given value", async () => {
    const boundary = { left: { rho: { flux: -1 } }, right: { rho: 1 } };
    const spec = { model, mesh: box([200]), pressure: "2 * rho", initial: { rho: 1 }, boundary };
    const { final } = await runCase(spec);
    expect(highest(final, ({ x, rho }) => abs(rho - sqrt(2 - x)))).toBeLessThan(2e-3);
  });

  it("holds a level chemical potential against a wall with a given density", async () => {
    const spec = { model, diffusion: 1, interaction: "-cos(x)", initial: { rho: 1 }, boundary: { left: { rho: 2 } } };
    const axis = { cells: 40, map: "s" };
    const [fft, direct] = await Promise.all(
      [box([40]), { x: axis }].map((mesh) => runCase({ ...spec, mesh, interaction: "0.5 * cos(2 * x)" })),
    );
    const chemical = (rows, x, rho) => log(rho) + integral(rows, (other) => 0.5 * cos(2 * (x - other.x)) * other.rho);
    expect(
      highest(direct.final, ({ x, rho }) => abs(chemical(direct.final, x, rho) - chemical(direct.final, 0, 2))),
    ).toBeLessThan(1e-9);
    expect(distance(fft.final, direct.final, "rho")).toBeLessThan(1e-3);
  });

  it("resumes with the same bits while an inflow changes the mass that limits the step", async () => {
    const boundary = { left: { rho: { flux: -5 } } };
    const spec = { model, mesh: box([16]), diffusion: 0.01, interaction: "-r^2", boundary, time: { end: 1 } };
    const [whole, resumed] = [await startCase(spec), await startCase(spec)];
    while (whole.t < 0.3) await whole.advance();
    await restoreCheckpoint(resumed, await takeCheckpoint(whole));
    await Promise.all([whole.run(), resumed.run()]);
    expect(await rowsOf(resumed)).toEqual(await rowsOf(whole));
    expect((await whole.measure()).mass_rho).toBeCloseTo(5, 6);
  });

  it("reads the potential and the initial state from tables", async () => {
    const files = { "data.csv": "x,V,rho\n0,0,2\n1,3,2\n" };
    const table = (column) => ({ file: "data.csv", column });
    const spec = { model, mesh: box([20]), diffusion: 1, potential: table("V"), initial: { rho: table("rho") } };
    for (const keys of [{}, { flux: "cell-upwind", time: { end: 3 } }]) {
      const { final } = await runCase({ ...spec, ...keys }, { files });
      expect(spread(final, ({ x, rho }) => log(rho) + 3 * x)).toBeLessThan(1e-9);
      expect(integral(final, ({ rho }) => rho)).toBeCloseTo(2, 10);
    }
  });

  it.each([[box([32], [0, 1], ["x"])], [{ x: { cells: 32, map: "s" }, periodic: ["x"] }]])(
    "follows a parameter of the interaction on %j",
    async (mesh) => {
      const simulation = await startCase(fixtureCase("kuramoto", { mesh, "parameters.sigma": 1 }));
      await simulation.advance();
      await simulation.setParameters({ sigma: 4 });
      await simulation.run();
      expect(orderParameter(await rowsOf(simulation))).toBeCloseTo(kuramotoOrder(4), 6);
    },
  );
});

describe("steady states", () => {
  it("are found by the fixed-point map, with no Newton step", async () => {
    const { final, summary } = await runCase(fixtureCase("kuramoto", { time: null }));
    expect(orderParameter(final)).toBeCloseTo(kuramotoOrder(3), 9);
    expect(summary.newtonIterations).toBe(0);
  });

  it("leave the uniform branch when a ramp passes the transition", async () => {
    const ramp = { parameter: "sigma", values: [1, 1.99, 2.002, 2.2, 4] };
    const simulation = await startCase(fixtureCase("kuramoto", { time: null, ramp, "mesh.cells": [32] }));
    for (const sigma of ramp.values) {
      await simulation.advance();
      expect(orderParameter(await rowsOf(simulation))).toBeCloseTo(kuramotoOrder(sigma), 7);
    }
  });

  it("are found right on the transition, where the map converges only like a power", async () => {
    const { final } = await runCase(fixtureCase("kuramoto", { time: null, "parameters.sigma": 2 }));
    expect(orderParameter(final)).toBeLessThan(2e-3);
  });

  it("are minima of the energy under nonlinear diffusion, not the uniform saddle", async () => {
    const { final } = await runCase(
      fixtureCase("kuramoto", { time: null, diffusion: null, pressure: "rho", "parameters.sigma": 4 }),
    );
    // At this coupling the support is half the circle.
    expect(highest(final, ({ x, rho }) => abs(rho - PI * max(cos(2 * PI * x), 0)))).toBeLessThan(2e-3);
  });

  it("are damped under strong repulsion, also on triangles", async () => {
    const spec = { diffusion: 0.1, potential: "2 * x", interaction: "3 * exp(-5 * r^2)", initial: { rho: 1 } };
    const { final, summary } = await runOn(triangulatedBox(6, 6, 0.15), spec);
    const field = (p) => integral(final, (q) => 3 * exp(-5 * ((p.x - q.x) ** 2 + (p.y - q.y) ** 2)) * q.rho);
    expect(spread(final, (p) => 0.1 * log(p.rho) + 2 * p.x + field(p))).toBeLessThan(1e-7);
    expect(summary.newtonIterations).toBe(0);
  });

  it("have a compact support under nonlinear diffusion", async () => {
    const spec = { model, mesh: box([100], [-2, 2]), pressure: "rho", interaction: "r^2 / 2", initial: { rho: 0.25 } };
    const { final } = await runCase(spec);
    const radius = 1.5 ** (1 / 3);
    expect(highest(final, ({ x, rho }) => abs(rho - max(radius ** 2 - x * x, 0) / 2))).toBeLessThan(1e-3);
  });
});
