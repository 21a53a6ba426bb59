// The steady state of a closed field whose flux is linear in it alone: the stationary law of a Markov chain.
// Time steps cannot find it behind a high barrier, since the rate of crossing is lost in the rounding of the others.
import { expr, isZero, ONE, rewrite, ZERO } from "../expr";
import { isConserved } from "../law/conservation";
import { type Equation, type System, slope } from "../law/system";
import { atK, atL, mentions } from "../law/vocabulary";
import { type Chain, stationaryLogs } from "../linalg/markov";
import { forEachEdge } from "../mesh/topology";

/** The rates between nodes, if they are known to the host and none is negative. */
function chainOf({ domain, layout }: System, { field, unknown, index }: Equation): Chain | undefined {
  const ends = [atK(unknown), atL(unknown)];
  const slopes = ends.map((end) => slope(field.flux, end));
  const rest = rewrite(field.flux, (part) => (ends.includes(part) ? ZERO : undefined));
  const varies = (name: string): boolean => /^([@~]stored:|#)/.test(name);
  if (!isZero(rest) || field.support || slopes.some((e) => mentions(e, varies))) return undefined;
  const exists = layout.openMask(index) ?? ONE;
  const [forward, backward] = [slopes[0], expr`-${slopes[1]}`].map((rate) =>
    domain.sampler.atEdges(expr`if(${atK(exists)} * ${atL(exists)}, ${rate}, 0)`),
  );
  const chain: Chain = Array.from({ length: domain.volumes.topology.nodes }, () => new Map());
  let isMonotone = true;
  forEachEdge(domain.volumes, (edge, K, L, tau) => {
    const [there, back] = [tau * forward[edge], tau * backward[edge]];
    if (K === L || (there === 0 && back === 0)) return;
    isMonotone &&= there >= 0 && back >= 0;
    chain[K].set(L, (chain[K].get(L) ?? 0) + there);
    chain[L].set(K, (chain[L].get(K) ?? 0) + back);
  });
  return isMonotone ? chain : undefined;
}

/** Puts a field at rest with the mass that it has in each connected part, and tells whether it is such a field. */
export async function equilibrate(system: System, equation: Equation): Promise<boolean> {
  const { backend, domain, kernels, state } = system;
  const chain = isConserved(equation) ? chainOf(system, equation) : undefined;
  const parts = chain && stationaryLogs(chain);
  if (!parts) return false;
  const capacities = domain.sampler.atNodes(slope(equation.field.storage, equation.unknown));
  const { volumes } = domain.volumes;
  const start = equation.index * kernels.nodes;
  const values = (await backend.read(state))[0].slice(start, start + kernels.nodes);
  for (const { nodes, logs } of parts) {
    const top = logs.reduce((a, b) => Math.max(a, b));
    const shape = logs.map((log) => Math.exp(log - top));
    const mass = (u: (i: number) => number): number =>
      nodes.reduce((all, K, i) => (volumes[K] === 0 ? all : all + volumes[K] * capacities[K] * u(i)), 0);
    const level = mass((i) => values[nodes[i]]) / mass((i) => shape[i]);
    if (!Number.isFinite(level)) return false;
    nodes.forEach((K, i) => {
      values[K] = level * shape[i];
    });
  }
  backend.write(state, values, start);
  return true;
}
