import fc from "fast-check";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { InputError } from "../../src/errors";
import { parseCaseFile } from "../../src/input/document";

const text = `# µm
mesh: {box: [[-1, 1]], unit: µm}
regions:
  bulk: &silicon
    material: {permittivity: 11}
  gate: *silicon
`;
const silicon = { material: { permittivity: 11 } };
const value = { mesh: { box: [[-1, 1]], unit: "µm" }, regions: { bulk: silicon, gate: silicon } };
const read = (content: string | Uint8Array) => parseCaseFile(content, "case.yaml");

test.each([
  ["a byte-order mark", Buffer.from(`\ufeff${text}`)],
  ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
  ["big-endian UTF-16 without a mark", Buffer.from(text, "utf16le").swap16()],
  ["Windows-1252", Buffer.from(text, "latin1")],
  ["CRLF", text.replaceAll("\n", "\r\n")],
  ["CR", text.replaceAll("\n", "\r")],
  ["a Unicode minus", text.replace("-1", "−1")],
  ["no-break spaces", text.replaceAll(" ", "\u00a0")],
  ["document markers", `---\n${text}---\n`],
  ["JSON with tabs", JSON.stringify(value, null, "\t")],
])("reads a file with %s", (_, content) => {
  expect(read(content).value).toEqual(value);
});

test("merges keys, and keeps y and n as names under YAML 1.1", () => {
  expect(read("%YAML 1.1\n---\na: &a {y: n, n: 2}\nb: {n: 3, <<: *a}").value.b).toEqual({ y: "n", n: 3 });
});

const doubling = Array.from({ length: 30 }, (_, i) => `a${i + 1}: &a${i + 1} [*a${i}, *a${i}]`).join("\n");

test.each([
  ["a: 1\nb: 2\na: 3", /^case.yaml:3:1: a: .*twice, first on line 1/],
  ["initial: {u: max(x, 0)}", /1:14: initial.u: .*splits.*double quotes/],
  ["velocity: [0, if(t < 1, 1, -1)]", /velocity.1: .*double quotes/],
  ["time: {end: 1,5}", /decimals with a point/],
  ["time: {end:1}", /space after the colon/],
  ["a: 1\nu: x > 0 ? 1 : 0", /case.yaml:2:.*double quotes/],
  ["u: [x + 1] * 2", /double quotes/],
  ["u: - x * 2", /double quotes/],
  ["u: !x", /double quotes/],
  ["u: *x", /no anchor &x/],
  ["a:\n\tb: 1", /case.yaml:2:.*Indent with spaces/],
  ["a: 1\n---\nb: 2", /second document/],
  ["__proto__: {a: 1}", /reserved/],
  [Buffer.from("# é\ntitle: é", "latin1"), /^case.yaml:2: .*Save the file as UTF-8/],
  [`a: ["${"\\q".repeat(100_000)}"]`, /^case.yaml:1:6: .*Invalid escape/],
  ["# nothing", /empty/],
  ["a: 1\ndiffusion: # 0.5\nb: 2", /case.yaml:2:.*diffusion.*has no value/],
  ["$MeshFormat\n2.2 0 8", /not a case file/],
  ["PK\x03\x04\0\0", /not a text file/],
  ["a: &a [*a]", /own anchor/],
  [`a: ${"[".repeat(100_000)}`, /nested more than 32/],
  [`a0: &a0 1\n${doubling}`, /aliases written out/],
  [`a: &a 1\nb: [${"*a, ".repeat(1001)}]`, /1000 aliases/],
  [`a: [${"1, ".repeat(100_000)}]`, /as a table/],
  [" ".repeat(2 ** 21), /limit is 1 MiB/],
])("names the fault in bad file %#", (content, message) => {
  expect(() => read(content)).toThrow(InputError);
  expect(() => read(content)).toThrow(message);
});

test("set changes one place, also under an alias", () => {
  const document = read(text);
  const changes = [
    "regions.gate.material.permittivity=4",
    "mesh.box[0].1=max(a, 2)",
    "mesh.unit=null",
    "ramp.step=null",
  ];
  for (const change of [...changes, "time.until=a == 1", "mesh.box.1=[0, 1e-7]", "constructor.name=a"])
    document.set(change);
  expect(document.value).toEqual({
    mesh: {
      box: [
        [-1, "max(a, 2)"],
        [0, 1e-7],
      ],
    },
    regions: { bulk: silicon, gate: { material: { permittivity: 4 } } },
    time: { until: "a == 1" },
    constructor: { name: "a" },
  });
});

test.each([
  ["mesh", /PATH=VALUE/],
  ["mesh..unit=1", /PATH=VALUE/],
  ["mesh.unit=", /write null/],
  ["mesh.unit.a=1", /single value/],
  ["mesh.box.5=1", /list of 1/],
  ["mesh.box=[1", /^--set mesh.box=\[1: .*not valid YAML/],
  ["__proto__.polluted=1", /reserved/],
])("refuses --set %s and changes nothing", (assignment, message) => {
  const document = read(text);
  expect(() => document.set(assignment)).toThrow(message);
  expect(document.value).toEqual(value);
});

test("locate finds the key, its nearest parent, or the --set", () => {
  const document = read(text);
  const locate = (...path: (string | number)[]) => document.locate(new InputError("Bad.", { path })).message;
  expect(locate("mesh", "box", 0, 1)).toBe("case.yaml:2:19: mesh.box.0.1: Bad.");
  expect(locate("regions", "gate", "doping")).toMatch(/^case.yaml:6:3:/);
  expect(locate("regions", "gate", "material")).toMatch(/^case.yaml:5:5:/);
  document.set("mesh.box=[[0, a]]");
  document.set("tme.end=1");
  expect(locate("mesh", "box", 0, 1)).toBe("case.yaml: mesh.box.0.1: Bad. This comes from --set mesh.box=[[0, a]]");
  expect(locate("tme")).toMatch(/--set tme.end=1/);
  expect(locate("mesh", "unit")).toBe("case.yaml:2:24: mesh.unit: Bad.");
  const elsewhere = new InputError("Bad.", { file: "a.msh", line: 3 });
  expect(document.locate(elsewhere)).toBe(elsewhere);
});

test("any data comes back from its YAML and its JSON", () => {
  const data = fc.dictionary(fc.stringMatching(/^[a-z]{1,5}$/), fc.jsonValue({ maxDepth: 3 }));
  const property = fc.property(data, (original) => {
    const json = JSON.stringify(original, null, "\t");
    fc.pre(!/"(__proto__|<<)"/.test(json));
    for (const content of [json, stringify(JSON.parse(json))]) expect(read(content).value).toEqual(JSON.parse(json));
  });
  fc.assert(property, { seed: 6, numRuns: 300 });
});

test("any text gives a case or an InputError that names the file", () => {
  const unit = fc.constantFrom(
    ..."[]{},:-?#\"'|>!%\n\t 1(",
    "a: ",
    "\n  ",
    "&a ",
    "*a ",
    "<<: ",
    "- ",
    "---\n",
    "!!set ",
  );
  const property = fc.property(fc.string({ unit, maxLength: 14, size: "max" }), (content) => {
    try {
      read(content);
    } catch (error) {
      if (!(error instanceof InputError) || error.place.file !== "case.yaml") throw error;
    }
  });
  fc.assert(property, { seed: 7, numRuns: 10_000 });
});
