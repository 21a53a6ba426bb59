// Cases that could be read in another way than they were meant.
import { expect, test } from "vitest";
import { parseCaseFile } from "../../src/input/document";
import { highest, runCase } from "../support/cases";
import { ROOT, readText } from "../support/command";

function run(text: string, files = {}, ...assignments: string[]) {
  const document = parseCaseFile(text, "case.yaml");
  for (const assignment of assignments) document.set(assignment);
  return runCase(document.value, { files });
}

/** "device" is all of a line of length 2, and "well" one half of it. */
const OVERLAP = readText(ROOT, "test/fixtures/meshes/overlap.msh");
const conductor = (regions: string) => `model: advection-diffusion
mesh: {file: a.msh}
regions: ${regions}
boundary: {left: {u: 1}, right: {u: 0}}`;

test.each([
  ["{device: {diffusion: 5}, well: {diffusion: 5}}", 5 / 2],
  ["{device: {diffusion: 5}, well: {diffusion: 20}}", 4],
  ["{well: {diffusion: 20}, device: {diffusion: 5}}", 5 / 2],
  ["{both: {at: [device, well], diffusion: 5}}", 5 / 2],
  ["{9: {at: device, diffusion: 5}, 2: {at: well, diffusion: 20}}", 4],
  ["{device: {diffusion: 5}, 2: {at: well, diffusion: 20}}", 4],
])("of overlapping regions the later wins: %s", async (regions, current) => {
  const { series } = await run(conductor(regions), { "a.msh": OVERLAP });
  expect(series[0].current_left).toBeCloseTo(current, 9);
});

test("a region that --set adds is the last", async () => {
  const added = "regions.1={at: well, diffusion: 20}";
  const { series } = await run(conductor("{device: {diffusion: 5}}"), { "a.msh": OVERLAP }, added);
  expect(series[0].current_left).toBeCloseTo(4, 9);
});

test("a Physical Point holds one node, even under the name of a side, and takes a flux as a whole", async () => {
  const { final, series } = await run(`model: advection-diffusion
mesh: {file: ../meshes/point.msh}
boundary: {bottom: {u: 0}, pin: {u: {flux: -3}}}`);
  expect(final.filter(({ u }) => u === 0)).toMatchObject([{ x: 0, y: 0 }]);
  expect(series[0].current_bottom).toBeCloseTo(-3, 8);
});

test("the value of a field with no flux drives a wave into a grid", async () => {
  const { final } = await run(`model: custom
mesh: {box: [[0, 2]], cells: [100]}
fields: {u: {source: v}, v: {flux: u_K - u_L}}
boundary: {left: {u: sin(pi * t)^3}}
time: {end: 1, step: 0.01, method: sdirk2}`);
  expect(highest(final, ({ x, u }) => Math.abs(u - (x < 1 ? Math.sin(Math.PI * (1 - x)) ** 3 : 0)))).toBeLessThan(0.02);
});

test("a field may live in one region", async () => {
  const film = `model: custom
mesh: {box: [[0, 1]], cells: [10]}
fields: {c: {storage: 0}}
regions: {film: {where: x < 0.5, fields: {c: {storage: c, flux: c_K - c_L, source: 1}}}}
time: {end: 2, step: 1}`;
  const { final } = await run(film);
  expect(highest(final, ({ x, c }) => Math.abs(c - (x < 0.5 ? 2 : 0)))).toBeLessThan(1e-9);
  await expect(run(film, {}, "regions=null")).rejects.toThrow(/fields\.c.*no equation/);
});
