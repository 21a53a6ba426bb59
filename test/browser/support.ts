import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { decode } from "fast-png";
import type { Browser, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { launchChromium } from "../../tools/browser/chromium";
import { openSite, type Site } from "../../tools/browser/site";

/** One Chromium and one site for a test file. Each test fails if a page logs an error or asks another host. */
export function useBrowser(which: "app" | "library") {
  let browser: Browser;
  const problems: string[] = [];
  const suite = {
    site: undefined as unknown as Site,
    async relaunch() {
      await browser.close();
      browser = await launchChromium();
    },
    /** Reduced motion makes the app start paused. */
    async newPage(viewport = { width: 420, height: 520 }, reducedMotion: "reduce" | "no-preference" = "reduce") {
      const page = await browser.newPage({ viewport, reducedMotion });
      page.setDefaultTimeout(180_000);
      page.on("pageerror", (error) => problems.push(error.message));
      page.on("console", (message) => {
        // Chromium reports WebGPU's validation errors as warnings.
        const failed = message.type() === "warning" && /While |Invalid |THREE/.test(message.text());
        if (failed || message.type() === "error") problems.push(message.text());
      });
      page.on("request", (request) => {
        if (!/^(blob:)?http:\/\/127\.0\.0\.1:/.test(request.url())) problems.push(`loaded ${request.url()}`);
      });
      return page;
    },
  };
  beforeAll(async () => {
    [browser, suite.site] = await Promise.all([launchChromium(), openSite(which)]);
  });
  afterEach(() => expect(problems.splice(0)).toEqual([]));
  afterAll(() => Promise.all([browser?.close(), suite.site?.close()]));
  return suite;
}

export async function settled(page: Page, name?: string) {
  const named = name ? `[data-case="${name}"]` : "";
  await page.waitForSelector(`#workbench${named}:is([data-state="paused"], [data-state="failed"])`);
}

export function problem(page: Page) {
  return page.evaluate(() => document.querySelector("#problem:not([hidden]) p")?.textContent ?? "");
}

export async function save(page: Page, what: "png" | "fields" | "series" | "case") {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.locator(`#save-${what}`).dispatchEvent("click"),
  ]);
  return readFile(await download.path());
}

export async function savedColumns(page: Page, what: "fields" | "series") {
  const [names, ...rows] = String(await save(page, what))
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  return Object.fromEntries(names.map((name, column) => [name, rows.map((row) => Number(row[column]))]));
}

/** A hash of the picture on the screen, without its labels, and the number of colours in it. */
export async function pixels(page: Page) {
  const clip = await page.evaluate(() => {
    scrollTo(0, 0);
    return document.getElementById("stage")?.getBoundingClientRect().toJSON();
  });
  const style = "#stage > :not(:first-child), #busy, #problem { opacity: 0 !important } #stage { outline: none }";
  const { data, channels, width, height } = decode(await page.screenshot({ clip, style }));
  const colours = Array.from({ length: width * height }, (_, n) => data.slice(channels * n, channels * n + 3).join());
  return { hash: createHash("sha1").update(data).digest("hex"), colours: new Set(colours).size };
}
