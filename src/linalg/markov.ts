// Stationary laws of Markov chains, with no subtraction, so that each entry is right however small the rates are.

/** For each node, its rate to each neighbour. Both ends list an edge. */
export type Chain = Map<number, number>[];

/** A connected part of a chain, with the logarithms of its stationary law, up to a constant. */
export interface StationaryPart {
  readonly nodes: readonly number[];
  readonly logs: Float64Array;
}

/** Around a cycle, a larger difference of logarithms is a real circulation. */
const CYCLE_NOISE = 1e-9;
/** Nodes times the square of the bandwidth: a few seconds. */
const MOST_WORK = 2e9;

/** Breadth first, which keeps neighbours close in the order. */
function reach(chain: Chain, root: number, passes: (from: number, to: number) => boolean = () => true): number[] {
  const seen = new Set([root]);
  for (const node of seen) for (const next of chain[node].keys()) if (passes(node, next)) seen.add(next);
  return [...seen];
}

/** The law under which no edge carries anything, if there is one. */
function balanced(rates: Chain): Float64Array | undefined {
  const logs = new Float64Array(rates.length).fill(Number.NaN);
  logs[0] = 0;
  for (const [i, row] of rates.entries()) {
    for (const [j, rate] of row) {
      const log = logs[i] + Math.log(rate) - Math.log(rates[j].get(i) ?? 0);
      if (Number.isNaN(logs[j])) logs[j] = log;
      if (!(Math.abs(logs[j] - log) <= CYCLE_NOISE)) return undefined;
    }
  }
  return logs;
}

/** State reduction in a band (Grassmann, Taksar and Heyman). */
function reduced(rates: Chain): Float64Array | undefined {
  const count = rates.length;
  const width = rates.reduce((top, row, i) => Math.max(top, ...[...row.keys()].map((j) => j - i)), 0);
  if (count * width ** 2 > MOST_WORK) return undefined;
  const band = new Float64Array(count * (2 * width + 1));
  const rowOf = (i: number): number => 2 * width * i + width;
  for (const [i, row] of rates.entries()) for (const [j, rate] of row) band[rowOf(i) + j] = rate;
  const exits = new Float64Array(count);
  let root = count - 1;
  for (; root > 0; root--) {
    const [first, own] = [Math.max(0, root - width), rowOf(root)];
    for (let j = first; j < root; j++) exits[root] += band[own + j];
    if (exits[root] === 0) break;
    for (let j = first; j < root; j++) band[own + j] /= exits[root];
    for (let i = first; i < root; i++) {
      const [row, rate] = [rowOf(i), band[rowOf(i) + root]];
      if (rate > 0) for (let j = first; j < root; j++) band[row + j] += rate * band[own + j];
    }
  }
  // With a second trap, the way there decides how much each gets.
  if (reach(rates, root, (from, to) => (rates[to].get(from) ?? 0) > 0).length < count) return undefined;
  const logs = new Float64Array(count).fill(-Infinity);
  logs[root] = 0;
  for (let k = root + 1; k < count; k++) {
    const first = Math.max(0, k - width);
    const inflows = logs.slice(first, k).map((log, i) => log + Math.log(band[rowOf(first + i) + k]));
    const top = Math.max(...inflows);
    if (top === -Infinity) continue;
    logs[k] = top + Math.log(inflows.reduce((all, log) => all + Math.exp(log - top), 0)) - Math.log(exits[k]);
  }
  return logs;
}

/** Of each part with more than one node. Undefined if one has no single law, or circulates and is too large. */
export function stationaryLogs(chain: Chain): StationaryPart[] | undefined {
  const places = new Int32Array(chain.length).fill(-1);
  const parts: StationaryPart[] = [];
  for (const [root, { size }] of chain.entries()) {
    if (size === 0 || places[root] >= 0) continue;
    const nodes = reach(chain, root);
    for (const [place, node] of nodes.entries()) places[node] = place;
    const rates = nodes.map((node) => new Map([...chain[node]].map(([next, rate]) => [places[next], rate])));
    const logs = balanced(rates) ?? reduced(rates);
    if (!logs) return undefined;
    parts.push({ nodes, logs });
  }
  return parts;
}
