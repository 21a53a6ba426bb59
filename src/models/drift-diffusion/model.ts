import { InputError } from "../../errors";
import { type Expr, expr, ONE, sum, ZERO } from "../../expr";
import type { ModelContext } from "../../law/context";
import { type Domain, FINITE, NONNEGATIVE, POSITIVE } from "../../law/domain";
import type { BalanceLaw, LawBoundary, LawField } from "../../law/law";
import { withSigns } from "../../law/positivity";
import { arithmeticMean, harmonicMean, jump, unknown } from "../../law/vocabulary";
import { createScheme, type Scheme } from "../../schemes";
import { LawSolver } from "../../solve/law-solver";
import { methodKind } from "../../solve/methods";
import type { Brush } from "../../solve/solver";
import { readBoundaries, requireFreeNames, requireKnownKeys } from "../field-names";
import type { ModelDefinition } from "../model";
import { freeEnergy } from "./energy";
import type { Equilibrium } from "./equilibrium";
import { findEquilibrium, relativeEnergy } from "./relative-energy";
import { type Spec, schema } from "./schema";
import { readSpecies, type Species } from "./species";
import { explicitRate } from "./step-limit";

export type { DriftDiffusionCase } from "./schema";

/** Without permittivity, psi has no equation of its own: not for conjugate gradients, and not on a contact. */
function checkQuasiNeutral(permittivity: Expr, boundaries: readonly LawBoundary[], domain: Domain): void {
  const { plan } = domain.context;
  if (plan.kind === "transient" && methodKind(plan) !== "implicit") {
    const words = `positive for method "${plan.method}" (an implicit method allows 0)`;
    domain.require(permittivity, ["permittivity"], { ...POSITIVE, words });
  }
  const loose = boundaries.find(({ conditions }) => conditions.some(Boolean) && conditions.at(-1)?.kind !== "value");
  if (loose && domain.violation(permittivity, POSITIVE, domain.patches.get(loose.name)?.nodes)) {
    throw new InputError("with permittivity 0, a boundary with conditions also needs a value for psi.", {
      path: ["boundary", loose.name],
    });
  }
}

function buildLaw(spec: Spec, scheme: Scheme): { law: BalanceLaw; equilibrium?: Equilibrium } {
  const { domain } = scheme;
  const order = Object.keys(spec.species);
  requireFreeNames(order, "species", domain, ["psi", "doping"]);
  requireKnownKeys(spec.initial, [...order, "psi"], ["initial"]);
  for (const [name, region] of Object.entries(spec.regions ?? {}))
    requireKnownKeys(region.species, order, ["regions", name, "species"]);
  const fields = Object.fromEntries([...order, "psi"].map((name, index) => [name, unknown(index)]));
  const permittivity = domain.regional(spec, "permittivity", { fallback: ONE, bound: NONNEGATIVE });
  const doping = domain.regional(spec, "doping", { fallback: ZERO }).node;
  const species = order.map((name) => readSpecies(name, spec, scheme, fields, doping));
  const bounds = Object.fromEntries(order.map((name) => [name, NONNEGATIVE]));
  const boundaries = readBoundaries(spec.boundary, domain, { fields, names: { doping }, bounds });
  checkQuasiNeutral(permittivity.node, boundaries, domain);
  const potential: LawField = {
    name: "psi",
    storage: ZERO,
    flux: expr`-${scheme.twoPoint(permittivity.edge(harmonicMean))} * ${jump(fields.psi)}`,
    source: sum([doping, ...species.map(({ charge, density }) => expr`${charge} * ${density}`)]),
    initial: domain.checked(spec.initial?.psi ?? 0, ["initial", "psi"], FINITE, { doping }),
    scale: 1,
  };
  const conductivity = (mobility: (one: Species) => Expr, mean: (e: Expr) => Expr): Expr =>
    sum(
      species.map((one) => expr`${one.charge}^2 * ${mobility(one)} * ${mean(expr`${one.density} / ${one.capacity}`)}`),
    );
  const charges = [...species.map(({ charge }) => charge), ZERO];
  const device = { species, boundaries, permittivity: permittivity.edge(harmonicMean), doping };
  const equilibrium = findEquilibrium(spec, device, domain);
  const law = scheme.complete({
    explicitRate: explicitRate(species, { permittivity: permittivity.node, doping }, scheme),
    fields: [...species.map(({ field }) => field), potential],
    boundaries,
    potential: {
      field: species.length,
      charges,
      dielectricRate: expr`${conductivity(
        ({ mobility }) => mobility.node,
        (e) => e,
      )} / ${permittivity.node}`,
      conductivity: conductivity(({ mobility }) => scheme.twoPoint(mobility.edge(harmonicMean)), arithmeticMean),
    },
    measures: [
      ...freeEnergy(species, potential, boundaries, domain),
      ...(equilibrium ? relativeEnergy(equilibrium, device, domain) : []),
    ],
    currents: [{ suffix: "", weights: charges }],
    hasInitialState: spec.initial !== undefined,
  });
  return { law: withSigns(domain, law, { keepsSign: scheme.keepsSign }), equilibrium };
}

class DriftDiffusionSolver extends LawSolver {
  constructor(
    domain: Domain,
    law: BalanceLaw,
    private readonly equilibrium?: Equilibrium,
  ) {
    super(domain, law);
  }

  /** A closed species has another equilibrium for another mass. */
  override async addDensity(brush: Brush): Promise<void> {
    await super.addDensity(brush);
    if (!this.equilibrium?.isClosed) return;
    this.equilibrium.follow(await this.measure());
    this.system.kernels.statics.parametersChanged();
  }
}

export const model: ModelDefinition<Spec> = {
  name: "drift-diffusion",
  schema,
  defaultMethod: "imex",
  build(spec: Spec, context: ModelContext) {
    const scheme = createScheme(spec.flux ?? "scharfetter-gummel", context, spec.boundary);
    const { law, equilibrium } = buildLaw(spec, scheme);
    return new DriftDiffusionSolver(scheme.domain, law, equilibrium);
  },
};
