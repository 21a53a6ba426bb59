// Regions that do not act as they were written.
import { type Expr, expr, substitute } from "../expr";
import type { ControlVolumes } from "../mesh/mesh";
import { cellWidth } from "../mesh/metric";
import { forEachEdge } from "../mesh/topology";
import type { Sampler } from "./sampler";
import { nameOf, POSITION } from "./vocabulary";

/** A region that sets some key. Without `pieces` it may lie in any. */
export interface GivingRegion {
  readonly name: string;
  readonly pieces?: readonly string[];
  readonly nodes: Int32Array;
}

const SAMPLES_A_CELL = 32;
/** The part of a region's size that the grid may get wrong unremarked. */
const SIZE_ERROR = 0.15;

/** Warnings for those of the regions that set one key whose value later ones replace everywhere. */
export function* coveredRegions(volumes: ControlVolumes, regions: readonly GivingRegion[]): Iterable<string> {
  if (regions.length < 2) return;
  /** By piece, and under undefined for all pieces: 1 + the index of a later region that holds at each node. */
  const takers = new Map<string | undefined, Int32Array>();
  for (const [index, { name, pieces, nodes }] of [...regions.entries()].reverse()) {
    const covering = new Set<number>();
    for (const piece of new Set(pieces ?? [undefined])) {
      const touches = piece === undefined ? undefined : volumes.region(piece).touches;
      const [own, everywhere] = [takers.get(piece) ?? new Int32Array(volumes.topology.nodes), takers.get(undefined)];
      takers.set(piece, own);
      for (const node of touches ? nodes.filter((node) => touches[node]) : nodes) {
        covering.add(own[node] || (everywhere?.[node] ?? 0));
        own[node] ||= index + 1;
      }
    }
    if (covering.has(0)) continue;
    const names = [...covering].map((taker) => regions[taker - 1].name).join(" and ");
    yield `regions.${name} sets a value that has no effect, since the later ${names} set the same key on all of it. ` +
      "Write the narrower region last.";
  }
}

/** A warning if the cells whose centres meet `where` add up to another size than the region has. */
export function unresolvedRegion(sampler: Sampler, name: string, where: Expr): string | undefined {
  const { topology, volumes } = sampler.volumes;
  if (topology.kind !== "lattice") return undefined;
  const inside = sampler.atNodes(where).map((value) => Number(value !== 0));
  const onGrid = volumes.reduce((total, volume, node) => total + volume * inside[node], 0);
  const rims = Array.from({ length: topology.dimension }, () => new Set<number>());
  forEachEdge(sampler.volumes, (edge, K, L) => {
    if (inside[K] !== inside[L]) rims[Math.floor(edge / topology.nodes)].add(K).add(L);
  });
  let meant = onGrid;
  for (const [axis, rim] of rims.entries()) {
    const nodes = Int32Array.from(rim);
    const widths = Float64Array.from(nodes, (node) => cellWidth(topology, axis, node));
    // Data of this kind follows the list of nodes.
    const width = sampler.dataOn("boundary", widths);
    for (let sample = 0; sample < SAMPLES_A_CELL && nodes.length > 0; sample++) {
      const x = expr`${POSITION[axis]} + ${(sample + 0.5) / SAMPLES_A_CELL - 0.5} * ${width}`;
      const values = sampler.atNodes(substitute(where, { [nameOf(POSITION[axis])]: x }), nodes);
      for (const [i, node] of nodes.entries())
        meant += (volumes[node] * (Number(values[i] !== 0) - inside[node])) / SAMPLES_A_CELL;
    }
  }
  if (Math.abs(onGrid - meant) <= SIZE_ERROR * meant) return undefined;
  return (
    `regions.${name} is not resolved: its cells have a size of ${+onGrid.toPrecision(2)}, but "where" describes about ` +
    `${+meant.toPrecision(2)}. Put cell faces on its borders, or refine the mesh.`
  );
}
