import { describe, expect, test } from "vitest";
import { createSimulation } from "../../../src/run/build";
import { create, distance, firstMode, massDrift, ring, run, slab, spread } from "./support";

describe("a coupled chemoattractant", () => {
  test.each([
    ["two-stream", 1],
    ["run-and-tumble", 1 / 3],
  ])("makes a wave grow at the Keller-Segel rate for %s", async (collision, diffusion) => {
    const k2 = 4 * Math.PI ** 2;
    const result = await run({
      collision,
      epsilon: 1e-8,
      velocities: collision === "two-stream" ? 2 : 4,
      response: "60 * s",
      mesh: ring(64),
      initial: { rho: "1 + 1e-4 * cos(2 * pi * x)" },
      time: { end: 0.02 },
    });
    const rate = diffusion * k2 * (60 / (1 + k2) - 1);
    expect(Math.log(firstMode(result) / 1e-4) / 0.02 / rate).toBeCloseTo(1, 2);
  });

  test.each([0.02, 1e-9])(
    "gathers an exact aggregate at epsilon %d, though the field outgrows its table",
    async (epsilon) => {
      const { rho, S, series, summary } = await run({
        collision: "run-and-tumble",
        epsilon,
        velocities: 4,
        response: "2 * s",
        chemoattractant: { production: 30 },
        mesh: ring(20),
        initial: { rho: "1 + 0.01 * cos(2 * pi * x)" },
        time: { end: 12 },
      });
      expect(spread(rho)).toBeGreaterThan(2);
      expect(spread(rho.map((value, i) => Math.log(value) - 2 * S[i]))).toBeLessThan(1e-8);
      const curvature = S.map((value, i) => 400 * (S[(i + 1) % 20] - 2 * value + S[(i + 19) % 20]));
      expect(
        distance(
          rho,
          S.map((value, i) => (value - curvature[i]) / 30),
        ),
      ).toBeLessThan(1e-10);
      expect(massDrift(series)).toBeLessThan(1e-14);
      expect(summary.readbacks).toBeLessThan(series.length + 5);
    },
  );

  test("takes a response with a jump, and a value at an end", async () => {
    const boundary = { right: { S: 5 } };
    const { rho, x } = await run({
      collision: "two-stream",
      epsilon: 0.1,
      response: "2 * sign(s)",
      boundary,
      time: { end: 4 },
    });
    expect(spread(rho.map((value, i) => Math.log(value) - 2 * x[i]))).toBeLessThan(1e-7);
  });
});

describe("a coupled force", () => {
  const plasma = { collision: "fokker-planck", velocities: 6 };

  test("screens a wave at the Debye rate", async () => {
    const initial = { rho: "1 + 1e-3 * cos(2 * pi * x)" };
    const result = await run({
      ...plasma,
      epsilon: 1e-8,
      force: { permittivity: 0.02 },
      mesh: ring(64),
      initial,
      time: { end: 0.01 },
    });
    expect(-Math.log(firstMode(result) / 1e-3) / 0.01 / (4 * Math.PI ** 2 + 50)).toBeCloseTo(1, 2);
  });

  test("rings and decays as linear theory says", async () => {
    const [end, points, k2] = [0.35, 400, 4 * Math.PI ** 2 * 0.25];
    // Along the Ornstein-Uhlenbeck paths, the amplitude solves a Volterra equation.
    const h = end / points;
    const free = (t: number) => Math.exp(-k2 * (t - 1 + Math.exp(-t)));
    const memory = (t: number) => 100 * (1 - Math.exp(-t)) * free(t);
    const amplitude = [1];
    for (let n = 1; n <= points; n++) {
      const past = amplitude.reduce((sum, value, j) => sum + (j === 0 ? h / 2 : h) * memory((n - j) * h) * value, 0);
      amplitude.push(free(n * h) - past);
    }
    const initial = { rho: "1 + 1e-3 * cos(2 * pi * x)" };
    const force = { permittivity: 0.01 };
    const result = await run({
      ...plasma,
      velocities: 8,
      temperature: 0.25,
      force,
      mesh: ring(400),
      initial,
      time: { end },
    });
    expect(amplitude[points]).toBeLessThan(-0.4);
    expect(firstMode(result) / 1e-3).toBeCloseTo(amplitude[points], 1);
  });

  test("resolves a dielectric time far below the diffusive step", async () => {
    const force = { permittivity: 1e-5, charge: -1, doping: "1 + 0.2 * cos(2 * pi * x)" };
    const initial = { rho: "1 + 0.19 * cos(2 * pi * x)" };
    const { rho, x } = await run({ ...plasma, epsilon: 1e-7, force, mesh: ring(16), initial, time: { end: 1e-3 } });
    expect(
      distance(
        rho,
        x.map((at) => 1 + 0.2 * Math.cos(2 * Math.PI * at)),
      ),
    ).toBeLessThan(2e-4);
  });

  test.each([[slab(8)], [{ x: [0, 0.1, 0.2, 0.4, 0.6, 0.8, 1] }]])(
    "reaches the Boltzmann state between electrodes on %j",
    async (mesh) => {
      const force = { permittivity: 0.1, charge: -1, doping: 1, external: 0.5 };
      const boundary = { left: { psi: 0 }, right: { psi: "min(t, 1)" } };
      const { rho, psi, x } = await run({
        ...plasma,
        epsilon: 0.1,
        temperature: 0.5,
        force,
        mesh,
        boundary,
        time: { end: 6 },
      });
      expect(spread(rho)).toBeGreaterThan(1);
      expect(spread(rho.map((value, i) => 0.5 * Math.log(value) - psi[i] - 0.5 * x[i]))).toBeLessThan(1e-8);
    },
  );
});

test("a charged plasma and a costly mesh each get a warning", async () => {
  const warnings: string[] = [];
  const plasma = { collision: "fokker-planck", epsilon: 1e-3, velocities: 2, force: { permittivity: 1, doping: -3 } };
  const spec = {
    model: "kinetic",
    ...plasma,
    mesh: { x: { cells: 20, map: "s^1.5" } },
    initial: { rho: 1 },
    time: { end: 1 },
  };
  const simulation = await createSimulation(spec, { precision: "f64", onWarning: (text) => warnings.push(text) });
  expect(warnings).toEqual([expect.stringMatching(/21 different gaps/), expect.stringMatching(/net charge is -2 /)]);
  expect(spread((await simulation.fields()).psi)).toBeLessThan(1e-13);
});

describe("given data", () => {
  test("a force that varies in time drives the mean velocity", async () => {
    const spec = { collision: "fokker-planck", epsilon: 1e-9, velocities: 4, force: "40 * t", temperature: 0.01 };
    const initial = { rho: "exp(-200 * (x - 0.3)^2)" };
    const { rho, x } = await run({ ...spec, mesh: slab(100), initial, time: { end: 0.1, step: 2e-4 } });
    const centre = rho.reduce((sum, value, i) => sum + value * x[i], 0) / rho.reduce((sum, value) => sum + value);
    expect(centre).toBeCloseTo(0.5, 2);
  });

  test("an inflow that varies in time gives the heat equation's solution", async () => {
    const boundary = { left: { rho: "t" }, right: { rho: "t + 1.5" } };
    const { rho, x } = await run({
      epsilon: 1e-9,
      velocities: 4,
      initial: { rho: "1.5 * x^2" },
      boundary,
      time: { end: 0.5 },
    });
    expect(
      distance(
        rho,
        x.map((at) => 0.5 + 1.5 * at * at),
      ),
    ).toBeLessThan(2e-3);
  });

  test("a table keeps the equilibrium on many cells, and holds no matrix for each", async () => {
    const spec = { collision: "run-and-tumble", epsilon: 1e-3, velocities: 32, mesh: ring(2000), time: { end: 2e-6 } };
    const initial = { rho: "exp(cos(2 * pi * x))" };
    const { rho, x, summary } = await run({ ...spec, chemoattractant: "cos(2 * pi * x)", initial });
    expect(
      distance(
        rho,
        x.map((at) => Math.exp(Math.cos(2 * Math.PI * at))),
      ),
    ).toBeLessThan(1e-12);
    const coupled = await create({ ...spec, response: "s", initial });
    for (const { deviceBytes } of [summary, coupled.summary()]) expect(deviceBytes).toBeLessThan(5 * 8 * 32 * 2000);
  });
});
