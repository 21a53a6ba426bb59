import { cpSync, existsSync, readdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "vite";
import { describe, expect, test } from "vitest";
import { models } from "../src/models/registry";
import { edgeflux, ROOT, readText, scratch, start, typeCheck } from "./support/command";

const SCRIPT = `import { boxGrid, type Case, defineModel } from "edgeflux";
import { createSimulation } from "edgeflux/node";
import type * as View from "edgeflux/view";

const grid = boxGrid([[0, 1]], [8]);
// @ts-expect-error: a key of another model
defineModel("advection-diffusion", grid, { species: {} });
// @ts-expect-error: no such model
const wrong: Case = { model: "heat", mesh: grid };
const simulation = await createSimulation(defineModel("advection-diffusion", grid, { initial: { u: 3 }, time: { end: 0.01 } }));
// @ts-expect-error: not public
simulation.solver;
await simulation.run();
console.log(simulation.summary().backend, (await simulation.measure()).mass_u.toFixed(3));
`;

async function succeed(folder: string, ...command: string[]): Promise<string> {
  const { status, stdout, stderr } = await start(folder, command);
  expect(status, stderr).toBe(0);
  return stdout;
}

/** The files of the checkout, without anything built. Packing builds, which must not disturb the other tests. */
async function copyOfSources(): Promise<string> {
  const copy = scratch();
  const names = (await succeed(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")).split(
    "\0",
  );
  for (const name of names) if (name && existsSync(join(ROOT, name))) cpSync(join(ROOT, name), join(copy, name));
  return copy;
}

const SOURCES = {
  async "npm pack"(): Promise<string> {
    const copy = await copyOfSources();
    symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"));
    await succeed(copy, "npm", "pack");
    rmSync(join(copy, "node_modules"));
    return join(copy, readdirSync(copy).find((name) => name.endsWith(".tgz")) as string);
  },
  async "a git URL"(): Promise<string> {
    const copy = await copyOfSources();
    await succeed(copy, "git", "init");
    await succeed(copy, "git", "add", ".");
    await succeed(copy, "git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-m", "Test");
    return `git+${pathToFileURL(copy)}`;
  },
};

describe.concurrent.each(Object.entries(SOURCES))("installed from %s", (_, source) => {
  test("the command, the typed library and the web app work", async () => {
    const project = scratch({ "package.json": '{"type": "module"}', "script.ts": SCRIPT });
    await succeed(project, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", await source());
    const command = join(project, "node_modules/.bin/edgeflux");

    await succeed(project, command, "init", "pn-junction");
    const flags = "--set mesh.cells=[8,8] --set time.end=0.04 --precision f64 --format vtu --json".split(" ");
    expect(JSON.parse(await succeed(project, command, "run", "pn-junction.yaml", ...flags)).t).toBe(0.04);
    expect(readText(project, "node_modules/edgeflux/dist/case.schema.json").trim()).toBe(
      readText(project, "edgeflux.schema.json"),
    );

    expect(await typeCheck(project)).toMatchObject({ status: 0, stdout: "" });
    expect(await succeed(project, process.execPath, "script.js")).toBe("gpu 3.000\n");

    const server = start(project, [command, "view", "pn-junction.yaml", "--port", "0"]);
    try {
      const listening = new Promise<string>((resolve) => server.child.stdout?.once("data", resolve));
      const address = await Promise.race([listening, server.then(({ stderr }) => Promise.reject(new Error(stderr)))]);
      const page = await (await fetch(address.trim())).text();
      const script = new URL(/<script[^>]* src="([^"]+)"/.exec(page)?.[1] as string, address.trim());
      expect((await fetch(script)).headers.get("content-type")).toContain("javascript");
    } finally {
      server.child.kill();
    }
  }, 600_000);
});

test("a bundler takes the main entry without Dawn, three.js or Node", async () => {
  const imported = new Set<string>();
  await build({
    configFile: false,
    logLevel: "error",
    plugins: [{ name: "record", enforce: "pre", resolveId: (id) => void imported.add(id) }],
    build: { write: false, minify: false, lib: { entry: join(ROOT, "dist/index.js"), formats: ["es"] } },
  });
  expect(imported).toContain("zod");
  expect([...imported].filter((id) => /^(node:|webgpu$|three|fs$|path$)/.test(id))).toEqual([]);
});

test("init writes a commented case, and never replaces one", async () => {
  const folder = scratch();
  expect((await edgeflux(folder, "init pn-junction a/b.yaml")).status).toBe(0);
  expect(readText(folder, "a/b.yaml")).toMatch(/^# yaml-language-server: \$schema=edgeflux.schema.json\n# /);
  writeFileSync(join(folder, "a/b.yaml"), "mine");
  expect((await edgeflux(folder, "init pn-junction a/b.yaml")).status).toBe(2);
  expect(readText(folder, "a/b.yaml")).toBe("mine");
  expect((await edgeflux(folder, "init pn-junktion")).stderr).toContain('Did you mean "pn-junction"');
});

test("the JSON Schema describes each model's keys, and the type Case names each model", () => {
  const { allOf } = JSON.parse(readText(ROOT, "dist/case.schema.json"));
  expect(allOf.map((branch) => branch.if.properties.model.const)).toEqual(models.map(({ name }) => name));
  for (const { then } of allOf) {
    expect(then.additionalProperties).toBe(false);
    expect(JSON.stringify(then.properties.time)).toContain("The time at which the run ends");
  }
  expect(JSON.stringify(allOf)).not.toContain('"$ref"');
  for (const { name } of models) expect(readText(ROOT, "dist/types/run/case.d.ts")).toContain(`/${name}/`);
});
