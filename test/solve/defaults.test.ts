// Runs that name no method, step or precision, against closed forms and tight solves of ordinary differential equations.

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { distance, fixtureCase, highest, orders, runCase } from "../support/cases";
import { inLongRun } from "../support/thoroughness";

const line = (cells) => ({ box: [[0, 1]], cells: [cells] });
const f32 = { precision: "f32" };
const miss = (value, truth) => Math.abs(value / truth - 1);

describe("order 2", () => {
  const ends = async (make, step) => {
    const finals = [];
    for (const share of [1, 1 / 2, 1 / 4]) finals.push((await runCase(make(share * step))).final);
    return finals;
  };
  const aggregation = {
    model: "aggregation-diffusion",
    mesh: { box: [[-2, 2]], cells: [24] },
    diffusion: 0.2,
    interaction: "-3 * exp(-r^2)",
    initial: { rho: "0.2 + exp(-x^2)" },
  };
  const drift = {
    model: "advection-diffusion",
    mesh: line(16),
    diffusion: 0.05,
    velocity: ["cos(9 * t)"],
    source: "-u^2",
    initial: { u: "1 + x" },
  };
  test.each([
    [
      "imex2",
      "a junction",
      1e-3,
      "n",
      (time) => fixtureCase("pn-junction", { "mesh.cells": [8, 8], time: { end: 0.04, ...time } }),
    ],
    [
      "ssprk2",
      "a junction",
      5e-4,
      "n",
      (time) => fixtureCase("pn-junction", { "mesh.cells": [8, 8], time: { end: 0.02, ...time } }),
    ],
    ["imex2", "an interaction", 4e-3, "rho", (time) => ({ ...aggregation, time: { end: 0.2, ...time } })],
    ["ssprk2", "an interaction", 4e-3, "rho", (time) => ({ ...aggregation, time: { end: 0.2, ...time } })],
    ["imex2", "a changing flow", 4e-3, "u", (time) => ({ ...drift, time: { end: 0.4, ...time } })],
    ["ssprk2", "a changing flow", 4e-3, "u", (time) => ({ ...drift, time: { end: 0.4, ...time } })],
  ])("%s has it in %s", async (method, _, step, field, make) => {
    const [a, b, c] = await ends((step) => make({ method, step }), step);
    const [order] = orders([distance(a, b, field), distance(b, c, field)]);
    expect(Math.abs(order - 2)).toBeLessThan(0.25);
  });

  test.each(["imex2", "ssprk2"])("%s keeps the mass and the sign of a front", async (method) => {
    const spec = {
      model: "advection-diffusion",
      mesh: { ...line(64), periodic: ["x"] },
      diffusion: 1e-4,
      velocity: [1],
    };
    const { series } = await runCase(
      { ...spec, initial: { u: "if(x < 0.25, 1, 0)" }, time: { end: 0.5, method } },
      f32,
    );
    expect(highest(series, (row) => miss(row.mass_u, 0.25))).toBeLessThan(3e-6);
    expect(highest(series, (row) => -row.min_u)).toBeLessThanOrEqual(0);
  });
});

test.each(["f32", ...inLongRun(["df64"])])("imex2 on triangles agrees with f64 in %s", async (precision) => {
  const { mesh, parameters } = await fixtureCase("annulus");
  const spec = () => ({
    ...{ model: "drift-diffusion", mesh, parameters, species: { n: { charge: -1 }, p: { charge: 1 } } },
    ...{ initial: { n: "1 + x / 4", p: 1 }, boundary: { inner: { psi: 1 } } },
    time: { end: 0.01, method: "imex2", step: 0.002 },
  });
  const [cpu, gpu] = [await runCase(spec()), await runCase(spec(), { precision })];
  expect(distance(cpu.final, gpu.final, "n")).toBeLessThan(precision === "f32" ? 1e-4 : 1e-8);
});

describe("the choice of a method", () => {
  const heat = (more, time) => ({
    ...{ model: "advection-diffusion", mesh: { ...line(200), periodic: ["x"] }, diffusion: 1 },
    ...{ initial: { u: "1 + cos(2 * pi * x)" }, time, ...more },
  });
  test.each([
    ["diffusion on a fine mesh", heat({}, { end: 0.05 }), "imex2"],
    ["drift", heat({ diffusion: 1e-3, velocity: [1] }, { end: 1 }), "ssprk2"],
    ["a fixed step", heat({}, { end: 1e-4, step: 1e-5 }), "explicit"],
  ])("follows %s", async (_, spec, method) => {
    expect((await runCase(spec)).summary.method).toBe(method);
  });

  test("gives the junction in few steps and fewer readbacks", async () => {
    const junction = (time) =>
      fixtureCase("pn-junction", { "mesh.cells": [12, 16], time: { end: 0.1, ...time }, "output.frames": 1 });
    const truth = await runCase(junction({ method: "sdirk2", tolerance: 1e-6 }));
    const { final, summary, warnings } = await runCase(junction({}), f32);
    expect(distance(final, truth.final, "n")).toBeLessThan(3e-4);
    expect(summary.steps).toBeLessThanOrEqual(150);
    expect(summary.readbacks / summary.steps).toBeLessThanOrEqual(0.35);
    expect(warnings).toEqual([]);
  });

  test("takes ever longer steps at rest, in f32 too", async () => {
    const { series } = await runCase(fixtureCase("double-layer", { "mesh.cells": [50], time: { end: 1e6 } }), f32);
    expect(series.filter(({ t }) => t > 10).length).toBeLessThan(100);
  });
});

/** The classical Runge-Kutta method. */
function solveOde(slopes, start, end, steps) {
  const dt = end / steps;
  const along = (u, k, share) => u.map((value, i) => value + share * dt * k[i]);
  let u = start;
  for (let step = 0; step < steps; step++) {
    const a = slopes(u);
    const b = slopes(along(u, a, 1 / 2));
    const c = slopes(along(u, b, 1 / 2));
    const d = slopes(along(u, c, 1));
    u = u.map((value, i) => value + (dt * (a[i] + 2 * b[i] + 2 * c[i] + d[i])) / 6);
  }
  return u;
}

/** A basis of the weights whose sum no reaction changes. */
function conservedTotals(changes, count) {
  let basis = Array.from({ length: count }, (_, i) => Array.from({ length: count }, (_, j) => Number(i === j)));
  for (const change of changes) {
    const effect = (weights) => weights.reduce((all, weight, i) => all + weight * change[i], 0);
    const pivot = basis.find((weights) => effect(weights) !== 0);
    if (!pivot) continue;
    basis = basis
      .filter((w) => w !== pivot)
      .map((w) => w.map((weight, i) => weight * effect(pivot) - pivot[i] * effect(w)));
  }
  return basis;
}

describe("reactions", () => {
  const NAMES = ["a", "b", "c", "d", "f"];
  const molecules = fc.array(fc.nat(NAMES.length - 1), { minLength: 1, maxLength: 2 });
  const reaction = fc.record({ from: molecules, to: molecules, rate: fc.constantFrom(0.3, 2, 15, 200) });
  // No reaction makes more molecules than it takes, so nothing blows up.
  const network = fc.record({
    reactions: fc.array(
      reaction.filter(({ from, to }) => to.length <= from.length),
      { minLength: 2, maxLength: 5 },
    ),
    start: fc.array(fc.constantFrom(0, 0.2, 1, 1.5), { minLength: NAMES.length, maxLength: NAMES.length }),
  });

  test.each([
    ["f64", 20],
    ["f32", 2],
  ])("drawn mass-action networks follow their equations in %s", async (precision, numRuns) => {
    const holds = async ({ reactions, start }) => {
      const count = (list, i) => list.filter((one) => one === i).length;
      const changes = reactions.map(({ from, to }) => NAMES.map((_, i) => count(to, i) - count(from, i)));
      const source = (i) =>
        reactions
          .map(({ from, rate }, r) => `(${changes[r][i] * rate}) * ${from.map((one) => NAMES[one]).join(" * ")}`)
          .join(" + ");
      const slopes = (u) =>
        NAMES.map((_, i) =>
          reactions.reduce(
            (all, { from, rate }, r) => all + changes[r][i] * from.reduce((p, one) => p * u[one], rate),
            0,
          ),
        );
      const each = (value) => Object.fromEntries(NAMES.map((name, i) => [name, value(i)]));
      const species = each((i) => ({ charge: 0, source: source(i) }));
      const spec = {
        model: "drift-diffusion",
        mesh: line(3),
        species,
        initial: each((i) => start[i]),
        time: { end: 2 },
      };
      const { series, warnings } = await runCase(spec, { precision });
      const truth = solveOde(slopes, start, 2, 10_000);
      const masses = (row) => NAMES.map((name) => row[`mass_${name}`]);
      masses(series.at(-1)).forEach((mass, i) => {
        expect(Math.abs(mass - truth[i])).toBeLessThanOrEqual(0.01 * truth[i] + 1e-4 * Math.max(...start));
      });
      for (const weights of conservedTotals(changes, NAMES.length)) {
        const total = (row) => masses(row).reduce((all, mass, i) => all + mass * weights[i], 0);
        const drift = highest(series, (row) => Math.abs(total(row) - total(series[0])));
        expect(drift).toBeLessThanOrEqual((precision === "f32" ? 2e-5 : 1e-7) * Math.max(...weights.map(Math.abs)));
      }
      expect(warnings).toEqual([]);
    };
    await fc.assert(fc.asyncProperty(network, holds), { seed: 15, numRuns, endOnFailure: true });
  });

  test("a product that is listed before its reactant sees the same rate, at any step", async () => {
    const species = { b: { charge: 0, source: "50 * a" }, a: { charge: 0, source: "-50 * a" } };
    const spec = {
      model: "drift-diffusion",
      mesh: line(4),
      species,
      initial: { a: 1, b: 0 },
      time: { end: 1, step: 0.1 },
    };
    const { series } = await runCase(spec, f32);
    expect(highest(series, (row) => Math.abs(row.mass_a + row.mass_b - 1))).toBeLessThan(1e-6);
  });

  test("a reaction at a wall keeps its total", async () => {
    const boundary = { left: { O: { flux: "3e3 * (O - 2 * R)" }, R: { flux: "3e3 * (2 * R - O)" } } };
    const species = { O: { charge: 0 }, R: { charge: 0 } };
    const { series } = await runCase(
      { model: "drift-diffusion", mesh: line(12), species, initial: { O: 1, R: 0 }, boundary, time: { end: 8 } },
      f32,
    );
    expect(highest(series, (row) => Math.abs(row.mass_O + row.mass_R - 1))).toBeLessThan(1e-5);
    expect(series.at(-1).mass_R).toBeCloseTo(1 / 3, 4);
  });
});

describe("the length of a step", () => {
  test("follows a decay", async () => {
    const spec = {
      model: "advection-diffusion",
      mesh: line(4),
      diffusion: 0.01,
      source: "-14 * u",
      initial: { u: 1 },
      time: { end: 1 },
    };
    expect(miss((await runCase(spec)).series.at(-1).mass_u, Math.exp(-14))).toBeLessThan(0.01);
  });

  test("keeps an explicit exchange between three fields stable", async () => {
    const field = (sign) => ({ flux: 0, source: `${sign} * 3000 * (c - a * b)` });
    const spec = {
      model: "custom",
      mesh: line(2),
      fields: { a: field(1), b: field(1), c: field(-1) },
      initial: { a: 1.1, b: 1.1, c: 0.9 },
    };
    const { series } = await runCase({ ...spec, time: { end: 1, method: "explicit" } });
    expect(series.at(-1).mass_c).toBeCloseTo(1, 8);
  });

  test("keeps explicit cross-diffusion stable", async () => {
    const fields = { u: { flux: "(u_K - u_L) + 0.9 * (v_K - v_L)" }, v: { flux: "0.9 * (u_K - u_L) + (v_K - v_L)" } };
    const initial = { u: "if(x < 0.5, 1, 0)", v: "if(x < 0.5, 1, 0)" };
    const { final } = await runCase({
      model: "custom",
      mesh: line(32),
      fields,
      initial,
      time: { end: 1, method: "explicit" },
    });
    expect(highest(final, ({ u }) => Math.abs(u - 0.5))).toBeLessThan(1e-6);
  });

  test.each(["imex", "imex2", "implicit", undefined])(
    "lets an unstable state go, with the method %s",
    async (method) => {
      const fields = { u: { flux: "u_K - u_L", source: "300 * (u - 1) * u * (2 - u)" } };
      const { series } = await runCase({
        model: "custom",
        mesh: line(4),
        fields,
        initial: { u: "1 + 1e-9" },
        time: { end: 1, method },
      });
      expect(series.at(-1).mass_u).toBeCloseTo(2, 4);
    },
  );
});
