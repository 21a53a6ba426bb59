import { call, type Expr, expr, ZERO } from "../../../expr";
import type { Domain } from "../../../law/domain";
import { slope } from "../../../law/system";
import { atK, atL, byEnd, edgeSum, replace } from "../../../law/vocabulary";
import type { BoundaryPatch } from "../../../mesh/mesh";
import { energyDensity } from "../energy";
import { floored, RHO, type Terms } from "../terms";

export const VACUUM = 1e-30;
/** The errors of a solve in f32, which df64 has too, swamp a density below this part of the largest datum. */
const VACUUM_SHARE = { f32: 1e-8, df64: 1e-10, f64: 0 };
/** Newton's unknown turns logarithmic below this part of the neighbours' mean density. */
const LOW_SHARE = 0.03;
/** With a singular pressure, the mobility is at least this part of its largest value in the data. */
const LEAST_MOBILITY = 1e-7;

/** log(rho / level), continued below `vacuum`. */
const logRatio = (level: Expr | number, vacuum: number): Expr =>
  expr`log(max(${RHO}, ${vacuum}) / ${level}) + if(${RHO} < ${vacuum}, ${RHO} / ${vacuum} - 1, 0)`;

const mobilityAt = ({ mobility }: Terms, rho: Expr): Expr => replace(floored(mobility.node), RHO, rho);

function givenValues({ patches }: Domain, { boundaries }: Terms): { value: Expr; nodes: Int32Array }[] {
  return boundaries.flatMap(({ name, conditions: [condition] }) =>
    condition?.kind === "value"
      ? [{ value: condition.formula, nodes: (patches.get(name) as BoundaryPatch).nodes }]
      : [],
  );
}

/** A node formula: 1 where a boundary gives the density. */
function givenNodes(domain: Domain, terms: Terms): Expr {
  const given = givenValues(domain, terms);
  const marks = new Uint8Array(domain.volumes.topology.nodes);
  for (const { nodes } of given) for (const node of nodes) marks[node] = 1;
  return given.length > 0 ? domain.sampler.dataOn("nodes", marks) : ZERO;
}

function dataOf(domain: Domain, terms: Terms): { value: Expr; nodes: Int32Array }[] {
  return [{ value: terms.initial, nodes: domain.volumes.outputNodes }, ...givenValues(domain, terms)];
}

function vacuumOf(domain: Domain, terms: Terms): number {
  const peaks = dataOf(domain, terms).map(({ value, nodes }) =>
    domain.sampler.atNodes(value, nodes).reduce((a, b) => Math.max(a, b)),
  );
  return Math.max(VACUUM, VACUUM_SHARE[domain.context.backend.precision] * Math.max(...peaks));
}

/** Of the initial and the boundary values, as a formula in the parameters and the time. */
function largestMobility(domain: Domain, terms: Terms): Expr {
  const { sampler } = domain;
  const peaks = dataOf(domain, terms).map(({ value, nodes }) => {
    const mobility = mobilityAt(terms, value);
    const samples = sampler.atNodes(mobility, nodes);
    const peak = samples.reduce((best, sample, i) => (sample > samples[best] ? i : best), 0);
    return sampler.frozenAt(mobility, nodes[peak]);
  });
  return call("max", ZERO, ...peaks);
}

/**
 * What the scheme needs at a node. A pressure that is singular at 0 keeps rho positive. Any other is continued to
 * negative densities as an odd function about its value at 0, as Cancès and Guichard do.
 */
export class LocalTerms {
  readonly chemical: Expr;
  readonly energy: Expr;
  /** The density below which Newton's unknown is logarithmic. */
  readonly threshold: Expr;
  /** Below this the logarithm goes on as its tangent, so that a density may be 0. */
  readonly vacuum: number;
  /** The node arrays of vag.wgsl. */
  readonly arrays: readonly Expr[];

  constructor(domain: Domain, terms: Terms, convolution: Expr) {
    const isGiven = givenNodes(domain, terms);
    const vacuum = vacuumOf(domain, terms);
    this.vacuum = vacuum;
    const { diffusion, potential } = terms;
    const atVacuum = replace(terms.plainExcess, RHO, ZERO);
    const barrier = expr`${diffusion} > 0 or not (abs(${atVacuum}) < 1e30)`;
    const size = expr`if(${barrier}, max(${RHO}, 0), abs(${RHO}))`;
    const mirrored = replace(terms.excess, RHO, size);
    const offset = expr`if(${barrier}, 0, ${replace(terms.excess, RHO, ZERO)})`;
    const excess = expr`if(${RHO} < 0 and not ${barrier}, 2 * ${offset} - ${mirrored}, ${mirrored})`;
    // With no floor, log(rho) swings more widely from each cell of a far tail to the next.
    const least = expr`if(${barrier}, ${LEAST_MOBILITY} * ${largestMobility(domain, terms)}, 0)`;
    const mobility = expr`max(${mobilityAt(terms, expr`max(${RHO}, 0)`)}, ${least})`;
    const around = expr`${edgeSum(byEnd(atL(RHO), atK(RHO)))} / ${edgeSum(expr`1`)}`;
    const threshold = expr`max(if(${barrier} and not ${isGiven}, ${LOW_SHARE} * ${around}, 0), ${vacuum})`;
    const densitySlope = expr`min(max(${RHO}, ${vacuum}) / ${threshold}, 1)`;
    const chemicalSlope = expr`${diffusion} / max(${RHO}, ${threshold}) + ${slope(excess, RHO)} * ${densitySlope}`;
    const linear = expr`(${RHO} - ${size}) * (${offset} + ${potential} + ${convolution} / 2)`;
    this.threshold = threshold;
    this.chemical = expr`if(${diffusion} > 0, ${diffusion} * ${logRatio(1, vacuum)}, 0) + ${excess} + ${potential} + ${convolution}`;
    this.energy = expr`${replace(energyDensity(terms, convolution), RHO, size)} + ${linear}`;
    this.arrays = [
      this.chemical,
      mobility,
      expr`if(${isGiven}, 0, ${chemicalSlope})`,
      expr`if(${isGiven}, 0, ${slope(mobility, RHO)} * ${densitySlope})`,
      densitySlope,
    ];
  }
}

/**
 * The density after a change of Newton's unknown, which is rho above the threshold and goes on below it as a
 * logarithm. Plain steps would cross 0 on the way down, and creep up from a vacuum as if they had converged.
 */
export function movedDensity(change: Expr, threshold: Expr, vacuum: number): Expr {
  const start = expr`if(${RHO} < ${threshold}, ${logRatio(threshold, vacuum)}, ${RHO} / ${threshold} - 1)`;
  const level = expr`${start} + ${change} / ${threshold}`;
  const aboveVacuum = expr`${level} + log(${threshold} / ${vacuum})`;
  const below = expr`if(${aboveVacuum} > 0, ${threshold} * exp(min(${level}, 0)), ${vacuum} * (1 + ${aboveVacuum}))`;
  const isPlain = expr`${threshold} < ${2 * vacuum} or min(${RHO}, ${RHO} + ${change}) >= ${threshold}`;
  return expr`if(${isPlain}, ${RHO} + ${change}, if(${level} > 0, ${threshold} * (1 + ${level}), ${below}))`;
}
