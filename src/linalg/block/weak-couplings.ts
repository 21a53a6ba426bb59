import { type Network, reversesOf } from "./network";

/** An edge is a weak coupling if, at both of its ends, the sum of all conductances is over this many times its own. */
export const WEAK_CONTRAST = 200;

/** For each field: the conductance of each entry, and for each node the sum of those of all fine nodes in it. */
export interface Couplings {
  readonly conductances: Float64Array[];
  readonly totals: Float64Array[];
}

export function couplingsOf({ nodes, rowStarts }: Network, conductances: Float64Array[]): Couplings {
  const totals = conductances.map((sizes) => {
    const sums = new Float64Array(nodes);
    for (let node = 0; node < nodes; node++) {
      for (let at = rowStarts[node]; at < rowStarts[node + 1]; at++) sums[node] += sizes[at];
    }
    return sums;
  });
  return { conductances, totals };
}

function sumsBy(values: Float64Array, places: Int32Array, length: number): Float64Array {
  const sums = new Float64Array(length);
  for (let i = 0; i < values.length; i++) if (places[i] >= 0) sums[places[i]] += values[i];
  return sums;
}

export function mergeCouplings(fine: Couplings, owners: Int32Array, routes: Int32Array, coarse: Network): Couplings {
  return {
    conductances: fine.conductances.map((sizes) => sumsBy(sizes, routes, coarse.neighbours.length)),
    totals: fine.totals.map((sums) => sumsBy(sums, owners, coarse.nodes)),
  };
}

/** Whether, in some field, conductance / geometric weight varies over the edges by more than `WEAK_CONTRAST`. */
export function mayHaveWeakCouplings({ weights }: Network, conductances: Float64Array[]): boolean {
  return conductances.some((sizes) => {
    let [least, most] = [Number.POSITIVE_INFINITY, 0];
    for (let at = 0; at < sizes.length; at++) {
      if (!(sizes[at] > 0 && weights[at] > 0)) continue;
      least = Math.min(least, sizes[at] / weights[at]);
      most = Math.max(most, sizes[at] / weights[at]);
    }
    return most > WEAK_CONTRAST * least;
  });
}

/**
 * Forbids aggregates that reach across a weak coupling, such as the one between the two n layers of a thyristor.
 * Prolongation is constant on an aggregate, so no coarser level could correct one layer relative to the other,
 * and the preconditioned residual would not show that error.
 */
export class WeakCouplings {
  private readonly reverses: Int32Array;
  private readonly aggregateTotals: Float64Array[];

  constructor(
    private readonly network: Network,
    private readonly couplings: Couplings,
    private readonly contrast: number,
  ) {
    this.reverses = reversesOf(network);
    this.aggregateTotals = couplings.totals.map(({ length }) => new Float64Array(length));
  }

  /** Whether entry `at` is, in every field, a strong coupling of the node or of its neighbour's whole aggregate. */
  allows(node: number, at: number, owners: Int32Array): boolean {
    const { conductances, totals } = this.couplings;
    const other = this.network.neighbours[at];
    for (let f = 0; f < totals.length; f++) {
      const otherTotal = owners[other] < 0 ? totals[f][other] : this.aggregateTotals[f][owners[other]];
      const sizes = conductances[f];
      if (totals[f][node] / this.contrast > sizes[at] && otherTotal / this.contrast > sizes[this.reverses[at]])
        return false;
    }
    return true;
  }

  add(node: number, owner: number): void {
    for (let f = 0; f < this.aggregateTotals.length; f++)
      this.aggregateTotals[f][owner] += this.couplings.totals[f][node];
  }
}
