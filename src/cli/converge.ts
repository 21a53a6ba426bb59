import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../errors";
import { csvHeader, csvRow } from "../io/csv";
import { curvePicture } from "../io/pictures";
import { writeAtomically, writing } from "../node/files";
import { loadCase, locating } from "../node/load";
import { createSimulation } from "../node/simulation";
import type { Simulation } from "../run/simulation";
import { type LevelResult, studyConvergence } from "../study/convergence";
import { type CaseFlags, outputFolder } from "./flags";
import { describeRun, ProgressBar } from "./progress";
import { say, tabulate, warningPrinter } from "./terminal";

export interface ConvergeFlags extends CaseFlags {
  readonly in: "space" | "time";
  readonly levels: number;
  readonly exact?: readonly string[];
  readonly norm?: readonly string[];
  readonly stepPower?: number;
}

function splitKey(key: string): [norm: string, field: string] {
  return [key.slice(0, key.indexOf("_")), key.slice(key.indexOf("_") + 1)];
}

function printTables(levels: readonly LevelResult[]): void {
  const keys = Object.keys(levels[0].errors);
  for (const field of new Set(keys.map((key) => splitKey(key)[1]))) {
    const own = keys.filter((key) => splitKey(key)[1] === field);
    const rows = levels.map(({ cells, h, dt, errors, orders }) => [
      String(cells),
      h.toExponential(2),
      dt ? dt.toExponential(2) : "-",
      ...own.flatMap((key) => [
        errors[key].toExponential(3),
        Number.isFinite(orders[key]) ? orders[key].toFixed(2) : "-",
      ]),
    ]);
    const head = ["cells", "h", "dt", ...own.flatMap((key) => [`${splitKey(key)[0]} error`, "order"])];
    console.log(`${field}\n${tabulate([head, ...rows])}\n`);
  }
}

function table(levels: readonly LevelResult[]): string[] {
  const keys = Object.keys(levels[0].errors);
  return [
    csvHeader(["cells", "h", "dt", ...keys.flatMap((key) => [key, `order_${key}`])]),
    ...levels.map(({ cells, h, dt, errors, orders }) =>
      csvRow([cells, h, dt, ...keys.flatMap((key) => [errors[key], orders[key] ?? NaN])]),
    ),
  ];
}

function picture(levels: readonly LevelResult[], flags: ConvergeFlags): Uint8Array {
  const xLabel = flags.in === "space" ? "h" : "dt";
  const { errors, orders } = levels[levels.length - 1];
  const curves = Object.keys(errors).map((key) => ({
    label:
      splitKey(key).reverse().join(", ") + (Number.isFinite(orders[key]) ? `: order ${orders[key].toFixed(2)}` : ""),
    x: levels.map((level) => level[xLabel]),
    y: levels.map((level) => level.errors[key]),
    markers: true,
  }));
  const title = `Convergence in ${flags.in}, against the ${flags.exact ? "exact solution" : "finest run"}`;
  return curvePicture({ title, xLabel, yLabel: "error", logX: true, logY: true, curves });
}

export async function converge(casePath: string, flags: ConvergeFlags): Promise<void> {
  const source = await loadCase(casePath, flags.set);
  const out = outputFolder(casePath, flags, "-converge");
  const stem = join(out, `convergence-${flags.in}`);
  const taken = [`${stem}.csv`, `${stem}.png`].find((path) => existsSync(path));
  if (taken && !flags.overwrite) {
    throw new InputError(`${taken} exists. Replace it with --overwrite, or choose another folder with --out.`);
  }
  const warn = warningPrinter();
  const run = async (simulation: Simulation, level: number): Promise<void> => {
    writing(out, () => mkdirSync(out, { recursive: true }));
    if (flags.quiet) return simulation.run();
    say(`Level ${level + 1} of ${flags.levels}: ${describeRun(source.value.model, simulation)}`);
    const bar = new ProgressBar();
    bar.start(simulation);
    await simulation.run(bar).finally(() => bar.stop());
  };
  const { precision, adapter, exact = [], norm: norms = ["l1", "l2", "max"] } = flags;
  const levels = await locating(source, () =>
    studyConvergence(source.value, {
      ...{ in: flags.in, levels: flags.levels, stepPower: flags.stepPower, exact, norms, run, warn },
      create: (value, adaptMesh) =>
        createSimulation({ ...source, value }, { precision, adapter, adaptMesh, onWarning: warn }),
    }),
  );
  if (flags.json) console.log(JSON.stringify(levels, null, 2));
  else printTables(levels);
  writeAtomically(`${stem}.csv`, table(levels));
  writeAtomically(`${stem}.png`, picture(levels, flags));
  if (!flags.quiet) say(`The table and the plot are ${stem}.csv and .png`);
}
