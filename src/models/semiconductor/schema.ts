import { z } from "zod";
import { boundarySchema, commonKeys, dataSchema, formulaSchema, optional, regionsSchema } from "../../input/schema";
import { DEVICE_FLUXES } from "../../physics/device-fluxes";
import { MATERIALS } from "../../physics/materials";
import { STATISTICS } from "../../physics/statistics";

const keysOf = <Table extends object>(table: Table): (keyof Table & string)[] => Object.keys(table) as never;

const saturationSchema = z.strictObject({
  velocity: formulaSchema.describe("The saturation velocity, in cm/s."),
  exponent: optional(formulaSchema, "How sharply the velocity levels off. Default: 2."),
});

const hoppingSchema = z.strictObject({
  distance: formulaSchema.describe("The mean hopping distance, in cm."),
  c1: optional(formulaSchema, "The factor of the mobility. Default: 1."),
  c2: optional(formulaSchema, "The factor of (disorder / kT)^2 in the exponent. Default: 0.4."),
});

const bandSchema = z.strictObject({
  statistics: optional(z.enum(keysOf(STATISTICS)), "How the band fills. Default: boltzmann."),
  bandEdge: optional(formulaSchema, "The energy of the band edge, in eV."),
  densityOfStates: optional(formulaSchema, "The effective density of states, in cm^-3."),
  disorder: optional(formulaSchema, "The width of a Gaussian density of states, in eV."),
  mobility: optional(formulaSchema, "In cm^2/(V s). It may use doping, n, p, field and T."),
  saturation: optional(
    z.union([z.boolean(), saturationSchema]),
    "Velocity saturation: {velocity, exponent}, or true for the values of a named material.",
  ),
  hopping: optional(hoppingSchema, "Multiplies the mobility by the law of hopping in Gaussian disorder."),
  lifetime: optional(formulaSchema, "The Shockley-Read-Hall lifetime, in s."),
  auger: optional(formulaSchema, "The Auger coefficient, in cm^6/s."),
});

const nameSchema = z.enum(keysOf(MATERIALS));
const carrierSchema = z.union([bandSchema, z.literal(false)]);

const materialKeys = z.strictObject({
  name: optional(nameSchema, "A named material, whose values the other keys replace."),
  fraction: optional(formulaSchema, "The fraction of aluminium in AlGaAs. Default: 0.3."),
  permittivity: optional(formulaSchema, "The relative permittivity."),
  intrinsicDensity: optional(formulaSchema, "In cm^-3. It stands in for the densities of states and the band edges."),
  bandGap: optional(formulaSchema, "In eV. With affinity, it stands in for the band edges."),
  affinity: optional(formulaSchema, "The electron affinity, in eV."),
  electrons: optional(carrierSchema, "The conduction band, or false to leave it out of a named material."),
  holes: optional(carrierSchema, "The valence band, or false to leave it out of a named material."),
  radiative: optional(formulaSchema, "The coefficient of radiative recombination, in cm^3/s."),
  fixedCharge: optional(formulaSchema, "Elementary charges per cm^3, as in an oxide."),
  thermalConductivity: optional(formulaSchema, "In W/(cm K)."),
  heatCapacity: optional(formulaSchema, "In J/(cm^3 K)."),
});

const mediumKeys = {
  material: optional(z.union([nameSchema, materialKeys]), "A name or a list of values. With no carriers it insulates."),
  doping: optional(dataSchema, "Donors less acceptors, in cm^-3. Default: 0."),
  generation: optional(dataSchema, "Electron-hole pairs made per cm^3 and second. Default: 0."),
};

export const schema = z.strictObject({
  ...commonKeys,
  model: z.literal("semiconductor"),
  ...mediumKeys,
  temperature: optional(formulaSchema, "Of the device, or of its surroundings with heat. Default: 300 K."),
  constants: optional(
    z.strictObject({
      q: optional(formulaSchema, "The elementary charge, in C."),
      k: optional(formulaSchema, "Boltzmann's constant, in J/K."),
      eps0: optional(formulaSchema, "The permittivity of vacuum, in F/cm."),
    }),
    "Other values for the constants of nature, to compare with another program.",
  ),
  flux: optional(
    z.enum([...keysOf(DEVICE_FLUXES), "fitted-fem"]),
    "The spatial scheme. Default: scharfetter-gummel, or diffusion-enhanced with the Kelvin thermopower.",
  ),
  heat: optional(
    z.strictObject({
      thermopower: optional(z.enum(["kelvin", "none"]), "The Seebeck coefficient. Default: kelvin."),
    }),
    "Solves for the temperature too.",
  ),
  initial: optional(
    z.strictObject({
      n: optional(dataSchema, "The electron density, in cm^-3."),
      p: optional(dataSchema, "The hole density, in cm^-3."),
      T: optional(dataSchema, "The temperature, in K."),
    }),
    "Changes to the steady state that a transient starts from. They may use its n, p and T, and doping.",
  ),
  boundary: optional(
    boundarySchema({
      voltage: optional(formulaSchema, "Makes a contact: ohmic on a semiconductor, a gate on an insulator. In V."),
      workFunction: optional(formulaSchema, "Of the metal of a gate or of a Schottky contact, in eV."),
      barrier: optional(formulaSchema, "The height of a Schottky barrier for electrons, in eV."),
      emissionVelocity: optional(formulaSchema, "Of thermionic emission at a Schottky contact, in cm/s."),
      temperature: optional(formulaSchema, "A fixed temperature, or with heatTransfer that of the surroundings."),
      heatTransfer: optional(formulaSchema, "The heat transfer coefficient, in W/(cm^2 K)."),
    }),
    "Contacts and heat sinks, by boundary name.",
  ),
  regions: optional(regionsSchema(mediumKeys), "Materials, doping and generation by region."),
});

export type SemiconductorCase = z.input<typeof schema>;
export type Spec = z.output<typeof schema>;
export type MaterialSpec = z.output<typeof materialKeys>;
export type BandSpec = z.output<typeof bandSchema>;
export type BoundarySpec = NonNullable<Spec["boundary"]>[string];
