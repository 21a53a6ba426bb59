import { expect, test } from "vitest";
import { highest, runCase } from "../support/cases";
import { inLongRun } from "../support/thoroughness";

const CELLS = 8;
const END = 0.05;
/** Of the mode cos(pi x) on the grid. */
const RATE = (2 * CELLS * Math.sin(Math.PI / (2 * CELLS))) ** 2;

/** Pairs of opposite charge move alike, so no field arises and each species decays as heat does. */
const diffusion = (species: number): number => 0.5 + Math.floor(species / 2) / 20;

test.each(
  [...inLongRun([24]), 40].flatMap((count) => [
    { count, method: "imex", precision: "f32", tolerance: 1e-4, limit: 2e-3 },
    { count, method: "explicit", precision: "f32", limit: 1e-3 },
    { count, method: "bdf2", precision: "f64", tolerance: 1e-6, limit: 5e-5 },
  ]),
)("$count species decay at their own rates under $method", async ({ count, method, precision, tolerance, limit }) => {
  const names = Array.from({ length: count }, (_, i) => `c${i}`);
  const { final } = await runCase(
    {
      model: "drift-diffusion",
      mesh: { box: [[0, 1]], cells: [CELLS] },
      permittivity: 1,
      species: Object.fromEntries(names.map((name, i) => [name, { charge: (-1) ** i, diffusion: diffusion(i) }])),
      initial: Object.fromEntries(names.map((name) => [name, "1 + cos(pi * x) / 2"])),
      time: { end: END, method, tolerance },
    },
    { precision },
  );
  names.forEach((name, i) => {
    const amplitude = Math.exp(-diffusion(i) * RATE * END) / 2;
    const error = highest(final, (row) => Math.abs(row[name] - 1 - amplitude * Math.cos(Math.PI * row.x)));
    expect(error, name).toBeLessThan(limit);
  });
});
