import { type Expr, expr, sum, ZERO } from "../../expr";
import type { Domain } from "../../law/domain";
import type { LawBoundary, LawField, Measure } from "../../law/law";
import { atK, edgeSum, jump, unknown, VOLUME } from "../../law/vocabulary";
import type { BoundaryPatch } from "../../mesh/mesh";
import { entropy } from "../../physics/entropy";
import type { Species } from "./species";

/** Diffusion over mobility. */
export function temperature({ diffusion, mobility, temperature: factor }: Species): Expr {
  return expr`${factor} * if(${mobility.node} > 0, ${diffusion.node} / ${mobility.node}, ${diffusion.node})`;
}

/** Whether the diffusion is linear, and the temperature the same everywhere. */
export function isIsothermal(one: Species): boolean {
  const isEinstein = one.diffusion.node === one.mobility.node && atK(one.temperature) === one.temperature;
  return !one.hasPressure && (isEinstein || atK(temperature(one)) === temperature(one));
}

/** The electrochemical potential of the first contact that sets both the species and psi. */
function reservoirLevel(one: Species, index: number, boundaries: readonly LawBoundary[], domain: Domain): Expr {
  for (const { name, conditions } of boundaries) {
    const [density, psi] = [conditions[index], conditions.at(-1)];
    if (density?.kind !== "value" || psi?.kind !== "value") continue;
    const level = expr`${temperature(one)} * log(max(${density.formula}, 1e-37)) + ${one.charge} * ${psi.formula}`;
    return domain.sampler.frozenAt(level, (domain.patches.get(name) as BoundaryPatch).nodes[0]);
  }
  return ZERO;
}

/**
 * The free energy, less the work of the contacts. It falls in a closed system, and with contacts in equilibrium.
 * The field's part is written as charge times psi less its own energy, which holds for given boundary values too.
 * There is none for pressure laws, or where diffusion over mobility may vary in space.
 */
export function freeEnergy(
  species: readonly Species[],
  potential: LawField,
  boundaries: readonly LawBoundary[],
  domain: Domain,
): Measure[] {
  if (!species.every(isIsothermal)) return [];
  const psi = unknown(species.length);
  const chemical = species.map((one, index) => {
    const level = reservoirLevel(one, index, boundaries, domain);
    return expr`${temperature(one)} * (${entropy(one.density)} - ${one.density}) - ${level} * ${one.density}`;
  });
  const local = expr`if(${VOLUME} != 0, ${VOLUME} * (${sum(chemical)} + ${potential.source} * ${psi}), 0)`;
  const fixes = boundaries.some(({ conditions }) => conditions.at(-1) !== undefined);
  // Each edge is gathered twice.
  const field = expr`${edgeSum(expr`${potential.flux} * ${jump(psi)}`)} / 4`;
  // With no condition on psi it has no level, and a net charge must not make the energy depend on one.
  const closed = expr`if(${VOLUME} != 0, ${VOLUME} * ${sum(chemical)}, 0) - ${field}`;
  return [{ name: "energy", reduce: "sum", value: fixes ? expr`${local} + ${field}` : closed }];
}
