import { z } from "zod";
import {
  boundarySchema,
  commonKeys,
  dataSchema,
  fieldConditionSchema,
  formulaSchema,
  nameSchema,
  optional,
  regionsSchema,
} from "../../input/schema";
import { fluxSchema, scalarDiffusionSchema } from "../../schemes";

export const speciesCoefficients = {
  diffusion: optional(scalarDiffusionSchema, "The diffusion coefficient. Default: 1."),
  mobility: optional(dataSchema, "The drift speed in a unit field, for a unit charge. Default: 1."),
  storage: optional(dataSchema, "The factor of the time derivative. Default: 1. It may be 0 with an implicit method."),
  source: optional(dataSchema, "Reactions and generation, in any of the fields."),
};

const mediumKeys = {
  permittivity: optional(
    dataSchema,
    "The squared scaled Debye length. Default: 1. It may be 0 with an implicit method.",
  ),
  doping: optional(dataSchema, "The fixed charge density. Default: 0."),
};

const speciesSchema = z.strictObject({
  charge: formulaSchema.describe("The charge number, such as -1 for electrons."),
  ...speciesCoefficients,
  temperature: optional(dataSchema, "T, which makes the diffusive flux -diffusion grad(T c). Default: 1."),
  pressure: optional(
    formulaSchema,
    "A pressure law in the species, such as n^(5/3). Its gradient replaces the density's.",
  ),
});

export const schema = z.strictObject({
  ...commonKeys,
  model: z.literal("drift-diffusion"),
  species: z.record(nameSchema, speciesSchema).describe("The mobile species, by name."),
  ...mediumKeys,
  flux: optional(
    fluxSchema,
    "The spatial scheme. Default: scharfetter-gummel, or upwind for a species with a pressure law.",
  ),
  relativeEnergy: optional(
    z.boolean(),
    "Whether the series has relative_energy and dissipation. Default: on a small mesh with a thermal equilibrium.",
  ),
  initial: optional(z.record(z.string(), dataSchema), "An expression a species. It may use doping."),
  boundary: optional(boundarySchema(fieldConditionSchema), "Conditions on psi and the species, by boundary name."),
  regions: optional(
    regionsSchema({
      ...mediumKeys,
      species: optional(z.record(z.string(), z.strictObject(speciesCoefficients)), "Other coefficients by species."),
    }),
    "Coefficients by region.",
  ),
});

export type DriftDiffusionCase = z.input<typeof schema>;
export type Spec = z.output<typeof schema>;
export type Region = NonNullable<Spec["regions"]>[string];
