import { expect, it } from "vitest";
import { distance, highest, integral, orders, runCase } from "../support/cases";
import { grid, onMesh, rmsError, smoothDrift, zigzagMesh } from "../support/flux-problems";
import { boxMesh, withRegions } from "../support/meshes";

const base = { model: "advection-diffusion", flux: "fitted-fem" };
const { cos, exp, PI, sin, sqrt } = Math;
const obtuse = (n) => zigzagMesh("triangle", n, 0.3);

function runOn(mesh, spec, options = {}) {
  const problem = onMesh({ ...base, ...spec }, mesh);
  return runCase(problem.spec, { files: problem.files, ...options });
}

/** Wang's norm of the error for psi = a x + b y: that of the flux with the weight exp(-psi), at the edges' midpoints. */
function energyError({ cells: [{ corners }] }, rows, a, b) {
  const B = (x) => (Math.abs(x) < 1e-9 ? 1 : x / Math.expm1(x));
  let total = 0;
  for (let start = 0; start < corners.length; start += 3) {
    const p = [0, 1, 2].map((i) => rows[corners[start + i]]);
    const area = (x, y, i) =>
      (p[(i + 1) % 3].x - x) * (p[(i + 2) % 3].y - y) - (p[(i + 1) % 3].y - y) * (p[(i + 2) % 3].x - x);
    const solution = (x, y) => {
      const weigh = (sign, value) =>
        p.reduce((all, q, i) => all + area(x, y, i) * B(sign * (a * (x - q.x) + b * (y - q.y))) * value(q), 0);
      return weigh(-1, (q) => q.u) / weigh(1, () => 1);
    };
    for (let i = 0; i < 3; i++) {
      const [x, y] = [(p[i].x + p[(i + 1) % 3].x) / 2, (p[i].y + p[(i + 1) % 3].y) / 2];
      const error = solution(x, y) - sin(PI * x) * sin(PI * y);
      const alongX = (solution(x + 1e-7, y) - solution(x, y)) / 1e-7 - PI * cos(PI * x) * sin(PI * y) - a * error;
      const alongY = (solution(x, y + 1e-7) - solution(x, y)) / 1e-7 - PI * sin(PI * x) * cos(PI * y) - b * error;
      total += (area(p[0].x, p[0].y, 0) / 6) * exp(-a * x - b * y) * (alongX ** 2 + alongY ** 2);
    }
  }
  return sqrt(total);
}

it("converges at first order in the energy norm on an obtuse mesh", async () => {
  const { spec, error } = smoothDrift(5, -3);
  const [energy, plain] = [[], []];
  for (const n of [16, 32, 64]) {
    const { final, warnings } = await runOn(obtuse(n), spec);
    expect(warnings).toEqual([]);
    energy.push(energyError(obtuse(n), final, 5, -3));
    plain.push(rmsError(final, error));
  }
  for (const order of orders(energy)) expect(Math.abs(order - 1)).toBeLessThan(0.15);
  expect(orders(plain)[1]).toBeGreaterThan(1.8);
});

it("is suggested where Scharfetter-Gummel warns of that mesh", async () => {
  const { warnings } = await runOn(obtuse(8), { ...smoothDrift(5, -3).spec, flux: "scharfetter-gummel" });
  expect(warnings[0]).toMatch(/negative weight.*"flux: fitted-fem"/);
});

it("balances the terminal currents with the source, and they converge", async () => {
  // With u = 0 at both ends, (3 u - u')' = 1 sends 1/3 - 1 / (e^3 - 1) out on the left.
  const errors = [];
  for (const n of [8, 16]) {
    const { series } = await runOn(obtuse(n), {
      velocity: [3, 0],
      source: 1,
      boundary: { left: { u: 0 }, right: { u: 0 } },
    });
    expect(series[0].current_left + series[0].current_right).toBeCloseTo(-1, 12);
    errors.push(Math.abs(series[0].current_left + 1 / 3 - 1 / Math.expm1(3)));
  }
  expect(orders(errors)[0]).toBeGreaterThan(1);
});

it.each([2, 50, 1e4])("keeps a constant and stays bounded under a drift of %d", async (a) => {
  const constant = await runOn(obtuse(8), { velocity: [a, a / 3], boundary: { boundary: { u: 1 } } });
  expect(highest(constant.final, ({ u }) => Math.abs(u - 1))).toBeLessThan(1e-9);
  const { spec, error } = smoothDrift(a, a / 3);
  expect(rmsError((await runOn(obtuse(16), spec)).final, error)).toBeLessThan(0.15);
});

it("relaxes to thermal equilibrium exactly", async () => {
  const { final } = await runOn(obtuse(8), { potential: "9 * x * y", initial: { u: 1 } });
  const total = integral(final, ({ x, y }) => exp(-9 * x * y));
  expect(highest(final, ({ x, y, u }) => Math.abs(u - exp(-9 * x * y) / total))).toBeLessThan(1e-9);
});

it.each(["explicit", "ssprk2", "imex", "imex2", undefined])(
  "moves as implicit steps do with the method %s",
  async (method) => {
    const spec = { potential: "-3 * x", initial: { u: "1 + y" } };
    const truth = await runOn(obtuse(4), { ...spec, time: { end: 0.05, method: "sdirk2", tolerance: 1e-6 } });
    const { final } = await runOn(obtuse(4), { ...spec, time: { end: 0.05, method, maxStep: 2e-4 } });
    expect(highest(truth.final, ({ y, u }) => Math.abs(u - 1 - y))).toBeGreaterThan(0.3);
    expect(distance(final, truth.final, "u")).toBeLessThan(0.01);
  },
);

it("is exact across layers of different diffusion", async () => {
  const mesh = withRegions(obtuse(8), (x) => (x < 0.5 ? "slow" : "fast"));
  const { series } = await runOn(mesh, {
    regions: { fast: { diffusion: 99 } },
    boundary: { left: { u: 1 }, right: { u: 0 } },
  });
  expect(series[0].current_left).toBeCloseTo(1.98, 9);
});

it.each([
  ["f32", "llvmpipe", 1e-5],
  ["f32", "swiftshader", 1e-5],
  ["df64", "llvmpipe", 1e-10],
])("gives the same in %s on %s", async (precision, adapter, limit) => {
  const spec = { velocity: ["80 * y", "-30 * x"], initial: { u: "x * y" }, time: { end: 0.001, step: 1e-4 } };
  const { final } = await runOn(obtuse(4), spec, { precision, adapter });
  expect(distance(final, (await runOn(obtuse(4), spec)).final, "u")).toBeLessThan(limit);
});

it("refuses other cells, and drift without diffusion", async () => {
  await expect(runCase({ ...base, mesh: grid(4) })).rejects.toThrow(
    /needs a mesh of triangles, but this one is a grid/,
  );
  await expect(runOn(boxMesh("quadrilateral", [2, 2]), {})).rejects.toThrow(/has quadrilateral cells/);
  await expect(runOn(obtuse(4), { diffusion: "x" })).rejects.toThrow(
    /positive for the flux "fitted-fem", but is 0 at x = 0/,
  );
});
