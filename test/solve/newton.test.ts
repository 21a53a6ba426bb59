import { expect, test } from "vitest";
import { fixtureCase, runCase, startCase } from "../support/cases";

const bdf2 = (step: number) => ({ time: { method: "bdf2", step, end: 12 * step } });
const CASES = [
  ["a grid", () => fixtureCase("pn-junction", { "mesh.cells": [21, 14], ...bdf2(0.005) })],
  ["a line", () => fixtureCase("double-layer", { "mesh.cells": [150], ...bdf2(0.005) })],
  ["triangles", () => fixtureCase("annulus", bdf2(0.002))],
] as const;

test.each(CASES)("coupled Newton on %s takes little more than one readback a step", async (_, spec) => {
  const { summary } = await runCase(spec(), { precision: "df64" });
  expect(summary.readbacks).toBeLessThan(1.25 * summary.newtonIterations);
  expect(summary.hostSolves).toBe(0);
});

test.each(["f32", "df64"])(
  "in %s the row that comes back with the last correction is that of the new state",
  async (precision) => {
    const simulation = await startCase(CASES[0][1](), { precision });
    try {
      while (!simulation.finished) {
        const rows: object[] = [];
        await simulation.advance(1, { onSeries: (row) => void rows.push(row) });
        expect(rows[0]).toMatchObject(await simulation.measure());
      }
    } finally {
      simulation.dispose();
    }
  },
);
