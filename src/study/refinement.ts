// A case made finer, and the way back from its values to those of the coarse case.

import { gradedAxis } from "../mesh/grid";
import type { GridAxis, Mesh } from "../mesh/mesh";
import { refineMesh } from "../mesh/refine";
import type { Case } from "../run/case";

const AXES = ["x", "y", "z"] as const;

/** The case with `2^level` times the cells along each axis that it gives as a count. */
export function withMoreCells(base: Case, level: number): Case {
  const times = (cells: number | string): string => `${2 ** level} * (${cells})`;
  const mesh = { ...base.mesh, cells: base.mesh.cells?.map(times) };
  for (const name of AXES) {
    const axis = mesh[name];
    if (axis && !Array.isArray(axis)) mesh[name] = { ...axis, cells: times(axis.cells) };
  }
  return { ...base, mesh };
}

function bisect({ faces, periodic }: GridAxis, level: number): GridAxis {
  const parts = 2 ** level;
  const finer = Float64Array.from({ length: (faces.length - 1) * parts + 1 }, (_, face) => {
    const [cell, share] = [Math.floor(face / parts), (face % parts) / parts];
    return share === 0 ? faces[cell] : faces[cell] + share * (faces[cell + 1] - faces[cell]);
  });
  return gradedAxis(finer, periodic);
}

/** Refines what `withMoreCells` cannot: Gmsh meshes, and axes that list their faces. */
export function refineBuiltMesh(base: Case, mesh: Mesh, level: number): Mesh {
  if (mesh.kind === "cells") return level === 0 ? mesh : refineBuiltMesh(base, refineMesh(mesh), level - 1);
  const axes = mesh.axes.map((axis, index) => (Array.isArray(base.mesh[AXES[index]]) ? bisect(axis, level) : axis));
  return { ...mesh, axes };
}

/** Means over the cells of a coarse grid, or the values at the points that an unstructured mesh kept. */
export function restrict(values: Float64Array, volumes: Float64Array, fine: Mesh, coarse: Mesh): Float64Array {
  if (coarse.kind === "cells") return values.subarray(0, coarse.points.length / 3);
  const sizesOf = (mesh: Mesh): number[] =>
    mesh.kind === "grid" ? mesh.axes.map(({ faces }) => faces.length - 1) : [];
  const [[fx, fy = 1], [nx, ny = 1, nz = 1]] = [sizesOf(fine), sizesOf(coarse)];
  const sums = new Float64Array(nx * ny * nz);
  const weights = new Float64Array(sums.length);
  const parent = (index: number): number => Math.floor((index * nx) / fx);
  values.forEach((value, i) => {
    const cell = parent(i % fx) + nx * (parent(Math.floor(i / fx) % fy) + ny * parent(Math.floor(i / (fx * fy))));
    sums[cell] += volumes[i] * value;
    weights[cell] += volumes[i];
  });
  return sums.map((sum, cell) => sum / weights[cell]);
}
