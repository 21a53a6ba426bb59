import { namedFacets } from "./boundaries";
import { meshBounds } from "./extent";
import type { CellMesh, Mesh, Point } from "./mesh";
import { lowestImages, SAME_PLACE } from "./periodic";
import { SHAPES } from "./shapes";

type Link = readonly [number, number];

function offset({ points }: CellMesh, [from, to]: Link, axis: number): number {
  return points[3 * to + axis] - points[3 * from + axis];
}

/** Undefined unless all links are shifts by one length along each axis, and are all that such shifts give. */
function findPeriods(mesh: CellMesh, links: readonly Link[]): Point | undefined {
  const { low, high } = meshBounds(mesh);
  const [x, y, z] = [0, 1, 2].map((axis) => {
    const longest = links.reduce((most, link) => Math.max(most, Math.abs(offset(mesh, link, axis))), 0);
    return axis < mesh.dimension && longest > SAME_PLACE * (high[axis] - low[axis]) ? longest : 0;
  });
  const images = lowestImages({ ...mesh, periods: [x, y, z] });
  const linked = new Set(links.flat());
  const agree =
    links.every(([a, b]) => images[a] === images[b]) &&
    images.every((image, point) => image === point || linked.has(point));
  return agree ? [x, y, z] : undefined;
}

/** Across a cell, the short way round must be the way through it. */
function isTooCoarse(mesh: CellMesh, axis: number, period: number): boolean {
  return mesh.cells.some(({ shape, corners }) => {
    const size = SHAPES[shape].corners;
    return corners.some((point, i) => {
      for (let other = i - (i % size); other < i; other++) {
        if (Math.abs(offset(mesh, [point, corners[other]], axis)) > (0.5 - SAME_PLACE) * period) return true;
      }
      return false;
    });
  });
}

/** One of `places` that has a facet on the sides which an axis would join. */
function placeOnSeam(
  mesh: CellMesh,
  links: readonly Link[],
  axis: number,
  period: number,
  places: readonly string[],
): string | undefined {
  const ends = new Set(links.filter((link) => Math.abs(offset(mesh, link, axis)) > period / 2).flat());
  const blocks = namedFacets(mesh).filter(({ shape, corners, groups }) => {
    const { corners: size, dimension } = SHAPES[shape];
    if (dimension < mesh.dimension - 1 || !groups.some((name) => places.includes(name))) return false;
    return corners.some((_, i) => i % size === 0 && corners.subarray(i, i + size).every((point) => ends.has(point)));
  });
  return places.find((name) => blocks.some(({ groups }) => groups.includes(name)));
}

/**
 * Makes a mesh periodic where its file says so, except across `places`, on which the case has conditions.
 * An `objection`, in words that follow "since", keeps all sides apart.
 */
export function joinSides(
  mesh: Mesh,
  places: readonly string[],
  warn: (message: string) => void,
  objection?: string,
): Mesh {
  if (mesh.kind === "grid" || !mesh.links) return mesh;
  const { links, ...plain } = mesh;
  const found = findPeriods(plain, links);
  if (!found) {
    warn(
      "The mesh's $Periodic is not a shift of whole sides along x, y or z, so the sides are not joined. " +
        "Mesh a domain that repeats along the axes, or remove the section.",
    );
    return plain;
  }
  const [x, y, z] = found.map((period, axis) => {
    if (period === 0) return 0;
    const place = placeOnSeam(plain, links, axis, period, places);
    const cause = place
      ? `the boundary "${place}" lies on them. Put conditions on the other sides only, or remove the section`
      : (objection ?? (isTooCoarse(plain, axis, period) && "a cell spans half of the period. Refine the mesh"));
    if (cause) warn(`The mesh's $Periodic does not join its sides along ${"xyz"[axis]}, since ${cause}.`);
    return cause ? 0 : period;
  });
  return x + y + z > 0 ? { ...plain, periods: [x, y, z] } : plain;
}
