import { z } from "zod";
import type { KeyPath } from "../../errors";
import { type Expr, expr, isZero, ONE, substitute, variable, ZERO } from "../../expr";
import {
  boundarySchema,
  commonKeys,
  dataSchema,
  fieldConditionSchema,
  formulaSchema,
  nameSchema,
  optional,
  regionsSchema,
} from "../../input/schema";
import type { ModelContext } from "../../law/context";
import { type Coefficient, type Data, Domain, FINITE, type Names, NONNEGATIVE } from "../../law/domain";
import type { BalanceLaw, LawField } from "../../law/law";
import { withSigns } from "../../law/positivity";
import {
  arithmeticMean,
  atK,
  atL,
  dependsOnState,
  EDGE_LENGTH,
  EDGE_OFFSET,
  POSITION,
  splitEnd,
  unknown,
} from "../../law/vocabulary";
import { LawSolver } from "../../solve/law-solver";
import { readBoundaries, requireFreeNames, requireKnownKeys } from "../field-names";
import type { ModelDefinition } from "../model";
import { supportOf, type Term } from "./support";

const termKeys = {
  flux: optional(formulaSchema, "What passes from K to L, over the edge weight, in u_K and u_L for any field u."),
  source: optional(dataSchema, "What is added in a unit of volume and time."),
  storage: optional(formulaSchema, "The amount in a unit of volume. Default: the field itself. 0 makes it algebraic."),
};

const schema = z.strictObject({
  ...commonKeys,
  model: z.literal("custom"),
  fields: z
    .record(
      nameSchema,
      z.strictObject({
        ...termKeys,
        nonnegative: optional(z.boolean(), "Whether a negative value fails a step. Default: if the terms imply it."),
      }),
    )
    .describe("A balance law for each field."),
  initial: optional(z.record(z.string(), dataSchema), "An expression a field. Default: 0."),
  boundary: optional(boundarySchema(fieldConditionSchema), "Conditions by name."),
  regions: optional(
    regionsSchema({ fields: z.record(z.string(), z.strictObject(termKeys)).describe("Other terms by field.") }),
    "Terms by region.",
  ),
});

export type CustomCase = z.input<typeof schema>;
type Spec = z.output<typeof schema>;

/** The names that only a flux has. A parameter of the same name comes first. */
function edgeNames(fields: Names, domain: Domain): Names {
  const axes = ["x", "y", "z"].slice(0, domain.volumes.topology.dimension);
  const nodal = [...Object.entries(fields), ...axes.map((axis, i): [string, Expr] => [axis, POSITION[i]])];
  const entries: [string, Expr][] = [
    ["h", EDGE_LENGTH],
    ...axes.map((axis, i): [string, Expr] => [`n${axis}`, expr`${EDGE_OFFSET[i]} / ${EDGE_LENGTH}`]),
    ...nodal.flatMap(([name, e]): [string, Expr][] => [
      [`${name}_K`, atK(e)],
      [`${name}_L`, atL(e)],
    ]),
  ];
  return domain.unclaimed(Object.fromEntries(entries));
}

/** In a flux, a position or a field with no end is the mean of both ends. */
function onEdge(e: Expr): Expr {
  return substitute(e, (name) => {
    const [base, end] = splitEnd(name);
    return base[0] === "@" && !end ? arithmeticMean(variable(base)) : undefined;
  });
}

function buildLaw(spec: Spec, domain: Domain): BalanceLaw {
  const order = Object.keys(spec.fields);
  requireFreeNames(order, "fields", domain);
  requireKnownKeys(spec.initial, order, ["initial"]);
  for (const [name, region] of Object.entries(spec.regions ?? {}))
    requireKnownKeys(region.fields, order, ["regions", name, "fields"]);
  const unknowns = Object.fromEntries(order.map((name, index) => [name, unknown(index)]));
  const initial = new Map(Object.entries(spec.initial ?? {}));
  const fields = order.map((name): LawField => {
    const terms: Term[] = [];
    const term = (key: keyof typeof termKeys, fallback: Expr): Coefficient => {
      const read = (value: Data | undefined, path: KeyPath, nodes?: Int32Array): Expr | undefined => {
        if (value === undefined) return undefined;
        const place = [...path, "fields", name, key];
        if (key === "flux") return domain.formula(value, place, { ...edgeNames(unknowns, domain), ...unknowns });
        return domain.checked(value, place, FINITE, unknowns, nodes);
      };
      const [base, byRegion] = [read(spec.fields[name][key], []) ?? fallback, new Map<unknown, Expr | undefined>()];
      terms.push({ base, byRegion });
      return domain.coefficient(base, spec.regions, (entry, path, nodes) =>
        byRegion.set(path[1], read(entry.fields[name]?.[key], path, nodes)).get(path[1]),
      );
    };
    const { nonnegative } = spec.fields[name];
    const storage = term("storage", unknowns[name]).node;
    return {
      name,
      storage,
      flux: term("flux", ZERO).edge(onEdge),
      source: term("source", ZERO).node,
      support: supportOf(domain, name, terms, spec.regions),
      initial: domain.checked(initial.get(name) ?? 0, ["initial", name], nonnegative ? NONNEGATIVE : FINITE),
      isDensity: !isZero(storage),
      nonnegative,
    };
  });
  const law: BalanceLaw = {
    fields,
    boundaries: readBoundaries(spec.boundary, domain, { fields: unknowns }),
    currents: order.map((name) => ({
      suffix: order.length > 1 ? `_${name}` : "",
      weights: order.map((other) => (other === name ? ONE : ZERO)),
    })),
    hasInitialState: spec.initial !== undefined,
  };
  // Without a reaction, the sign decides no root, and a bound would only shorten steps.
  const terms = [
    ...fields.map(({ source }) => source),
    ...law.boundaries.flatMap(({ conditions }) => conditions.map((one) => one?.formula ?? ZERO)),
  ];
  const candidates = terms.some(dependsOnState)
    ? fields.flatMap(({ nonnegative }, field) => (nonnegative === undefined ? [field] : []))
    : [];
  return withSigns(domain, law, { keepsSign: true, candidates, ownFluxes: true });
}

export const model: ModelDefinition<Spec> = {
  name: "custom",
  schema,
  defaultMethod: "bdf2",
  build(spec: Spec, context: ModelContext) {
    const domain = new Domain(context, spec.boundary);
    return new LawSolver(domain, buildLaw(spec, domain));
  },
};
