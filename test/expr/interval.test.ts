import { expect, test } from "vitest";
import { enclosure, evaluate, parse } from "../../src/expr";
import { FUNCTION_NAMES, operationNamed } from "../../src/expr/operations";
import { seededRandom } from "../support/meshes";

const unary = FUNCTION_NAMES.filter((name) => operationNamed(name).length === 1 && !["dB", "frozen"].includes(name));
const FORMULAS = [
  ...unary.map((name) => `${name}(t)`),
  ...["t^2", "t^3", "t^-2", "t^0.5", "2^t", "t * t", "t * (1 - t)", "1 / t", "atan2(t, 1 - t)", "atan2(sin(t), t)"],
  ...["min(t, 1 - t)", "max(t, -1)", "if(t, 1, 2)", "if(-1 < t <= 1, t, 5)", "not (t > 1 or t < 0)", "floor(t) == 1"],
];

test.each(FORMULAS)("the bounds of %s hold its values", (text) => {
  const random = seededRandom(1);
  const formula = parse(text);
  const bounds = enclosure([formula]);
  for (let draw = 0; draw < 100; draw++) {
    const [start, length] = [8 * random() - 4, 8 * random() ** 3];
    const [[low, high]] = bounds(start, start + length);
    const values = Array.from({ length: 17 }, (_, i) => evaluate(formula, { t: start + (length * i) / 16 }));
    expect(values.filter((value) => value < low - 1e-12 || value > high + 1e-12)).toEqual([]);
  }
});

test("the bounds of a pulse are tight, however narrow it is", () => {
  const bounds = enclosure([parse("exp(-((t - 3) / 1e-9)^2)")]);
  expect([bounds(0, 100)[0], bounds(4, 100)[0]]).toEqual([
    [0, 1],
    [0, 0],
  ]);
});
