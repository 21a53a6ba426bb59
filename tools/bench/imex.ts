import { checkWave, openWave, WAVE, waveAmplitude } from "./cases";
import { type Contender, startPython } from "./contender";
import { alternate, type Figure, figure, medianRatio, middle, missing } from "./figure";

const SIDE = 512;
const ROUNDS = 3;
const STEPS = 3;
/** FiPy's suites of solvers, with what each imports. */
const SUITES = { petsc: ["petsc4py", "mpi4py"], scipy: ["scipy"] };

export async function startFipy(suite: keyof typeof SUITES, side: number): Promise<Contender | undefined> {
  const parameters = [side, WAVE.step, WAVE.permittivity, WAVE.amplitude];
  const fipy = await startPython("fipy-imex.py", [...SUITES[suite], "fipy"], parameters, { FIPY_SOLVERS: suite });
  if (fipy) checkWave(`FiPy with ${suite}`, fipy.answer[0], waveAmplitude("imex", WAVE.step, 1));
  return fipy;
}

export async function benchmark(device: GPUDevice): Promise<Figure[]> {
  const wave = await openWave({ device }, "imex", SIDE, STEPS);
  const peers: (Contender | undefined)[] = [];
  for (const suite of ["petsc", "scipy"] as const) peers.push(await startFipy(suite, SIDE));
  const [ours, ...theirs] = await alternate(ROUNDS, [
    wave.measure,
    ...peers.map((peer) => async () => (await peer?.measure())?.[0] ?? Number.NaN),
  ]);
  for (const peer of peers) peer?.close();
  wave.dispose();
  const ratios = theirs.filter((_, i) => peers[i]).map((times) => medianRatio(times, ours));
  return [
    figure("Two-species IMEX step, 512²", middle(ours), "s"),
    ...Object.keys(SUITES).map((suite, i) =>
      peers[i]
        ? figure(`FiPy with ${suite}`, middle(theirs[i]), "s")
        : missing(`FiPy with ${suite}`, "missing: Python cannot import it"),
    ),
    ...(ratios.length > 0 ? [figure("IMEX step over the faster FiPy", Math.min(...ratios), "×")] : []),
  ];
}
