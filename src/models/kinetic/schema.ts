import { z } from "zod";
import { boundarySchema, commonKeys, dataSchema, formulaSchema, optional, tableSchema } from "../../input/schema";

const chemoattractantEquation = z.strictObject({
  diffusion: optional(formulaSchema, "The diffusion of S in -diffusion S'' + decay S = production rho. Default: 1."),
  decay: optional(formulaSchema, "The rate at which S decays. Default: 1."),
  production: optional(formulaSchema, "The S that a unit of density makes. Default: 1."),
});

const poissonEquation = z.strictObject({
  permittivity: formulaSchema.describe("The coefficient in -permittivity psi'' = doping + charge rho."),
  charge: optional(formulaSchema, "The charge of a particle, so the force is -charge psi'. Default: 1."),
  doping: optional(dataSchema, "The fixed charge, in x and t. Default: 0, or a neutralising one if no end sets psi."),
  external: optional(dataSchema, "A force in x and t that is added to the electric one."),
});

export const kineticSchema = z.strictObject({
  ...commonKeys,
  model: z.literal("kinetic").describe("A kinetic equation in one space dimension: eps f_t + v f_x = L f / eps."),
  collision: z
    .enum(["two-stream", "radiative-transfer", "run-and-tumble", "fokker-planck"])
    .describe("The collision operator L."),
  epsilon: formulaSchema.describe("The mean free path: 1 is kinetic, and near 0 the density diffuses."),
  velocities: optional(formulaSchema, "The even number of velocities, from 2 to 64. Default: 16, or 2 for two-stream."),
  chemoattractant: optional(
    z.union([z.number(), z.string(), chemoattractantEquation, tableSchema]),
    "S in x and t, a table, or the coefficients of its equation. Default with a response: -S'' + S = rho.",
  ),
  response: optional(formulaSchema, "The bias of the tumbling rate, in s = v S' (S' for two-stream). Default: s."),
  force: optional(
    z.union([z.number(), z.string(), poissonEquation, tableSchema]),
    "For fokker-planck: the force in x and t, a table, or the coefficients of a Poisson equation.",
  ),
  temperature: optional(formulaSchema, "For fokker-planck: the variance of the velocity at equilibrium. Default: 1."),
  initial: z
    .strictObject({
      rho: optional(dataSchema, "The density in x, which starts in local equilibrium."),
      f: optional(formulaSchema, "The distribution in x and v, whose integral over v is the density."),
    })
    .describe("The state at t = 0: rho or f."),
  boundary: optional(
    boundarySchema({
      rho: optional(formulaSchema, "Opens the end to an equilibrium of this density, in t. 0 is a vacuum."),
      f: optional(formulaSchema, "Opens the end to this entering distribution, in v and t."),
      S: optional(formulaSchema, "The value of a coupled chemoattractant, in t. Default: no slope."),
      psi: optional(formulaSchema, "The value of a coupled electric potential, in t. Default: no slope."),
    }),
    "Conditions at the left and right ends. By default they reflect.",
  ),
});

/** A case of the kinetic model, as it is written. */
export type KineticCase = z.input<typeof kineticSchema>;
export type KineticSpec = z.output<typeof kineticSchema>;
