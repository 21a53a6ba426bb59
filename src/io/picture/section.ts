import { bisectRight } from "d3-array";
import type { Bounds } from "../../mesh/extent";
import type { CellMesh, Grid, Mesh } from "../../mesh/mesh";
import { SHAPES, type Shape } from "../../mesh/shapes";

/** The plane through the middle of the mesh's bounds, and the samples to take on it. */
export interface Section {
  readonly bounds: Bounds;
  /** The axis that runs to the right, the one that runs up, and the normal. */
  readonly axes: readonly [number, number, number];
  readonly width: number;
  readonly height: number;
}

/** The sample of a place that the mesh does not cover. */
export const OUTSIDE = -1;
/** Samples this far outside a triangle, in barycentric coordinates, still count, so that seams stay closed. */
const SEAM = 1e-9;

/** A column, a row and a shade. */
type Vertex = readonly [number, number, number];

export function midPlane({ low, high }: Bounds, normal: number): number {
  return (low[normal] + high[normal]) / 2;
}

/** Samples row by row from the bottom. `shadeAt` gives 0 to 1, or NaN, for a cell of a grid or a point. */
export function sampleSection(mesh: Mesh, section: Section, shadeAt: (index: number) => number): Float32Array {
  const samples = new Float32Array(section.width * section.height).fill(OUTSIDE);
  if (mesh.kind === "grid") sampleGrid(mesh, section, shadeAt, samples);
  else sampleCells(mesh, section, shadeAt, samples);
  return samples;
}

function sampleGrid(grid: Grid, section: Section, shadeAt: (index: number) => number, samples: Float32Array): void {
  const { bounds, axes, width, height } = section;
  const [nx, ny] = grid.axes.map(({ faces }) => faces.length - 1);
  const offsets = (axis: number, count: number): number[] =>
    Array.from({ length: count }, (_, i) => {
      if (axis >= grid.dimension) return 0;
      const { faces } = grid.axes[axis];
      const place = bounds.low[axis] + ((i + 0.5) / count) * (bounds.high[axis] - bounds.low[axis]);
      return [1, nx, nx * ny][axis] * (bisectRight(faces, place, 1, faces.length - 1) - 1);
    });
  const [columns, rows, [layer]] = [offsets(axes[0], width), offsets(axes[1], height), offsets(axes[2], 1)];
  for (let row = 0; row < height; row++) {
    // A cell of a small grid covers many samples, and a shade costs far more than a copy.
    if (rows[row] === rows[row - 1]) {
      samples.copyWithin(row * width, (row - 1) * width, row * width);
      continue;
    }
    for (let column = 0, at = row * width; column < width; column++, at++) {
      const repeats = column > 0 && columns[column] === columns[column - 1];
      samples[at] = repeats ? samples[at - 1] : shadeAt(layer + rows[row] + columns[column]);
    }
  }
}

function sampleCells(
  mesh: CellMesh,
  section: Section,
  shadeAt: (index: number) => number,
  samples: Float32Array,
): void {
  const { bounds, axes, width, height } = section;
  const { points } = mesh;
  const part = (point: number, axis: number): number =>
    (points[3 * point + axis] - bounds.low[axis]) / (bounds.high[axis] - bounds.low[axis]);
  const vertexAt = (point: number): Vertex => [
    width * part(point, axes[0]) - 0.5,
    height * part(point, axes[1]) - 0.5,
    shadeAt(point),
  ];
  const depthAt = (point: number): number => part(point, axes[2]) - 0.5;
  const paint = (a: Vertex, b: Vertex, c: Vertex): void => paintTriangle(a, b, c, section, samples);
  for (const { shape: name, corners } of mesh.cells) {
    const shape = SHAPES[name];
    for (let start = 0; start < corners.length; start += shape.corners) {
      if (name === "triangle") {
        paint(vertexAt(corners[start]), vertexAt(corners[start + 1]), vertexAt(corners[start + 2]));
        continue;
      }
      let above = 0;
      for (let i = 0; i < shape.corners; i++) if (depthAt(corners[start + i]) > 0) above++;
      if (mesh.dimension === 3 && (above === 0 || above === shape.corners)) continue;
      const cell = corners.subarray(start, start + shape.corners);
      const ends =
        mesh.dimension === 3
          ? cutFaces(shape, cell, vertexAt, depthAt)
          : shape.faces.flat().map((corner) => vertexAt(cell[corner]));
      const mean = (i: number): number => ends.reduce((sum, end) => sum + end[i], 0) / ends.length;
      const centre: Vertex = [mean(0), mean(1), mean(2)];
      for (let i = 0; i < ends.length; i += 2) paint(centre, ends[i], ends[i + 1]);
    }
  }
}

/** The ends, two by two, of the segments in which the plane cuts the faces of a solid. */
function cutFaces(
  { faces }: Shape,
  cell: Int32Array,
  vertexAt: (point: number) => Vertex,
  depthAt: (point: number) => number,
): Vertex[] {
  const ends: Vertex[] = [];
  for (const face of faces) {
    face.forEach((corner, i) => {
      const [from, to] = [cell[corner], cell[face[(i + 1) % face.length]]];
      if (depthAt(from) > 0 === depthAt(to) > 0) return;
      const t = depthAt(from) / (depthAt(from) - depthAt(to));
      const [a, b] = [vertexAt(from), vertexAt(to)];
      ends.push([a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1]), a[2] + t * (b[2] - a[2])]);
    });
  }
  return ends;
}

function paintTriangle(a: Vertex, b: Vertex, c: Vertex, { width, height }: Section, samples: Float32Array): void {
  const area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
  if (Math.abs(area) < SEAM) return;
  const left = Math.max(0, Math.ceil(Math.min(a[0], b[0], c[0]) - SEAM));
  const right = Math.min(width - 1, Math.max(a[0], b[0], c[0]) + SEAM);
  const bottom = Math.max(0, Math.ceil(Math.min(a[1], b[1], c[1]) - SEAM));
  const top = Math.min(height - 1, Math.max(a[1], b[1], c[1]) + SEAM);
  for (let row = bottom; row <= top; row++) {
    for (let column = left; column <= right; column++) {
      const ofB = ((column - a[0]) * (c[1] - a[1]) - (row - a[1]) * (c[0] - a[0])) / area;
      const ofC = ((b[0] - a[0]) * (row - a[1]) - (b[1] - a[1]) * (column - a[0])) / area;
      if (ofB < -SEAM || ofC < -SEAM || ofB + ofC > 1 + SEAM) continue;
      samples[row * width + column] = a[2] + ofB * (b[2] - a[2]) + ofC * (c[2] - a[2]);
    }
  }
}
