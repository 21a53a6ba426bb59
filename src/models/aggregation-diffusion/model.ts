import type { z } from "zod";
import { InputError } from "../../errors";
import type { ModelContext } from "../../law/context";
import type { Solver } from "../../solve/solver";
import type { ModelDefinition } from "../model";
import { type Spec, schema } from "./schema";
import { buildTwoPoint } from "./solver";
import { buildVag } from "./vag";

export type AggregationDiffusionCase = z.input<typeof schema>;

export const model: ModelDefinition<Spec> = {
  name: "aggregation-diffusion",
  schema,
  defaultMethod: "explicit",
  objectionToJoining: ({ flux }) =>
    flux === "semi-lagrangian" || flux === "cell-upwind"
      ? 'the semi-Lagrangian scheme cannot cross them. Use the flux "upwind"'
      : undefined,
  build(spec: Spec, context: ModelContext): Solver {
    if (spec.flux === "vag") return buildVag(spec, context);
    const region = Object.entries(spec.regions ?? {}).find(([, { anisotropy }]) => anisotropy);
    if (spec.anisotropy || region) {
      throw new InputError(
        `a two-point flux such as "${spec.flux ?? "scharfetter-gummel"}" does not converge with a tensor. Set "flux: vag".`,
        { path: spec.anisotropy ? ["anisotropy"] : ["regions", String(region?.[0]), "anisotropy"] },
      );
    }
    return buildTwoPoint(spec, context);
  },
};
