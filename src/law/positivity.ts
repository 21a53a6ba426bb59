// Which fields of a law stay nonnegative, and how their reactions go on at and below 0.
import { type Expr, expr, isZero, NOT_NEGATIVE, rewrite, type Signs, signsOf, ZERO } from "../expr";
import { type Domain, NONNEGATIVE, POSITIVE } from "./domain";
import type { BalanceLaw, Condition, LawField } from "./law";
import { SIGNS, slope } from "./system";
import { atK, atL, atNode, dependsOn, dependsOnState, mentions, replace, TIME, unknown } from "./vocabulary";

/** Below this share of a field's data, a root of the field goes on as its chord. Newton's method resolves no less. */
const CHORD_SHARE = { f32: 2e-7, df64: 1e-12, f64: 1e-12 };
const LEAST_CHORD = 1e-30;
/** A weight above minus this share of the largest is the round-off of a right angle. */
const WEIGHT_NOISE = 1e-12;

/** Whether the edge weights let a monotone flux keep the sign. Obtuse triangles may not. */
export function hasMonotoneWeights({ volumes: { topology } }: Domain): boolean {
  if (topology.kind === "lattice") return true;
  const largest = topology.weights.reduce((top, weight) => Math.max(top, weight), 0);
  return topology.weights.every((weight) => weight >= -WEIGHT_NOISE * largest);
}

function conditionsOf(domain: Domain, law: BalanceLaw, field: number): (Condition & { nodes?: Int32Array })[] {
  return law.boundaries.flatMap(({ name, conditions }) => {
    const condition = conditions[field];
    return condition ? [{ ...condition, nodes: domain.patches.get(name)?.nodes }] : [];
  });
}

/** Whether a formula cannot be negative while the fields of `kept` are not. Samples in time could miss a pulse. */
function isNeverNegative(domain: Domain, e: Expr, kept: readonly number[], where?: Int32Array | "edges"): boolean {
  const { sampler, volumes } = domain;
  const known = (part: Expr): Signs | undefined => {
    if (part === TIME) return NOT_NEGATIVE;
    if (part.kind === "variable" && kept.some((field) => atNode(part) === unknown(field))) return NOT_NEGATIVE;
    if (dependsOnState(part) || mentions(part, (name) => name[0] === "#")) return undefined;
    const values = where === "edges" ? sampler.atEdges(part) : sampler.atNodes(part, where ?? volumes.outputNodes);
    return { below: values.some((value) => !(value >= 0)), above: values.some((value) => !(value <= 0)) };
  };
  return !signsOf(e, known).below;
}

/** Whether the field starts at or above 0, and nothing takes from it where it is 0. */
function stopsAtZero(domain: Domain, law: BalanceLaw, field: number, kept: readonly number[], flux: Expr): boolean {
  const { initial, source, storage } = law.fields[field];
  const u = unknown(field);
  const capacity = slope(storage, u);
  const holds = (e: Expr, where?: Int32Array | "edges"): boolean => isNeverNegative(domain, e, kept, where);
  const without = (end: Expr): Expr => rewrite(flux, (part) => (part === end ? ZERO : undefined));
  return (
    isZero(replace(storage, u, ZERO)) &&
    (dependsOnState(capacity) ? holds(capacity) : !domain.violation(capacity, POSITIVE)) &&
    !domain.violation(initial, NONNEGATIVE) &&
    holds(replace(source, u, ZERO)) &&
    holds(expr`-${without(atK(u))}`, "edges") &&
    holds(without(atL(u)), "edges") &&
    conditionsOf(domain, law, field).every(({ kind, formula, nodes }) =>
      holds(kind === "value" ? formula : expr`-${replace(formula, u, ZERO)}`, nodes),
    )
  );
}

function largestDatum(domain: Domain, law: BalanceLaw, field: number): number {
  const given = conditionsOf(domain, law, field).filter(({ kind }) => kind === "value");
  return [{ formula: law.fields[field].initial, nodes: domain.volumes.outputNodes }, ...given]
    .map(({ formula, nodes }) => domain.sampler.atNodes(formula, nodes).reduce((a, b) => Math.max(a, b), 0))
    .reduce((a, b) => Math.max(a, b));
}

/** Gives each root that vanishes with `u`, such as sqrt(u), a finite slope: up to u = `chord` it is a straight line. */
function withChords(e: Expr, u: Expr, chord: () => number): Expr {
  return rewrite(e, (part) => {
    if (part.kind !== "call" || (part.name !== "sqrt" && part.name !== "^")) return undefined;
    const [base, power = expr`0.5`] = part.args;
    if (power.kind === "constant" && !(power.value > 0 && power.value < 1)) return undefined;
    if (dependsOnState(power) || !dependsOn(base, u) || !isZero(replace(base, u, ZERO))) return undefined;
    const isLow = expr`${u} < ${chord()} and ${power} > 0 and ${power} < 1`;
    const root = replace(part, u, expr`if(${isLow}, ${chord()}, ${u})`);
    return expr`${root} * if(${isLow}, max(${u}, 0) / ${chord()}, 1)`;
  });
}

export interface SignRules {
  /** Whether the scheme's fluxes keep the sign, on a mesh whose weights do. */
  readonly keepsSign: boolean;
  /** The fields that are nonnegative if their data say so. Those that the law marks are so in any case. */
  readonly candidates?: readonly number[];
  /** The fluxes are the user's, and so part of those data. */
  readonly ownFluxes?: boolean;
}

/** Marks the fields whose discrete solution is nonnegative, and makes their reactions safe to evaluate about 0. */
export function withSigns(domain: Domain, law: BalanceLaw, rules: SignRules): BalanceLaw {
  const { keepsSign, candidates = [], ownFluxes } = rules;
  const { backend, plan } = domain.context;
  const declared = law.fields.flatMap(({ nonnegative }, field) => (nonnegative ? [field] : []));
  // The largest set in which each field stops at 0 if the others do.
  const proven = (fields: readonly number[]): readonly number[] => {
    const rest = fields.filter((field) =>
      stopsAtZero(domain, law, field, [...declared, ...fields], ownFluxes ? law.fields[field].flux : ZERO),
    );
    return rest.length === fields.length ? fields : proven(rest);
  };
  const inferred = proven(candidates);
  const isMonotone = hasMonotoneWeights(domain);
  // A steady state mostly keeps its sign on any mesh, and Newton's method needs the bound to find it.
  const isBounded = keepsSign && (isMonotone || plan.kind !== "transient");
  const safe = (formula: Expr): Expr =>
    [...declared, ...inferred].reduce((e, field) => {
      const u = unknown(field);
      if (!dependsOn(slope(e, u), u)) return e;
      const chord = (): number =>
        Math.max(CHORD_SHARE[backend.precision] * largestDatum(domain, law, field), LEAST_CHORD);
      const rooted = withChords(e, u, chord);
      // An undershoot of the scheme must not reach a pole or a second root of the reaction.
      return isBounded ? rooted : replace(rooted, u, expr`if(${u} < 0 and not ${SIGNS.waived}, 0, ${u})`);
    }, formula);
  const fields = law.fields.map((field, index): LawField => {
    const nonnegative = isBounded && (declared.includes(index) || inferred.includes(index));
    const isPresumed = nonnegative && (inferred.includes(index) || !isMonotone);
    return { ...field, source: safe(field.source), nonnegative, isPresumed };
  });
  const boundaries = law.boundaries.map(({ name, conditions }) => ({
    name,
    conditions: conditions.map((one) => one && { ...one, formula: safe(one.formula) }),
  }));
  return { ...law, fields, boundaries, signsHold: () => proven(inferred).length === inferred.length };
}
