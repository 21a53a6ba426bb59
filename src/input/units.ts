import { InputError, type KeyPath } from "../errors";

/** The powers of metre, kilogram, second, ampere and kelvin. */
export type Dimension = readonly number[];

export interface Quantity {
  /** In SI units. */
  readonly value: number;
  readonly dimension: Dimension;
}

/** `factor` times 10^`decade` SI units. The decade is kept apart, so that 10 us is the very number 1e-5. */
interface Unit {
  readonly factor: number;
  readonly decade: number;
  readonly dimension: Dimension;
}

function unit(dimension: Dimension, decade = 0, factor = 1): Unit {
  return { factor, decade, dimension: [0, 1, 2, 3, 4].map((i) => dimension[i] ?? 0) };
}

const NO_UNIT = unit([]);
const ZERO_CELSIUS = 273.15;
const CELSIUS = /^(?:° ?C|℃|degC)$/;

const PREFIXED_UNITS: ReadonlyMap<string, Unit> = new Map(
  Object.entries({
    m: unit([1]),
    g: unit([0, 1], -3),
    s: unit([0, 0, 1]),
    A: unit([0, 0, 0, 1]),
    K: unit([0, 0, 0, 0, 1]),
    Hz: unit([0, 0, -1]),
    N: unit([1, 1, -2]),
    J: unit([2, 1, -2]),
    eV: unit([2, 1, -2], -19, 1.602176634),
    W: unit([2, 1, -3]),
    C: unit([0, 0, 1, 1]),
    V: unit([2, 1, -3, -1]),
    F: unit([-2, -1, 4, 2]),
    S: unit([-2, -1, 3, 2]),
    ohm: unit([2, 1, -3, -2]),
    Ohm: unit([2, 1, -3, -2]),
    Ω: unit([2, 1, -3, -2]),
  }),
);

const PLAIN_UNITS: ReadonlyMap<string, Unit> = new Map(
  Object.entries({
    Å: unit([1], -10),
    angstrom: unit([1], -10),
    micron: unit([1], -6),
    sec: unit([0, 0, 1]),
    min: unit([0, 0, 1], 0, 60),
    h: unit([0, 0, 1], 0, 3600),
    Vs: unit([2, 1, -2, -1]),
  }),
);

const PREFIXES: ReadonlyMap<string, number> = new Map(
  Object.entries({ a: -18, f: -15, p: -12, n: -9, u: -6, μ: -6, m: -3, c: -2, d: -1, k: 3, M: 6, G: 9, T: 12 }),
);

const DIMENSION_NAMES: Record<string, string> = {
  "1": "a pure number",
  m: "a length",
  "m^2": "an area",
  s: "a time",
  "1/s": "a rate",
  K: "a temperature",
  V: "a voltage",
  J: "an energy",
  W: "a power",
  A: "a current",
  C: "a charge",
  "m^-3": "a density",
  "m^-2": "a density per area",
  "m^-3/s": "a rate per volume",
  "m/s": "a velocity",
  "m^2/s": "a diffusivity",
  "m^2/V/s": "a mobility",
  "V/m": "an electric field",
  "F/m": "a permittivity",
  "A/m^2": "a current density",
  "W/m/K": "a thermal conductivity",
  "W/m^2/K": "a heat transfer coefficient",
  "J/m^3/K": "a heat capacity per volume",
};

const MAX_UNIT_LENGTH = 100;
const NUMBER = String.raw`(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+−]?\d+)?`;
const QUANTITY = new RegExp(String.raw`^([-+−]?${NUMBER})\s*(.*)$`, "s");
const UNIT_TOKEN = /\s*(\p{L}+|(?:\^|\*\*)\s*\([-+]?\d+\)|(?:\^|\*\*)?\s*[-+]?\d+|\S)/gu;
const FORMULA_TOKEN = new RegExp(String.raw`${NUMBER}|[\p{L}_][\p{L}\d_]*|\S`, "gu");

function times(a: Unit, b: Unit, power: number): Unit {
  const dimension = a.dimension.map((exponent, i) => exponent + power * b.dimension[i]);
  return unit(dimension, a.decade + power * b.decade, a.factor * b.factor ** power);
}

function namedUnit(name: string): Unit | undefined {
  const [prefix, base] = [PREFIXES.get(name[0]), PREFIXED_UNITS.get(name.slice(1))];
  const prefixed = prefix !== undefined && base ? { ...base, decade: base.decade + prefix } : undefined;
  return PLAIN_UNITS.get(name) ?? PREFIXED_UNITS.get(name) ?? prefixed;
}

/** Everything after a "/" divides, as people mean it in W/m/K, W/(m K) and cm^2/V s alike. */
function readProduct(tokens: string[]): Unit | undefined {
  let product = NO_UNIT;
  let sign = 1;
  let needsFactor = true;
  if (tokens[0] === "/") tokens.unshift("1");
  while (tokens.length > 0 && tokens[0] !== ")") {
    const token = tokens.shift() as string;
    if (!needsFactor && /^[/*·⋅.-]$/.test(token)) {
      if (token === "/") sign = -1;
      needsFactor = true;
      continue;
    }
    const factor = token === "(" ? readProduct(tokens) : token === "1" ? NO_UNIT : namedUnit(token);
    if (!factor || (token === "(" && tokens.shift() !== ")")) return undefined;
    const power = /\d/.test(tokens[0] ?? "") ? Number(tokens.shift()?.replace(/[^-\d]/g, "")) : 1;
    if (Math.abs(power) > 12) return undefined;
    product = times(product, factor, sign * power);
    needsFactor = false;
  }
  return needsFactor ? undefined : product;
}

function parseUnit(text: string): Unit | undefined {
  if (text.length > MAX_UNIT_LENGTH) return undefined;
  // Normalising turns superscripts into digits, and the micro, ohm and angstrom signs into letters.
  const plain = text.normalize("NFKC").replace(/[−–]/g, "-");
  const tokens = [...plain.matchAll(UNIT_TOKEN)].map((match) => match[1]);
  const product = readProduct(tokens);
  return tokens.length === 0 ? product : undefined;
}

function scale(value: number, { factor, decade }: Unit): number {
  if (!Number.isFinite(value)) return value;
  const [digits, exponent] = value.toExponential().split("e");
  return Number(`${digits}e${Number(exponent) + decade}`) * factor;
}

function splitNumber(text: string): { value: number; unit: string } | undefined {
  const match = QUANTITY.exec(text.trim());
  if (!match) return undefined;
  const value = Number(match[1].replaceAll("−", "-"));
  return CELSIUS.test(match[2]) ? { value: value + ZERO_CELSIUS, unit: "K" } : { value, unit: match[2] };
}

/** Reads a number followed by a unit, such as "0.4 W/m/K". Anything else, also a bare number, gives `undefined`. */
export function parseQuantity(text: string): Quantity | undefined {
  const parts = splitNumber(text);
  const parsed = parts && parseUnit(parts.unit);
  return parsed && { value: scale(parts.value, parsed), dimension: parsed.dimension };
}

function sameDimension(a: Unit, b: Unit | undefined): boolean {
  return a.dimension.every((exponent, i) => exponent === b?.dimension[i]);
}

function nameDimension(of: Unit): string {
  const known = Object.keys(DIMENSION_NAMES).find((text) => sameDimension(of, parseUnit(text)));
  if (known) return DIMENSION_NAMES[known];
  const powers = ["m", "kg", "s", "A", "K"].map((name, i) => `${name}^${of.dimension[i]}`);
  return `a quantity in ${powers
    .filter((power) => !power.endsWith("^0"))
    .join(" ")
    .replace(/\^1\b/g, "")}`;
}

function ratio(from: string, targetUnit: string, path?: KeyPath): Unit {
  const [source, target] = [parseUnit(from), parseUnit(targetUnit || "1")];
  if (!target) throw new TypeError(`"${targetUnit}" is not a unit.`);
  const quoted = JSON.stringify(from.slice(0, MAX_UNIT_LENGTH));
  const wanted = sameDimension(target, NO_UNIT) ? "Leave the unit out." : `Use a unit such as ${targetUnit}.`;
  if (CELSIUS.test(from)) throw new InputError(`Only a plain number can be in ${from}. ${wanted}`, { path });
  if (!source) {
    const cure = `${wanted} Letter case matters in units, and a product of values needs "*".`;
    throw new InputError(`${quoted} is not a known unit. ${cure}`, { path });
  }
  if (!sameDimension(source, target)) {
    const hint = /\/\(?mK/.test(from) ? ' "mK" is millikelvin; write "m K" for metre times kelvin.' : "";
    const cause = `${quoted} is the unit of ${nameDimension(source)}, but ${nameDimension(target)} is needed here.`;
    throw new InputError(`${cause} ${wanted}${hint}`, { path });
  }
  return times(source, target, -1);
}

/** How many of `targetUnit` make one `from`: the factor for a formula that `splitUnit` took a unit from. */
export function unitFactor(from: string, targetUnit: string, path?: KeyPath): number {
  return scale(1, ratio(from, targetUnit, path));
}

/** The value of a quantity in `targetUnit`. A bare number is in that unit already. */
export function convert(text: string | number, targetUnit: string, path?: KeyPath): number {
  const parts = typeof text === "number" ? { value: text, unit: "" } : splitNumber(text);
  const value = parts?.unit ? scale(parts.value, ratio(parts.unit, targetUnit, path)) : parts?.value;
  if (value !== undefined && Number.isFinite(value)) return value;
  throw new InputError(`Expected a finite number, with or without a unit, as in "1.5 ${targetUnit}".`, { path });
}

/**
 * Parts "2 * tau us" into a formula and the unit of all of it. The unit starts at the first name that follows a value
 * with no operator between them, so no valid formula is ever split. It may be unknown, which `unitFactor` reports.
 */
export function splitUnit(text: string): { formula: string; unit: string } | undefined {
  const quantity = splitNumber(text);
  if (quantity?.unit === "K") return { formula: String(quantity.value), unit: "K" };
  let depth = 0;
  let followsValue = false;
  for (const { 0: token, index } of text.matchAll(FORMULA_TOKEN)) {
    const isName = /^[\p{L}_°]/u.test(token) && !/^(?:and|or|not)$/.test(token);
    const isReciprocal = token === "1" && /^1\s*\//.test(text.slice(index, index + 8));
    if (followsValue && depth === 0 && (isName || isReciprocal)) {
      return { formula: text.slice(0, index).trim(), unit: text.slice(index).trim() };
    }
    if (token === "(") depth++;
    if (token === ")") depth--;
    followsValue = isName || /^[\d.)]/.test(token);
  }
  return undefined;
}
