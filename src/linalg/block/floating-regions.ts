import { DisjointSets } from "../../mesh/disjoint-sets";
import { type Network, reversesOf } from "./network";

/** Beyond this ratio of a region's conductance to its leakage, f32 no longer sees the leakage. */
const LOG_CONTRAST = Math.log(1e11);
/** Row sums that add up to less than this share of their sizes are flows within the region, and cancel. */
const NET_SHARE = 1e-3;

/** Pairs of nodes by the rounded log of their link's strength, from the strongest down. */
function linksByStrength(network: Network, logs: Float64Array): [number, number[]][] {
  const { nodes, rowStarts, neighbours } = network;
  const reverses = reversesOf(network);
  const links = new Map<number, number[]>();
  for (let node = 0; node < nodes; node++) {
    for (let at = rowStarts[node]; at < rowStarts[node + 1]; at++) {
      const level = Math.round(Math.max(logs[at], logs[reverses[at]]));
      if (neighbours[at] <= node || !(level > -1e20)) continue;
      if (!links.has(level)) links.set(level, []);
      links.get(level)?.push(node, neighbours[at]);
    }
  }
  return [...links].sort(([a], [b]) => b - a);
}

/**
 * Whether some region floats: it conducts far better within than to the rest, and its row sums, which stand for
 * contacts, storage and reactions, do not hold it either. Regions grow by merging along ever weaker links.
 * `logs` is one field's part of what `export_conductances` in level-setup.wgsl writes.
 */
export function hasFloatingRegion(network: Network, logs: Float64Array): boolean {
  const { nodes, neighbours } = network;
  const gross = logs.subarray(neighbours.length, neighbours.length + nodes).map(Math.exp);
  const net = gross.map((size, node) => size * logs[neighbours.length + nodes + node]);
  const strongest = new Float64Array(nodes).fill(Number.NEGATIVE_INFINITY);
  const regions = new DisjointSets(nodes);
  const floats = (region: number, level: number): boolean =>
    strongest[region] - level > LOG_CONTRAST &&
    Math.abs(net[region]) < NET_SHARE * gross[region] + Math.exp(strongest[region] - LOG_CONTRAST);
  for (const [level, ends] of linksByStrength(network, logs)) {
    for (let at = 0; at < ends.length; at += 2) {
      const [a, b] = [regions.root(ends[at]), regions.root(ends[at + 1])];
      if (a === b) continue;
      if (floats(a, level) || floats(b, level)) return true;
      regions.merge(a, b);
      net[a] += net[b];
      gross[a] += gross[b];
      strongest[a] = Math.max(strongest[a], strongest[b], level);
    }
  }
  return false;
}
