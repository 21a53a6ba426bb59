import { InputError } from "../../errors";
import { type Expr, expr, sum, ZERO } from "../../expr";
import type { Data, Domain } from "../../law/domain";
import { arithmeticMean, EDGE_OFFSET } from "../../law/vocabulary";
import type { Scheme } from "../../schemes";

export function readVelocity(velocity: readonly Data[] | undefined, domain: Domain): Expr[] {
  const { dimension } = domain.volumes.topology;
  if (velocity && velocity.length !== dimension) {
    throw new InputError(`has ${velocity.length} components, but the mesh has ${dimension} axes.`, {
      path: ["velocity"],
    });
  }
  return (velocity ?? []).map((component, axis) => domain.checked(component, ["velocity", axis]));
}

/** An edge formula: the velocity times x_L - x_K. */
export function driftOf(velocity: readonly Expr[], scheme: Scheme): Expr {
  if (velocity.length === 0) return ZERO;
  return scheme.drift?.(velocity) ?? sum(velocity.map((v, axis) => expr`${arithmeticMean(v)} * ${EDGE_OFFSET[axis]}`));
}
