import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError, type Precision, parseCase, type Row, type Simulation } from "../../src";
import { findModel, models } from "../../src/models/registry";
import { createSimulation, type LoadedCase, loadCase, runCase } from "../../src/node";
import { readCheckpoint, writeCheckpoint } from "../../src/node/checkpoint-file";
import { writing } from "../../src/node/files";
import { type Checkpoint, restoreCheckpoint, takeCheckpoint } from "../../src/run/checkpoint";
import { pack, unpack } from "../../src/run/registers";
import { testDevice } from "../support/backends";
import { HEAT, ROOT, readText, scratch } from "../support/command";
import { IS_LONG } from "../support/thoroughness";

const CASES = join(ROOT, "test/fixtures/cases");
const NO_ROWS = { columns: [], rows: 0, bytes: 0 };

async function smallCase(name: string, assignments: string[] = [], folder = CASES): Promise<LoadedCase> {
  const { value } = await loadCase(join(folder, `${name}.yaml`));
  const cells = [undefined, undefined, "[16, 12]", "[6, 5, 4]"][value.mesh.cells?.length ?? 0];
  const coarser = cells ? [`mesh.cells=${cells}`] : [];
  return loadCase(join(folder, `${name}.yaml`), [...coarser, ...assignments]);
}

async function open(source: LoadedCase, precision: Precision): Promise<Simulation> {
  return createSimulation(source, {
    precision,
    device: precision === "f64" ? undefined : await testDevice(),
    onWarning() {},
  });
}

async function goOn(simulation: Simulation, pieces: number): Promise<{ rows: Row[]; fields: object }> {
  const rows: Row[] = [];
  const keep = (row: Row): void => void rows.push(row);
  for (let i = 0; i < pieces && !simulation.finished; i++)
    await simulation.advance(3, { onSeries: keep, onCurve: keep });
  return { rows, fields: await simulation.fields() };
}

function save(state: Checkpoint): string {
  const path = join(scratch(), "checkpoint.bin");
  writeCheckpoint(path, {
    state,
    identity: { case: {}, files: {} },
    output: { series: NO_ROWS, curve: NO_ROWS, snapshots: [] },
  });
  return path;
}

async function expectSameBits(source: LoadedCase, precision: Precision, pieces = 3): Promise<void> {
  const simulations = [await open(source, precision), await open(source, precision), await open(source, precision)];
  const [unbroken, first, second] = simulations;
  try {
    await goOn(unbroken, pieces);
    await goOn(first, pieces);
    const saved = readCheckpoint(save(await takeCheckpoint(first)));
    expect(await restoreCheckpoint(second, saved?.state as Checkpoint)).toBe(true);
    const expected = await goOn(unbroken, 3);
    expect(await goOn(second, 3)).toEqual(expected);
    expect(await goOn(first, 3), "taking a checkpoint changed the run").toEqual(expected);
  } finally {
    for (const simulation of simulations) simulation.dispose();
  }
}

function casesOf(model: string, folder: string) {
  return readdirSync(folder)
    .filter((file) => file.endsWith(".yaml"))
    .map((file) => ({ name: file.replace(".yaml", ""), folder, value: parseCase(readText(folder, file)).value }))
    .filter(({ value }) => value.model === model);
}

describe.each(models.map(({ name }) => name as string))("%s resumes to the same bits", (model) => {
  const fixtures = casesOf(model, CASES);
  const own = fixtures.length > 0 ? fixtures : casesOf(model, join(ROOT, "demos/cases"));
  test.each(own)("$name in f64", async ({ name, folder }) => expectSameBits(await smallCase(name, [], folder), "f64"));

  // These compile slowly in df64, and keep their memory as the other implicit models do.
  if (!IS_LONG && ["corrosion", "quantum-drift-diffusion", "semiconductor"].includes(model)) return;
  test("through WebGPU", async () => {
    const { name, folder, value } = own.findLast(({ value }) => value.time) ?? own[own.length - 1];
    const isCoarseEnough = value.time && !findModel(model).needsDoublePrecision;
    await expectSameBits(await smallCase(name, [], folder), isCoarseEnough ? "f32" : "df64");
  });
});

test.each([
  ["f64", "time={end: 1, method: bdf2}"],
  ["f64", "time={end: 1, method: sdirk2}"],
  ["f64", "time={end: 1, method: crank-nicolson, step: 0.01}"],
  ["f64", "time=null ramp={parameter: lambda2, values: [0.1, 0.08, 0.06, 0.04, 0.02]}"],
  ["f32", "time={end: 1, method: explicit}"],
  ["f32", "time={end: 1, method: imex}"],
  ["df64", "time={end: 1, method: bdf2}"],
] as const)("a junction in %s with %s resumes to the same bits", async (precision, assignments) => {
  await expectSameBits(await smallCase("pn-junction", assignments.split(/ (?=ramp=)/)), precision);
});

test("a transient with velocity saturation, whose Jacobian depends on the last correction, resumes to the same bits", async () => {
  const assignments = [
    "material.electrons.saturation={velocity: 1e7}",
    "boundary.anode.voltage=0.8 - 1e10 * t",
    "time.method=bdf2",
  ];
  await expectSameBits(await smallCase("diode-switch-off", assignments, join(ROOT, "demos/cases")), "f64", 12);
});

test.each(["pn-junction", "radiative-transfer"])(
  "%s goes on from its fields if the solver's memory has changed",
  async (name) => {
    // A named method has no step control whose loss would change the steps.
    const source = await smallCase(name, ["time.method=imex"]);
    const [old, now] = [await open(source, "f64"), await open(source, "f64")];
    await goOn(old, 3);
    const saved = await takeCheckpoint(old);
    // The junction's unknowns are its fields. The kinetic ones are not, so that array must keep its name.
    const kept = name === "pn-junction" ? {} : { state: saved.arrays.state };
    expect(
      await restoreCheckpoint(now, { ...saved, arrays: { ...kept, gone: new Uint8Array(8) }, registers: {} }),
    ).toBe(false);
    const [expected, found] = [(await goOn(old, 2)).rows[1], (await goOn(now, 2)).rows[1]];
    for (const column of Object.keys(expected)) expect(found[column], column).toBeCloseTo(expected[column], 6);
  },
);

test("registers keep every number through JSON, and are overwritten in place", () => {
  fc.assert(
    fc.property(fc.array(fc.double()), fc.double(), (list, number) => {
      const registers = { inner: { number, none: undefined }, list, typed: Float64Array.from(list) };
      const target = { inner: { number: 1, none: 2 }, list: [1, 2, 3], typed: undefined };
      const { inner } = target;
      unpack(JSON.parse(JSON.stringify(pack(registers))), target);
      expect(target).toEqual(registers);
      expect(target.inner).toBe(inner);
    }),
    { seed: 1 },
  );
});

test("a checkpoint with any byte changed, or cut anywhere, is refused", async () => {
  const path = save(await takeCheckpoint(await createSimulation(parseCase(HEAT).value, { precision: "f64" })));
  const whole = readFileSync(path);
  const place = fc.oneof(fc.nat(100), fc.noBias(fc.nat(whole.length - 1)));
  fc.assert(
    fc.property(place, fc.nat(255), (at, flip) => {
      writeFileSync(path, flip === 0 ? whole.subarray(0, at) : whole.map((byte, i) => (i === at ? byte ^ flip : byte)));
      expect(() => readCheckpoint(path)).toThrow(InputError);
    }),
    { seed: 1, numRuns: 500 },
  );
  writeFileSync(path, "edgeflux checkpoint 2 and a new layout");
  expect(() => readCheckpoint(path)).toThrow("Update edgeflux");
});

test("a full disk is named as such", () => {
  expect(() => writing("series.csv", () => writeFileSync("/dev/full", "0"))).toThrow("series.csv: the disk is full");
});

describe("a lost device", () => {
  async function run(isLost: (batch: number) => boolean, checkpointEvery: number) {
    const out = scratch();
    const warnings: string[] = [];
    let batch = 0;
    await runCase(parseCase(HEAT).value, {
      out,
      checkpointEvery,
      formats: ["csv"],
      onWarning: (message) => warnings.push(message),
      observers: [{ onProgress: ({ backend }) => void (isLost(++batch) && backend.device?.destroy()) }],
    });
    return { warnings, files: ["series.csv", "final.csv"].map((name) => readText(out, name)) };
  }

  test.each([0, 300])("is replaced, with a checkpoint every %i s", async (checkpointEvery) => {
    const broken = await run((batch) => batch === 3, checkpointEvery);
    expect(broken.warnings).toEqual([expect.stringContaining("Opening a new device")]);
    expect(broken.files).toEqual((await run(() => false, checkpointEvery)).files);
  });

  test("that is always lost again ends the run", async () => {
    await expect(run(() => true, 0)).rejects.toThrow(/lost/);
  });
});
