import fc from "fast-check";
import { expect, it } from "vitest";
import { distance, highest, integral, orders, runCase, spread } from "../../support/cases";
import { fokkerPlanck, grid, meanError, onMesh, rmsError, zigzagMesh } from "../../support/flux-problems";
import { boxMesh, withRegions } from "../../support/meshes";

const base = { model: "aggregation-diffusion", flux: "vag" };
const { abs, exp, log, max } = Math;
/** The eigenvalues 1 and 1/1000, along the diagonals. */
const THOUSANDFOLD = [
  [0.5005, 0.4995],
  [0.4995, 0.5005],
];
const rise = (series) => highest(series.slice(1), (row, i) => row.energy - series[i].energy);
const drift = (series) => highest(series, (row) => abs(row.mass_rho / series[0].mass_rho - 1));

function runOn(mesh, spec, options = {}) {
  const problem = onMesh({ ...base, ...spec }, mesh);
  return runCase(problem.spec, { files: problem.files, ...options });
}

/** Whole boxes for x < 1/2, and boxes cut into the second shape beyond. */
function mixedMesh(whole, cut, cells) {
  const [a, b] = [whole, cut].map((shape) =>
    withRegions(boxMesh(shape, cells, 0.15), (x) => (x < 0.5 ? "near" : "far")),
  );
  return { ...a, cells: [a.cells[0], b.cells[1]] };
}

it.each([
  ["triangle", 2, 8],
  ["quadrilateral", 2, 8],
  ["tetrahedron", 3, 5],
  ["prism", 3, 3],
  ["hexahedron", 3, 3],
])("has second order on distorted cells: %s", async (shape, dimension, coarse) => {
  const { spec, error } = fokkerPlanck([1, 10, 3].slice(0, dimension), {
    step: dimension === 2 ? 0.001 : 0.004,
    end: 0.02,
  });
  const errors = [];
  for (const n of [coarse, 2 * coarse]) {
    errors.push(rmsError((await runOn(boxMesh(shape, Array(dimension).fill(n), 0.15), spec)).final, error));
  }
  expect(orders(errors)[0]).toBeGreaterThan(1.7);
});

it.each([
  ["quadrilateral", "triangle", [4, 3]],
  ["hexahedron", "prism", [4, 3, 2]],
])("is exact for a linear pressure on a mix of %s and %s cells", async (whole, cut, cells) => {
  const anisotropy = [
    [3, 1, -1],
    [1, 2, 0.5],
    [-1, 0.5, 4],
  ]
    .slice(0, cells.length)
    .map((row) => row.slice(0, cells.length));
  const spec = { anisotropy, pressure: "rho", mobility: 1, boundary: { boundary: { rho: "5 + x - 2 * y + z" } } };
  const { final } = await runOn(mixedMesh(whole, cut, cells), spec);
  expect(highest(final, ({ x, y, z = 0, rho }) => abs(rho - 5 - x + 2 * y - z))).toBeLessThan(1e-11);
  expect(integral(final, () => 1)).toBeCloseTo(1, 13);
});

it("takes a tensor that varies in space and with a parameter, and reports the current", async () => {
  // The flux is -(1 + a x) rho', so the current is a / log(1 + a).
  const { curve } = await runCase({
    ...base,
    mesh: grid(16),
    parameters: { a: 1 },
    anisotropy: [
      ["1 + a * x", 0],
      [0, "2 + sin(9 * x * y)"],
    ],
    diffusion: 1,
    initial: { rho: 1 },
    boundary: { left: { rho: 2 }, right: { rho: 1 } },
    ramp: { parameter: "a", values: [1, 3] },
  });
  for (const { a, current_left, current_right } of curve) {
    expect(current_left / (a / log(1 + a))).toBeCloseTo(1, 2);
    expect(current_left + current_right).toBeCloseTo(0, 10);
  }
  expect(curve).toHaveLength(2);
});

it("dissipates energy and keeps mass at any step, for any tensor", async () => {
  const laws = fc.constantFrom(
    { diffusion: 0.3 },
    { pressure: "2 * rho" },
    { diffusion: 0.1, interaction: "-exp(-9 * r^2)" },
  );
  const property = fc.asyncProperty(
    laws,
    fc.integer({ min: -9, max: 9 }),
    fc.constantFrom(1e-3, 0.03, 1),
    fc.nat(99),
    async (law, skew, step, seed) => {
      const anisotropy = [
        ["1 + y", skew / 10],
        [skew / 10, 1],
      ];
      const initial = { rho: `1 + 0.9 * sin(${seed} + 40 * x * y)` };
      const spec = { ...law, anisotropy, potential: "x - y^2", initial, time: { end: 4 * step, step } };
      const { series } = await runOn(boxMesh("quadrilateral", [5, 5], 0.3, seed), spec);
      expect(rise(series)).toBeLessThan(1e-13);
      expect(drift(series)).toBeLessThan(1e-11);
      expect(series[0].dissipation).toBeGreaterThan(0);
    },
  );
  await fc.assert(property, { seed: 13, numRuns: 9 });
});

it("keeps the density positive at an anisotropy of 1:1000, where a linear pressure does not", async () => {
  const initial = { rho: "1e-4 + exp(-60 * ((x - 0.5)^2 + (y - 0.4)^2))" };
  const spec = { anisotropy: THOUSANDFOLD, initial, time: { end: 0.02, step: 0.004 } };
  const mesh = zigzagMesh("quadrilateral", 12, 0.2);
  const { series } = await runOn(mesh, { ...spec, pressure: "log(rho)" });
  expect(highest(series, (row) => -row.min_rho)).toBeLessThan(-1e-25);
  expect(rise(series)).toBeLessThan(0);
  const linear = await runOn(mesh, { ...spec, pressure: "rho", mobility: 1 });
  expect(highest(linear.series, (row) => -row.min_rho)).toBeGreaterThan(1e-4);
});

it("fills a vacuum and ends in the exact equilibrium", async () => {
  const spec = {
    anisotropy: [
      [2, 1],
      [1, 1],
    ],
    diffusion: 0.2,
    potential: "x * y",
    initial: { rho: "x < 0.3" },
  };
  const { final, series } = await runOn(boxMesh("triangle", [6, 6], 0.25), {
    ...spec,
    time: { end: 400, step: 20, method: "imex" },
  });
  expect(spread(final, ({ x, y, rho }) => rho * exp(5 * x * y))).toBeLessThan(1e-9);
  expect(drift(series)).toBeLessThan(1e-10);
});

it("follows Barenblatt's solution, stretched by the tensor, on a periodic grid", async () => {
  const profile = "max(0, 0.004 - ((x - 0.5)^2 + 2 * (y - 0.5)^2) / (16 * sqrt(t + 0.1))) / sqrt(t + 0.1)";
  const spec = {
    mesh: grid(20, { periodic: ["x", "y"] }),
    anisotropy: [
      [1, 0],
      [0, 0.5],
    ],
    pressure: "2 * rho",
    initial: { rho: profile },
  };
  const { final } = await runCase({ ...base, ...spec, time: { end: 0.9, step: 0.05, method: "bdf2" } });
  const exact = ({ x, y }) => max(0, 0.004 - ((x - 0.5) ** 2 + 2 * (y - 0.5) ** 2) / 16);
  expect(meanError(final, (row) => row.rho - exact(row)) / integral(final, exact)).toBeLessThan(0.08);
});

it.each([
  ["f32", "llvmpipe", 1e-4],
  ["f32", "swiftshader", 1e-4],
  ["df64", "llvmpipe", 1e-10],
])("gives the same in %s on %s", async (precision, adapter, limit) => {
  const { spec } = fokkerPlanck([1, 10], { step: 0.01, end: 0.02 });
  const mesh = mixedMesh("quadrilateral", "triangle", [4, 4]);
  const { final, summary } = await runOn(mesh, spec, { precision, adapter });
  expect(distance(final, (await runOn(mesh, spec)).final, "rho")).toBeLessThan(limit);
  expect(summary.hostSolves).toBe(0);
});

it.each([
  [
    {
      anisotropy: [
        [1, "2 * x"],
        ["2 * x", 1],
      ],
    },
    /positive definite, but is \[\[1, 1.5\], \[1.5, 1\]\] in the cell at x = 0.75, y = 0.25/,
  ],
  [
    {
      anisotropy: [
        [1, 0.1],
        [0, 1],
      ],
    },
    /must be symmetric/,
  ],
  [
    {
      anisotropy: [
        [1, 0, 0],
        [0, 1, 0],
      ],
    },
    /needs 2 rows of 2 entries/,
  ],
  [
    {
      anisotropy: [
        ["1 + t", 0],
        [0, 1],
      ],
    },
    /cannot depend on t/,
  ],
  [{ time: { end: 1, method: "explicit" } }, /no explicit steps/],
  [{ flux: "upwind", anisotropy: THOUSANDFOLD }, /flux: vag/],
])("refuses %j", async (keys, message) => {
  await expect(runCase({ ...base, mesh: grid(2), diffusion: 1, initial: { rho: 1 }, ...keys })).rejects.toThrow(
    message,
  );
});

it("is suggested for skewed cells, and names an inverted one", async () => {
  const spec = { diffusion: 1, initial: { rho: 1 } };
  const mesh = boxMesh("quadrilateral", [2, 2], 0.3);
  await expect(runOn(mesh, { ...spec, flux: "upwind" })).rejects.toThrow(/is not a rectangle.*flux: vag/);
  mesh.points[3 * 4] = 2.4;
  await expect(runOn(mesh, spec)).rejects.toThrow(/quadrilateral at \(.*\) is .*inverted/);
});

it("spreads a Gaussian whose tails underflow in f32", async () => {
  const spec = {
    ...{ ...base, mesh: { box: [0, 1].map(() => [-0.5, 0.5]), cells: [24, 24] }, diffusion: 1 },
    initial: { rho: "exp(-(x^2 + y^2) / 0.004)" },
    time: { end: 1e-3, method: "bdf2" },
  };
  const { final, series } = await runCase(spec, { precision: "f32" });
  expect(highest(final, ({ x, y, rho }) => abs(rho - exp(-(x ** 2 + y ** 2) / 0.008) / 2))).toBeLessThan(0.04);
  expect(highest(series, (row) => -row.min_rho)).toBeLessThanOrEqual(0);
  expect(drift(series)).toBeLessThan(1e-5);
});
