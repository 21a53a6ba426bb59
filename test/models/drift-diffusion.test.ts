import { describe, expect, test } from "vitest";
import { TARGETS } from "../support/backends";
import { distance, fixtureCase, highest, integral, orders, rowsOf, runCase, spread, startCase } from "../support/cases";

const { abs, atanh, cos, exp, log, log1p, min, PI, sqrt, tanh } = Math;
const model = "drift-diffusion";
const bipolar = { n: { charge: -1 }, p: { charge: 1 } };

describe("closed forms", () => {
  test("IMEX steps far beyond the dielectric time reach the Gouy-Chapman layer", async () => {
    const set = { "mesh.cells": [200], "time.step": 0.02 };
    const { final, series } = await runCase(fixtureCase("double-layer", set), { precision: "f32" });
    expect(highest(final, ({ x, psi }) => abs(psi - 4 * atanh(tanh(1) * exp(-x * sqrt(200)))))).toBeLessThan(0.02);
    expect(series.at(-1).energy).toBeLessThan(series[0].energy - 1);
  });

  test("a charge mode in a periodic square decays at the Debye rate, with one readback in 50 steps", async () => {
    const mode = "0.05 * cos(2 * pi * x) * cos(2 * pi * y)";
    const mesh = {
      box: [
        [0, 1],
        [0, 1],
      ],
      cells: [64, 64],
      periodic: ["x", "y"],
    };
    const spec = { model, mesh, permittivity: 0.02, species: bipolar, initial: { n: `1 - ${mode}`, p: `1 + ${mode}` } };
    const simulation = await startCase(
      { ...spec, time: { end: 0.005, method: "explicit", step: 2e-5 }, output: { frames: 1 } },
      { precision: "f32" },
    );
    await simulation.advance();
    const before = simulation.summary().readbacks;
    await simulation.run();
    expect(simulation.summary().readbacks - before).toBeLessThanOrEqual(250 / 50);
    const amplitude =
      4 * integral(await rowsOf(simulation), ({ x, y, n, p }) => (p - n) * cos(2 * PI * x) * cos(2 * PI * y));
    expect(amplitude / (0.1 * exp(-0.005 * (8 * PI ** 2 + 100)))).toBeCloseTo(1, 2);
    simulation.dispose();
  });

  test.each(["explicit", "imex", "implicit"])(
    "a net charge with no contact gets a background and a warning under %s steps",
    async (method) => {
      const { final, warnings } = await runCase({
        model,
        mesh: { box: [[0, 1]], cells: [64] },
        species: { p: { charge: 1 } },
        initial: { p: "2 + cos(pi * x)" },
        time: { end: 1e-6, method, step: 1e-6 },
      });
      expect(warnings).toEqual([expect.stringMatching(/net charge is 2.000/)]);
      expect(highest(final, ({ x, psi }) => abs(psi - cos(PI * x) / PI ** 2))).toBeLessThan(1e-4);
    },
  );

  test("a jump of the permittivity and a Robin contact divide the voltage as capacitors do", async () => {
    const { final } = await runCase(
      {
        model,
        mesh: {
          box: [
            [0, 1],
            [0, 1],
          ],
          cells: [16, 6],
        },
        species: { p: { charge: 1 } },
        regions: { oxide: { where: "x > 0.5", permittivity: 100 } },
        initial: { p: 0 },
        boundary: { left: { psi: 0 }, right: { psi: { flux: "2 * (psi - 1)" } } },
        time: { end: 1e-4, method: "explicit" },
      },
      { precision: "f32" },
    );
    const displacement = 1 / (0.5 + 0.005 + 0.5);
    expect(
      highest(final, ({ x, psi }) => abs(psi - displacement * (x < 0.5 ? x : 0.5 + (x - 0.5) / 100))),
    ).toBeLessThan(1e-6);
  });

  test("recombination follows its rate equation", async () => {
    const source = "1 - n * p";
    const species = { n: { charge: -1, source }, p: { charge: 1, source } };
    const time = { end: 1, method: "sdirk2", tolerance: 1e-6 };
    const { final } = await runCase({
      model,
      mesh: { box: [[0, 1]], cells: [4] },
      species,
      initial: { n: 0, p: 0 },
      time,
    });
    expect(final[0].n).toBeCloseTo(tanh(1), 4);
  });

  test("Butler-Volmer kinetics give the published oxide state", async () => {
    const { final } = await runCase(fixtureCase("corrosion"));
    const middle = (field) => (final[99][field] + final[100][field]) / 2;
    for (const [field, truth] of Object.entries({ psi: -0.1748649, P: 1.784956, N: 0.355713 }))
      expect(middle(field)).toBeCloseTo(truth, 3);
  });

  test.each(TARGETS.filter(({ precision }) => precision !== "f32"))(
    "a junction's steady state is in equilibrium in $precision on $adapter",
    async (target) => {
      const { final, summary } = await runCase(
        fixtureCase("pn-junction", { time: null, "mesh.cells": [24, 24] }),
        target,
      );
      expect(spread(final, ({ n, psi }) => log(n) - psi)).toBeLessThan(1e-11);
      expect(spread(final, ({ p, psi }) => log(p) + psi)).toBeLessThan(1e-11);
      expect(summary.hostSolves).toBe(0);
    },
  );
});

describe("the limits", () => {
  const firstOrder = async (set) => {
    const solve = async (step) =>
      (await runCase(fixtureCase("quasi-neutral", { ...set, "mesh.cells": [40], "time.step": step }))).final;
    const reference = await solve(1e-4);
    const errors = [distance(await solve(4e-3), reference, "p"), distance(await solve(2e-3), reference, "p")];
    expect(abs(orders(errors)[0] - 1)).toBeLessThan(0.1);
    expect(errors[0]).toBeLessThan(5e-3);
  };
  test.each([1, 1e-3, 1e-9, 0])("backward Euler has first order at permittivity %d", (value) =>
    firstOrder({ "parameters.lambda2": value }),
  );
  test.each([1, 1e-3, 1e-9, 0])("backward Euler has first order at storage %d", (value) =>
    firstOrder({ "parameters.lambda2": 1, "species.n.storage": value }),
  );

  test("permittivity 0 and storage 0 run in df64 with the step that was asked for", async () => {
    for (const set of [{ "parameters.lambda2": 0 }, { "parameters.lambda2": 1, "species.n.storage": 0 }]) {
      const spec = await fixtureCase("quasi-neutral", { ...set, "mesh.cells": [40], "time.step": 0.01 });
      const [gpu, cpu] = [await runCase(spec, { precision: "df64" }), await runCase(spec)];
      expect(gpu.summary.steps).toBe(10);
      expect(distance(gpu.final, cpu.final, "n")).toBeLessThan(1e-10);
    }
  });

  test("a reverse-biased diode with a power-law pressure forms vacuum and stays nonnegative", async () => {
    const { final, series } = await runCase({
      model,
      mesh: { box: [[0, 1]], cells: [100] },
      permittivity: 1e-3,
      doping: "if(x < 0.5, -1, 1)",
      species: { n: { charge: -1, pressure: "n^(5/3)" }, p: { charge: 1, pressure: "p^(5/3)" } },
      initial: { n: "x > 0.5", p: "x < 0.5" },
      boundary: { left: { n: 0, p: 1, psi: -10 }, right: { n: 1, p: 0, psi: 10 } },
      time: { end: 0.2, method: "implicit", step: 1e-3 },
    });
    expect(highest(series, (row) => -min(row.min_n, row.min_p))).toBeLessThanOrEqual(0);
    const depleted = final.filter(({ x }) => abs(x - 0.5) < 0.025);
    expect(highest(depleted, ({ n, p }) => n + p)).toBeLessThan(1e-12);
    expect(final.at(-5).n).toBeCloseTo(1, 2);
  });
});

describe("Chatard's relative energy", () => {
  const [cells, lambda2, step] = [50, 0.01, 0.02];
  const [major, minor, builtIn] = [(sqrt(5) + 1) / 2, (sqrt(5) - 1) / 2, log((sqrt(5) + 1) / 2)];
  const [left, right] = [
    { n: minor, p: major, psi: -builtIn },
    { n: major, p: minor, psi: builtIn },
  ];
  const junction = {
    model,
    mesh: { box: [[0, 1]], cells: [cells] },
    permittivity: lambda2,
    doping: "if(x < 0.5, -1, 1)",
    species: bipolar,
    initial: { n: "1 + doping / 2", p: "1 - doping / 2" },
    boundary: { left, right },
  };
  const overEdges = (nodes, f) =>
    nodes.slice(1).reduce((total, L, i) => total + (i === 0 || i === cells ? 2 : 1) * cells * f(nodes[i], L), 0);
  // The series keeps its digits near equilibrium, where the closed form cancels.
  const gap = (u, equilibrium) => {
    const d = u / equilibrium - 1;
    return equilibrium * (abs(d) < 1e-4 ? (d * d) / 2 - d ** 3 / 6 : (1 + d) * log1p(d) - d);
  };

  async function decay(flux, precision) {
    const { final: equilibrium } = await runCase(junction);
    const simulation = await startCase(
      { ...junction, flux, time: { end: 3.2, method: "implicit", step } },
      { precision },
    );
    const record = [];
    await simulation.run({
      onSeries: async () => {
        const rows = await rowsOf(simulation);
        const excess = [0, ...rows.map((row, i) => row.psi - equilibrium[i].psi), 0];
        const bulk = integral(rows, ({ n, p }, i) => gap(n, equilibrium[i].n) + gap(p, equilibrium[i].p));
        const dissipation = overEdges(
          [left, ...rows, right],
          (K, L) =>
            min(K.n, L.n) * (log(L.n / K.n) - (L.psi - K.psi)) ** 2 +
            min(K.p, L.p) * (log(L.p / K.p) + (L.psi - K.psi)) ** 2,
        );
        record.push({ energy: bulk + (lambda2 / 2) * overEdges(excess, (K, L) => (L - K) ** 2), dissipation });
      },
    });
    simulation.dispose();
    return record;
  }

  test("falls by at least the dissipation in every step, to below 1e-18 in df64", async () => {
    const record = await decay("scharfetter-gummel", "df64");
    expect(record).toHaveLength(161);
    record.slice(1).forEach(({ energy, dissipation }, i) => {
      // Only squared round-off is left beyond this.
      if (record[i].energy > 1e-24) expect(energy + step * dissipation).toBeLessThanOrEqual(record[i].energy);
    });
    expect(record.at(-1).energy).toBeLessThan(1e-18);
  });

  test("stalls with the upwind flux", async () => {
    const record = await decay("upwind", "f64");
    expect(record.at(-1).energy).toBeGreaterThan(1e-7);
    expect(record.at(-1).energy / record[100].energy).toBeCloseTo(1, 2);
  });
});

test.each([
  [{ permittivity: 0 }, /permittivity: must be positive for method "imex"/],
  [{ species: { n: { charge: -1, storage: 0 } } }, /time.method: "imex2" needs the storage of n/],
  [{ initial: { n: "-x" } }, /initial.n: must be finite and not negative/],
  [{ initial: {} }, /needs the initial density of n/],
  [{ initial: { n: 1, nn: 1 } }, /initial.nn: unknown key "nn". Did you mean "n"/],
  [{ boundary: { left: { phi: 0 } } }, /boundary.left.phi: unknown key "phi". Did you mean "psi"/],
  [{ species: { psi: { charge: 1 } } }, /species.psi: the name "psi" already has a meaning/],
])("refuses %j", async (keys, message) => {
  const spec = {
    model,
    mesh: { box: [[0, 1]], cells: [4] },
    species: { n: { charge: -1 } },
    initial: { n: 1 },
    time: { end: 1 },
  };
  await expect(runCase({ ...spec, ...keys })).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(message),
  });
});
