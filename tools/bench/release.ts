// This tree against the first release. Both are built, and take turns on one adapter.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { max, sum } from "d3-array";
import { type Case, type Fields, parseCase, type SimulationOptions } from "../../src";
import { type Build, buildCommit, buildTree, RELEASE, ROOT } from "./builds";
import { advance, BATCH, box, driftCase } from "./cases";
import { runTool, startPython } from "./contender";
import { benchmark as counts } from "./counts";
import { alternate, checkAnswer, type Figure, figure, medianRatio, middle, missing, seconds } from "./figure";
import { openTriad } from "./triad";
import { triangleFile } from "./triangles";

const ROUNDS = 3;
const JUNCTION = "demos/cases/pn-junction.yaml";
/** How far the two answers may lie apart, relative to the largest value of each field. */
const AGREEMENT = 2e-4;
const TRIAD_CELLS = 1024 ** 2;

const GRAY_SCOTT = { side: 512, step: 0.5, steps: 2 * BATCH, parameters: { F: 0.04, k: 0.06, Du: 2e-5, Dv: 1e-5 } };

/** One turn of one build. Work without `fields` has checked its answer against a closed form. */
type Work = (build: Build) => Promise<{ time: number; fields?: Fields }>;

/** The seconds a step of a new run. Its first step, which compiles the kernels, is not timed. */
function stepping(spec: object, steps: number, options: SimulationOptions): Work {
  return async ({ library }) => {
    const simulation = await library.createSimulation({ ...spec, output: { frames: 1 } } as Case, options);
    try {
      await advance(simulation, 1);
      return { time: (await seconds(() => advance(simulation, steps))) / steps, fields: await simulation.fields() };
    } finally {
      simulation.dispose();
    }
  };
}

/** `edgeflux run` in a new process, with its usual files and a table of the last state. */
function command(file: string, out: string): Work {
  return async ({ root }) => {
    const words = [join(root, "dist/cli.js"), "run", file, "--out", out, "--overwrite", "--format", "vtu,png,csv"];
    const time = await seconds(() => execFileSync(process.execPath, words, { stdio: "pipe" }));
    const lines = readFileSync(join(out, "final.csv"), "utf8").trim().split("\n");
    const [names, ...rows] = lines.map((line) => line.split(","));
    const columns = names.map((name, i) => [name, Float64Array.from(rows, (row) => Number(row[i]))]);
    return { time, fields: Object.fromEntries(columns) };
  };
}

/** The solver is not public, so each tree runs its own script. */
const poisson: Work = async ({ root }) => ({ time: (await runTool("first-solve.ts", [1024], {}, root))[0] });

function grayScott(periodic: boolean, step?: number): object {
  const bump = "exp(-20 * ((x - 2.5)^2 + (y - 2.5)^2))";
  return {
    model: "custom",
    parameters: GRAY_SCOTT.parameters,
    mesh: { ...box(GRAY_SCOTT.side, 2, [0, 5]), periodic: periodic ? ["x", "y"] : [] },
    fields: {
      u: { flux: "Du * (u_K - u_L)", source: "F * (1 - u) - u * v^2" },
      v: { flux: "Dv * (v_K - v_L)", source: "u * v^2 - (F + k) * v" },
    },
    initial: { u: `1 - ${bump} / 2`, v: `${bump} / 4` },
    time: { end: 1e6, method: "explicit", step },
  };
}

function checkAgreement(name: string, old: Fields = {}, now: Fields = {}): void {
  for (const [field, values] of Object.entries(old)) {
    const gap = values.reduce((most, value, i) => Math.max(most, Math.abs(value - now[field][i])), 0);
    checkAnswer(`${name}: ${field}, against ${RELEASE},`, gap, AGREEMENT * (max(values, Math.abs) as number));
  }
}

/** The triad has a turn in each round too, since a software adapter's rate changes with the host. */
async function compare(device: GPUDevice, builds: readonly Build[], name: string, work: Work): Promise<Figure[]> {
  const triad = await openTriad(device, TRIAD_CELLS, BATCH / 4);
  const answers: (Fields | undefined)[] = [];
  const turns = builds.map((build, i) => async () => {
    const { time, fields } = await work(build);
    answers[i] = fields;
    return time;
  });
  const [old, now, limit] = await alternate(ROUNDS, [...turns, triad.measure]).finally(triad.dispose);
  checkAgreement(name, answers[0], answers[1]);
  return [
    figure(name, 1000 * middle(now), "ms"),
    figure(`  ${RELEASE}`, 1000 * middle(old), "ms"),
    figure(`  times faster than ${RELEASE}`, medianRatio(old, now), "×"),
    figure("  vec4 triad meanwhile", TRIAD_CELLS / middle(limit) / 1e6, "Mcell/s"),
  ];
}

async function againstPyPde(build: Build, work: Work): Promise<Figure[]> {
  const { side, step, steps, parameters } = GRAY_SCOTT;
  const name = `Gray-Scott step with py-pde, ${side}², periodic`;
  const peer = await startPython(
    "py-pde-gray-scott.py",
    ["pde", "numba"],
    [side, step, steps, ...Object.values(parameters)],
  );
  if (!peer) return [missing(name, "missing: Python cannot import pde and numba")];
  const ourTurn = async (): Promise<number> => {
    const { time, fields } = await work(build);
    const integral = sum((fields as Fields).v) * (5 / side) ** 2;
    checkAnswer("py-pde's integral of v", Math.abs(peer.answer[0] / integral - 1), AGREEMENT);
    return time;
  };
  const [ours, theirs] = await alternate(ROUNDS, [ourTurn, async () => (await peer.measure())[0]]).finally(peer.close);
  return [
    figure(name, 1000 * middle(theirs), "ms"),
    figure("  times faster than py-pde", medianRatio(theirs, ours), "×"),
  ];
}

async function speeds(device: GPUDevice, folder: string): Promise<Figure[]> {
  const release = buildCommit(RELEASE, folder);
  if (!release) return [missing(RELEASE, "missing: git does not have this commit")];
  const builds = [release, buildTree(ROOT)];
  const file = join(release.root, JUNCTION);
  const { value } = parseCase(readFileSync(file, "utf8"));
  const junction = (side: number, step: number): object => ({
    ...value,
    mesh: box(side, 2, [0, 1]),
    time: { end: 1, method: "imex", step },
  });
  const triangles = triangleFile(250_000);
  const gpu = { device, precision: "f32", readFile: async () => triangles } as const;
  const periodic = stepping(grayScott(true, GRAY_SCOTT.step), GRAY_SCOTT.steps, gpu);
  const works: Record<string, Work> = {
    "IMEX junction step, 96²": stepping(junction(96, 0.0025), 64, gpu),
    "IMEX junction step, 512²": stepping(junction(512, 0.001), 32, gpu),
    "IMEX junction step, 96², f64 on the CPU": stepping(junction(96, 0.0025), 64, { precision: "f64" }),
    "The gallery's pn-junction, the whole command": command(file, join(folder, "out")),
    "Gray-Scott step, 512², periodic, fixed step": periodic,
    "Gray-Scott step, 512², closed, chosen step": stepping(grayScott(false), GRAY_SCOTT.steps, gpu),
    "Explicit step, 1024²": stepping(driftCase(box(1024, 2), 2), BATCH, gpu),
    "Explicit step, 64³": stepping(driftCase(box(64, 3), 3), BATCH, gpu),
    "Explicit step, 250,000 nodes of triangles": stepping(driftCase({ file: "triangles.msh" }, 2), BATCH, gpu),
    "Poisson set-up and solve, 1024², in a new process": poisson,
  };
  const figures: Figure[] = [];
  for (const [name, work] of Object.entries(works)) figures.push(...(await compare(device, builds, name, work)));
  return [...figures, ...(await againstPyPde(builds[1], periodic))];
}

export async function benchmark(device: GPUDevice): Promise<Figure[]> {
  const folder = mkdtempSync(join(tmpdir(), "edgeflux-bench-"));
  try {
    return [...(await speeds(device, folder)), ...(await counts(device))];
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 2 });
  }
}
