import { appendFileSync, existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createSimulation, loadCase, outputWriter, type RunOptions, runCase } from "../../src/node";
import { readText, scratch } from "../support/command";

const DECAY = `model: advection-diffusion
mesh: {box: [[0, 1]], cells: [4]}
diffusion: 0.01
initial: {u: x}
time: {end: 1, step: 0.1, method: explicit}
output: {every: 0.5}
`;
const BLOW_UP = ["source=1e3 * u^2", "time.step=null"];
const FROM_FINAL = "initial.u={file: final.csv}";
const MINE = ["chart-measured.csv", "final-figure.png", "snapshots/photo-0012.png", "data.0123abcd.partial"];

/** A folder that holds the case and its results. */
function study() {
  const out = scratch({ "case.yaml": DECAY });
  const warnings: string[] = [];
  const run = async (options: Partial<RunOptions> = {}, ...assignments: string[]) =>
    runCase(await loadCase(join(out, "case.yaml"), assignments), {
      out,
      precision: "f64",
      formats: ["csv", "vtu"],
      onWarning: (message) => warnings.push(message),
      ...options,
    });
  const put = (name: string, text: string | Uint8Array = "mine") => {
    mkdirSync(join(out, "snapshots"), { recursive: true });
    writeFileSync(join(out, name), text);
  };
  const names = () => readdirSync(out, { recursive: true, encoding: "utf8" }).sort();
  return { out, warnings, run, put, names, read: (name: string) => readText(out, name) };
}

test("only what a run wrote is removed, whatever other files are called", async () => {
  const { run, put, read, names, warnings } = study();
  for (const name of MINE) put(name);
  await run();
  await run({ resume: true }, "time.end=2");
  expect(read("fields.pvd").match(/fields-\d+/g)).toHaveLength(5);
  await run({ overwrite: true, formats: [] });
  const own = ["checkpoint.bin", "edgeflux-files.txt", "run.json", "series.csv", "snapshots", "summary.json"];
  expect(names()).toEqual([...MINE, ...own, "case.yaml"].sort());
  expect(warnings).toEqual([]);
});

test("a folder without a list resumes, and loses only names that the run writes", async () => {
  const { out, run, put, read, warnings } = study();
  await run();
  rmSync(join(out, "edgeflux-files.txt"));
  const mine = [...MINE, "curve.csv"];
  for (const name of mine) put(name);
  await run({ resume: true }, "time.end=2");
  expect(read("fields.pvd").match(/fields-\d+/g)).toHaveLength(5);
  await run({ overwrite: true });
  expect(mine.map(read)).toEqual(mine.map(() => "mine"));
  expect(warnings).toEqual([]);
});

test("a file of the user's with a result's name is kept", async () => {
  const { run, put, read, warnings } = study();
  for (const name of ["final.csv", "series.csv"]) put(name);
  await expect(run()).rejects.toThrow("already holds");
  await run({ overwrite: true });
  expect(["final.kept-1.csv", "series.kept-1.csv"].map(read)).toEqual(["mine", "mine"]);
  expect(warnings).toHaveLength(2);
});

test("the list cannot lead out of its folder, and a line that is cut short names nothing", async () => {
  const { out, run, put } = study();
  const inner = join(out, "inner");
  await run({ out: inner });
  put("inner/notes");
  appendFileSync(join(inner, "edgeflux-files.txt"), "old ../case.yaml\nold notes");
  await run({ out: inner, overwrite: true });
  expect(["case.yaml", "inner/notes"].map((name) => existsSync(join(out, name)))).toEqual([true, true]);
});

test("earlier results outlast runs that fail, and go when one is finished", async () => {
  const { run, read, names, warnings } = study();
  await run();
  const [before, final, series] = [names(), read("final.csv"), read("series.csv")];
  for (const _ of [1, 2]) await expect(run({ overwrite: true }, FROM_FINAL, ...BLOW_UP)).rejects.toThrow();
  expect([read("final.csv"), read("previous-series.csv")]).toEqual([final, series]);
  expect(names()).not.toContain("summary.json");
  expect(read("fields.pvd")).not.toContain("fields-0002");
  expect(warnings.join()).toContain("final.csv is of an earlier run");
  await run({ overwrite: true });
  expect(names()).toEqual(before);
});

test("an input is never removed, by a run or by the library's writer", async () => {
  const { out, run, put, read } = study();
  await run();
  const final = read("final.csv");
  await run({ overwrite: true, formats: [] }, FROM_FINAL);
  const simulation = await createSimulation(await loadCase(join(out, "case.yaml"), [FROM_FINAL]), { precision: "f64" });
  await simulation.run(outputWriter(out, { overwrite: true, formats: [] }));
  expect(read("final.csv")).toBe(final);
  await run({ overwrite: true }, FROM_FINAL);
  expect([read("final.kept-1.csv"), read("final.csv") === final]).toEqual([final, false]);
  put("series.csv", "x,u\n0,1\n1,2\n");
  await expect(run({ overwrite: true }, "initial.u={file: series.csv}")).rejects.toThrow("the run reads this file");
});

test.each<[string, (text: string) => string | Uint8Array]>([
  ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ["a byte-order mark", (text) => `\ufeff${text}`],
  ["semicolons and decimal commas", (text) => text.replaceAll(",", ";").replaceAll(".", ",")],
  ["tabs in UTF-16", (text) => Buffer.from(`\ufeff${text.replaceAll(",", "\t")}`, "utf16le")],
  ["no last line end", (text) => text.trimEnd()],
])("a series saved again with %s goes on whole", async (_, save) => {
  const [whole, { run, put, read }] = [study(), study()];
  await whole.run({}, "time.end=2");
  await run();
  put("series.csv", save(read("series.csv")));
  await run({ resume: true }, "time.end=2");
  expect(read("series.csv")).toBe(whole.read("series.csv"));
});

test.each<[string, (text: string) => string]>([
  ["its columns were", (text) => text.replaceAll("\n", ",1\n").replace(",1\n", ",mine\n")],
  ["lost digits", (text) => text.replace(/(\.\d\d)\d+/g, "$1")],
  ["has lost some", (text) => text.replace(/\n.*/, "")],
])("an edited series is named and left alone: %s", async (cause, edit) => {
  const { run, put, read, names } = study();
  await run();
  const edited = edit(read("series.csv"));
  put("series.csv", edited);
  await expect(run({ resume: true }, "time.end=2")).rejects.toThrow(new RegExp(`series\\.csv.*${cause}`));
  expect([read("series.csv"), names().includes("summary.json")]).toEqual([edited, true]);
});
