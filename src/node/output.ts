import { InputError, suggest } from "../errors";
import { csvHeader, csvRow, finalCsv } from "../io/csv";
import { curvePicture } from "../io/pictures";
import { pvd, vtu } from "../io/vtk";
import type { Observer, Simulation } from "../run/simulation";
import type { Chart, Fields, PhaseSpace, Row } from "../solve/solver";
import { columnFigures, fieldFigures, fileNames, phaseSpaceFigure } from "./figures";
import { type Contents, writeJson } from "./files";
import { ResultFolder, refuseResults, SNAPSHOTS, SUMMARY } from "./folder";
import { RowFile, type RowPosition } from "./row-file";
import { inputsOf } from "./simulation";

/** `vtu` is for ParaView, `png` is pictures, and `csv` is the last state as a table. */
export type Format = "vtu" | "png" | "csv";

/** What is written, beside summary.json and series.csv or curve.csv. */
export interface OutputOptions {
  /** The default is `vtu` and `png`. */
  readonly formats?: readonly Format[];
  /** Replaces earlier results in the folder. Without it they are an error. */
  readonly overwrite?: boolean;
}

/** How far the output has come, which a checkpoint records. */
export interface OutputPosition {
  readonly series: RowPosition;
  readonly curve: RowPosition;
  /** The time or parameter value of each snapshot. */
  readonly snapshots: readonly number[];
}

const FORMATS: readonly Format[] = ["vtu", "png", "csv"];

export function checkFormats(formats: readonly string[] = ["vtu", "png"]): readonly Format[] {
  const unknown = formats.find((format) => !FORMATS.includes(format as Format));
  if (unknown !== undefined) throw new InputError(`there is no format "${unknown}". ${suggest(unknown, FORMATS)}`);
  return formats as Format[];
}

function snapshotFile(name: string, index: number, ending: string): string {
  return `${SNAPSHOTS}/${name}-${String(index).padStart(4, "0")}.${ending}`;
}

/** NaN for a file that is no snapshot. */
function snapshotIndex(file: string): number {
  return file.startsWith(`${SNAPSHOTS}/`) ? Number(/-(\d+)\.\w+$/.exec(file)?.[1]) : NaN;
}

function* phaseSpaceCsv({ velocities }: PhaseSpace, x: Float64Array, values: Float64Array): Iterable<string> {
  yield csvHeader(["x", "v", "f"]);
  for (const [j, v] of velocities.entries())
    yield Array.from(x, (at, i) => csvRow([at, v, values[j * x.length + i]])).join("");
}

function* chartCsv({ xLabel, curves }: Chart): Iterable<string> {
  yield csvHeader(["curve", xLabel, "value"]);
  for (const { label, x, y } of curves) {
    const name = csvHeader([label]).slice(0, -1);
    yield Array.from(x, (at, i) => `${name},${csvRow([at, y[i]])}`).join("");
  }
}

export class OutputWriter implements Observer {
  private readonly series: RowFile;
  private readonly curve: RowFile;
  private readonly snapshots: number[];

  constructor(
    private readonly folder: ResultFolder,
    private readonly formats: readonly Format[],
    from?: OutputPosition,
  ) {
    this.series = new RowFile(folder, "series.csv", from?.series);
    this.curve = new RowFile(folder, "curve.csv", from?.curve);
    this.snapshots = [...(from?.snapshots ?? [])];
  }

  /** Makes room for a run from the beginning. */
  begin({ kind }: Simulation): void {
    this.folder.begin((kind === "ramp" || kind === "path" ? this.curve : this.series).name);
  }

  /** Takes the folder back to where the output was when the checkpoint was made. */
  async rewind(): Promise<void> {
    const tables = [this.series, this.curve].filter(({ position }) => position.rows > 0);
    const recovered = await Promise.all(tables.map((table) => table.recover()));
    const stored = this.snapshots.map((_, index) => snapshotFile("fields", index, "vtu"));
    this.folder.resume([...tables.map(({ name }) => name), ...stored], (file) => snapshotIndex(file) < stored.length);
    for (const [index, table] of tables.entries()) table.rewind(recovered[index]);
    this.writeCollection();
  }

  /** Puts the rows safely on disk, and says how far the output has come. */
  sync(): OutputPosition {
    for (const table of [this.series, this.curve]) table.sync();
    return { series: this.series.position, curve: this.curve.position, snapshots: [...this.snapshots] };
  }

  get lastRow(): Row | undefined {
    return this.curve.position.last ?? this.series.position.last;
  }

  onSeries(row: Row): void {
    this.series.append(row);
  }

  onCurve(row: Row): void {
    this.curve.append(row);
  }

  async onSnapshot(simulation: Simulation, label: number): Promise<void> {
    const { kind, mesh } = simulation;
    const index = this.snapshots.length;
    const draws = this.formats.includes("png") && kind === "transient";
    const stores = this.formats.includes("vtu") && kind !== "steady";
    const fields = draws || stores ? await simulation.fields() : {};
    if (stores) this.write(snapshotFile("fields", index, "vtu"), vtu(mesh, fields, label));
    if (draws)
      for (const [name, png] of fieldFigures(simulation, fields)) this.write(snapshotFile(name, index, "png"), png);
    this.snapshots.push(label);
    // The collection is rewritten whole, so a very long one is brought up to date less often.
    if (stores && index % Math.ceil((index + 1) / 100) === 0) this.writeCollection();
  }

  /** Writes the last state and the plots. The summary comes last, so it marks a folder as complete. */
  async finish(simulation: Simulation, summary: object): Promise<void> {
    await this.writeState(simulation, "final", await simulation.fields());
    await this.writePhaseSpace(simulation);
    await this.writeCharts(simulation);
    await this.writePlots(simulation);
    if (simulation.kind === "steady" && this.formats.includes("vtu")) {
      this.write("fields.pvd", pvd([{ time: 0, file: "final.vtu" }]));
    }
    this.folder.removeOld();
    const path = this.folder.claim(SUMMARY);
    this.folder.tidy();
    writeJson(path, summary);
  }

  /** After a failure: the plots so far, and the state if it is still sound. */
  async salvage(simulation: Simulation): Promise<void> {
    this.folder.warnOfOld();
    await this.writePlots(simulation);
    const { started, points } = simulation.position;
    if (!started && points === 0) return;
    if (!Object.values(await simulation.measure()).every(Number.isFinite)) return;
    const fields = await simulation.fields();
    if (Object.values(fields).every((values) => values.every(Number.isFinite))) {
      await this.writeState(simulation, "last-good", fields);
    }
  }

  /** The pictures of series.csv and curve.csv, and the collection of snapshots, as far as they go. */
  async writePlots({ units }: Simulation): Promise<void> {
    this.writeCollection();
    if (!this.formats.includes("png")) return;
    for (const table of ["series", "curve"] as const) {
      const figures = columnFigures(await this[table].read(), units, table === "curve");
      for (const [name, png] of figures) this.write(`${table}-${name}.png`, png);
    }
  }

  private write(name: string, contents: Contents): void {
    this.folder.write(name, contents);
  }

  private writeCollection(): void {
    const { snapshots } = this;
    // ParaView sorts by time, which would shuffle a ramp that turns back.
    const increases = snapshots.every((label, index) => index === 0 || label > snapshots[index - 1]);
    const entries = snapshots
      .map((label, index) => ({ time: increases ? label : index, file: snapshotFile("fields", index, "vtu") }))
      .filter(({ file }) => this.folder.holds(file));
    if (entries.length > 0) this.write("fields.pvd", pvd(entries));
  }

  private async writeState(simulation: Simulation, name: string, fields: Fields): Promise<void> {
    const { formats } = this;
    if (formats.includes("csv")) this.write(`${name}.csv`, finalCsv(simulation.solver.volumes, fields));
    if (formats.includes("vtu")) this.write(`${name}.vtu`, vtu(simulation.mesh, fields, simulation.t));
    if (!formats.includes("png")) return;
    for (const [field, png] of fieldFigures(simulation, fields)) this.write(`${name}-${field}.png`, png);
  }

  private async writePhaseSpace(simulation: Simulation): Promise<void> {
    const { formats } = this;
    const { phaseSpace } = simulation.solver;
    if (!phaseSpace || formats.length === 0) return;
    const f = await phaseSpace.read();
    if (formats.includes("csv")) this.write("phase-space.csv", phaseSpaceCsv(phaseSpace, simulation.points().x, f));
    if (formats.includes("vtu")) this.write("phase-space.vtu", vtu(phaseSpace.mesh, { f }, simulation.t));
    if (formats.includes("png")) this.write("phase-space.png", phaseSpaceFigure(simulation, phaseSpace.mesh, f));
  }

  private async writeCharts(simulation: Simulation): Promise<void> {
    const { formats } = this;
    const charts = formats.includes("png") || formats.includes("csv") ? await simulation.charts() : [];
    for (const [index, name] of fileNames(charts.map((chart) => chart.name)).entries()) {
      if (formats.includes("png")) this.write(`chart-${name}.png`, curvePicture(charts[index]));
      if (formats.includes("csv")) this.write(`chart-${name}.csv`, chartCsv(charts[index]));
    }
  }
}

/** An observer that writes into `folder` what `edgeflux run` does, but for checkpoints. */
export function outputWriter(folder: string, options: OutputOptions = {}): Observer {
  const formats = checkFormats(options.formats);
  if (!options.overwrite) refuseResults(folder, "Choose another folder, or pass overwrite: true.");
  const results = new ResultFolder(folder, console.warn);
  const writer = new OutputWriter(results, formats);
  results.begin();
  return {
    onSeries: (row) => writer.onSeries(row),
    onCurve: (row) => writer.onCurve(row),
    onSnapshot: (simulation, label) => writer.onSnapshot(simulation, label),
    async onProgress(simulation) {
      if (!simulation.finished) return;
      results.protect(inputsOf(simulation));
      await writer.finish(simulation, { ...simulation.summary(), last: writer.lastRow });
    },
  };
}
