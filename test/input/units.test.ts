import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../src/errors";
import { format } from "../../src/expr";
import { convert, parseQuantity, splitUnit, unitFactor } from "../../src/input/units";
import { formulas } from "../expr/formulas";

test.each([
  ["10 us", "s", 1e-5],
  ["10us", "ns", 1e4],
  ["0.4 W/m/K", "W/(cm K)", 0.004],
  ["0.4 W m⁻¹ K⁻¹", "W/cm/K", 0.004],
  ["1.0e10 cm^-3", "m^-3", 1e16],
  ["−1e22 1/m3", "cm-3", -1e16],
  ["1e10 /cm**3", "cm^(-3)", 1e10],
  ["1.424eV", "meV", 1424],
  ["2 µm", "cm", 2e-4],
  ["2 μm", "Å", 2e4],
  ["0.04 m^2/(V s)", "cm²/V/s", 400],
  ["400 cm²/V·s", "cm2/Vs", 400],
  ["27 °C", "K", 300.15],
  ["2 min", "ms", 120_000],
  ["1 kΩ", "V/mA", 1],
  ["3", "cm", 3],
])("%s in %s is %d", (text, unit, value) => {
  expect(convert(text, unit)).toBe(value);
});

test("a quantity is in SI units", () => {
  expect(parseQuantity("1 eV")?.value).toBeCloseTo(1.602176634e-19, 33);
  expect(parseQuantity("1 cm^2/(V s)")).toEqual({ value: 1e-4, dimension: [0, -1, 2, 1, 0] });
  for (const text of ["3", "2 * x", "um", "1 furlong", "1 m/", "1 (m"]) expect(parseQuantity(text)).toBeUndefined();
  expect(unitFactor("nm", "cm")).toBe(1e-7);
});

test.each([
  ["10 um", "s", /^lifetime: "um" is the unit of a length, but a time is needed here. Use a unit such as s/],
  ["1 V", "eV", /a voltage, but an energy/],
  ["1 W/mK", "W/cm/K", /m\^2 kg s\^-3 K\^-1, but a thermal conductivity.*millikelvin/],
  ["1 ev", "eV", /not a known unit/],
  ["1 m", "1", /Leave the unit out/],
  ["soon", "s", /Expected a finite number/],
  ["1e999 s", "s", /Expected a finite number/],
])("refuses %s as %s", (text, unit, message) => {
  expect(() => convert(text, unit, ["lifetime"])).toThrow(message);
});

test.each([
  ["2 * tau us", "2 * tau", "us"],
  ["if(x < 1 and y, -NA, ND) cm^-3", "if(x < 1 and y, -NA, ND)", "cm^-3"],
  ["mu0 cm^2/(V s)", "mu0", "cm^2/(V s)"],
  ["1.4eV", "1.4", "eV"],
  ["V V", "V", "V"],
  ["1e10 1/cm^3", "1e10", "1/cm^3"],
  ["27 °C", "300.15", "K"],
])("splits %s", (text, formula, unit) => {
  expect(splitUnit(text)).toEqual({ formula, unit });
});

test("a valid formula is never split", () => {
  fc.assert(
    fc.property(formulas, (e) => splitUnit(format(e)) === undefined),
    { seed: 8, numRuns: 1000 },
  );
});

test("any unit gives a finite number or an InputError", () => {
  const unit = fc.constantFrom(..."mcksKV/()^*-129 ²°", "eV", "constructor");
  const property = fc.property(fc.string({ unit }), (text) => {
    try {
      return Number.isFinite(convert(`2 ${text}`, "cm"));
    } catch (error) {
      return error instanceof InputError;
    }
  });
  fc.assert(property, { seed: 9, numRuns: 5000 });
});
