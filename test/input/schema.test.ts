import fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import { InputError } from "../../src/errors";
import { boundarySchema, commonKeys, dataSchema, fieldConditionSchema, regionsSchema } from "../../src/input/schema";
import { validate } from "../../src/input/validate";

const schema = z.strictObject({
  ...commonKeys,
  doping: dataSchema.optional(),
  boundary: boundarySchema(fieldConditionSchema).optional(),
  regions: regionsSchema({ doping: dataSchema }).optional(),
  law: z
    .discriminatedUnion("kind", [z.object({ kind: z.literal("linear") }), z.object({ kind: z.literal("cubic") })])
    .optional(),
});
const base = { model: "custom", mesh: { box: [[0, 1]], cells: [4] } };

test("null means absent, and parameters become numbers", () => {
  const boundary = { wall: { at: [3, "top"], u: { flux: "u" }, v: 1 } };
  const value = validate(schema, { ...base, time: null, parameters: { L: "2 * pi", B: "−1" }, boundary });
  expect(value).toEqual({
    ...base,
    parameters: { L: 2 * Math.PI, B: -1 },
    boundary: { wall: { ...boundary.wall, at: ["3", "top"] } },
  });
  expect(validate(schema, base).parameters).toEqual({});
});

test.each([
  [{ mesh: undefined }, /^mesh: This key is missing/],
  [{ mesh: undefined, Mesh: {} }, /^Mesh: Unknown key. Did you mean "mesh"/],
  [{ time: { ende: 1 } }, /^time.ende: Unknown key. Did you mean "end"/],
  [{ time: {} }, /^time.end: This key is missing/],
  [{ time: { end: [1] } }, /^time.end: Expected a number or an expression, but found a list/],
  [{ time: { end: Infinity } }, /finite/],
  [{ time: { end: 1, method: "BDF2" } }, /^time.method: .*Did you mean "bdf2"/],
  [{ doping: { file: "a.csv", colum: "N" } }, /^doping.colum: .*"column"/],
  [{ doping: { column: "N" } }, /^doping.file: This key is missing/],
  [{ doping: null }, /found no value/],
  [{ boundary: { left: { u: { flx: 1 } } } }, /^boundary.left.u.flx: .*"flux"/],
  [{ boundary: { left: { at: true } } }, /^boundary.left.at: Expected text or .* a list/],
  [{ regions: { bulk: { doping: 1, were: "x" } } }, /"where"/],
  [{ law: { kind: "cubik" } }, /^law.kind: .*Did you mean "cubic"/],
  [{ parameters: { x: 1 } }, /^parameters.x: .*already has a meaning/],
  [{ parameters: { "a-b": 1 } }, /cannot be a name/],
  [{ parameters: { a: "2 * b" } }, /^parameters.a: .*plain number/],
  [{ parameters: { a: "10 us" } }, /A unit belongs/],
  [{ mesh: { box: [0, 1], cells: [4] } }, /^mesh.box.0: Give \[low, high\]/],
  [{ mesh: { box: [[0, 1]], cells: [4, 4] } }, /^mesh.cells: .*each axis/],
  [{ mesh: { ...base.mesh, file: "a.msh" } }, /both "box" and "file"/],
  [{ mesh: { ...base.mesh, periodic: ["y"] } }, /no y axis/],
  [{ mesh: { y: [0, 1] } }, /^mesh.x: This axis is missing/],
  [{ mesh: { x: [0] } }, /^mesh.x: The list needs at least 2/],
  [{ mesh: { x: { cells: 4 } } }, /^mesh.x.map: This key is missing/],
  [{ ramp: { parameter: "V" } }, /^ramp: Give "values"/],
  [{ ramp: { parameter: "V", method: "arclength" } }, /^ramp.until/],
  [{ output: { every: 1, frames: 2 } }, /only one/],
  [{ output: { frames: 1.5 } }, /whole number/],
])("names the fault in %j", (change, message) => {
  expect(() => validate(schema, { ...base, ...change })).toThrow(message);
});

test("the JSON Schema describes every key and requires only model and mesh", () => {
  const json = z.toJSONSchema(z.strictObject(commonKeys), { io: "input" });
  expect(json.required).toEqual(["model", "mesh"]);
  JSON.stringify(json, (key, value) => {
    if (key === "properties")
      for (const property of Object.values(value)) expect(property).toHaveProperty("description");
    return value;
  });
});

test("any value is accepted or gives an InputError with a path", () => {
  const key = fc.constantFrom(..."box cells x map file end values until flux at left constructor".split(" "));
  const property = fc.property(fc.constantFrom(...Object.keys(schema.shape)), fc.anything({ key }), (name, value) => {
    try {
      return validate(schema, { ...base, [name]: value }).mesh !== undefined;
    } catch (error) {
      return error instanceof InputError && error.place.path?.[0] === name && !/Invalid input/.test(error.reason);
    }
  });
  fc.assert(property, { seed: 5, numRuns: 3000 });
});
