import type { KeyPath } from "../../errors";
import { call, type Expr, expr, isZero, rewrite, variable, ZERO } from "../../expr";
import { type Bound, type Coefficient, type Data, type Domain, FINITE, NONNEGATIVE } from "../../law/domain";
import type { LawBoundary } from "../../law/law";
import { hasMonotoneWeights } from "../../law/positivity";
import { slope } from "../../law/system";
import { dependsOn, replace, unknown } from "../../law/vocabulary";
import type { Spec } from "./schema";

export const RHO: Expr = unknown(0);
/** Formulas that are singular at vacuum see no less than this. Its inverse still fits f32. */
const VACUUM = 1e-30;
const FLOORED_RHO = expr`max(${RHO}, ${VACUUM})`;
export const LOG_RHO: Expr = expr`log(${FLOORED_RHO})`;

/** The local terms of a case, as node formulas in `RHO`. */
export interface Terms {
  /** The whole pressure, `diffusion * LOG_RHO + excess`. It is finite at vacuum. */
  readonly pressure: Expr;
  /** The factor of log(rho) in the pressure. It does not depend on rho. */
  readonly diffusion: Expr;
  /** The rest of the pressure, finite at vacuum. */
  readonly excess: Expr;
  /** The same as the case has it, with no floor under rho. */
  readonly plainExcess: Expr;
  readonly mobility: Coefficient;
  /** Whether the mobility is rho times something that does not depend on rho. */
  readonly linearMobility: boolean;
  readonly potential: Expr;
  readonly initial: Expr;
  readonly boundaries: readonly LawBoundary[];
  /** Whether nothing can take mass from an empty place. */
  readonly nonnegative: boolean;
}

const VANISHES: Bound = { holds: (value) => value === 0, words: "0" };

/** Keeps a formula and its slope finite where the density is 0. */
export function floored(e: Expr): Expr {
  return dependsOn(slope(e, RHO), RHO) ? replace(e, RHO, FLOORED_RHO) : e;
}

/** Splits a pressure into k log(rho) and the rest, where its form shows such a part. */
function splitLogarithm(pressure: Expr): { factor: Expr; rest: Expr } {
  const logarithm = variable("@logarithm");
  const marked = rewrite(pressure, (node) => {
    if (node.kind !== "call" || node.name !== "log") return undefined;
    const [inner] = node.args;
    if (inner === RHO) return logarithm;
    if (inner.kind !== "call") return undefined;
    const [a, b] = inner.args;
    if (inner.name === "/" && a === RHO) return expr`${logarithm} - ${call("log", b)}`;
    if (inner.name === "*" && (a === RHO || b === RHO)) return expr`${logarithm} + ${call("log", a === RHO ? b : a)}`;
    return undefined;
  });
  const factor = slope(marked, logarithm);
  if (isZero(factor) || dependsOn(factor, RHO) || dependsOn(factor, logarithm)) return { factor: ZERO, rest: pressure };
  const rest = replace(marked, logarithm, ZERO);
  // A logarithm inside a condition or under floor() has no slope, yet it is not a plain term.
  return replace(marked, logarithm, expr`1`) === rest ? { factor: ZERO, rest: pressure } : { factor, rest };
}

/** Reads and checks all that a case says but the interaction and the anisotropy. */
export function readTerms(spec: Spec, domain: Domain): Terms {
  const initial = domain.checked(spec.initial?.rho ?? 0, ["initial", "rho"], NONNEGATIVE);
  const atStart = (e: Expr): Expr => replace(floored(e), RHO, initial);
  const coefficient = (key: "diffusion" | "pressure" | "mobility" | "potential", fallback: Expr): Coefficient => {
    const bound = key === "diffusion" || key === "mobility" ? NONNEGATIVE : FINITE;
    const inRho = key === "pressure" || key === "mobility";
    const read = (value: Data | undefined, path: KeyPath, nodes?: Int32Array): Expr | undefined => {
      if (value === undefined) return undefined;
      const formula = domain.formula(value, [...path, key], inRho ? { rho: RHO } : {});
      const words = dependsOn(formula, RHO) ? `${bound.words} at the initial density` : bound.words;
      domain.require(atStart(formula), [...path, key], { ...bound, words }, nodes);
      return formula;
    };
    return domain.coefficient(read(spec[key], []) ?? fallback, spec.regions, (entry, path, nodes) =>
      read(entry[key], path, nodes),
    );
  };
  const { factor, rest } = splitLogarithm(coefficient("pressure", ZERO).node);
  const diffusion = expr`${coefficient("diffusion", ZERO).node} + ${factor}`;
  domain.require(diffusion, ["pressure"], { ...NONNEGATIVE, words: "log(rho) times a factor that is not negative" });
  const excess = floored(rest);
  const stiffness = replace(expr`${diffusion} + ${RHO} * ${slope(excess, RHO)}`, RHO, initial);
  const falling = isZero(rest) ? undefined : domain.violation(stiffness, { holds: (v) => !(v < 0), words: "" });
  if (falling) {
    domain.context.warn(
      `The pressure falls as rho grows: rho times its slope is ${falling}. That is backward diffusion, and the result will depend on the mesh.`,
    );
  }
  const mobility = coefficient("mobility", RHO);
  const stopsAtVacuum = !domain.violation(replace(mobility.node, RHO, ZERO), VANISHES);
  const boundaries = Object.entries(spec.boundary ?? {}).map(([name, entry]) => ({
    name,
    conditions: [domain.condition(entry.rho, ["boundary", name, "rho"], { fields: { rho: RHO }, bound: NONNEGATIVE })],
  }));
  return {
    pressure: expr`${diffusion} * ${LOG_RHO} + ${excess}`,
    diffusion,
    excess,
    plainExcess: rest,
    mobility,
    linearMobility: stopsAtVacuum && !dependsOn(slope(mobility.node, RHO), RHO),
    potential: coefficient("potential", ZERO).node,
    initial,
    boundaries,
    nonnegative: stopsAtVacuum && (hasMonotoneWeights(domain) || domain.context.plan.kind !== "transient"),
  };
}
