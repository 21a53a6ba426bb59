import { readdirSync, readFileSync } from "node:fs";
import type { Page } from "playwright-core";
import { afterEach, beforeAll, expect, test } from "vitest";
import { parse } from "yaml";
import { IS_LONG } from "../support/thoroughness";
import { pixels, problem, settled, useBrowser } from "./support";

const suite = useBrowser("app");
const folder = new URL("../../demos/cases/", import.meta.url);
const cases = readdirSync(folder).filter((name) => name.endsWith(".yaml"));
let page: Page;

/**
 * SwiftShader is slow to compile and run Newton's method in df64. So of each model's Newton cases only the shortest
 * does that, and the others are solved on the CPU and drawn on the GPU. EDGEFLUX_FULL_GALLERY=1 puts all on the GPU.
 */
function precisionOf(name: string) {
  const read = (file: string) => readFileSync(new URL(file, folder), "utf8");
  const newtonModel = (file: string) => {
    const { model, time } = parse(read(file));
    const always = ["semiconductor", "quantum-drift-diffusion", "corrosion"].includes(model);
    return always || !time || !["explicit", "imex", undefined].includes(time.method) ? model : undefined;
  };
  const model = newtonModel(name);
  if (!model || process.env.EDGEFLUX_FULL_GALLERY === "1") return "auto";
  const [shortest] = cases
    .filter((file) => newtonModel(file) === model)
    .sort((a, b) => read(a).length - read(b).length);
  return name === shortest ? "auto" : "f64";
}

async function openPage() {
  page = await suite.newPage({ width: 320, height: 420 });
  await page.goto(suite.site.url);
}

// One page for all, so that the cases share the device and its compiled shaders.
beforeAll(openPage);

// A case that hangs the GPU process must not fail those after it.
afterEach(async ({ task }) => {
  if (task.result?.state === "fail") await suite.relaunch().then(openPage);
});

test("the gallery has a card for each case file, with its equation and description", async () => {
  const cards = await page.$$eval(".card", (all) =>
    all.map((card) => [
      card.getAttribute("href"),
      ...[...card.querySelectorAll("p")].map((p) => Boolean(p.textContent)),
    ]),
  );
  expect(cards.toSorted()).toEqual(cases.map((name) => [`#case=${name.replace(".yaml", "")}`, true, true]).toSorted());
});

const QUICK = [
  "barenblatt",
  "diffusion-limit",
  "gaas-pin",
  "obtuse-channel",
  "pn-junction",
  "stirred-cube",
  "tunnelling-diode",
];
const drawn = cases.filter((name) => IS_LONG || QUICK.includes(name.replace(".yaml", "")));

test.each(drawn.map((name) => [name, precisionOf(name)]))(
  "%s (%s) starts and draws changing pixels",
  async (name, precision) => {
    await page.$eval(
      "#precision",
      (select: HTMLSelectElement, value) => Reflect.set(select, "value", value),
      precision,
    );
    await page.goto(`${suite.site.url}#case=${name.replace(".yaml", "")}`);
    await settled(page, name);
    expect(await problem(page)).toBe("");
    const first = await pixels(page);
    let latest = first;
    // Mostly one step is enough. A run that starts with tiny steps needs more.
    for (const steps of [1, 1, 4, 16, 64, 256]) {
      if (latest.hash !== first.hash) break;
      await page.$eval(
        "#step",
        (button: HTMLElement, count) => Array.from({ length: count }, () => button.click()),
        steps,
      );
      await settled(page);
      expect(await problem(page)).toBe("");
      latest = await pixels(page);
    }
    expect(latest.hash).not.toBe(first.hash);
    expect(latest.colours).toBeGreaterThan(2);
  },
);
