import { InputError } from "../../errors";
import { type Expr, expr, isZero, sum, ZERO } from "../../expr";
import type { Domain } from "../../law/domain";
import type { Measure } from "../../law/law";
import { atK, atL, edgeSum, harmonicMean, jump, unknown, VOLUME } from "../../law/vocabulary";
import { temperature } from "./energy";
import { type Device, Equilibrium } from "./equilibrium";
import type { Spec } from "./schema";

/** On a larger mesh, the host would take longer for the equilibrium than the device for many steps. */
const MOST_NODES = 2 ** 14;
/** The series of (1 + d) log(1 + d) - d has this many terms, and serves up to |d| = 0.1. */
const TERMS = 8;

const logOf = (c: Expr): Expr => expr`log(max(${c}, 1e-37))`;

/** c log(c / rest) - c + rest, with no cancellation as c nears rest. */
function relativeEntropy(c: Expr, logRest: Expr): Expr {
  const rest = expr`exp(${logRest})`;
  const d = expr`(${c} - ${rest}) / max(${rest}, 1e-37)`;
  let series: Expr = ZERO;
  for (let k = TERMS + 1; k >= 2; k--) series = expr`${1 / (k * (k - 1))} - ${d} * ${series}`;
  const far = expr`${c} * (${logOf(c)} - ${logRest} - 1) + ${rest}`;
  return expr`if(abs(${c} - ${rest}) < 0.1 * ${rest}, ${rest} * ${d} * ${d} * ${series}, ${far})`;
}

/** The equilibrium that the series is to be measured against, if any. */
export function findEquilibrium(spec: Spec, device: Device, domain: Domain): Equilibrium | undefined {
  const isSmall = domain.volumes.outputNodes.length <= MOST_NODES;
  if (!(spec.relativeEnergy ?? (isSmall && domain.context.plan.kind === "transient"))) return undefined;
  const isTwoPoint = spec.flux !== "streamline" && spec.flux !== "fitted-fem";
  const equilibrium = isTwoPoint ? new Equilibrium(device, domain) : undefined;
  const objection = equilibrium ? equilibrium.objection() : `the flux "${spec.flux}" keeps none`;
  if (!objection) return equilibrium;
  if (!spec.relativeEnergy) return undefined;
  throw new InputError(`needs a thermal equilibrium, but ${objection}.`, { path: ["relativeEnergy"] });
}

/** The relative energy E and the dissipation I of Chatard. A backward Euler step has E_new + dt I_new <= E_old. */
export function relativeEnergy(equilibrium: Equilibrium, { species, permittivity }: Device, domain: Domain): Measure[] {
  const psi = unknown(species.length);
  const overEdges = (field: number, term: Expr): Expr => {
    const { volumes } = domain.volumes;
    const marks = equilibrium.given(field).map((value, i) => Number(volumes[i] !== 0 || !Number.isNaN(value)));
    const takesPart = domain.sampler.dataOn("nodes", marks);
    // Each edge is gathered twice.
    return expr`${edgeSum(expr`if(${atK(takesPart)} * ${atL(takesPart)}, ${term}, 0)`)} / 2`;
  };
  const overVolumes = (terms: Expr[]): Expr => expr`if(${VOLUME} != 0, ${VOLUME} * ${sum(terms)}, 0)`;
  const chemical = species.map(
    (one, i) => expr`${temperature(one)} * ${relativeEntropy(one.density, equilibrium.fields[i])}`,
  );
  const field = expr`${permittivity} * ${jump(expr`${psi} - ${equilibrium.fields[species.length]}`)}^2 / 2`;
  const currents = species.map((one, index) => {
    const thermal = domain.sampler.frozenAt(temperature(one), domain.volumes.outputNodes[0]);
    const force = expr`${thermal} * ${jump(logOf(one.density))} + ${one.charge} * ${jump(psi)}`;
    const least = expr`max(min(${atK(one.density)}, ${atL(one.density)}), 0)`;
    return overEdges(index, expr`${one.mobility.edge(harmonicMean)} / ${one.capacity} * ${least} * ${force}^2`);
  });
  const reactions = species.map((one, index) => {
    const excess = expr`${temperature(one)} * ${logOf(one.density)} + ${one.charge} * ${psi} - ${equilibrium.level(index)}`;
    return isZero(one.field.source) ? ZERO : expr`-${one.field.source} / ${one.capacity} * ${excess}`;
  });
  return [
    {
      name: "relative_energy",
      reduce: "sum",
      value: expr`${overVolumes(chemical)} + ${overEdges(species.length, field)}`,
    },
    { name: "dissipation", reduce: "sum", value: expr`${sum(currents)} + ${overVolumes(reactions)}` },
  ];
}
