import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findShare } from "../../src/cli/sweep/launcher";
import { parseAxis, variantsOf } from "../../src/cli/sweep/variants";
import { CLI, edgeflux, HEAT, readRows, readText, scratch, start } from "../support/command";

const SWEEP = "sweep heat.yaml -o . --precision f64 --format none";

function expectDecay(folder: string, values: number[]): void {
  const rows = readRows(folder, "sweep.csv").filter((row) => row["parameters.D"] > 0);
  expect(rows.map((row) => row["parameters.D"])).toEqual(values);
  for (const row of rows) expect(row.min_u).toBeCloseTo(1 - Math.exp(-row["parameters.D"]), 2);
  expect(existsSync(join(folder, "sweep.png"))).toBe(true);
}

test.concurrent("a failed variant does not stop the rest, and a rerun does only what is missing", async () => {
  const folder = scratch({ "heat.yaml": HEAT });
  const first = await edgeflux(folder, `${SWEEP} --vary parameters.D=-1,1,2 --jobs 2`);
  expect([first.status, first.stderr]).toEqual([1, expect.stringContaining("1 of 3 variants failed")]);
  expect(readText(folder, "sweep.csv")).toMatch(/^-1,failed,.*negative/m);
  const before = readRows(folder, "sweep.csv")[1].wallSeconds;
  const second = await edgeflux(folder, `${SWEEP} --vary parameters.D=1:3:3 --json`);
  expect([second.status, second.stderr]).toEqual([0, expect.stringContaining("Running 1 of 3")]);
  expect(JSON.parse(second.stdout)[0].wallSeconds).toBe(before);
  expectDecay(folder, [1, 2, 3]);

  writeFileSync(join(folder, "heat.yaml"), HEAT.replace("sin(x)", "cos(x)"));
  const changed = await edgeflux(folder, `${SWEEP} --vary parameters.D=1`);
  expect([changed.status, changed.stderr]).toEqual([2, expect.stringContaining("a different case")]);
});

test.concurrent("under mpirun each rank takes its share, and a failure ends none of them early", async () => {
  const folder = scratch({ "heat.yaml": HEAT });
  const mpirun = "mpirun --allow-run-as-root --oversubscribe -n 2".split(" ");
  const args = `${SWEEP} --vary parameters.D=1,-1,2`.split(" ");
  const { status, stderr } = await start(folder, [...mpirun, process.execPath, CLI, ...args]);
  expect(stderr).toContain("Process 1 of 2 runs 2 of 3");
  expect(stderr).toContain("Process 2 of 2 runs 1 of 3");
  expect(status).toBe(1);
  expectDecay(folder, [1, 2]);
});

test.concurrent("the tasks of a Slurm array fill one table, in any order", async () => {
  const folder = scratch({ "heat.yaml": HEAT });
  const task = (id: number) =>
    edgeflux(folder, `${SWEEP} --vary parameters.D=1,2`, {
      SLURM_ARRAY_TASK_ID: `${id}`,
      SLURM_ARRAY_TASK_MIN: "1",
      SLURM_ARRAY_TASK_MAX: "2",
      SLURM_ARRAY_TASK_COUNT: "2",
    });
  expect((await task(2)).status).toBe(0);
  expect(readText(folder, "sweep.csv")).toMatch(/^1,missing.*\n2,done/m);
  expect((await task(1)).status).toBe(0);
  expectDecay(folder, [1, 2]);
});

test("the share follows from the launcher's variables", () => {
  const array = {
    SLURM_ARRAY_TASK_ID: "14",
    SLURM_ARRAY_TASK_MIN: "10",
    SLURM_ARRAY_TASK_STEP: "2",
    SLURM_ARRAY_TASK_COUNT: "4",
  };
  const mpi = { OMPI_COMM_WORLD_RANK: "2", OMPI_COMM_WORLD_SIZE: "3", OMPI_COMM_WORLD_LOCAL_RANK: "1" };
  const batchScript = { SLURM_PROCID: "0", SLURM_NTASKS: "8", SLURM_LOCALID: "0" };
  expect(findShare(batchScript)).toMatchObject({ rank: 0, size: 1 });
  expect(findShare({ ...batchScript, SLURM_PROCID: "5", SLURM_STEP_NUM_TASKS: "8" })).toMatchObject({
    rank: 5,
    size: 8,
  });
  expect(findShare({ ...batchScript, ...array, ...mpi })).toMatchObject({ rank: 8, size: 12, localRank: 1 });
  expect(() => findShare({ ...array, SLURM_ARRAY_TASK_MAX: "30" })).toThrow("evenly spaced");
  expect(() => findShare({ ...mpi, OMPI_COMM_WORLD_RANK: "x" })).toThrow("whole number");
});

test.each([
  ["a=0:0.3:4", [0, 0.1, 0.2, 0.3]],
  ["a=-0.1:0.2:4", [-0.1, 0, 0.1, 0.2]],
  ["a=1e-3:1:4:log", [0.001, 0.01, 0.1, 1]],
  [
    "a=[8,8],[16, 16]",
    [
      [8, 8],
      [16, 16],
    ],
  ],
  ["a=upwind, max(x, 1),'a,b',10 us,null", ["upwind", "max(x, 1)", "a,b", "10 us", null]],
])("--vary %s", (text, values) => expect(parseAxis(text).values).toEqual(values));

test("bad axes are refused, and folders stay inside the sweep and apart", () => {
  for (const text of ["a", "a=", "a=1,,2", "a=1,1", "a=0:1:1", "a=0:1:5:log", "a=[1"]) {
    expect(() => parseAxis(text), text).toThrow("--vary");
  }
  expect(() => variantsOf(["a=0:1:1000", "b=0:1:1000"].map(parseAxis))).toThrow("limit");
  const folders = variantsOf([parseAxis("a=../x,..*x"), parseAxis("b=1,2")]).map(({ folder }) => folder);
  expect(new Set(folders).size).toBe(4);
  expect(folders.join("")).not.toContain("/");
});

test.concurrent("a sweep keeps a table and a plot that are not its own, and replaces its own", async () => {
  const folder = scratch({ "heat.yaml": HEAT, "sweep.csv": "mine", "sweep.png": "mine too" });
  const command = "sweep heat.yaml -o . --vary parameters.D=1 --precision f64 --format none";
  expect((await edgeflux(folder, command)).stderr).toContain("sweep.kept-1.csv");
  expect((await edgeflux(folder, command)).stderr).not.toContain("warning");
  expect(["csv", "png"].map((ending) => readText(folder, `sweep.kept-1.${ending}`))).toEqual(["mine", "mine too"]);
});
