import { z } from "zod";
import { type Expr, expr, isZero, ONE, ZERO } from "../../expr";
import {
  boundarySchema,
  commonKeys,
  dataSchema,
  fieldConditionSchema,
  optional,
  regionsSchema,
} from "../../input/schema";
import type { ModelContext } from "../../law/context";
import { type Bound, type Domain, NONNEGATIVE, POSITIVE } from "../../law/domain";
import type { BalanceLaw, LawBoundary, Measure } from "../../law/law";
import { withSigns } from "../../law/positivity";
import { atK, atL, harmonicMean, jump, unknown, VOLUME } from "../../law/vocabulary";
import { entropy } from "../../physics/entropy";
import { heated } from "../../physics/fluxes";
import { createScheme, fluxSchema, type Scheme, scalarDiffusionSchema } from "../../schemes";
import { stepLimit } from "../../schemes/step-limit";
import { LawSolver } from "../../solve/law-solver";
import type { ModelDefinition } from "../model";
import { driftOf, readVelocity } from "./velocity";

const coefficientKeys = {
  diffusion: optional(scalarDiffusionSchema, "The diffusion coefficient. Default: 1."),
  source: optional(dataSchema, "What is added in a unit of volume and time. It may depend on u."),
};

const schema = z.strictObject({
  ...commonKeys,
  model: z.literal("advection-diffusion"),
  ...coefficientKeys,
  velocity: optional(z.array(dataSchema), "One component for each axis."),
  potential: optional(dataSchema, "The drift is minus its gradient."),
  temperature: optional(dataSchema, "T, which makes the diffusive flux -diffusion grad(T u). Default: 1."),
  flux: optional(fluxSchema, "The spatial scheme. Default: scharfetter-gummel."),
  initial: optional(z.strictObject({ u: dataSchema.describe("u at t = 0.") }), "The initial state. Default: 0."),
  boundary: optional(
    boundarySchema({ u: optional(fieldConditionSchema, "A value, or {flux}.") }),
    "Conditions by name.",
  ),
  regions: optional(regionsSchema(coefficientKeys), "Coefficients by region."),
});

export type AdvectionDiffusionCase = z.input<typeof schema>;
type Spec = z.output<typeof schema>;

const u = unknown(0);
const FITTED_DIFFUSION: Bound = { ...POSITIVE, words: 'finite and positive for the flux "fitted-fem"' };

/** Whether u only spreads from data that are not negative, so that it has a free energy. */
function onlyRelaxes(domain: Domain, initial: Expr, source: Expr, boundaries: readonly LawBoundary[]): boolean {
  const holds = (e: Expr, nodes?: Int32Array): boolean => !domain.violation(e, NONNEGATIVE, nodes);
  const quiet = boundaries.every(({ name, conditions: [condition] }) => {
    // A parameter could turn a boundary value negative during the run.
    return (
      !condition ||
      (condition.kind === "value" &&
        !domain.hasParameters(condition.formula) &&
        holds(condition.formula, domain.patches.get(name)?.nodes))
    );
  });
  return quiet && isZero(source) && holds(initial);
}

function buildLaw(spec: Spec, scheme: Scheme): BalanceLaw {
  const { domain } = scheme;
  const bound = spec.flux === "fitted-fem" ? FITTED_DIFFUSION : NONNEGATIVE;
  const diffusion = domain.regional(spec, "diffusion", { fallback: ONE, bound });
  const source = domain.regional(spec, "source", { fallback: ZERO, names: { u } }).node;
  const potential = domain.checked(spec.potential ?? 0, ["potential"]);
  const velocity = readVelocity(spec.velocity, domain);
  const temperature = domain.checked(spec.temperature ?? 1, ["temperature"], POSITIVE);
  const drift = driftOf(velocity, scheme);
  const cold = { field: 0, diffusion: diffusion.edge(harmonicMean), drop: expr`${jump(potential)} - ${drift}` };
  const transport = heated(cold, atK(temperature), atL(temperature));
  const flux = scheme.flux(transport);
  const initial = domain.checked(spec.initial?.u ?? 0, ["initial", "u"]);
  const boundaries = Object.entries(spec.boundary ?? {}).map(([name, entry]) => ({
    name,
    conditions: [domain.condition(entry.u, ["boundary", name, "u"], { fields: { u } })],
  }));
  const relaxes = scheme.keepsSign && onlyRelaxes(domain, initial, source, boundaries);
  const spread = expr`${diffusion.node} * ${temperature}`;
  const isGradientFlow = relaxes && velocity.length === 0 && atK(spread) === spread;
  const energy: Measure = {
    name: "energy",
    reduce: "sum",
    value: expr`if(${VOLUME} != 0, ${VOLUME} * (${spread} * ${entropy(u)} + ${potential} * ${u}), 0)`,
  };
  const fields = [{ name: "u", storage: u, flux, source, initial, isDensity: true }];
  const law = scheme.complete({
    fields,
    explicitRate: scheme.stiffness && stepLimit(domain, fields, [scheme.stiffness(transport, flux)]),
    boundaries,
    measures: isGradientFlow ? [energy] : [],
    currents: [{ suffix: "", weights: [ONE] }],
    hasInitialState: spec.initial !== undefined,
  });
  return withSigns(domain, law, { keepsSign: scheme.keepsSign, candidates: [0] });
}

export const model: ModelDefinition<Spec> = {
  name: "advection-diffusion",
  schema,
  defaultMethod: "explicit",
  build(spec: Spec, context: ModelContext) {
    const scheme = createScheme(spec.flux ?? "scharfetter-gummel", context, spec.boundary);
    return new LawSolver(scheme.domain, buildLaw(spec, scheme));
  },
};
