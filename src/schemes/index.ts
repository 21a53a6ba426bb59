import { z } from "zod";
import { dataSchema } from "../input/schema";
import type { ModelContext } from "../law/context";
import { Domain, type Selections } from "../law/domain";
import { atK, atL, unknown } from "../law/vocabulary";
import { controlVolumes } from "../mesh/volumes";
import { TWO_POINT_FLUXES } from "../physics/fluxes";
import { driftThrough } from "./drift";
import { facesOf } from "./faces";
import { FittedScheme } from "./fitted";
import { LimitedScheme } from "./limited";
import type { Scheme } from "./scheme";
import { StreamlineScheme } from "./streamline";

export type { Scheme, Transport } from "./scheme";

export const fluxSchema = z.enum(["scharfetter-gummel", "upwind", "central", "limited", "streamline", "fitted-fem"], {
  error: ({ input }) => (input === "vag" ? '"vag" belongs to "model: aggregation-diffusion".' : undefined),
});

/** A diffusion coefficient, with a way forward for those who give a tensor. */
export const scalarDiffusionSchema = z.preprocess((value: z.input<typeof dataSchema>, context) => {
  const cure = 'Use "model: aggregation-diffusion" with "anisotropy" and "flux: vag".';
  if (Array.isArray(value))
    context.addIssue({ code: "custom", message: `This model's fluxes take no tensor. ${cure}` });
  return value;
}, dataSchema);

function plainDomain(context: ModelContext, boundary: Selections): Domain {
  const { mesh, warn } = context;
  if (mesh.kind === "grid") return new Domain(context, boundary);
  const alternative = mesh.cells.every(({ shape }) => shape === "triangle") ? "fitted-fem" : undefined;
  return new Domain(context, boundary, controlVolumes(mesh, { warn, alternative }));
}

export function createScheme(name: z.output<typeof fluxSchema>, context: ModelContext, boundary: Selections): Scheme {
  if (name === "fitted-fem") return new FittedScheme(context, boundary);
  if (name === "streamline") return new StreamlineScheme(context, boundary);
  const domain = plainDomain(context, boundary);
  if (name === "limited") return new LimitedScheme(domain);
  return {
    domain,
    keepsSign: name !== "central",
    flux: ({ field, diffusion, drop }) =>
      TWO_POINT_FLUXES[name]({ uK: atK(unknown(field)), uL: atL(unknown(field)), diffusion, drop }),
    twoPoint: (e) => e,
    drift: (velocity) => driftThrough(domain, facesOf(domain), velocity),
    complete: (law) => law,
  };
}
