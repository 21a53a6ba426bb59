import { InputError } from "../../errors";
import { meshBounds } from "../extent";
import type { CellBlock, CellMesh, CellShape, Dimension } from "../mesh";
import { orientCells } from "../orient";
import { groupNames, SHAPES } from "../shapes";
import { firstOccurrences } from "../tuples";
import { type Contents, type Elements, groupKey } from "./contents";

/** A block with the offset in the file of each of its cells. */
interface SourcedBlock extends CellBlock {
  readonly offsets: Int32Array;
}

/** The thickness, as a part of the width, up to which a mesh is flat. */
const FLAT = 1e-9;

/** The mesh of the elements of the highest dimension, without the nodes that are not their corners. */
export function assembleMesh(contents: Contents): CellMesh {
  const { scanner } = contents;
  const dimension = Math.max(0, ...[...contents.elements.keys()].map((shape) => SHAPES[shape].dimension));
  if (dimension === 0) {
    throw scanner.error("The file has no cells. Mesh the geometry before saving it, as with gmsh -2 or gmsh -3.");
  }
  const blocksOf = (wanted: number): SourcedBlock[] =>
    [...contents.elements]
      .filter(([shape]) => SHAPES[shape].dimension === wanted)
      .flatMap(([shape, elements]) => splitByGroups(contents, shape, elements));
  const cells = blocksOf(dimension);
  const { points, pointOf } = keepCorners(contents.points, cells);
  const renumber = (block: CellBlock): CellBlock => renumbered(block, pointOf);
  const links = contents.links
    .map(([a, b]) => [pointOf[a], pointOf[b]] as const)
    .filter(([a, b]) => a >= 0 && b >= 0 && a !== b);
  const mesh: CellMesh = {
    kind: "cells",
    dimension: dimension as Dimension,
    points,
    cells: cells.map(renumber),
    facets: namedPlaces(dimension, (wanted) => blocksOf(wanted).map(renumber)),
    ...(links.length > 0 && { links }),
  };
  checkFlat(mesh, scanner.file);
  const flaw = orientCells(mesh);
  if (flaw) {
    const offset = cells[flaw.block].offsets[flaw.cell] >>> 0;
    throw scanner.error(`The ${flaw.description}. Move its nodes or mesh the geometry again.`, offset);
  }
  return mesh;
}

/**
 * The groups below the dimension of the cells. Of two with one name the higher holds, since areas and lengths do not
 * add up. A name that touches no cell stays as an empty block, so that it never comes to mean a side of the box.
 */
function namedPlaces(dimension: number, blocksOf: (dimension: number) => CellBlock[]): CellBlock[] {
  const places: CellBlock[] = [];
  const detached: CellBlock[] = [];
  const add = (blocks: readonly CellBlock[]): void => {
    const taken = new Set(groupNames(places));
    for (const block of blocks) {
      const groups = block.groups.filter((name) => !taken.has(name));
      if (groups.length > 0) places.push({ ...block, groups });
    }
  };
  for (let wanted = dimension - 1; wanted >= 0; wanted--) {
    const blocks = blocksOf(wanted);
    add(blocks.filter(({ corners }) => corners.length > 0));
    detached.push(...blocks.filter(({ corners }) => corners.length === 0));
  }
  add(detached);
  return places;
}

function splitByGroups(contents: Contents, shape: CellShape, elements: Elements): SourcedBlock[] {
  const { corners: size, dimension } = SHAPES[shape];
  const [corners, offsets] = [elements.corners.view(), elements.offsets.view()];
  const sets = mergeRepeats(contents, corners, size, elements.groupSets.view());
  const counts = new Int32Array(contents.groupSets.length);
  for (const set of sets) if (set >= 0) counts[set]++;
  const blocks = contents.groupSets.map((tags, set) => ({
    shape,
    corners: new Int32Array(counts[set] * size),
    offsets: new Int32Array(counts[set]),
    groups: [...new Set(tags.map((tag) => contents.names.get(groupKey(dimension, tag)) || String(tag)))],
  }));
  counts.fill(0);
  for (let element = 0; element < sets.length; element++) {
    if (sets[element] < 0) continue;
    const block = blocks[sets[element]];
    const cell = counts[sets[element]]++;
    block.offsets[cell] = offsets[element];
    for (let i = 0; i < size; i++) block.corners[cell * size + i] = corners[element * size + i];
  }
  return blocks.filter((block) => block.corners.length > 0);
}

/** Version 2 writes an element once for each of its groups. The first copy gets them all, and the others -1. */
function mergeRepeats(contents: Contents, corners: Int32Array, size: number, sets: Int32Array): Int32Array {
  const first = firstOccurrences(sets.length, contents.points.length / 3, (element, out) => {
    for (let i = 0; i < size; i++) out[i] = corners[element * size + i];
    return size;
  });
  const unions = new Map<string, number>();
  for (let element = 0; element < sets.length; element++) {
    if (first[element] === element) continue;
    const [a, b] = [sets[first[element]], sets[element]];
    const union = unions.get(`${a} ${b}`) ?? contents.groupSet([...contents.groupSets[a], ...contents.groupSets[b]]);
    unions.set(`${a} ${b}`, union);
    sets[first[element]] = union;
    sets[element] = -1;
  }
  return sets;
}

/** The nodes that are corners of cells, in the order of the file, and the new index of each node or -1. */
function keepCorners(nodes: Float64Array, cells: readonly CellBlock[]): { points: Float64Array; pointOf: Int32Array } {
  const pointOf = new Int32Array(nodes.length / 3).fill(-1);
  for (const { corners } of cells) for (let i = 0; i < corners.length; i++) pointOf[corners[i]] = 0;
  let count = 0;
  for (let node = 0; node < pointOf.length; node++) {
    if (pointOf[node] < 0) continue;
    for (let axis = 0; axis < 3; axis++) nodes[3 * count + axis] = nodes[3 * node + axis];
    pointOf[node] = count++;
  }
  return { points: count === pointOf.length ? nodes : nodes.slice(0, 3 * count), pointOf };
}

/** Renumbers in place, and drops the facets that are not attached to the cells. */
function renumbered({ shape, corners, groups }: CellBlock, pointOf: Int32Array): CellBlock {
  const size = SHAPES[shape].corners;
  let end = 0;
  for (let start = 0; start < corners.length; start += size) {
    let isAttached = true;
    for (let i = 0; i < size; i++) {
      corners[end + i] = pointOf[corners[start + i]];
      if (corners[end + i] < 0) isAttached = false;
    }
    if (isAttached) end += size;
  }
  return { shape, corners: corners.subarray(0, end), groups };
}

function checkFlat(mesh: CellMesh, file: string): void {
  const { low, high } = meshBounds(mesh);
  const widths = high.map((value, axis) => value - low[axis]);
  if (widths.slice(mesh.dimension).every((width) => width <= FLAT * Math.max(...widths))) return;
  const [cells, place, group] =
    mesh.dimension === 1
      ? ["lines", "along the x axis", "Surface"]
      : ["surfaces", "in a plane of constant z", "Volume"];
  throw new InputError(
    `The mesh has only ${cells}, and they do not lie ${place}. Rotate it, or if cells are missing, add a ` +
      `Physical ${group} and mesh with gmsh -${mesh.dimension + 1}: once there are physical groups, Gmsh saves only those.`,
    { file },
  );
}
