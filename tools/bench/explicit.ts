import { BATCH, box, DRIFT, DRIFT_ERROR, openDrift, openWave, type TimedCase } from "./cases";
import { type Contender, startC } from "./contender";
import { alternate, checkAnswer, type Figure, figure, medianRatio, middle, missing } from "./figure";
import { openTriad } from "./triad";
import { triangleFile } from "./triangles";

const SIDE = 1024;
const CELLS = SIDE ** 2;
const ROUNDS = 7;
const C_STEPS = 48;

const C_LOOPS = [
  { name: "C, f64 -O2, a plain loop over cells", flags: "-O2 -DREAL=double -DPLAIN" },
  { name: "C, f64 -O2, each edge once", flags: "-O2 -DREAL=double" },
  { name: "C, f32 -O3 -march=native -ffast-math", flags: "-O3 -march=native -ffast-math -DREAL=float" },
];

const rate = (name: string, cells: number, times: readonly number[]): Figure =>
  figure(name, cells / middle(times) / 1e6, "Mcell/s");

async function startLoop(name: string, flags: string, step: number): Promise<Contender | undefined> {
  const parameters = [SIDE, C_STEPS, step, DRIFT.diffusion, DRIFT.variance, DRIFT.centre];
  const loop = await startC("explicit-step.c", flags, parameters);
  if (loop) checkAnswer(name, loop.answer[0], DRIFT_ERROR);
  return loop;
}

async function stepsForEachReadback(name: string, { simulation, measure }: TimedCase): Promise<Figure> {
  const before = simulation.summary();
  await measure();
  const { steps, readbacks } = simulation.summary();
  return figure(`Steps for each readback, ${name}`, (steps - before.steps) / (readbacks - before.readbacks));
}

async function twoSpecies(device: GPUDevice): Promise<Figure[]> {
  const wave = await openWave({ device }, "explicit", 512, BATCH);
  const figures = [await stepsForEachReadback("two species", wave)];
  figures.push(rate("Two species and their potential, 512²", 512 ** 2, [await wave.measure()]));
  figures.push(figure("Device memory, two species", wave.simulation.summary().deviceBytes / 512 ** 2, "bytes a cell"));
  wave.dispose();
  return figures;
}

export async function benchmark(device: GPUDevice): Promise<Figure[]> {
  const grid = await openDrift({ device }, box(SIDE, 2), 2);
  const triad = await openTriad(device, CELLS, 2 * BATCH);
  const mesh = await openDrift({ device, readFile: async () => triangleFile(1e6) }, { file: "triangles.msh" }, 2);
  const loops: (Contender | undefined)[] = [];
  for (const { name, flags } of C_LOOPS) loops.push(await startLoop(name, flags, grid.simulation.t / BATCH));
  const [limit, ours, unstructured, ...others] = await alternate(ROUNDS, [
    ...[triad, grid, mesh].map(({ measure }) => measure),
    ...loops.map((loop) => async () => (await loop?.measure())?.[0] ?? Number.NaN),
  ]);
  const nodes = mesh.simulation.points().x.length;
  const figures = [
    rate("vec4 triad, 1024²", CELLS, limit),
    rate("Explicit step, 1024²", CELLS, ours),
    figure("Explicit step over the triad", 100 * medianRatio(limit, ours), "%"),
    ...C_LOOPS.flatMap(({ name }, i) => {
      if (!loops[i]) return missing(name, "missing: no C compiler with OpenMP");
      return [rate(name, CELLS, others[i]), figure(`Explicit step over ${name}`, medianRatio(others[i], ours), "×")];
    }),
    rate("Explicit step, triangles with a million nodes", nodes, unstructured),
    figure("Triangles over the grid, a node", (medianRatio(ours, unstructured) * nodes) / CELLS, "×"),
    await stepsForEachReadback("one species", grid),
  ];
  for (const loop of loops) loop?.close();
  for (const timed of [triad, grid, mesh]) timed.dispose();
  return [...figures, ...(await twoSpecies(device))];
}
