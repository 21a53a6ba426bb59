// A periodic mesh keeps all its points. Those that are a period apart on its outline share one node.
import { bisectLeft } from "d3-array";
import { surveyFacets } from "./facets";
import type { CellMesh, Mesh, Point } from "./mesh";

/** The distance, as a part of the period, up to which two points are images of each other. */
export const SAME_PLACE = 1e-7;
/** Along this direction, the points of a regular mesh all have different heights. */
const OBLIQUE = [1, Math.SQRT2, Math.PI];

/** The length of each periodic axis, and 0 for the others. */
export function periodsOf(mesh: Mesh): Point {
  if (mesh.kind === "cells") return mesh.periods ?? [0, 0, 0];
  const [x = 0, y = 0, z = 0] = mesh.axes.map(({ periodic, faces }) =>
    periodic ? faces[faces.length - 1] - faces[0] : 0,
  );
  return [x, y, z];
}

/** An offset along an axis, the short way round. */
export function shortWay(offset: number, period: number): number {
  return period > 0 ? offset - period * Math.round(offset / period) : offset;
}

/** For each point, its image on the low sides, which for most is the point itself. */
export function lowestImages(mesh: CellMesh): Int32Array {
  const { points } = mesh;
  const periods = periodsOf(mesh);
  const reach = SAME_PLACE * Math.max(...periods);
  const place = (point: number): number[] => [...points.subarray(3 * point, 3 * point + 3)];
  const height = (at: readonly number[]): number => at.reduce((total, x, axis) => total + OBLIQUE[axis] * x, 0);
  const outline = [...new Set(surveyFacets(mesh).outer.flatMap(({ corners }) => [...corners]))]
    .map((point) => ({ point, height: height(place(point)) }))
    .sort((a, b) => a.height - b.height);
  const heights = outline.map((entry) => entry.height);
  const pointAt = (at: readonly number[]): number | undefined => {
    const [from, to] = [-1, 1].map((sign) => bisectLeft(heights, height(at.map((x) => x + sign * reach))));
    const isThere = (point: number): boolean => place(point).every((x, axis) => Math.abs(x - at[axis]) <= reach);
    return outline.slice(from, to).find(({ point }) => isThere(point))?.point;
  };
  const images = new Int32Array(points.length / 3).map((_, point) => point);
  // An image lies lower, so its own image is known by then.
  for (const { point } of outline) {
    for (const [axis, period] of periods.entries()) {
      const image = period > 0 ? pointAt(place(point).with(axis, points[3 * point + axis] - period)) : undefined;
      if (image !== undefined) images[point] = images[image];
    }
  }
  return images;
}
