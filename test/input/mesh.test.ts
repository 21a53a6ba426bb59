import { expect, test } from "vitest";
import { InputError } from "../../src/errors";
import { buildMesh } from "../../src/input/mesh";
import { meshSchema } from "../../src/input/schema";
import { validate } from "../../src/input/validate";
import type { Grid } from "../../src/mesh/mesh";

const triangle =
  "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n$Elements\n1\n1 2 2 1 1 1 2 3\n$EndElements\n";

async function readFile(path: string) {
  if (path !== "triangle.msh") throw new InputError("There is no such file.");
  return new TextEncoder().encode(triangle);
}

function build(spec: unknown, count = 1000) {
  return buildMesh(validate(meshSchema, spec), { L: 2, s: 9 }, readFile, { count, why: "the adapter holds no more" });
}

test.each([
  [{ box: [["-L", "L"]], cells: ["2 * L"] }, [[-2, -1, 0, 1, 2]]],
  [{ box: [[0, 3]], cells: ["0.3 / 0.1"] }, [[0, 1, 2, 3]]],
  [{ box: [[0, "500 nm"]], cells: [1], unit: "µm" }, [[0, 0.5]]],
  [
    { x: { cells: 2, map: "L * s^2" }, y: [0, 1, "L^2"] },
    [
      [0, 0.5, 2],
      [0, 1, 4],
    ],
  ],
])("builds %j", async (spec, faces) => {
  expect(((await build(spec)) as Grid).axes.map((axis) => [...axis.faces])).toEqual(faces);
});

test("joins the periodic axes and reads Gmsh files", async () => {
  const grid = (await build({ x: [0, 1, 2], y: [0, 1, 2], periodic: ["y"] })) as Grid;
  expect(grid.axes.map((axis) => axis.periodic)).toEqual([false, true]);
  expect(await build({ file: "triangle.msh" })).toMatchObject({ kind: "cells", dimension: 2 });
  await expect(build({ file: "triangle.msh" }, 2)).rejects.toThrow(/^mesh.file: The mesh has 3 nodes/);
});

test.each([
  [{ box: [[0, 1]], cells: [1e12] }, /^mesh.cells: .*1,000,000,000,000 cells, but the limit is 1,000: the adapter/],
  [{ x: { cells: 1e12, map: "s" } }, /limit is 1,000/],
  [{ box: [[0, 1]], cells: [2.5] }, /^mesh.cells.0: .*whole number/],
  [{ box: [[0, "l"]], cells: [2] }, /^mesh.box.0.1: Unknown name "l". Did you mean "L"/],
  [{ box: [[1, 0]], cells: [2] }, /^mesh.box.0: /],
  [{ x: { cells: 2, map: "-s" } }, /^mesh.x.map: .*increase/],
  [{ x: [0, 1], unit: "us" }, /^mesh.unit: .*a time, but a length/],
  [{ file: "other.msh" }, /^mesh.file: There is no such file/],
])("refuses %j", async (spec, message) => {
  await expect(build(spec)).rejects.toThrow(message);
});
