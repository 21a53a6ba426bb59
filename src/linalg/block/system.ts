import systemSource from "../../../shaders/block/system.wgsl?raw";
import { type Backend, type DeviceArray, type Launch, type Program, VIEW_ALIGNMENT } from "../../backend/backend";
import type { DeviceTopology } from "../../backend/device-topology";
import { entryCount } from "../../mesh/topology";
import type { ExtraOperator, Reader, SolveReport, Tolerance } from "../solvers";

/** The arguments of `BlockSolver.solve`, and what a method must know of the other methods. */
export interface Request {
  readonly tolerance: Tolerance;
  readonly extra?: ExtraOperator;
  readonly read: Reader;
  /** Whether the matrix has changed since this method last saw it. */
  readonly isNewMatrix: boolean;
  /** Whether another method takes over if this one gives up. */
  readonly hasFallback: boolean;
}

export type Method = (request: Request) => Promise<SolveReport>;

/** A 2-norm, formed in chunks on the device. It is `Math.hypot` of the partials. */
export interface Norm {
  readonly launch: Launch;
  readonly partials: DeviceArray;
}

const CHUNK_LENGTH = 256;
const MOST_CHUNKS = 4096;

/** Prepares a launch that sets `correction` to about the matrix's inverse times `residual`. */
export type ApproximateInverse = (residual: DeviceArray, correction: DeviceArray) => Launch;

/** The arrays of a `BlockSolver`, and the work on them in `real` that all methods of solution share. */
export class BlockSystem {
  readonly unknowns: number;
  readonly matrix: DeviceArray;
  readonly rhs: DeviceArray;
  readonly solution: DeviceArray;
  readonly scaledRows: DeviceArray;
  readonly rows: DeviceArray;
  private program?: Program;

  constructor(
    readonly backend: Backend,
    readonly topology: DeviceTopology,
    readonly fields: number,
  ) {
    const { nodes } = topology.host;
    this.unknowns = fields * nodes;
    this.matrix = backend.array("real", fields * fields * (nodes + entryCount(topology.host)));
    const gap = VIEW_ALIGNMENT * Math.ceil(this.unknowns / VIEW_ALIGNMENT);
    this.rows = backend.array("real", gap + 2 * this.unknowns);
    this.rhs = this.rows.view(0, this.unknowns);
    this.scaledRows = this.rows.view(gap, 2 * this.unknowns);
    this.solution = this.vector();
  }

  vector(): DeviceArray {
    return this.backend.array("real", this.unknowns);
  }

  /** result = rhs - matrix * solution */
  residual(result: DeviceArray): Launch {
    const { matrix, rhs, solution, fields } = this;
    return this.bind("add_product", {
      ...this.topology.bindings,
      matrix,
      rhs,
      x: solution,
      result,
      fields,
      factor: -1,
    });
  }

  /** result += factor * addend */
  add(result: DeviceArray, factor: number, addend: DeviceArray): Launch {
    return this.bind("add", { result, factor, addend });
  }

  norm(x: DeviceArray): Norm {
    const chunks = Math.min(MOST_CHUNKS, Math.ceil(this.unknowns / CHUNK_LENGTH));
    const norms = this.backend.array("f32", chunks);
    return { launch: this.bind("partial_norm", { x, norms, chunks, fields: this.fields }, chunks), partials: norms };
  }

  /** Runs an entry of system.wgsl, by default for each unknown. */
  bind(entry: string, bindings: Record<string, DeviceArray | number>, threads: number = this.unknowns): Launch {
    const { source, constants } = this.topology;
    this.program ??= this.backend.program({ name: "block", sources: [source, systemSource], constants });
    return this.program.bind(entry, { scaled_rows: this.scaledRows, ...bindings }, threads);
  }
}
