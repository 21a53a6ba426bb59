import { InputError } from "../../errors";
import type { DataSpec } from "../../input/schema";
import type { ModelContext } from "../../law/context";
import { readNumber } from "../../law/formulas";
import { type Input, type Profile, readFormula, readPositive, readProfile } from "./inputs";
import type { Line } from "./line";
import type { KineticSpec } from "./schema";

/** -P'' + decay P = gain rho + sourceFactor source, and the field is slopeFactor P'. */
export interface Coefficients {
  readonly gain: number;
  readonly decay: number;
  readonly sourceFactor: number;
  readonly slopeFactor: number;
}

/** The equation of a potential P that the density makes. */
export interface Coupling {
  readonly name: "S" | "psi";
  /** Nothing fixes the level of P, so the net source must be 0. */
  readonly singular: boolean;
  /** At the cells. */
  readonly source?: Profile;
  readonly endValues: readonly (Input<(t: number) => number> | undefined)[];
  coefficients(): Coefficients;
}

/** Where the field at the faces comes from. */
export interface FieldModel {
  readonly given?: Profile;
  readonly coupling?: Coupling;
  readonly usesTime: boolean;
}

function isData(value: unknown): value is DataSpec {
  return typeof value === "object" ? value !== null && "file" in value : value !== undefined;
}

/** Samples data on both sides of each face. A wall has no field. */
function atFaces(
  { usesTime, at }: Profile,
  { gaps, isWall }: Line,
  combine: (left: number, right: number, gap: number) => number,
): Profile {
  return {
    usesTime,
    at(t) {
      const values = at(t);
      return gaps.map((gap, face) => (isWall(face) ? 0 : combine(values[face], values[face + 1], gap)));
    },
  };
}

function readEndValues(name: Coupling["name"], line: Line, context: ModelContext): Coupling["endValues"] {
  return line.ends.map(({ x, conditions: { [name]: condition } }) => {
    if (!condition) return undefined;
    const { usesTime, at } = readFormula(condition.value, ["x", "t"], context.parameters, condition.path);
    return { usesTime, at: (t) => at(x, t) };
  });
}

function readChemoattractant(spec: KineticSpec, line: Line, context: ModelContext): Omit<FieldModel, "usesTime"> {
  const { chemoattractant = {} } = spec;
  const { parameters } = context;
  if (isData(chemoattractant)) {
    const profile = readProfile(chemoattractant, line.points, context, ["chemoattractant"]);
    return { given: atFaces(profile, line, (left, right, gap) => (right - left) / gap) };
  }
  const {
    diffusion = 1,
    decay = 1,
    production = 1,
  } = chemoattractant as Exclude<KineticSpec["chemoattractant"], DataSpec | undefined>;
  const coefficients = (): Coefficients => {
    const scale = readPositive(diffusion, parameters, ["chemoattractant", "diffusion"]);
    return {
      gain: readNumber(production, parameters, ["chemoattractant", "production"]) / scale,
      decay: readPositive(decay, parameters, ["chemoattractant", "decay"]) / scale,
      sourceFactor: 0,
      slopeFactor: 1,
    };
  };
  return { coupling: { name: "S", singular: false, endValues: readEndValues("S", line, context), coefficients } };
}

function readForce({ force }: KineticSpec, line: Line, context: ModelContext): Omit<FieldModel, "usesTime"> {
  const given = (data: DataSpec | undefined, ...path: string[]): Profile | undefined =>
    data === undefined
      ? undefined
      : atFaces(readProfile(data, line.points, context, path), line, (left, right) => (left + right) / 2);
  if (force === undefined || isData(force)) return { given: given(force, "force") };
  const endValues = readEndValues("psi", line, context);
  const singular = endValues.every((value) => value === undefined);
  if (singular && line.ends.some(({ open }) => open)) {
    throw new InputError("charge passes an open end, so the Poisson equation needs psi at one end at least.", {
      path: ["boundary"],
    });
  }
  const coefficients = (): Coefficients => {
    const permittivity = readPositive(force.permittivity, context.parameters, ["force", "permittivity"]);
    const charge = readNumber(force.charge ?? 1, context.parameters, ["force", "charge"]);
    return { gain: charge / permittivity, decay: 0, sourceFactor: 1 / permittivity, slopeFactor: -charge };
  };
  const source =
    force.doping === undefined ? undefined : readProfile(force.doping, line.centres, context, ["force", "doping"]);
  return {
    given: given(force.external, "force", "external"),
    coupling: { name: "psi", singular, source, endValues, coefficients },
  };
}

export function readFieldModel(spec: KineticSpec, line: Line, context: ModelContext): FieldModel {
  const isChemotactic = spec.response !== undefined || spec.chemoattractant !== undefined;
  const { given, coupling } = (isChemotactic ? readChemoattractant : readForce)(spec, line, context);
  for (const name of ["S", "psi"] as const) {
    const stray = line.ends.map(({ conditions }) => conditions[name]).find(Boolean);
    if (!stray || coupling?.name === name) continue;
    throw new InputError(`this case solves no equation for ${name}, so it takes no boundary value. Remove it.`, {
      path: stray.path,
    });
  }
  const inputs = [given, coupling?.source, ...(coupling?.endValues ?? [])];
  return { given, coupling, usesTime: inputs.some((input) => input?.usesTime) };
}
