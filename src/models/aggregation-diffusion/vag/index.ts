import { InputError } from "../../../errors";
import { expr, ONE, ZERO } from "../../../expr";
import type { ModelContext } from "../../../law/context";
import { Domain } from "../../../law/domain";
import type { BalanceLaw } from "../../../law/law";
import type { Plan } from "../../../law/plan";
import { edgeSum, jump, VOLUME } from "../../../law/vocabulary";
import { methodKind } from "../../../solve/methods";
import type { Solver } from "../../../solve/solver";
import { warnOfLongSums } from "../cost";
import { Interaction } from "../interaction";
import type { Spec } from "../schema";
import { RHO, readTerms } from "../terms";
import { LocalTerms, movedDensity } from "./local";
import { FLUX, THRESHOLD, VagPasses } from "./passes";
import { VagSolver } from "./solver";
import { Tensor } from "./tensor";
import { vagVolumes } from "./volumes";

function implicitPlan(spec: Spec, plan: Plan): Plan {
  if (plan.kind !== "transient" || methodKind(plan) !== "explicit") return plan;
  if (spec.time?.method === undefined) return { ...plan, method: "implicit" };
  throw new InputError('the flux "vag" has no explicit steps. Use "implicit" or "bdf2".', { path: ["time", "method"] });
}

/** The nonlinear vertex approximate gradient scheme (Cancès and Guichard, 2017), for any tensor and any cells. */
export function buildVag(spec: Spec, context: ModelContext): Solver {
  const plan = implicitPlan(spec, context.plan);
  const layout = vagVolumes(context.mesh, context.warn);
  const domain = new Domain({ ...context, plan }, spec.boundary, layout.volumes);
  const terms = readTerms(spec, domain);
  const interaction = spec.interaction === undefined ? undefined : new Interaction(domain, spec.interaction);
  if (interaction) warnOfLongSums(domain.context, layout.volumes.topology.nodes, 0);
  const local = new LocalTerms(domain, terms, interaction?.value ?? ZERO);
  const passes = new VagPasses(domain, layout, local, new Tensor(spec, domain), interaction);
  const law: BalanceLaw = {
    fields: [
      {
        name: "rho",
        storage: RHO,
        flux: FLUX,
        source: ZERO,
        initial: terms.initial,
        isDensity: true,
        corrected: ([correction]) => movedDensity(correction, THRESHOLD, local.vacuum),
      },
    ],
    boundaries: terms.boundaries,
    auxiliary: passes,
    multipoint: (kernels, arrays) => passes.assemble(kernels, arrays),
    measures: [
      { name: "energy", reduce: "sum", value: expr`${VOLUME} * ${local.energy}` },
      { name: "dissipation", reduce: "sum", value: edgeSum(expr`-${FLUX} * ${jump(local.chemical)} / 2`) },
    ],
    currents: [{ suffix: "", weights: [ONE] }],
    hasInitialState: spec.initial !== undefined,
  };
  return new VagSolver(domain, law, layout.shown, local.vacuum);
}
