import type { DeviceArray } from "../backend/backend";
import type { Outlier } from "../law/magnitudes";
import type { Row } from "../law/measures";
import type { Timeline } from "../law/time/timeline";
import type { ControlVolumes, Mesh, Point } from "../mesh/mesh";

export type { Row };

/** A value for each cell of a grid, with x running fastest, or for each point of an unstructured mesh. */
export type Fields = Record<string, Float64Array>;

export interface Clock {
  t: number;
  /** The length of the last step. */
  dt: number;
  steps: number;
}

/** A `real` field on the device: node K of the solver's topology is at `start + K`. */
export interface DeviceField {
  readonly array: DeviceArray;
  readonly start: number;
}

/** A Gaussian bump of density. */
export interface Brush {
  readonly field: string;
  readonly centre: Point;
  readonly radius: number;
  readonly height: number;
}

/** Curves that belong together, such as a band diagram. `name` names the file. */
export interface Chart {
  readonly name: string;
  readonly title: string;
  readonly xLabel: string;
  readonly yLabel: string;
  readonly logY?: boolean;
  readonly curves: readonly { readonly label: string; readonly x: Float64Array; readonly y: Float64Array }[];
}

/** A kinetic distribution f(x, v), on a 2D grid whose second axis is the velocity. */
export interface PhaseSpace {
  readonly mesh: Mesh;
  readonly velocities: Float64Array;
  /** Cell i at velocity j is at `start + j * cells + i`. */
  device(): DeviceField;
  read(): Promise<Float64Array>;
}

/** All that changes during a run. A checkpoint overwrites it in place. */
export interface SolverMemory {
  readonly arrays: Readonly<Record<string, DeviceArray>>;
  readonly registers: Readonly<Record<string, object>>;
}

/** Each method leaves the last good state in place when it throws. */
export interface SteadySolver {
  solve(): Promise<void>;
  /** From one steady state to that at another value of a parameter. */
  moveTo(parameter: string, value: number): Promise<void>;
  /** From one steady state to the next on the path, stopping on turning points. It changes the parameter. */
  followPath?(parameter: string, firstStep: number | undefined): Promise<void>;
  /** What it keeps between two states, beside the state itself. */
  memory?(): SolverMemory;
}

/** A model on a mesh, with its state on a backend. This is all that the scheduler knows of it. */
export interface Solver {
  readonly volumes: ControlVolumes;
  readonly fieldNames: readonly string[];
  /** The fields that a brush can add to. */
  readonly densityNames: readonly string[];
  /** Units by field, series column, parameter or `x`, for labels. */
  readonly units?: Readonly<Record<string, string>>;
  readonly clock: Clock;
  /** The time method that it has chosen, if that may differ from the plan's. */
  readonly method?: string;
  /** What the case does in time. */
  readonly timeline: Timeline;
  readonly steady?: SteadySolver;
  readonly phaseSpace?: PhaseSpace;
  /** Sets the initial state and makes it consistent. */
  start(): Promise<void>;
  /**
   * Takes one batch of at most `maxSteps` steps and measures the result. On reaching `until`, the clock equals it exactly.
   * A batch also ends at a break of the timeline.
   * The same calls from the same memory give the same bits. If the steps before the last were measured too,
   * `onEarlier` gets their rows, with `t` and `dt`.
   */
  advance(until: number, maxSteps: number, onEarlier?: (row: Row) => void): Promise<Row>;
  /** A number of the case that f32 and df64 cannot hold. */
  beyondF32?(): Outlier | undefined;
  /** The recorded plan of a step, a line for each call to the device. */
  describeStep?(): string | undefined;
  /** The columns of series.csv after `t` and `dt`. */
  measure(): Promise<Row>;
  readFields(): Promise<Fields>;
  /** Queues whatever brings the field up to date, and reads nothing back. */
  deviceField(name: string): DeviceField;
  charts?(): Promise<Chart[]>;
  /** Follows new values in the shared parameters, without compiling. It throws if they are not valid. */
  parametersChanged(): Promise<void>;
  addDensity(brush: Brush): Promise<void>;
  /** Complete once `start` has run. */
  memory(): SolverMemory;
}
