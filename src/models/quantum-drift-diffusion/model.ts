import { z } from "zod";
import { InputError } from "../../errors";
import { constant, type Expr, expr, ONE, ZERO } from "../../expr";
import { boundarySchema, commonKeys, dataSchema, formulaSchema, optional, regionsSchema } from "../../input/schema";
import type { ModelContext } from "../../law/context";
import { type Bound, Domain, FINITE, NONNEGATIVE, POSITIVE } from "../../law/domain";
import type { BalanceLaw, LawBoundary, LawField } from "../../law/law";
import { atK, byEnd, harmonicMean, jump, unknown, VOLUME } from "../../law/vocabulary";
import type { ModelDefinition } from "../model";
import { HOMOTOPY, QuantumSolver } from "./steady";

const coefficientKeys = {
  planck2: optional(dataSchema, "The squared scaled Planck constant. 0 gives the classical model. Default: 0."),
  permittivity: optional(dataSchema, "The squared scaled Debye length. Default: 1."),
  doping: optional(dataSchema, "The fixed charge density. Default: 0."),
  barrier: optional(dataSchema, "The step of the band edge, in thermal voltages. Default: 0."),
};

const schema = z.strictObject({
  ...commonKeys,
  model: z.literal("quantum-drift-diffusion"),
  ...coefficientKeys,
  initial: optional(
    z.strictObject({ n: dataSchema.describe("The electron density.") }),
    "A first guess. Default: the doping.",
  ),
  boundary: boundarySchema({
    n: optional(formulaSchema, "The electron density of a contact. Without it, no electron crosses."),
    psi: formulaSchema.describe("The electric potential."),
  }),
  regions: optional(regionsSchema(coefficientKeys), "Coefficients by region."),
});

export type QuantumDriftDiffusionCase = z.input<typeof schema>;
type Spec = z.output<typeof schema>;

// The density spans many decades in a barrier, so the unknowns are logarithmic: log sqrt(n), the Fermi potential and psi.
const [amplitude, fermi, psi] = [0, 1, 2].map(unknown);
const n = expr`exp(2 * ${amplitude})`;
const grown = (e: Expr): Expr => expr`(1 - ${HOMOTOPY.flatness}) * ${e}`;

/** The Bohm potential vanishes on a contact, which sets the Fermi potential there. */
function readBoundaries(spec: Spec, domain: Domain, barrier: Expr, doping: Expr): LawBoundary[] {
  if (!Object.values(spec.boundary).some((entry) => entry.n !== undefined)) {
    throw new InputError("the model needs a contact: a boundary with both n and psi.", { path: ["boundary"] });
  }
  return Object.entries(spec.boundary).map(([name, entry]) => {
    const read = (key: "n" | "psi", bound: Bound): Expr | undefined =>
      domain.condition(entry[key], ["boundary", name, key], { fields: {}, names: { doping }, bound })?.formula;
    const [density, potential = ZERO] = [read("n", POSITIVE), read("psi", FINITE)];
    const contact = density && [expr`log(${density}) / 2`, expr`log(${density}) - ${potential} + ${barrier}`];
    const values = [...(contact ?? [undefined, undefined]), potential];
    return { name, conditions: values.map((formula) => formula && { kind: "value", formula: grown(formula) }) };
  });
}

/** Equations (4) to (8) of Chainais-Hillairet, Gisclon and Jüngel, with (5) divided by sqrt(n). */
function buildLaw(spec: Spec, domain: Domain): BalanceLaw {
  const planck2 = domain.regional(spec, "planck2", { fallback: ZERO, bound: NONNEGATIVE }).edge(harmonicMean);
  const permittivity = domain.regional(spec, "permittivity", { fallback: ONE, bound: POSITIVE }).edge(harmonicMean);
  const doping = domain.regional(spec, "doping", { fallback: ZERO }).node;
  const barrier = domain.regional(spec, "barrier", { fallback: ZERO }).node;
  const start = spec.initial
    ? domain.checked(spec.initial.n, ["initial", "n"], POSITIVE, { doping })
    : expr`max(${doping}, 1e-3)`;
  const fields: LawField[] = [
    {
      name: "the Bohm potential",
      storage: ZERO,
      flux: ZERO,
      edgeSource: expr`${planck2} * expm1(${byEnd(jump(amplitude), expr`-${jump(amplitude)}`)})`,
      source: expr`${fermi} + ${psi} - ${grown(barrier)} - 2 * ${amplitude}`,
      initial: expr`log(${start}) / 2`,
      hidden: true,
    },
    {
      name: "fermi",
      storage: n,
      // The Scharfetter-Gummel flux in the potential fermi - log n, with the difference taken before it can cancel.
      flux: expr`-B(${jump(expr`${fermi} - 2 * ${amplitude}`)}) * ${atK(n)} * expm1(${jump(fermi)})`,
      source: ZERO,
      initial: ZERO,
    },
    {
      name: "psi",
      storage: ZERO,
      flux: expr`-${permittivity} * ${jump(psi)}`,
      source: expr`${grown(doping)} + ${HOMOTOPY.flatness} - ${n}`,
      initial: expr`log(${start})`,
    },
  ];
  return {
    fields: fields.map((field) => ({ ...field, scale: 1 })),
    boundaries: readBoundaries(spec, domain, barrier, doping),
    outputs: { n, bohm: expr`${fermi} + ${psi} - ${barrier} - 2 * ${amplitude}` },
    measures: [
      { name: "mass_n", reduce: "sum", value: expr`if(${VOLUME} != 0, ${VOLUME} * ${n}, 0)` },
      { name: "min_n", reduce: "min", value: expr`if(${VOLUME} != 0, ${n}, 1e38)` },
    ],
    currents: [{ suffix: "", weights: [ZERO, constant(-1), ZERO] }],
    hasInitialState: true,
  };
}

export const model: ModelDefinition<Spec> = {
  name: "quantum-drift-diffusion",
  schema,
  needsDoublePrecision: true,
  defaultMethod: "implicit",
  build(spec: Spec, context: ModelContext) {
    if (context.plan.kind === "transient") {
      throw new InputError('this model is stationary. Remove "time", or use "ramp".', { path: ["time"] });
    }
    const domain = new Domain(context, spec.boundary);
    return new QuantumSolver(domain, buildLaw(spec, domain));
  },
};
