// Draws the gallery's thumbnails with edgeflux/view: the missing ones, those named, or with --all every one.
import { existsSync } from "node:fs";
import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { parseArgs } from "node:util";
import { decode, encode } from "fast-png";
import type { Page } from "playwright-core";
import { namedFiles } from "../src/cli/view-server";
import { parseCaseFile } from "../src/input/document";
import { launchChromium } from "./browser/chromium";
import type { Scene } from "./browser/page";
import { openSite } from "./browser/site";

const CASES = new URL("../demos/cases/", import.meta.url);
const THUMBNAILS = new URL("../demos/thumbnails/", import.meta.url);
const SIZE = { width: 400, height: 250 };
/** Many transients end in a featureless state, so the picture is taken on the way. */
const TRANSIENT_SHARE = 0.4;
const MOST_SECONDS = 40;

async function readScene(id: string): Promise<Scene> {
  const spec = parseCaseFile(await readFile(new URL(`${id}.yaml`, CASES)), `${id}.yaml`).value;
  const files: Record<string, Uint8Array> = {};
  for (const file of namedFiles(spec)) files[file] = new Uint8Array(await readFile(new URL(file, CASES)));
  const view = spec.view as Scene["settings"];
  const settings =
    spec.model === "kinetic" ? { ...view, mode: view?.mode ?? "phase", colours: view?.colours ?? "magma" } : view;
  // The CPU solves small stiff cases sooner than a software adapter compiles them.
  return {
    spec,
    files,
    precision: "f64",
    settings,
    options: { labels: false, quality: "fine" },
  };
}

/** A grid's colour map fills the card and loses its margins. Any other picture is seen whole. */
async function frame(page: Page): Promise<void> {
  const aspect = await page.evaluate(() => {
    const { mesh } = library.simulation;
    if (mesh.kind !== "grid" || library.view.settings.mode !== "map") return Infinity;
    const [width, height] = mesh.axes.map(({ faces }) => faces[faces.length - 1] - faces[0]);
    return width / height;
  });
  if (aspect > 0.9 && aspect < SIZE.width / SIZE.height) {
    await page.setViewportSize({ width: SIZE.width, height: Math.round(SIZE.width / aspect) });
  }
}

async function draw(page: Page, scene: Scene): Promise<Uint8Array> {
  await page.evaluate((scene) => library.open(scene), scene);
  await frame(page);
  return page.evaluate(
    async ([share, seconds]) => {
      const { simulation, view } = library;
      const deadline = performance.now() + 1000 * seconds;
      const goal = simulation.kind === "transient" ? share : 1;
      while (simulation.progress < goal && performance.now() < deadline) await simulation.advance(8);
      await view.update();
      return library.png();
    },
    [TRANSIENT_SHARE, MOST_SECONDS] as const,
  );
}

/** Crops to the card. Without alpha and the two lowest bits, the file is much smaller. */
function compact(png: Uint8Array): Uint8Array {
  const { width, height: drawn, channels, data } = decode(png);
  const height = SIZE.height;
  const first = width * Math.floor((drawn - height) / 2);
  const rgb = new Uint8Array(3 * width * height).map(
    (_, i) => (data[channels * (first + Math.floor(i / 3)) + (i % 3)] & 0xfc) | 1,
  );
  return encode({ width, height, channels: 3, data: rgb }, { zlib: { level: 9 } });
}

const { values, positionals } = parseArgs({ options: { all: { type: "boolean" } }, allowPositionals: true });
const all = (await readdir(CASES))
  .filter((name) => name.endsWith(".yaml"))
  .map((name) => name.slice(0, -".yaml".length));
const missing = all.filter((id) => values.all || !existsSync(new URL(`${id}.png`, THUMBNAILS)));
const wanted = positionals.length > 0 ? positionals : missing;

if (wanted.length === 0) console.log("Every case has a thumbnail.");
else {
  await mkdir(THUMBNAILS, { recursive: true });
  const [browser, site] = await Promise.all([launchChromium(), openSite("library")]);
  for (const id of wanted) {
    const page = await browser.newPage({ viewport: SIZE });
    try {
      await page.goto(site.url);
      const png = compact(await draw(page, await readScene(id)));
      await writeFile(new URL(`${id}.png`, THUMBNAILS), png);
      console.log(`${id}.png  ${Math.ceil(png.length / 1024)} KiB`);
    } catch (error) {
      console.error(`${id}: ${(error as Error).message}`);
      process.exitCode = 1;
    }
    await page.close();
  }
  await Promise.all([browser.close(), site.close()]);
}
