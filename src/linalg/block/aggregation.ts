import { entryTo, listsOf, type Network, reversesOf } from "./network";
import { type Couplings, couplingsOf, mergeCouplings, WEAK_CONTRAST, WeakCouplings } from "./weak-couplings";

export interface Coarsening {
  readonly coarse: Network;
  /** The aggregate of each fine node. */
  readonly owners: Int32Array;
  /** The coarse entry that each fine entry adds to, or -1 inside an aggregate. */
  readonly routes: Int32Array;
  /**
   * For each aggregate the resistance from its centre to its rim, times the summed weights of its edges.
   * Then for each coarse entry the fraction of its summed conductance that is left over the longer distance.
   */
  readonly resistances: Float64Array;
  readonly conductances?: Float64Array[];
}

/** An edge weaker than this fraction of a node's strongest is not worth pairing along. */
const STRONG = 0.3;
/** Weights this close count as equal, which keeps the aggregates of a regular mesh regular. */
const TIE = 1.05;

interface Pairing {
  readonly owners: Int32Array;
  /** Each node's distance from its pair's centre along the pair, as a resistance. */
  readonly offsets: Float64Array;
  readonly radii: Float64Array;
  readonly count: number;
}

function pair(network: Network, weak?: WeakCouplings): Pairing {
  const { nodes, rowStarts, neighbours, weights } = network;
  const owners = new Int32Array(nodes).fill(-1);
  const offsets = new Float64Array(nodes);
  // Face nodes and padding hang on a single edge or none. They join last, so that cells pair with cells.
  const hanging = new Uint8Array(nodes);
  for (let node = 0; node < nodes; node++) {
    let edges = 0;
    for (let at = rowStarts[node]; at < rowStarts[node + 1]; at++) if (weights[at] > 0) edges++;
    hanging[node] = edges < 2 ? 1 : 0;
  }
  let count = 0;
  const isOpen = (node: number, at: number): boolean => weak?.allows(node, at, owners) ?? true;
  const strongest = (node: number, allowed: (other: number) => boolean): number => {
    let best = -1;
    for (let at = rowStarts[node]; at < rowStarts[node + 1]; at++) {
      const other = neighbours[at];
      if (other === node || !allowed(other) || !isOpen(node, at)) continue;
      if (best < 0 || weights[at] > weights[best] * (other < neighbours[best] ? 1 / TIE : TIE)) best = at;
    }
    return best;
  };
  const isInner = (node: number): boolean => hanging[node] === 0;
  const isFree = (node: number): boolean => isInner(node) && owners[node] < 0;
  const join = (node: number, at: number): void => {
    const other = neighbours[at];
    if (owners[other] < 0) {
      owners[other] = count++;
      weak?.add(other, owners[other]);
      offsets[other] = weights[at] > 0 ? 0.5 / weights[at] : 0;
      offsets[node] = -offsets[other];
    } else {
      const reach = isInner(node) && weights[at] > 0 ? Math.sign(offsets[other]) / weights[at] : 0;
      offsets[node] = offsets[other] + reach;
    }
    owners[node] = owners[other];
    weak?.add(node, owners[node]);
  };
  for (let node = 0; node < nodes; node++) {
    if (!isFree(node)) continue;
    const at = strongest(node, isFree);
    const most = weights[strongest(node, isInner)];
    const back = entryTo(network, node, node - 1);
    // The odd node at the end of a row of pairs joins that row, since a pair across it would upset later levels.
    const endsRow = neighbours[at] !== node + 1 && back >= 0 && weights[back] * TIE >= most && owners[node - 1] >= 0;
    if (endsRow && offsets[node - 1] > 0 && owners[node - 3] !== owners[node - 1] && isOpen(node, back))
      join(node, back);
    else if (at >= 0 && weights[at] >= STRONG * most) join(node, at);
  }
  for (let node = 0; node < nodes; node++) {
    if (owners[node] >= 0) continue;
    const inner = hanging[node] ? -1 : strongest(node, isInner);
    const at = inner >= 0 && weights[inner] > 0 ? inner : strongest(node, () => true);
    if (at >= 0) join(node, at);
    else {
      owners[node] = count++;
      weak?.add(node, owners[node]);
    }
  }
  const [lowest, highest] = [0, 1].map(() => new Float64Array(count));
  for (let node = 0; node < nodes; node++) {
    lowest[owners[node]] = Math.min(lowest[owners[node]], offsets[node]);
    highest[owners[node]] = Math.max(highest[owners[node]], offsets[node]);
  }
  for (let node = 0; node < nodes; node++) offsets[node] -= (lowest[owners[node]] + highest[owners[node]]) / 2;
  return { owners, offsets, radii: highest.map((high, owner) => (high - lowest[owner]) / 2), count };
}

/** The network of the pairs. An edge's resistance is that of its fine edges, in series with each pair's from its centre to them. */
function contract(fine: Network, { owners, offsets, count }: Pairing): { coarse: Network; routes: Int32Array } {
  const members = listsOf(owners, count);
  const capacity = fine.neighbours.length;
  const rowStarts = new Int32Array(count + 1);
  const [neighbours, routes] = [0, 1].map(() => new Int32Array(capacity));
  const [sums, moments] = [0, 1].map(() => new Float64Array(capacity));
  const entryOf = new Int32Array(count).fill(-1);
  let entries = 0;
  for (let owner = 0; owner < count; owner++) {
    for (let member = members[owner]; member < members[owner + 1]; member++) {
      const node = members[member];
      for (let at = fine.rowStarts[node]; at < fine.rowStarts[node + 1]; at++) {
        const other = owners[fine.neighbours[at]];
        routes[at] = -1;
        if (other === owner) continue;
        if (entryOf[other] < rowStarts[owner]) entryOf[other] = entries++;
        const entry = entryOf[other];
        routes[at] = entry;
        neighbours[entry] = other;
        sums[entry] += fine.weights[at];
        moments[entry] += fine.weights[at] * offsets[node];
      }
    }
    rowStarts[owner + 1] = entries;
  }
  const coarse = { nodes: count, rowStarts, neighbours: neighbours.slice(0, entries), weights: sums.slice(0, entries) };
  for (let owner = 0; owner < count; owner++) {
    let [ahead, behind] = [0, 0];
    for (let at = rowStarts[owner]; at < rowStarts[owner + 1]; at++) {
      ahead += Math.max(moments[at], 0);
      behind += Math.min(moments[at], 0);
    }
    // Where several edges leave one end of a pair, they point partly sideways and cross less of it.
    for (let at = rowStarts[owner]; at < rowStarts[owner + 1]; at++) {
      const moment = moments[at];
      moments[at] = moment === 0 ? 0 : Math.abs(moment) * Math.sqrt(moment / (moment > 0 ? ahead : behind));
    }
  }
  const reverses = reversesOf(coarse);
  for (let at = 0; at < entries; at++) coarse.weights[at] /= 1 + moments[at] + moments[reverses[at]];
  return { coarse, routes };
}

/** Aggregates of about 2 ** passes nodes, by repeated pairing along the strongest edges (after Notay). */
function coarsen(fine: Network, passes: number, fineCouplings: Couplings | undefined, contrast: number): Coarsening {
  let couplings = fineCouplings;
  const owners = Int32Array.from({ length: fine.nodes }, (_, node) => node);
  const routes = fine.neighbours.map((_, entry) => entry);
  let coarse = fine;
  let radii: Float64Array = new Float64Array(0);
  for (let pass = 0; pass < passes; pass++) {
    const pairing = pair(coarse, couplings && new WeakCouplings(coarse, couplings, contrast));
    const step = contract(coarse, pairing);
    for (let node = 0; node < owners.length; node++) owners[node] = pairing.owners[owners[node]];
    for (let at = 0; at < routes.length; at++) if (routes[at] >= 0) routes[at] = step.routes[routes[at]];
    couplings &&= mergeCouplings(couplings, pairing.owners, step.routes, step.coarse);
    radii = pairing.radii;
    coarse = step.coarse;
  }
  const resistances = new Float64Array(coarse.nodes + coarse.neighbours.length);
  const fractions = resistances.subarray(coarse.nodes);
  for (let at = 0; at < routes.length; at++) if (routes[at] >= 0) fractions[routes[at]] += fine.weights[at];
  for (let node = 0; node < coarse.nodes; node++) {
    for (let at = coarse.rowStarts[node]; at < coarse.rowStarts[node + 1]; at++) {
      resistances[node] += radii[node] * fractions[at];
      fractions[at] = fractions[at] > 0 ? coarse.weights[at] / fractions[at] : 1;
    }
  }
  const conductances = couplings?.conductances.map((sums) => sums.map((sum, at) => sum * fractions[at]));
  return { coarse, owners, routes, resistances, conductances };
}

/**
 * Coarsens until no edge is left. With `conductances`, a value an entry for each field, no aggregate reaches across
 * a weak coupling until the regions on its sides have become single nodes.
 */
export function coarsenings(network: Network, dimension: number, conductances?: Float64Array[]): Coarsening[] {
  const steps: Coarsening[] = [];
  for (let fine = network, present = conductances; fine.neighbours.length > 0; ) {
    const couplings = present && couplingsOf(fine, present);
    const attempt = (contrast: number): Coarsening => coarsen(fine, Math.max(2, dimension), couplings, contrast);
    let step = attempt(WEAK_CONTRAST);
    // Where weak couplings keep most nodes apart, only the weakest are respected, or there would be too many levels.
    for (let contrast = WEAK_CONTRAST; couplings && step.coarse.nodes > 0.8 * fine.nodes && contrast < Infinity; ) {
      contrast *= contrast;
      step = attempt(contrast);
    }
    steps.push(step);
    [fine, present] = [step.coarse, step.conductances];
  }
  return steps;
}
