import type { Recorder } from "./plan";

/** `f32` and `df64` (double-single) run through WebGPU, `f64` on the CPU. */
export type Precision = "f32" | "df64" | "f64";

/** `real` has the backend's precision. `f32` is the cheap working type: f32 on the GPU, f64 on the CPU. */
export type ElementType = "real" | "f32" | "i32";

export const VIEW_ALIGNMENT = 64;

export interface DeviceArray {
  readonly type: ElementType;
  readonly length: number;
  /** Where the data lives on the GPU. A df64 element is two floats, the high one first. */
  readonly gpu?: { readonly buffer: GPUBuffer; readonly byteOffset: number };
  /** The data itself on the CPU. */
  readonly host?: Float64Array | Int32Array;
  /** Shares memory with this array. `start` is a multiple of `VIEW_ALIGNMENT`. */
  view(start: number, length: number): DeviceArray;
  dispose(): void;
}

/** Queues some work, or lists it while a plan is recorded. */
export type Launch = () => void;

export interface ProgramSource {
  /** Labels the kernels in profiles and errors. */
  readonly name: string;
  /** WGSL pieces, joined in order. See docs/kernels.md. */
  readonly sources: readonly string[];
  /** Declared ahead of the sources as `const NAME: i32` or `const NAME: bool`. */
  readonly constants?: Readonly<Record<string, number | boolean>>;
  /** Full WGSL with vectors, for the GPU alone. It is not translated, so it cannot use `real`. */
  readonly native?: boolean;
  /** For a native kernel: how many values it loads from each `array<vec4f>` that it goes through once. */
  readonly streamed?: Readonly<Record<string, number>>;
  /** Whether no kernel loads an element after storing it, so that a copy from before the dispatch would serve. */
  readonly loadsFirst?: boolean;
}

/** What one invocation does, which decides whether its dispatch can be a phase of another. */
export interface Effort {
  /** The nodes, or vec4s of nodes, that it takes in turn. Default: 1. */
  readonly items?: number;
  /** A bound on the rounds of all its loops, for each item. Default: 1. */
  readonly rounds?: number;
}

export interface Program {
  /**
   * Prepares `fn entry(i: i32)` to run for each i below `threads`. `bindings` gives an array for each
   * `var<storage>` and a number for each `var<uniform>` that the entry reaches; others are ignored.
   */
  bind(
    entry: string,
    bindings: Readonly<Record<string, DeviceArray | number>>,
    threads: number,
    effort?: Effort,
  ): Launch;
}

export interface Counters {
  dispatches: number;
  readbacks: number;
  /** Iterations of the Krylov solvers. */
  iterations: number;
  newtonIterations: number;
  /** Linear systems of a GPU run that its Krylov solver gave up on, and sparse LU solved on the host. */
  hostSolves: number;
  deviceBytes: number;
  peakDeviceBytes: number;
}

export interface KernelProfile {
  readonly kernel: string;
  readonly dispatches: number;
  readonly seconds: number;
}

/** Launches, writes, copies and reads take effect in the order of their calls. */
export interface Backend {
  readonly kind: "gpu" | "cpu";
  readonly precision: Precision;
  readonly adapter: string;
  /** True for a GPU that is emulated on the CPU. */
  readonly software: boolean;
  /** The relative rounding error of `real`. */
  readonly epsilon: number;
  readonly maxBindingBytes: number;
  readonly device?: GPUDevice;
  readonly counters: Counters;
  /** Records launches, copies and clears as plans. */
  readonly work: Pick<Recorder, "record" | "loop" | "fused" | "aside" | "isRecording">;
  /** A zeroed array, or one that holds `contents`. */
  array(type: ElementType, contents: number | ArrayLike<number>): DeviceArray;
  write(target: DeviceArray, values: ArrayLike<number>, start?: number): void;
  copy(source: DeviceArray, target: DeviceArray, sourceStart?: number, targetStart?: number, length?: number): void;
  clear(target: DeviceArray): void;
  /** Reads any number of arrays in one readback. */
  read(...arrays: DeviceArray[]): Promise<Float64Array[]>;
  /** The exact bits, which f64 cannot hold for every df64 value. */
  readBytes(array: DeviceArray): Promise<Uint8Array>;
  writeBytes(target: DeviceArray, bytes: Uint8Array): void;
  program(source: ProgramSource): Program;
  /** Submits what is queued, and resolves when it has run. */
  finish(): Promise<void>;
  /** Time per kernel, if the backend was opened with `profile`. */
  profile(): Promise<KernelProfile[]>;
  /** Frees every array. The device belongs to the caller and stays alive. */
  dispose(): void;
}
