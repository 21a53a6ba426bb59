import observeSource from "../../../shaders/kinetic/observe.wgsl?raw";
import type { DeviceArray, Launch, Program } from "../../backend/backend";
import { createGrid, gradedAxis } from "../../mesh/grid";
import type { Grid } from "../../mesh/mesh";
import type { Brush } from "../../solve/solver";
import type { KineticDevice } from "./device";
import type { Velocities } from "./velocities";

/** The cells that one invocation sums. Few enough to keep the mass to f32's precision. */
const CHUNK = 32;
const COLUMNS = 5;

export interface Survey {
  readonly mass: number;
  readonly least: number;
  readonly most: number;
  /** The largest size of the field. */
  readonly peak: number;
  /** What is no longer finite. */
  readonly broken?: "field" | "current" | "rho";
}

/** The (x, v) plane, with cell faces halfway between the velocities. */
export function phaseGrid({ axes }: Grid, { nodes }: Velocities): Grid {
  const inner = Array.from(nodes.slice(1), (v, k) => (v + nodes[k]) / 2);
  const edge = 2 * nodes[0] - inner[0];
  return createGrid([axes[0], gradedAxis([edge, ...inner, -edge])]);
}

/** The kernels of observe.wgsl. Outputs get their memory when they are first asked for. */
export class StateObserver {
  readonly rescale: Launch;
  private readonly program: Program;
  private readonly results = new Map<string, { result: DeviceArray; launch: Launch }>();

  constructor(private readonly device: KineticDevice) {
    this.program = device.program("observe", observeSource, { CHUNK });
    this.rescale = this.program.bind("rescale", device.arrays, device.line.cells);
  }

  current(): DeviceArray {
    return this.queue("write_current", this.device.line.cells, 1);
  }

  distribution(): DeviceArray {
    return this.queue("write_distribution", this.device.line.cells, this.device.count);
  }

  /** Surveys the state, and reads `others` in the same readback. */
  async survey(...others: DeviceArray[]): Promise<[Survey, ...Float64Array[]]> {
    const chunks = this.queue("survey", Math.ceil(this.device.line.cells / CHUNK), COLUMNS);
    const [values, ...rest] = await this.device.backend.read(chunks, ...others);
    let [mass, least, most, peak, broken] = [0, Infinity, -Infinity, 0, 0];
    for (let at = 0; at < values.length; at += COLUMNS) {
      mass += values[at];
      least = Math.min(least, values[at + 1]);
      most = Math.max(most, values[at + 2]);
      peak = Math.max(peak, values[at + 3]);
      broken = Math.max(broken, values[at + 4]);
    }
    return [{ mass, least, most, peak, broken: ([undefined, "field", "current", "rho"] as const)[broken] }, ...rest];
  }

  paint({ centre, radius, height }: Brush): void {
    const { backend, line, arrays } = this.device;
    const bump = line.centres.map((x) => {
      const offset = x - centre[0];
      const distance = line.periodic ? offset - line.length * Math.round(offset / line.length) : offset;
      return height * Math.exp(-((distance / radius) ** 2));
    });
    const added = backend.array("real", bump);
    this.program.bind("add_density", { ...arrays, added }, line.cells)();
    added.dispose();
  }

  private queue(entry: string, threads: number, valuesEach: number): DeviceArray {
    let output = this.results.get(entry);
    if (!output) {
      const result = this.device.backend.array("real", threads * valuesEach);
      output = { result, launch: this.program.bind(entry, { ...this.device.arrays, result }, threads) };
      this.results.set(entry, output);
    }
    output.launch();
    return output.result;
  }
}
