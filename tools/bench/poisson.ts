import type { Backend } from "../../src/backend/backend";
import { createGpuBackend } from "../../src/backend/gpu/backend";
import { runTool, startPython } from "./contender";
import { alternate, checkAnswer, type Figure, figure, medianRatio, middle, missing, seconds } from "./figure";
import { firstSolve, type PoissonProblem, poissonProblem, trianglePoissonProblem } from "./poisson-problems";

const SIDE = 1024;
const ROUNDS = 5;

/** Sets up, solves and checks. */
async function iterationsOf(problem: PoissonProblem): Promise<number> {
  await problem.setUp();
  const { converged, iterations } = await problem.solve();
  checkAnswer("The Poisson solution", converged ? await problem.error() : Infinity, problem.errorLimit);
  return iterations;
}

async function iterationFigures(device: GPUDevice): Promise<Figure[]> {
  const count = async (create: (backend: Backend) => Promise<PoissonProblem>): Promise<number> => {
    const backend = await createGpuBackend(device, { precision: "f32" });
    return iterationsOf(await create(backend)).finally(() => backend.dispose());
  };
  const counts: number[] = [];
  for (let side = 128; side <= 2048; side *= 2) counts.push(await count((backend) => poissonProblem(backend, side)));
  return [
    figure("Most iterations, 128² to 2048²", Math.max(...counts)),
    figure("Iterations, triangles with 100,000 nodes", await count(trianglePoissonProblem)),
  ];
}

async function inNewProcess(settings: NodeJS.ProcessEnv): Promise<number> {
  return (await runTool("first-solve.ts", [SIDE], settings))[0];
}

export async function benchmark(device: GPUDevice): Promise<Figure[]> {
  const backend = await createGpuBackend(device, { precision: "f32" });
  const problem = await poissonProblem(backend, SIDE);
  await iterationsOf(problem);
  const peer = await startPython("boomeramg.py", ["petsc4py", "scipy"], [SIDE]);
  if (peer) checkAnswer("BoomerAMG's solution", peer.answer[0], problem.errorLimit);
  const peerSolves: number[] = [];
  const [solves, peerTotals, ...totals] = await alternate(ROUNDS, [
    // Several in a row, as in a run: cores that have been idle take the first one slowly.
    async () => middle((await alternate(3, [() => seconds(problem.solve)]))[0]),
    async () => {
      const [setUp, solve] = (await peer?.measure()) ?? [];
      peerSolves.push(solve);
      return setUp + solve;
    },
    () => firstSolve(device, SIDE),
    () => inNewProcess({}),
    () => inNewProcess({ MESA_SHADER_CACHE_DISABLE: "true" }),
  ]);
  peer?.close();
  backend.dispose();
  const starts = ["kernels compiled before", "a new process", "a new process without Mesa's shader cache"];
  const comparison = (): Figure[] => [
    figure("BoomerAMG's solve", middle(peerSolves), "s"),
    figure("BoomerAMG's set-up and solve", middle(peerTotals), "s"),
    figure("Solve over BoomerAMG's", medianRatio(peerSolves, solves), "×"),
    ...starts.map((start, i) =>
      figure(`With set-up over BoomerAMG's, ${start}`, medianRatio(peerTotals, totals[i]), "×"),
    ),
  ];
  return [
    figure("Solve to 1e-6, 1024²", middle(solves), "s"),
    ...starts.map((start, i) => figure(`Set-up and solve, ${start}`, middle(totals[i]), "s")),
    ...(peer ? comparison() : [missing("BoomerAMG", "missing: Python cannot import petsc4py and scipy")]),
    ...(await iterationFigures(device)),
  ];
}
