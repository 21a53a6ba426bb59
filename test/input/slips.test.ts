import { expect, test } from "vitest";
import { runCase } from "../support/cases";

const line = { box: [[0, 1]], cells: [10] };
const time = { end: 1, step: 1, method: "implicit" };
const sound = {
  model: "advection-diffusion",
  mesh: line,
  parameters: { D: 1 },
  diffusion: "D",
  initial: { u: "x" },
  time,
};
const ions = { model: "drift-diffusion", mesh: line, initial: { n: 1 }, boundary: { left: { psi: 0 } }, time };
const tabled = { ...sound, mesh: { ...line, unit: "um" }, initial: { u: { file: "u.csv" } } };

test.each<[RegExp, object]>([
  [/parameters\.d has no effect.*"D"/, { ...sound, parameters: { D: 1, d: 2 } }],
  [/output\.times: 2 lies beyond/, { ...sound, output: { times: [1, 2] } }],
  [/output has no effect/, { ...sound, time: null, output: { frames: 2 } }],
  [/time\.end: "1 ms" is taken as a number of seconds/, { ...sound, time: { end: "1 ms", step: 1e-3 } }],
  [/mesh\.unit scales no coefficient/, { ...sound, mesh: tabled.mesh }],
  [/boundary\.a .* values of b cover/, { ...sound, boundary: { a: { at: "left", u: 0 }, b: { at: "left", u: 1 } } }],
  [
    /regions\.a .* later b set/,
    { ...sound, regions: { a: { where: "x < 0.2", diffusion: 2 }, b: { where: "x < 0.5", diffusion: 3 } } },
  ],
  [
    /regions\.film is not resolved.* 0\.1,.* 0\.14/,
    { ...sound, regions: { film: { where: "x < 0.14", diffusion: 2 } } },
  ],
  [/species\.n .* mobility is still 1/, { ...ions, species: { n: { charge: 1, diffusion: 2 } } }],
  [
    /fields\.u\.flux: "h" means the parameter/,
    { model: "custom", mesh: line, parameters: { h: 2 }, fields: { u: { flux: "h * (u_K - u_L)" } }, time },
  ],
])("warns once, also in the summary: %s", async (message, spec) => {
  const { warnings, summary } = await runCase(spec);
  expect(warnings).toEqual([expect.stringMatching(message)]);
  expect(summary.warnings).toEqual(warnings);
});

test.each([
  sound,
  { ...sound, regions: { b: { where: "x < 0.5", diffusion: 3 }, a: { where: "x < 0.2", diffusion: 2 } } },
  { ...ions, species: { n: { charge: 1, diffusion: 2, mobility: 1 } } },
])("sound case %# is silent", async (spec) => {
  expect((await runCase(spec)).warnings).toEqual([]);
});

test.each([
  ["x (nm),u", true],
  ["# x [nm]  u [1]", true],
  ["x,u\nnm,1/cm^3", true],
  ["x (µm),u (nm)", false],
])("the heading %j is compared with the mesh's unit", async (heading, differs) => {
  const rows = heading.startsWith("#") ? "0 1\n1 2" : "0,1\n1,2";
  const { warnings } = await runCase(tabled, { files: { "u.csv": `${heading}\n${rows}` } });
  expect(warnings.some((warning) => warning.includes("is headed nm"))).toBe(differs);
});

test("a ramp's parameter cannot have a column's name", async () => {
  const ramp = { parameter: "energy", values: [1] };
  const spec = { ...sound, time: null, parameters: { energy: 1 }, diffusion: "energy", ramp };
  await expect(runCase(spec)).rejects.toThrow(/parameters\.energy.*column/);
});
