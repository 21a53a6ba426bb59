import { cpSync, readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { Case } from "../../src";
import { runCase } from "../../src/node";
import { readCheckpoint, VERSION } from "../../src/node/checkpoint-file";
import { ROOT, scratch } from "../support/command";

const FIXTURES = join(ROOT, "test/fixtures/checkpoints");
const versions = Array.from({ length: VERSION }, (_, index) => `version-${index + 1}`);
const folders = versions.flatMap((version) =>
  readdirSync(join(FIXTURES, version)).map((model) => join(version, model)),
);

test.each(folders)("%s resumes, and ends where a new run does", async (folder) => {
  const out = scratch();
  cpSync(join(FIXTURES, folder), out, { recursive: true });
  const saved = readCheckpoint(join(out, "checkpoint.bin"));
  const value = saved?.identity.case as Case;
  const options = { precision: "f64", formats: [], onWarning() {} } as const;
  const starts: unknown[] = [];
  const resumed = await runCase(value, {
    ...options,
    out,
    resume: true,
    onStart: ({ t, parameters }, isResumed) => starts.push([t, parameters, isResumed]),
  });
  expect(starts).toEqual([[saved?.state.clock.t, saved?.state.parameters, true]]);
  const fresh = await runCase(value, { ...options, out: scratch() });
  const columns = Object.keys(resumed.last ?? {}).filter((name) => /^(t$|mass_|energy$)/.test(name));
  expect(columns.length).toBeGreaterThan(0);
  // Later versions may choose other steps.
  for (const name of columns) {
    const [found, expected] = [resumed, fresh].map(({ last }) => last?.[name] as number);
    expect(Math.abs(found - expected), name).toBeLessThanOrEqual(1e-3 * Math.abs(expected) + 1e-9);
  }
});

test("a run that began with periodic sides apart goes on so, with a warning", async () => {
  const out = scratch();
  cpSync(join(FIXTURES, "sides-apart"), out, { recursive: true });
  const value = readCheckpoint(join(out, "checkpoint.bin"))?.identity.case as Case;
  const warnings: string[] = [];
  const { last } = await runCase(
    { ...value, time: { ...value.time, end: 3 } },
    {
      out,
      resume: true,
      formats: [],
      onWarning: (text) => warnings.push(text),
      readFile: () => readFile(join(FIXTURES, "../meshes/periodic.msh")),
    },
  );
  // Between walls the drift piles the mass up as exp(x). Around a ring it would be even.
  expect(last?.min_u).toBeCloseTo(1 / (Math.E - 1), 2);
  expect(warnings).toContainEqual(expect.stringContaining("has them apart"));
});
