import { z } from "zod";
import {
  boundarySchema,
  commonKeys,
  dataSchema,
  fieldConditionSchema,
  formulaSchema,
  optional,
  regionsSchema,
} from "../../input/schema";

const coefficientKeys = {
  diffusion: optional(dataSchema, "k, which adds k log(rho) to the pressure. Default: 0."),
  pressure: optional(formulaSchema, "The derivative of the internal energy, in rho. Default: 0."),
  mobility: optional(formulaSchema, "The flux for a unit force, in rho. Default: rho."),
  potential: optional(dataSchema, "The outer potential. The force is minus its gradient."),
  anisotropy: optional(
    z.array(z.array(dataSchema)),
    "A symmetric positive definite tensor, row by row, that multiplies the mobility. It needs flux: vag.",
  ),
};

export const schema = z.strictObject({
  ...commonKeys,
  model: z.literal("aggregation-diffusion"),
  ...coefficientKeys,
  interaction: optional(formulaSchema, "The pair potential, in the offset x, y, z or its length r."),
  flux: optional(
    z.enum(["scharfetter-gummel", "upwind", "cell-upwind", "semi-lagrangian", "vag"]),
    "The spatial scheme. Default: scharfetter-gummel, or upwind if the mobility is no multiple of rho.",
  ),
  initial: optional(
    z.strictObject({ rho: dataSchema.describe("The density at t = 0.") }),
    "The initial state. In a closed domain it also sets the mass of a steady state. Default: 0.",
  ),
  boundary: optional(
    boundarySchema({ rho: optional(fieldConditionSchema, "A value, or {flux}.") }),
    "Conditions by name.",
  ),
  regions: optional(regionsSchema(coefficientKeys), "Coefficients by region."),
});

export type Spec = z.output<typeof schema>;
