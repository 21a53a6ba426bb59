import { z } from "zod";
import { commonKeys, dataSchema, formulaSchema, optional } from "../../input/schema";

/** Every constant of the model, with the value it has unless the case gives another. docs/models/corrosion.md has the equations. */
export const DEFAULTS = {
  oxide: {
    permittivity: 0.05,
    doping: -5,
    volumeRatio: 6.3,
    ironAtoms: 3,
    dissolution: 0.05,
    dissolutionTransfer: 0.1,
  },
  potential: { alpha0: 0.2, alpha1: 0.1, zeroCharge0: -0.1, zeroCharge1: 0.2 },
  cations: { capacity: 2.2, m0: 0.5, k0: 2, a0: 0.5, b0: 0.5, m1: 0.5, k1: 1.5, a1: 0.5, b1: 0.5 },
  electrons: {
    storage: 0.01,
    m0: 1,
    k0: 1,
    a0: 0.5,
    b0: 0.5,
    n0: 0.1,
    p0: 0.1,
    ar: 0.5,
    br: 0.5,
    m1: 2,
    k1: 1,
    metal: 3,
  },
  vacancies: { storage: 1, m0: 0.1, k0: 40, a0: 0.5, b0: 0.5, m1: 4, k1: 1, a1: 0.5, b1: 0.5 },
} as const;

type Defaults = typeof DEFAULTS;
export type Group = keyof Defaults;
export type Constants<Value> = { [G in Group]: Record<keyof Defaults[G], Value> };

type GroupSchema<G extends Group> = z.ZodObject<
  Record<keyof Defaults[G] & string, ReturnType<typeof optional<typeof formulaSchema>>>
>;

function group<G extends Group>(name: G, description: string): ReturnType<typeof optional<GroupSchema<G>>> {
  const keys = Object.entries(DEFAULTS[name]).map(([key, value]) => [
    key,
    optional(formulaSchema, `Default: ${value}.`),
  ]);
  return optional(z.strictObject(Object.fromEntries(keys)) as unknown as GroupSchema<G>, description);
}

export const schema = z.strictObject({
  ...commonKeys,
  model: z.literal("corrosion"),
  voltage: optional(formulaSchema, "The potential of the metal. Give this or current."),
  current: optional(
    formulaSchema,
    "The current through the metal, which then sets its potential. 0 is free corrosion.",
  ),
  oxide: group("oxide", "The lattice, and how it dissolves."),
  potential: group("potential", "The double layers at the solution (0) and at the metal (1)."),
  cations: group("cations", "The rates of P at the solution (0) and at the metal (1)."),
  electrons: group("electrons", "The rates of N at the solution (0) and at the metal (1)."),
  vacancies: group("vacancies", "The rates of C at the solution (0) and at the metal (1)."),
  initial: optional(
    z.strictObject({
      P: optional(dataSchema, "Cations. Default: 2."),
      N: optional(dataSchema, "Electrons. Default: 1."),
      C: optional(dataSchema, "Oxygen vacancies. Default: 0."),
    }),
    "The densities at t = 0.",
  ),
});

export type CorrosionCase = z.input<typeof schema>;
export type Spec = z.output<typeof schema>;
