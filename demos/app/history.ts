import type { Row } from "edgeflux";
import type { LiveChart } from "./plot";

const MOST_ROWS = 4000;

const GROUPS = [
  { name: "current", title: "Current", columns: /^current_(.+)/ },
  { name: "mass", title: "Mass", columns: /^mass_(.+)/ },
  { name: "energy", title: "Energy", columns: /^(energy)$/ },
  { name: "decay", title: "Relative energy", columns: /^(relative_energy|dissipation)$/, logY: true },
  { name: "maximum", title: "Maximum", columns: /^max_(.+)/ },
  { name: "step", title: "Step", columns: /^(dt)$/ },
];

/** The rows of a run, against time or against the parameter of a ramp. */
export class History {
  rows: Row[] = [];
  private stride = 1;
  private seen = 0;

  constructor(
    private readonly across: string,
    private readonly units: Readonly<Record<string, string>>,
  ) {}

  /** A long run keeps evenly fewer rows, and always the latest. */
  add(row: Row): void {
    if (this.seen > 0 && (this.seen - 1) % this.stride !== 0) this.rows.pop();
    this.seen++;
    this.rows.push(row);
    if (this.rows.length <= MOST_ROWS) return;
    this.rows = this.rows.filter((_, index) => index % 2 === 0);
    this.stride *= 2;
  }

  clear(): void {
    this.rows = [];
    this.seen = 0;
    this.stride = 1;
  }

  charts(): LiveChart[] {
    const { across, units } = this;
    const labelled = (text: string, column: string): string => (units[column] ? `${text} (${units[column]})` : text);
    const charts = GROUPS.flatMap(({ name, title, columns: pattern, logY }): LiveChart[] => {
      const columns = Object.keys(this.rows[0] ?? {}).filter((column) => pattern.test(column));
      if (columns.length === 0) return [];
      // No step led to the first row.
      const rows = name === "step" && this.rows.length > 1 ? this.rows.slice(1) : this.rows;
      const x = Float64Array.from(rows, (row) => row[across]);
      const curves = columns.map((column) => ({
        label: column.replace(pattern, "$1"),
        x,
        y: Float64Array.from(rows, (row) => row[column]),
      }));
      const heading = labelled(
        name === "maximum" && curves.length === 1 ? `${title} ${curves[0].label}` : title,
        columns[0],
      );
      return [{ name, title: heading, xLabel: labelled(across, across), yLabel: heading, logY, curves, latest: true }];
    });
    // Along a ramp the currents are the result, and the masses only take their room.
    return across !== "t" && charts[0]?.name === "current" ? charts.filter(({ name }) => name !== "mass") : charts;
  }
}
