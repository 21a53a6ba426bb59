import type { Topology } from "../../mesh/mesh";
import { edgeWeight } from "../../mesh/metric";
import type { Pattern } from "./pattern";

/** Symmetric compressed rows with a geometric conductance an entry. */
export interface Network {
  readonly nodes: number;
  readonly rowStarts: Int32Array;
  readonly neighbours: Int32Array;
  readonly weights: Float64Array;
}

export function networkOf(topology: Topology, { nodes, rowStarts, neighbours, places }: Pattern): Network {
  if (topology.kind === "graph") {
    return { nodes, rowStarts, neighbours, weights: topology.weights.map((weight) => Math.max(weight, 0)) };
  }
  const weights = new Float64Array(neighbours.length);
  for (let node = 0; node < nodes; node++) {
    for (let at = rowStarts[node]; at < rowStarts[node + 1]; at++) {
      const slot = Math.floor(places[at] / nodes) - 1;
      weights[at] = edgeWeight(topology, slot >> 1, slot % 2 === 1 ? node : neighbours[at]);
    }
  }
  return { nodes, rowStarts, neighbours, weights };
}

/** Groups items by owner: the start of each group and the end of the last, then the groups, all in one array. */
export function listsOf(owners: Int32Array, count: number): Int32Array {
  const lists = new Int32Array(count + 1 + owners.length);
  for (const owner of owners) lists[owner]++;
  lists[0] += count + 1;
  for (let owner = 1; owner <= count; owner++) lists[owner] += lists[owner - 1];
  for (let item = owners.length - 1; item >= 0; item--) lists[--lists[owners[item]]] = item;
  return lists;
}

export function entryTo({ rowStarts, neighbours }: Network, node: number, other: number): number {
  for (let at = rowStarts[node]; at < rowStarts[node + 1]; at++) if (neighbours[at] === other) return at;
  return -1;
}

/** For each entry, the one that leads back. */
export function reversesOf(network: Network): Int32Array {
  const { nodes, rowStarts, neighbours } = network;
  const reverses = new Int32Array(neighbours.length);
  for (let node = 0; node < nodes; node++) {
    for (let at = rowStarts[node]; at < rowStarts[node + 1]; at++) {
      reverses[at] = entryTo(network, neighbours[at], node);
    }
  }
  return reverses;
}
