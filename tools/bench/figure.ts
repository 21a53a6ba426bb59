import { median } from "d3-array";

/** One line of the benchmark's table. */
export interface Figure {
  readonly name: string;
  /** NaN where nothing could be measured. `note` then says why. */
  readonly value: number;
  readonly unit: string;
  readonly note?: string;
}

/** What each file of the benchmark exports as `benchmark`. It throws if an answer is wrong. */
export type Section = (device: GPUDevice) => Promise<Figure[]>;

export function figure(name: string, value: number, unit = ""): Figure {
  return { name, value, unit };
}

/** For a contender that this machine lacks, or a size that its adapter refuses. */
export function missing(name: string, reason: string): Figure {
  return { name, value: Number.NaN, unit: "", note: reason };
}

/** A wrong answer has no speed, so it ends the section. */
export function checkAnswer(what: string, error: number, limit: number): void {
  if (!(error <= limit)) throw new Error(`${what} is off by ${error.toPrecision(3)}, and ${limit} is allowed.`);
}

export async function seconds(action: () => unknown): Promise<number> {
  const start = performance.now();
  await action();
  return (performance.now() - start) / 1000;
}

/** Takes each measurement `rounds` times. They take turns, so that a change in the host's load meets them all. */
export async function alternate(rounds: number, measurements: readonly (() => Promise<number>)[]): Promise<number[][]> {
  const samples = measurements.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, measure] of measurements.entries()) samples[index].push(await measure());
  }
  return samples;
}

export function middle(samples: readonly number[]): number {
  return median(samples) ?? Number.NaN;
}

/** The median of the ratios within each round of `alternate`. */
export function medianRatio(above: readonly number[], below: readonly number[]): number {
  return middle(above.map((value, round) => value / below[round]));
}

function digits(value: number): string {
  if (Math.abs(value) >= 1000) return Math.round(value).toLocaleString("en-US");
  return value !== 0 && Math.abs(value) < 1e-3 ? value.toExponential(1) : String(Number(value.toPrecision(3)));
}

const COLUMNS = ["Figure", "Measured"] as const;

/** The text under each of the `COLUMNS`. */
export function cells({ name, value, unit, note }: Figure): string[] {
  return [name, note ?? `${digits(value)} ${unit}`.trim()];
}

/** Markdown that also lines up in a terminal. */
export function table(figures: readonly Figure[]): string {
  const rows = [[...COLUMNS], ...figures.map(cells)];
  const widths = COLUMNS.map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  rows.splice(
    1,
    0,
    widths.map((width) => "-".repeat(width)),
  );
  return rows.map((row) => `| ${row.map((text, column) => text.padEnd(widths[column])).join(" | ")} |`).join("\n");
}
