import { expect, test, vi } from "vitest";
import { highest, runCase } from "../support/cases";

// Makes x the radius of a cylinder. If any place works out areas or volumes on its own, the solutions below are missed.
vi.mock("../../src/mesh/coordinates", () => ({
  axisFactors: (axis: number, centres: Float64Array, widths: Float64Array) => ({
    measures: widths.map((width, i) => (axis === 0 ? centres[i] * width : width)),
    faceFactors: widths.map((width, i) => (axis === 0 ? centres[i] + width / 2 : 1)),
  }),
}));

const shell = (cells: number[]) => ({
  model: "custom",
  mesh: {
    box: [
      [1, 2],
      [0, 1],
    ],
    cells,
  },
});

test.each(["f64", "df64"] as const)(
  "a steady flux through a cylindrical shell gives log r in %s",
  async (precision) => {
    const spec = {
      ...shell([40, 4]),
      fields: { u: { flux: "u_K - u_L" } },
      boundary: { left: { u: 0 }, right: { u: { flux: -1 / 2 } } },
    };
    const { final } = await runCase(spec, { precision });
    expect(highest(final, ({ x, u }) => Math.abs(u - Math.log(x)))).toBeLessThan(1e-4);
  },
);

// The flux h u_K along r carries u at the speed 1, so u = 1 starts to change at the rate -1 / r.
test.each(["f64", "f32"] as const)("lengths stay apart from areas and volumes in %s", async (precision) => {
  const spec = {
    ...shell([80, 64]),
    fields: { u: { flux: "h * nx * u_K" } },
    initial: { u: 1 },
    time: { end: 0.01, step: 0.01, method: "explicit" },
  };
  const { final } = await runCase(spec, { precision });
  const inner = final.filter(({ x }) => Math.abs(x - 1.5) < 0.48);
  expect(highest(inner, ({ x, u }) => Math.abs(u - (1 - 0.01 / x)))).toBeLessThan(1e-6);
});
