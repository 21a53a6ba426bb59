// Prints the table of errors in docs/fluxes.md: node tools/run.mjs tools/flux-errors.ts

import type { CellMesh } from "../src/mesh/mesh";
import { createSimulation } from "../src/run/build";
import type { Case } from "../src/run/case";
import {
  crosswind,
  fokkerPlanck,
  grid,
  meanError,
  onMesh,
  rotation,
  smoothDrift,
  zigzagMesh,
} from "../test/support/flux-problems";
import { boxMesh } from "../test/support/meshes";

type Row = Record<string, number>;

interface Problem {
  readonly spec: object;
  readonly files?: Record<string, string>;
  error(row: Row): number;
}

const on = (problem: Problem, mesh: CellMesh): Problem => ({ ...problem, ...onMesh(problem.spec, mesh) });
const onGrid = (problem: Problem, n: number): Problem => ({ ...problem, spec: { ...problem.spec, mesh: grid(n) } });
const SG = "scharfetter-gummel";

/** A name, the fluxes, the coarser number of cells along a side, and the problem. */
const STUDIES: [string, string[], number, (n: number) => Problem][] = [
  ["Smooth, steady, on a grid", [SG, "upwind", "streamline"], 32, (n) => onGrid(smoothDrift(5, -3), n)],
  ["The same on obtuse triangles", [SG, "fitted-fem"], 32, (n) => on(smoothDrift(5, -3), zigzagMesh("triangle", n))],
  ["Steady step at 30°", [SG, "streamline"], 40, (cells) => crosswind(30, { cells })],
  ["Steady step at 45°", [SG, "streamline"], 40, (cells) => crosswind(45, { cells })],
  ["The same with a temperature", [SG, "streamline"], 40, (cells) => crosswind(45, { cells, heated: true })],
  ["Rotating hill", ["upwind", "streamline", "limited"], 48, (n) => rotation("hill", n)],
  ["Rotating disc", ["upwind", "streamline", "limited"], 48, (n) => rotation("disc", n)],
  [
    "Tensor 1:1000, skewed quadrilaterals",
    ["vag"],
    16,
    (n) => on(fokkerPlanck([1, 1e-3]), boxMesh("quadrilateral", [n, n], 0.25)),
  ],
  [
    "Tensor 1:10:3, skewed hexahedra",
    ["vag"],
    4,
    (n) => on(fokkerPlanck([1, 10, 3], { step: 0.002 }), boxMesh("hexahedron", [n, n, n], 0.25)),
  ],
];

async function errorOf(flux: string, { spec, files = {}, error }: Problem): Promise<number> {
  const simulation = await createSimulation({ ...spec, flux } as Case, {
    precision: "f64",
    readFile: async (path) => new TextEncoder().encode(files[path]),
    onWarning: () => {},
  });
  await simulation.run();
  const columns = Object.entries({ ...simulation.points(), ...(await simulation.fields()) });
  simulation.dispose();
  const rows = Array.from(columns[0][1], (_, i) =>
    Object.fromEntries(columns.map(([name, values]) => [name, values[i]])),
  );
  return meanError(rows, error);
}

console.log("| Problem | n | Flux | Error at n | Error at 2n | Order |\n| --- | --- | --- | --- | --- | --- |");
for (const [name, fluxes, n, problem] of STUDIES) {
  for (const flux of fluxes) {
    const [coarse, fine] = [await errorOf(flux, problem(n)), await errorOf(flux, problem(2 * n))];
    const head = flux === fluxes[0] ? `${name} | ${n}` : "|";
    console.log(
      `| ${head} | \`${flux}\` | ${coarse.toExponential(1)} | ${fine.toExponential(1)} | ${Math.log2(coarse / fine).toFixed(1)} |`,
    );
  }
}
