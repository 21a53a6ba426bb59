import { InputError } from "../../src";
import { BATCH, box, openDrift, openWave, type TimedCase } from "./cases";
import { alternate, type Figure, figure, medianRatio, middle, missing } from "./figure";

const SERIES = [
  { dimension: 2, power: "²", sides: [512, 1024, 2048, 4096] },
  { dimension: 3, power: "³", sides: [64, 128, 256] },
];
const ROUNDS = 3;

/** A refusal names the adapter's limit. */
function unlessRefused(opening: Promise<TimedCase>): Promise<TimedCase | string> {
  return opening.catch((error) => {
    if (error instanceof InputError) return `refused: ${/[^:]* MiB/.exec(error.reason)?.[0].trim() ?? error.reason}`;
    throw error;
  });
}

async function series(device: GPUDevice, { dimension, power, sides }: (typeof SERIES)[number]): Promise<Figure[]> {
  const runs: { label: string; cells: number; timed: TimedCase }[] = [];
  const refusals: Figure[] = [];
  for (const side of sides) {
    const [label, cells] = [`${side}${power}`, side ** dimension];
    const timed = await unlessRefused(
      openDrift({ device }, box(side, dimension), dimension, cells > 2 ** 22 ? 32 : BATCH),
    );
    if (typeof timed === "string") refusals.push(missing(`Explicit step, ${label}`, timed));
    else runs.push({ label, cells, timed });
  }
  const times = await alternate(
    ROUNDS,
    runs.map(
      ({ timed, cells }) =>
        async () =>
          (await timed.measure()) / cells,
    ),
  );
  const growth = Math.max(...times.slice(1).map((samples) => medianRatio(samples, times[0])));
  const bytes = Math.max(...runs.map(({ timed, cells }) => timed.simulation.summary().deviceBytes / cells));
  for (const { timed } of runs) timed.dispose();
  const range = `${runs[0].label} to ${runs.at(-1)?.label}`;
  return [
    ...runs.map(({ label }, i) => figure(`Explicit step, ${label}`, 1e9 * middle(times[i]), "ns a cell")),
    ...refusals,
    figure(`Largest growth of the time a cell, ${range}`, growth, "×"),
    figure(`Device memory, ${range}`, bytes, "bytes a cell"),
  ];
}

/** Three fields of this size take 192 MiB, which is more than WebGPU's default for a binding. */
async function beyondOneBinding(device: GPUDevice): Promise<Figure> {
  const name = "Two species and their potential, 4096²";
  const timed = await unlessRefused(openWave({ device }, "explicit", 4096, BATCH));
  if (typeof timed === "string") return missing(name, timed);
  const time = await timed.measure();
  timed.dispose();
  return figure(name, (1e9 * time) / 4096 ** 2, "ns a cell");
}

export async function benchmark(device: GPUDevice): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const sizes of SERIES) figures.push(...(await series(device, sizes)));
  return [...figures, await beyondOneBinding(device)];
}
