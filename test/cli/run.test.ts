import { existsSync, mkdirSync, readdirSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { edgeflux, HEAT, ROOT, readRows, readText, scratch, start } from "../support/command";

const CASES = join(ROOT, "test/fixtures/cases");

test.concurrent("a run goes through WebGPU, writes every output, and prints only the summary on stdout", async () => {
  const folder = scratch({ "heat.yaml": HEAT });
  const { status, stdout, stderr } = await edgeflux(folder, "run heat.yaml --format vtu,png,csv --json --profile");
  const out = join(folder, "out/heat");
  expect(status, stderr).toBe(0);
  const summary = JSON.parse(stdout);
  expect(summary).toMatchObject({ backend: "gpu", precision: "f32", steps: 500, t: 1 });
  expect(summary).toEqual(JSON.parse(readText(out, "summary.json")));
  expect(summary.profile[0].seconds).toBeGreaterThan(0);
  expect(stderr).toContain(`f32 on ${summary.adapter}`);
  expect(stderr).toContain("100%");
  expect(stderr).toContain(summary.profile[0].kernel);
  for (const { x, u } of readRows(out, "final.csv")) expect(u).toBeCloseTo(1 + Math.exp(-1) * Math.sin(x), 2);
  expect(readRows(out, "series.csv").map(({ t }) => t)).toEqual(expect.arrayContaining([0, 0.5, 1]));
  expect(readdirSync(out)).toEqual(expect.arrayContaining(["final-u.png", "series-mass.png", "series-energy.png"]));
  const script = `import meshio, sys, xml.etree.ElementTree as xml
for entry in xml.parse("fields.pvd").iter("DataSet"):
    print(entry.get("timestep"), round(meshio.read(entry.get("file")).cell_data["u"][0].max(), 1))`;
  expect((await start(out, ["/usr/bin/python3", "-c", script])).stdout).toBe("0 2.0\n0.5 1.6\n1 1.4\n");
});

test.concurrent("a ramp writes a row and a picture of its curve", async () => {
  const ramp = `model: advection-diffusion
parameters: {V: 0}
mesh: {box: [[0, 2]], cells: [8]}
boundary: {left: {u: V}, right: {u: 0}}
ramp: {parameter: V, values: [1, 3, 2]}`;
  const folder = scratch({ "ramp.yaml": ramp });
  expect((await edgeflux(folder, "run ramp.yaml -o .")).status).toBe(0);
  for (const { V, current_left } of readRows(folder, "curve.csv")) expect(Math.abs(current_left)).toBeCloseTo(V / 2, 9);
  expect(existsSync(join(folder, "curve-current.png"))).toBe(true);
  expect(readText(folder, "fields.pvd").match(/timestep="\d"/g)).toEqual([0, 1, 2].map((i) => `timestep="${i}"`));
  expect((await edgeflux(folder, "run ramp.yaml -o . --resume --set ramp.values=[1,3,2,5]")).status).toBe(0);
  expect(readRows(folder, "curve.csv").map(({ V }) => V)).toEqual([1, 3, 2, 5]);
});

test.concurrent("a kinetic run writes its phase space", async () => {
  const folder = scratch();
  const args = "-o . --precision f64 --format vtu,png,csv --set mesh.cells=[16] --set output.frames=1";
  expect((await edgeflux(folder, ["run", join(CASES, "radiative-transfer.yaml"), ...args.split(" ")])).status).toBe(0);
  const cells = readRows(folder, "final.csv");
  const phaseSpace = readRows(folder, "phase-space.csv");
  expect(phaseSpace.filter(({ v }) => v === phaseSpace[0].v).map(({ x }) => x)).toEqual(cells.map(({ x }) => x));
  expect(readdirSync(folder)).toEqual(expect.arrayContaining(["phase-space.png", "phase-space.vtu"]));
});

test.concurrent.each([
  ["an unknown key", HEAT.replace("diffusion:", "difusion:"), "", /case\.yaml:4:1: .*Did you mean "diffusion"/],
  ["a key in capitals", HEAT.replace("model:", "Model:"), "", /case\.yaml:1:1: .*Did you mean "model"/],
  ["a bad expression", HEAT.replace("sin(x)", "sin(x"), "", /case\.yaml:5:\d+: initial\.u/],
  ["a negative diffusion", HEAT.replace("D: 1", "D: -1"), "", /case\.yaml:4:1: .*negative/],
  ["a missing mesh", HEAT, "--set mesh={file:\ta.msh}", /cannot read a\.msh: there is no such file/],
  ["a broken mesh", HEAT, "--set mesh={file:\tcase.yaml}", /case\.yaml.*Gmsh/],
  ["a missing table", HEAT.replace("1 + sin(x)", "{file: a.csv}"), "", /case\.yaml:5:\d+: .*cannot read a\.csv/],
  ["an unstable step", HEAT.replace("0.002", "0.5"), "", /case\.yaml:6:\d+: time\.step/],
  ["too many cells", HEAT, "--set mesh={box:\t[[0,1],[0,1]],cells:\t[1e5,1e5]}", /10,000,000,000 cells/],
  [
    "more cells than the adapter holds",
    HEAT,
    "--precision f32 --adapter llvmpipe --set mesh={box:\t[[0,1],[0,1]],cells:\t[8000,8000]}",
    /llvmpipe can hold at most [\d,]+ in f32/,
  ],
  ["an unknown adapter", HEAT, "--precision f32 --adapter abacus", /"abacus".*llvmpipe/],
  ["an unknown format", HEAT, "--format vtk", /Did you mean "vtu"/],
  ["an unknown flag", HEAT, "--resum", /Did you mean --resume/],
  ["a bad number", HEAT, "--checkpoint-every soon", /Give a number/],
])("%s gives status 2 and the cause, and no results", async (_, text, flags, message) => {
  const folder = scratch({ "case.yaml": text });
  const { status, stdout, stderr } = await edgeflux(folder, `run case.yaml -o . --precision f64 ${flags}`.trim());
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect([status, stdout]).toEqual([2, ""]);
  expect(readdirSync(folder)).toEqual(["case.yaml"]);
});

test.concurrent("a huge case file is refused unread", async () => {
  const folder = scratch({ "huge.yaml": "" });
  truncateSync(join(folder, "huge.yaml"), 2 ** 33);
  const { status, stderr } = await edgeflux(folder, "run huge.yaml");
  expect([status, stderr]).toEqual([2, expect.stringContaining("8192 MiB")]);
});

test.concurrent("a blow-up gives status 1 with the time and the field, and keeps the output so far", async () => {
  const folder = scratch({ "case.yaml": `${HEAT.replace("frames: 2", "frames: 5")}source: u^2\n` });
  const { status, stderr } = await edgeflux(folder, "run case.yaml -o . --format vtu,csv --precision f64");
  expect(status).toBe(1);
  expect(stderr).toMatch(/error: (?=.*\bu\b)(?=.*t = 0\.\d)/);
  expect(readRows(folder, "series.csv").at(-1)?.t).toBeGreaterThan(0.3);
  expect(readText(folder, "fields.pvd")).toContain("fields-0002.vtu");
  expect(readdirSync(folder).filter((name) => /^(final|summary)/.test(name))).toEqual([]);
});

test.concurrent("a ramp that fails keeps its last good state", async () => {
  const bratu = `model: advection-diffusion
parameters: {k: 0}
mesh: {box: [[0, 1]], cells: [16]}
source: k * exp(u)
boundary: {left: {u: 0}, right: {u: 0}}
ramp: {parameter: k, values: [1, 5]}`;
  const folder = scratch({ "case.yaml": bratu });
  expect((await edgeflux(folder, "run case.yaml -o . --format csv")).status).toBe(1);
  expect(readRows(folder, "curve.csv").map(({ k }) => k)).toEqual([1]);
  const peak = Math.max(...readRows(folder, "last-good.csv").map(({ u }) => u));
  // The solutions of Bratu's problem peak at 0.14 for k = 1, and at 1.19 where they end.
  expect(peak).toBeGreaterThan(0.13);
  expect(peak).toBeLessThan(1.25);
});

test.concurrent("results are replaced only on request, only by a sound case, and other files never", async () => {
  const folder = scratch({ "heat.yaml": HEAT });
  const run = (flags: string) => edgeflux(folder, `run heat.yaml -o out --precision f64 --format ${flags}`);
  mkdirSync(join(folder, "out"));
  writeFileSync(join(folder, "out/notes.png"), "mine");
  expect((await run("vtu")).status).toBe(0);
  const before = readText(folder, "out/summary.json");
  expect(await run("vtu")).toMatchObject({ status: 2, stderr: expect.stringContaining("--overwrite") });
  expect((await run("vtu --overwrite --set diffusion=-1")).status).toBe(2);
  expect(readText(folder, "out/summary.json")).toBe(before);
  expect((await run("csv --overwrite")).status).toBe(0);
  const names = [
    "checkpoint.bin",
    "edgeflux-files.txt",
    "final.csv",
    "notes.png",
    "run.json",
    "series.csv",
    "snapshots",
    "summary.json",
  ];
  expect(readdirSync(join(folder, "out"), { recursive: true }).sort()).toEqual(names);
});

test.concurrent("files as people save them give the clean result, and a run can start from an earlier one", async () => {
  const typed = HEAT.replace("1 + sin(x)", "1 − (−sin(x))**1").replaceAll("\n", "\r\n");
  const folder = scratch({
    "clean.yaml": HEAT,
    "typed.yaml": Buffer.from(`\ufeff${typed}`, "utf16le"),
    "tabs.json": `{\n\t"$schema": "edgeflux.schema.json",\n\t"model": "advection-diffusion",
\t"mesh": {"box": [[0, 1]], "cells": [2]}, "diffusion": 0,\n\t"initial": {"u": {"file": "u.csv"}}, "time": {"end": 1}\n}`,
    "u.csv": "Measured profile\r\nx;u\r\n0;1,5\r\n1;3,5\r\n",
  });
  const final = async (name: string, flags = ""): Promise<number[]> => {
    const { stderr } = await edgeflux(folder, `run ${name} -q --precision f64 --format csv${flags}`);
    expect(stderr).toBe("");
    return readRows(folder, "out", flags ? "next" : name.split(".")[0], "final.csv").map(({ u }) => u);
  };
  const clean = await final("clean.yaml");
  expect(await final("typed.yaml")).toEqual(clean);
  expect(await final("tabs.json")).toEqual([2, 3]);
  const next = await final("clean.yaml", " -o out/next --set initial.u={file:\tout/clean/final.csv}");
  for (const [i, u] of next.entries()) expect(u - 1).toBeCloseTo((clean[i] - 1) * Math.exp(-1), 2);
});

test.concurrent("without an adapter, auto runs on the CPU and says how to get one, and f32 fails", async () => {
  const folder = scratch({ "heat.yaml": HEAT });
  const none = { EDGEFLUX_ADAPTER: "abacus" };
  const { stdout, stderr } = await edgeflux(folder, "run heat.yaml --format none --json", none);
  expect(JSON.parse(stdout).backend).toBe("cpu");
  expect(stderr).toMatch(/Running on the CPU.*apt install/);
  expect((await edgeflux(folder, "run heat.yaml --overwrite --precision f32", none)).status).toBe(1);
});

test.concurrent("doctor finds both software adapters, and help is a success", async () => {
  expect((await edgeflux(ROOT, "doctor")).stdout).toMatch(/llvmpipe \(software\).*SwiftShader \(software\)/s);
  expect(await edgeflux(ROOT, "run --help")).toMatchObject({ status: 0, stdout: expect.stringContaining("--resume") });
});
