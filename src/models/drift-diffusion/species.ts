import { InputError, type KeyPath } from "../../errors";
import { type Expr, expr, ONE, ZERO } from "../../expr";
import {
  type Bound,
  type Coefficient,
  type Data,
  type Domain,
  FINITE,
  type Names,
  NONNEGATIVE,
  POSITIVE,
} from "../../law/domain";
import type { LawField } from "../../law/law";
import { atK, atL, harmonicMean, jump, unknown } from "../../law/vocabulary";
import { heated, upwind } from "../../physics/fluxes";
import type { Scheme, Transport } from "../../schemes";
import type { Spec, speciesCoefficients } from "./schema";

/** A species' equation, with the coefficients that the potential and the energy need. */
export interface Species {
  readonly field: LawField;
  readonly transport: Transport;
  readonly temperature: Expr;
  readonly density: Expr;
  readonly charge: Expr;
  readonly diffusion: Coefficient;
  readonly mobility: Coefficient;
  readonly capacity: Expr;
  readonly hasPressure: boolean;
}

function readInitial(name: string, spec: Spec, domain: Domain, doping: Expr): Expr {
  const given = new Map(Object.entries(spec.initial ?? {})).get(name);
  if (given === undefined && domain.context.plan.kind === "transient") {
    throw new InputError(`a run in time needs the initial density of ${name}.`, { path: ["initial"] });
  }
  return domain.checked(given ?? 1, ["initial", name], NONNEGATIVE, { doping });
}

function pressureFlux(name: string, spec: Spec, scheme: Scheme, transport: Transport): Expr {
  const { pressure: formula, temperature } = spec.species[name];
  if (spec.flux === "scharfetter-gummel" || spec.flux === "fitted-fem") {
    throw new InputError(`needs linear diffusion, but ${name} has a pressure law. Use "upwind".`, { path: ["flux"] });
  }
  if (temperature !== undefined) {
    throw new InputError("does not go with a pressure law. Write it into the pressure.", {
      path: ["species", name, "temperature"],
    });
  }
  const density = unknown(transport.field);
  const pressure = scheme.domain.formula(formula ?? 0, ["species", name, "pressure"], { [name]: density });
  const terms = { ...transport, diffusion: ZERO };
  const drift = spec.flux ? scheme.flux(terms) : upwind({ ...terms, uK: atK(density), uL: atL(density) });
  return expr`${drift} - ${scheme.twoPoint(transport.diffusion)} * ${jump(pressure)}`;
}

/** `fields` holds every species and psi. */
export function readSpecies(name: string, spec: Spec, scheme: Scheme, fields: Names, doping: Expr): Species {
  const { domain } = scheme;
  const given = spec.species[name];
  const path = ["species", name];
  const coefficient = (key: keyof typeof speciesCoefficients, fallback: Expr, bound: Bound): Coefficient => {
    const names = key === "source" ? { ...fields, doping } : { doping };
    const read = (value: Data | undefined, region: KeyPath, nodes?: Int32Array): Expr | undefined =>
      value === undefined ? undefined : domain.checked(value, [...region, ...path, key], bound, names, nodes);
    return domain.coefficient(read(given[key], []) ?? fallback, spec.regions, (entry, region, nodes) =>
      read(entry.species?.[name]?.[key], region, nodes),
    );
  };
  const density = fields[name];
  const charge = domain.checked(given.charge, [...path, "charge"]);
  if (atK(charge) !== charge) throw new InputError("cannot depend on the position.", { path: [...path, "charge"] });
  const diffusion = coefficient("diffusion", ONE, NONNEGATIVE);
  const mobility = coefficient("mobility", ONE, NONNEGATIVE);
  const entries = [given, ...Object.values(spec.regions ?? {}).map((region) => region.species?.[name])];
  const hasMobility = entries.some((entry) => entry?.mobility !== undefined);
  // No diffusion at all is a choice, and no slip.
  const differs = entries.some((entry) => entry?.diffusion !== 0 && (entry?.diffusion ?? 1) !== 1);
  if (charge !== ZERO && !hasMobility && differs) {
    domain.warnOnce(
      `species.${name} has its diffusion set, but its mobility is still 1, which breaks the Einstein relation. ` +
        "Give the mobility too.",
    );
  }
  const capacity = coefficient("storage", ONE, NONNEGATIVE).node;
  const temperature = domain.checked(given.temperature ?? 1, [...path, "temperature"], POSITIVE, { doping });
  const cold = {
    field: Object.keys(spec.species).indexOf(name),
    diffusion: diffusion.edge(harmonicMean),
    drop: expr`${charge} * ${mobility.edge(harmonicMean)} * ${jump(fields.psi)}`,
  };
  const transport = heated(cold, atK(temperature), atL(temperature));
  if (spec.flux === "fitted-fem") {
    const words = 'positive for the flux "fitted-fem" wherever the species drifts';
    domain.require(expr`if(${mobility.node} > 0, ${diffusion.node}, 1)`, [...path, "diffusion"], {
      ...POSITIVE,
      words,
    });
  }
  const flux = given.pressure === undefined ? scheme.flux(transport) : pressureFlux(name, spec, scheme, transport);
  const field = {
    name,
    storage: expr`${capacity} * ${density}`,
    flux,
    source: coefficient("source", ZERO, FINITE).node,
    initial: readInitial(name, spec, domain, doping),
    isDensity: true,
    nonnegative: true,
  };
  return {
    field,
    transport,
    temperature,
    density,
    charge,
    diffusion,
    mobility,
    capacity,
    hasPressure: given.pressure !== undefined,
  };
}
