import { expect, it } from "vitest";
import { distance, highest, runCase, spread } from "../support/cases";
import { grid, onMesh } from "../support/flux-problems";
import { boxMesh } from "../support/meshes";

const base = { model: "advection-diffusion", diffusion: 0, initial: { u: 1 } };
const time = { end: 0.2, method: "explicit", step: 0.002 };
const torus = {
  box: [
    [0, 1],
    [0, 1],
  ],
  cells: [12, 17],
  periodic: ["x", "y"],
};
const shear = (g: string) => [`2 * (${g})`, `-(${g})`];
const wave = "sin(2 * pi * (x + 2 * y) + 0.3)";
const rough = `sign(${wave}) * sqrt(abs(${wave}))`;
const cells = ["sin(pi * x) * cos(2 * pi * y) * 2", "-cos(pi * x) * sin(2 * pi * y)"];
const unevenness = ({ final }) => spread(final, ({ u }) => u);

/** Moves the inner points of the unit square or cube a little. */
function shaken(mesh) {
  mesh.points.forEach((x, i) => {
    if (x > 1e-9 && x < 1 - 1e-9) mesh.points[i] += 0.01 * Math.sin(i * i);
  });
  return mesh;
}

it.each([
  ["a smooth shear", shear(wave), 1e-9],
  ["a shear with cusps", shear(rough), 2e-4],
  ["a shear with jumps", shear(`sign(${wave})`), 2e-4],
  ["a rough shear that turns back", shear(`if(t < 0.05, 1, -cos(t)) * ${rough} / (1 + t) - t * ${wave}`), 2e-4],
  ["a wave that travels", shear("sin(2 * pi * (x + 2 * y) - 5 * t)"), 1e-5],
])("keeps a constant in %s", async (_, velocity, limit) => {
  for (const flux of ["upwind", "scharfetter-gummel", "limited", "streamline"]) {
    expect(unevenness(await runCase({ ...base, flux, mesh: torus, velocity, time })), flux).toBeLessThan(limit);
  }
});

it("keeps a constant on a graded grid, and on triangles", async () => {
  const mesh = { x: { cells: 9, map: "(s + s^2) / 2" }, y: { cells: 7, map: "s" } };
  const spec = { ...base, velocity: cells, time };
  expect(unevenness(await runCase({ ...spec, mesh }))).toBeLessThan(1e-9);
  const triangles = onMesh(spec, shaken(boxMesh("triangle", [8, 8])));
  expect(unevenness(await runCase(triangles.spec, { files: triangles.files }))).toBeLessThan(1e-6);
});

it("keeps a constant in a quadratic flow on tetrahedra", async () => {
  const walls = { at: ["left", "right", "bottom", "top", "back", "front"], u: 1 };
  const steady = { ...base, diffusion: 1, velocity: ["x * y + z^2", "x^2 - y^2 / 2", "x * y"], boundary: { walls } };
  const { spec, files } = onMesh(steady, shaken(boxMesh("tetrahedron", [4, 4, 4])));
  expect(unevenness(await runCase(spec, { files }))).toBeLessThan(1e-10);
});

it("is exact for a velocity that jumps on a face", async () => {
  const mesh = { box: [[0, 1]], cells: [10] };
  const { final } = await runCase({ ...base, diffusion: 1, mesh, velocity: ["if(x < 0.3, 2, -1)"] });
  expect(spread(final, ({ x, u }) => Math.log(u) - Math.min(2 * x, 0.9 - x))).toBeLessThan(1e-9);
});

it("follows a parameter", async () => {
  const spec = { ...base, diffusion: 1, mesh: grid(6), velocity: ["sin(a * y)", 0], boundary: { left: { u: 1 } } };
  const ramped = await runCase({ ...spec, parameters: { a: 0 }, ramp: { parameter: "a", values: [0, 3] } });
  expect(highest(ramped.final, ({ u }) => u)).toBeGreaterThan(1.5);
  expect(distance(ramped.final, (await runCase({ ...spec, parameters: { a: 3 } })).final, "u")).toBeLessThan(1e-10);
});
