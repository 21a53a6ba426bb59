import { InputError } from "../../errors";
import { type Expr, expr, isZero, ZERO } from "../../expr";
import type { Domain } from "../../law/domain";
import type { Auxiliary } from "../../law/law";
import { slope } from "../../law/system";
import { mentions, nameOf, POSITION } from "../../law/vocabulary";
import { methodKind } from "../../solve/methods";
import { cellUpwindFlux, fittedFlux, upwindFlux } from "./fluxes";
import { Interaction } from "./interaction";
import { evenDerivative } from "./kernel";
import type { Spec } from "./schema";
import { SemiLagrangian } from "./semi-lagrangian";
import { RHO, type Terms } from "./terms";

/** The spatial scheme, as parts of a balance law. */
export interface Scheme {
  readonly flux: Expr;
  readonly source: Expr;
  /** What the source adds to the inverse of the longest explicit step. */
  readonly sourceRate: Expr;
  readonly interaction?: Interaction;
  readonly auxiliary?: Auxiliary;
  /** Whether the flux vanishes exactly where the chemical potential is level. */
  readonly wellBalanced: boolean;
}

function refuse(reason: string, ...path: string[]): never {
  throw new InputError(reason, { path });
}

/** The velocity belongs to the nodes. Pressure still acts across the edges, and so does a potential from a table. */
function nodeVelocityScheme(spec: Spec, domain: Domain, terms: Terms): Scheme {
  const { mesh, plan } = domain.context;
  if (mesh.kind === "grid" && spec.flux === "semi-lagrangian") {
    refuse('"semi-lagrangian" needs a mesh of simplices. Its counterpart on a grid is "cell-upwind".', "flux");
  }
  if (mesh.kind === "cells" && methodKind(plan) !== "explicit") {
    const path = plan.kind === "transient" ? ["time", "method"] : ["flux"];
    refuse('the semi-Lagrangian scheme takes explicit steps only. Use those, or the flux "upwind".', ...path);
  }
  if (plan.kind !== "transient" && isZero(terms.pressure)) {
    refuse('with no pressure, point masses are found by running in time. Add "time", or some diffusion.', "flux");
  }
  const interaction = spec.interaction === undefined ? undefined : new Interaction(domain, spec.interaction, true);
  const isSampled = spec.regions !== undefined || mentions(terms.potential, (name) => name.startsWith("@data"));
  const velocity = POSITION.slice(0, mesh.dimension).map((axis, i) => {
    const outer = isSampled ? ZERO : evenDerivative(terms.potential, nameOf(axis));
    // At the tip of a cone the slope is 0 / 0.
    const force = expr`if(abs(${outer}) < 1e38, ${outer}, 0) + ${interaction?.gradient[i] ?? ZERO}`;
    return expr`-${slope(terms.mobility.node, RHO)} * ${force}`;
  });
  const local = fittedFlux(terms, isSampled ? terms.potential : ZERO);
  const common = { interaction, wellBalanced: false };
  if (mesh.kind === "grid") {
    const flux = expr`${cellUpwindFlux(velocity)} + ${local}`;
    return { ...common, flux, source: ZERO, sourceRate: ZERO, auxiliary: interaction };
  }
  const transport = new SemiLagrangian(domain, mesh, velocity, interaction);
  return { ...common, flux: local, source: transport.change, sourceRate: transport.rate, auxiliary: transport };
}

export function buildScheme(spec: Spec, domain: Domain, terms: Terms): Scheme {
  const name = spec.flux ?? (terms.linearMobility ? "scharfetter-gummel" : "upwind");
  if (name !== "upwind" && !terms.linearMobility) {
    refuse(`"${name}" needs a mobility that is a multiple of rho. Use "upwind".`, "flux");
  }
  if (name === "cell-upwind" || name === "semi-lagrangian") return nodeVelocityScheme(spec, domain, terms);
  const interaction = spec.interaction === undefined ? undefined : new Interaction(domain, spec.interaction);
  const potential = expr`${terms.potential} + ${interaction?.value ?? ZERO}`;
  const flux = (name === "upwind" ? upwindFlux : fittedFlux)(terms, potential);
  return { flux, source: ZERO, sourceRate: ZERO, interaction, auxiliary: interaction, wellBalanced: true };
}
