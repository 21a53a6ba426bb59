import { spawnSync } from "node:child_process";
import { createGpuBackend } from "../../src/backend/gpu/backend";
import { FftConvolution } from "../../src/linalg/fft";
import { createGrid, uniformAxis } from "../../src/mesh/grid";
import { controlVolumes } from "../../src/mesh/volumes";
import type { AggregationDiffusionCase } from "../../src/models/aggregation-diffusion/model";
import { createSimulation } from "../../src/run/build";
import type { Case } from "../../src/run/case";
import { type Figure, figure, seconds } from "./figure";

const SIZES = [256, 512, 1024];
const ROUNDS = 3;
const BATCH = 50;

/** Prints the best time of `fftconvolve`, and of the same product with the kernel's spectrum kept. */
const SCIPY = `
import sys, timeit, numpy as np, scipy.fft as fft
from scipy.signal import fftconvolve
n = int(sys.argv[1])
rho, kernel = (np.random.default_rng(1).random((m, m), dtype=np.float32) for m in (n, 2 * n - 1))
shape = (2 * n, 2 * n)
spectrum = fft.rfft2(kernel, shape)
with fft.set_workers(-1):
    for run in (lambda: fftconvolve(rho, kernel, "valid"), lambda: fft.irfft2(fft.rfft2(rho, shape) * spectrum, shape)):
        print(1000 * min(timeit.repeat(run, number=1, repeat=5)))
`;

function kellerSegel(cells: number): AggregationDiffusionCase {
  const side = [-6, 6];
  return {
    model: "aggregation-diffusion",
    mesh: { box: [side, side], cells: [cells, cells] },
    diffusion: 1,
    interaction: "log(r) / (2 * pi)",
    initial: { rho: "12 * exp(-(x^2 + y^2)) / pi" },
    time: { end: 100, method: "explicit" },
    output: { frames: 1 },
  };
}

/** The sizes take turns, so that a change in the host's load meets them all. */
async function stepFigures(device: GPUDevice): Promise<Figure[]> {
  const runs = [];
  for (const cells of SIZES) {
    const simulation = await createSimulation(kellerSegel(cells) as Case, { device, precision: "f32" });
    await simulation.advance();
    await simulation.advance(2);
    runs.push({ cells, simulation, before: simulation.summary(), time: Infinity });
  }
  for (let round = 0; round < ROUNDS; round++) {
    for (const run of runs) {
      const { steps } = run.simulation;
      const time = 1000 * (await seconds(() => run.simulation.advance(BATCH)));
      run.time = Math.min(run.time, time / (run.simulation.steps - steps));
    }
  }
  const figures: Figure[] = [];
  const bytes = runs.map(({ simulation, cells }) => simulation.summary().deviceBytes / cells ** 2);
  for (const [i, { cells, time }] of runs.entries()) {
    figures.push({ name: `Keller-Segel step, ${cells}²`, value: time, unit: "ms" });
    figures.push({ name: `Keller-Segel memory, ${cells}²`, value: bytes[i], unit: "bytes a cell" });
    if (i === 0) continue;
    figures.push(figure(`Step time, ${cells}² over ${SIZES[i - 1]}²`, time / runs[i - 1].time, "×"));
  }
  const growth = bytes[bytes.length - 1] / bytes[0];
  figures.push(figure("Memory a cell, 1024² over 256²", growth, "×"));
  const [{ simulation, before }] = runs;
  const value = (simulation.steps - before.steps) / (simulation.summary().readbacks - before.readbacks);
  figures.push(figure("Explicit steps for each readback", value, "steps"));
  for (const run of runs) run.simulation.dispose();
  return figures;
}

async function convolutionTime(device: GPUDevice, cells: number): Promise<number> {
  const backend = await createGpuBackend(device, { precision: "f32" });
  const axis = uniformAxis(0, 1, cells);
  const { topology } = controlVolumes(createGrid([axis, axis]));
  if (topology.kind !== "lattice") throw new TypeError("A grid has a lattice.");
  const convolution = new FftConvolution(backend, topology, 1);
  convolution.setStencil(0, (i, j) => 1 / (1 + i * i + j * j));
  const input = backend.array("real", new Float64Array(topology.nodes).fill(1));
  const launch = convolution.bind(input, backend.array("real", topology.nodes));
  const repeats = Math.ceil(2 ** 21 / cells ** 2);
  let best = Infinity;
  for (let round = 0; round < 5; round++) {
    const time =
      1000 *
      (await seconds(() => {
        for (let i = 0; i < repeats; i++) launch();
        return backend.finish();
      }));
    best = Math.min(best, time / repeats);
  }
  backend.dispose();
  return best;
}

/** Nothing if no Python here has SciPy. */
function scipyTimes(cells: number): number[] {
  for (const python of ["python3", "/usr/bin/python3"]) {
    const { status, stdout } = spawnSync(python, ["-c", SCIPY, String(cells)], { encoding: "utf8" });
    if (status === 0) return stdout.trim().split("\n").map(Number);
  }
  console.warn("SciPy was not found, so the convolution stands alone.");
  return [];
}

export async function benchmark(device: GPUDevice): Promise<Figure[]> {
  const figures = await stepFigures(device);
  const names = ["edgeflux", "scipy.signal.fftconvolve", "scipy.fft with the kernel's spectrum kept"];
  for (const cells of SIZES) {
    const times = [await convolutionTime(device, cells), ...scipyTimes(cells)];
    figures.push(...times.map((value, i) => ({ name: `Convolution, ${cells}², f32, ${names[i]}`, value, unit: "ms" })));
  }
  return figures;
}
