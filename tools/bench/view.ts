import { median, quantile } from "d3-array";
import { launchChromium } from "../browser/chromium";
import { openSite } from "../browser/site";
import { type Figure, figure } from "./figure";

const CELLS = 256;
const CANVAS = { width: 640, height: 480 };
const ROUNDS = 3;
const SECONDS = 2;
const CHANGES = 20;

const spec = {
  model: "advection-diffusion",
  mesh: {
    box: [
      [-1, 1],
      [-1, 1],
    ],
    cells: [CELLS, CELLS],
  },
  diffusion: 0.01,
  potential: "(x^2 + y^2) / 2",
  initial: { u: "exp(-30 * ((x - 0.4)^2 + y^2))" },
  time: { end: 1e6, method: "explicit" },
};

/** Runs in the page. Without the view, the steps go in the batches that `run` takes. */
async function stepsPerSecond([shown, seconds]: readonly [boolean, number]): Promise<number> {
  const { simulation, view, Player } = library;
  const [start, before] = [performance.now(), simulation.steps];
  if (shown) {
    const player = new Player(simulation, view);
    player.duration = 0;
    player.play();
    await new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
    player.pause();
    await player.use(() => {});
  } else {
    while (performance.now() - start < 1000 * seconds) await simulation.advance();
  }
  return (1000 * (simulation.steps - before)) / (performance.now() - start);
}

/** Runs in the page. How long each of some changes waits until it reaches a simulation that plays at full speed. */
async function delays(count: number): Promise<number[]> {
  const player = new library.Player(library.simulation, library.view);
  player.duration = 0;
  player.play();
  const found: number[] = [];
  while (found.length < count) {
    await new Promise((resolve) => setTimeout(resolve, 137));
    const asked = performance.now();
    await player.change(() => void found.push(performance.now() - asked));
  }
  player.pause();
  await player.use(() => {});
  return found;
}

/** Steps a second in Chromium with and without a live colour map. EDGEFLUX_BROWSER_GPU=1 uses the machine's GPU. */
export async function benchmark(): Promise<Figure[]> {
  const browser = await launchChromium(process.env.EDGEFLUX_BROWSER_GPU === "1");
  const site = await openSite("library");
  try {
    const page = await browser.newPage({ viewport: CANVAS });
    await page.goto(site.url);
    await page.evaluate((scene) => library.open(scene), { spec });
    const mass = (): Promise<number> => page.evaluate(async () => (await library.simulation.measure()).mass_u);
    const initialMass = await mass();
    await page.evaluate(stepsPerSecond, [true, 1] as const);
    const rounds: number[][] = [];
    while (rounds.length < ROUNDS) {
      const hidden = await page.evaluate(stepsPerSecond, [false, SECONDS] as const);
      rounds.push([hidden, await page.evaluate(stepsPerSecond, [true, SECONDS] as const)]);
    }
    const delay = quantile(await page.evaluate(delays, CHANGES), 0.9) as number;
    const drift = Math.abs((await mass()) / initialMass - 1);
    if (!(drift < 1e-3)) throw new Error(`The timed run did not keep its mass: it drifted by ${drift}.`);
    const label = `Chromium on ${await page.evaluate(() => library.simulation.summary().adapter)}, explicit ${CELLS}²`;
    const middle = (pick: (round: number[]) => number): number => median(rounds, pick) as number;
    return [
      { name: `${label}, without the view`, value: middle(([hidden]) => hidden), unit: "steps/s" },
      {
        name: `${label}, with a ${CANVAS.width}×${CANVAS.height} view`,
        value: middle(([, shown]) => shown),
        unit: "steps/s",
      },
      { name: `${label}, share kept with the view`, value: middle(([hidden, shown]) => shown / hidden), unit: "ratio" },
      figure(`${label}, delay of a control, 9 times in 10`, delay, "ms"),
    ];
  } finally {
    await Promise.all([browser.close(), site.close()]);
  }
}
