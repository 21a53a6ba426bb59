import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createSimulation } from "../../src/node";
import { parseCase } from "../../src/run/case";
import { type Study, studyConvergence } from "../../src/study/convergence";
import { observedOrder } from "../../src/study/norms";
import { edgeflux, HEAT, ROOT, readRows, scratch } from "../support/command";

const EXACT = "1 + exp(-D * t) * sin(x)";

async function lastOrders(assignments: string[], study: Partial<Study> = {}): Promise<Record<string, number>> {
  const document = parseCase(HEAT);
  for (const assignment of ["mesh.cells=[16]", "time.step=0.02", ...assignments]) document.set(assignment);
  const levels = await studyConvergence(document.value, {
    in: "space",
    levels: 3,
    exact: [],
    norms: ["l2"],
    create: (value, adaptMesh) => createSimulation(value, { precision: "f64", adaptMesh, onWarning() {} }),
    run: (simulation) => simulation.run(),
    warn() {},
    ...study,
  });
  return levels[levels.length - 1].orders;
}

test("the command prints, tabulates and plots the order, through WebGPU", async () => {
  const folder = scratch({ "heat.yaml": HEAT });
  const flags = "converge heat.yaml -o . --levels 2 --set mesh.cells=[16] --norm l1,l2,max,h-1 --exact".split(" ");
  const { stdout, stderr } = await edgeflux(folder, [...flags, `u=${EXACT}`]);
  expect(stderr).toContain("WebGPU");
  expect(stdout).toMatch(/l1 error +order.*\n.*\n32 .* (1\.9|2\.0)\d/);
  const [, row] = readRows(folder, "convergence-space.csv");
  // The error is one sine wave, so its norms follow from its height.
  expect(row.l1_u / row.max_u).toBeCloseTo(4, 1);
  expect(row.l2_u / row.max_u).toBeCloseTo(Math.sqrt(Math.PI), 1);
  expect(row["h-1_u"] / row.l2_u).toBeCloseTo(1, 1);
  expect(existsSync(join(folder, "convergence-space.png"))).toBe(true);
  expect((await edgeflux(folder, [...flags, EXACT])).stderr).toContain("--overwrite");
});

test.each([
  ["a chosen step", ["time.step=null"]],
  ["a mapped axis", ["mesh={x: {cells: 16, map: 2 * pi * s + 0.3 * sin(2 * pi * s)}, periodic: [x]}"]],
  ["listed faces", ["mesh={x: [0, 0.3, 1, 1.5, 2, 2.7, 3, 3.5, 4, 4.8, 5.3, 6, 2 * pi], periodic: [x]}"]],
  [
    "a 3D grid",
    [
      "mesh={box: [[0, 2 * pi], [0, 3], [0, 2]], cells: [8, 3, 2], periodic: [x]}",
      "time.end=0.2",
      "initial.u=2 + sin(x) * cos(pi * y / 3)",
    ],
  ],
])("space is of second order against the finest run, with %s", async (_, assignments) => {
  expect(Math.abs((await lastOrders(assignments)).l2_u - 2)).toBeLessThan(0.15);
});

test("a Gmsh mesh is refined", async () => {
  const mesh = `mesh={file: ${JSON.stringify(join(ROOT, "test/fixtures/meshes/annulus.msh"))}}`;
  const harmonic = "exp(x) * sin(y)";
  const boundary = `boundary={inner: {u: ${harmonic}}, outer: {u: ${harmonic}}}`;
  const { l2_u } = await lastOrders([mesh, boundary, "time=null"], { exact: [harmonic], levels: 2 });
  expect(Math.abs(l2_u - 2)).toBeLessThan(0.3);
});

test.each([
  [["time.method=implicit"], 1],
  [["time.method=crank-nicolson"], 2],
  [["time.step=null"], 1],
])("time with %s has order %i", async (assignments, order) => {
  expect((await lastOrders(assignments, { in: "time" })).l2_u).toBeCloseTo(order, 1);
});

test("the upwind scheme carries a point mass with order 1/2 in Wasserstein distance", async () => {
  const transport = ["diffusion=0", "velocity=[1]", "mesh={box: [[0, 4]], cells: [64]}", "initial.u=abs(x - 1) < 0.04"];
  const study = { exact: ["abs(x - 2) < 0.04"], norms: ["w1", "w2"], stepPower: 1, levels: 2 };
  const { w1_u, w2_u } = await lastOrders([...transport, "time.step=0.03125"], study);
  for (const order of [w1_u, w2_u]) expect(Math.abs(order - 0.5)).toBeLessThan(0.15);
});

test("the order against a finest run allows for that run's own error", () => {
  for (const p of [0.5, 1, 2, 4]) expect(observedOrder(4 ** p - 1, 2 ** p - 1, 1)).toBeCloseTo(p, 9);
});

test.each([
  [{ exact: ["v=1"] }, [], 'no field "v"'],
  [{ exact: ["q * x"] }, [], 'unknown name "q"'],
  [{ norms: ["l3"] }, [], "--norm l3"],
  [{ norms: ["h-1"] }, ["mesh.periodic=null"], "periodic"],
  [{ levels: 2 }, [], "at least 3 levels"],
  [{ in: "time" as const }, ["time=null"], "--in time"],
])("%j is refused before any run", async (study, assignments, message) => {
  await expect(lastOrders(assignments, { ...study, run: () => Promise.reject("ran") })).rejects.toThrow(message);
});
