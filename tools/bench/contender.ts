import { spawn, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { ROOT } from "./builds";

/**
 * Another program that waits between its turns. It first prints a line that proves its answer, and then a line of
 * timings for each newline that it reads.
 */
export interface Contender {
  readonly answer: readonly number[];
  measure(): Promise<number[]>;
  close(): void;
}

const DEBIAN_PETSC = "/usr/lib/petscdir";

const source = (name: string, root = ROOT): string => join(root, "tools/bench/contenders", name);

async function start(command: string, parameters: readonly unknown[], env = process.env): Promise<Contender> {
  const child = spawn(command, parameters.map(String), { env: { ...env, NO_COLOR: "1" } });
  let complaints = "";
  child.stderr.on("data", (text) => {
    complaints += text;
  });
  const ended = new Promise((resolve) => child.on("close", resolve).on("error", resolve));
  // A program that has ended is reported by `next`.
  child.stdin.on("error", () => {});
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const next = async (): Promise<number[]> => {
    const { done, value } = await lines.next();
    if (!done) return value.split(" ").map(Number);
    await ended;
    throw new Error(`${command} ${parameters.join(" ")} ended early. ${complaints.trim()}`);
  };
  const answer = await next();
  return {
    answer,
    measure() {
      child.stdin.write("\n");
      return next();
    },
    close: () => child.kill(),
  };
}

/** Undefined without a C compiler that has OpenMP. The variable CC names one. */
export async function startC(file: string, flags: string, parameters: unknown[]): Promise<Contender | undefined> {
  const folder = mkdtempSync(join(tmpdir(), "edgeflux-bench-"));
  const program = join(folder, "contender");
  try {
    const command = [...flags.split(" "), "-fopenmp", source(file), "-o", program, "-lm"];
    return spawnSync(process.env.CC || "cc", command).status === 0 ? await start(program, parameters) : undefined;
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 2 });
  }
}

/** Debian's petsc4py is found through PETSC_DIR, which no package sets. */
function petscSetting(): NodeJS.ProcessEnv {
  if (!existsSync(DEBIAN_PETSC)) return {};
  const builds = readdirSync(DEBIAN_PETSC).flatMap((version) =>
    readdirSync(join(DEBIAN_PETSC, version)).map((build) => join(DEBIAN_PETSC, version, build)),
  );
  return { PETSC_DIR: builds.find((build) => build.endsWith("-real")) };
}

/** Undefined if no Python here can import all the `modules`. */
export async function startPython(
  file: string,
  modules: readonly string[],
  parameters: unknown[],
  settings: NodeJS.ProcessEnv = {},
): Promise<Contender | undefined> {
  const env = { ...petscSetting(), ...process.env, ...settings };
  const python = ["python3", "/usr/bin/python3"].find(
    (candidate) => spawnSync(candidate, ["-c", `import ${modules}`], { env }).status === 0,
  );
  return python === undefined ? undefined : start(python, [source(file), ...parameters], env);
}

/** The numbers that one of the scripts of the tree at `root` prints, in a new process. */
export async function runTool(
  file: string,
  parameters: unknown[],
  settings: NodeJS.ProcessEnv = {},
  root = ROOT,
): Promise<readonly number[]> {
  const runner = join(root, "tools/run.mjs");
  const { answer, close } = await start(process.execPath, [runner, source(file, root), ...parameters], {
    ...process.env,
    ...settings,
  });
  close();
  return answer;
}
