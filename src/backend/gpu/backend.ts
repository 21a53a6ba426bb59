import { InputError } from "../../errors";
import { createCounters, Profiler } from "../accounting";
import type { Backend, DeviceArray, ElementType, KernelProfile, Program, ProgramSource } from "../backend";
import { arrayLength, checkCopy } from "../bindings";
import { Recorder } from "../plan";
import { CommandStream } from "./commands";
import { describeAdapter } from "./device";
import { passesDf64Test } from "./df64-test";
import { decode, encode } from "./encoding";
import { GpuFuser, type Phase } from "./fuser";
import { GpuArray, GpuMemory, USAGE } from "./memory";
import { GpuProgram } from "./program";
import { ScratchTextures } from "./textures";

export interface GpuOptions {
  readonly precision: "f32" | "df64";
  /** The adapter's name, where the caller knows a better one than the device does. */
  readonly adapter?: string;
  readonly software?: boolean;
  /** Measure the time per kernel. Each dispatch then runs alone, which slows the run. */
  readonly profile?: boolean;
}

function own(array: DeviceArray, start?: number, length?: number): GpuArray {
  if (!(array instanceof GpuArray)) throw new TypeError("The array belongs to another backend.");
  return array.check(start, length);
}

class GpuBackend implements Backend {
  readonly kind = "gpu";
  readonly precision: "f32" | "df64";
  readonly adapter: string;
  readonly software: boolean;
  readonly epsilon: number;
  readonly maxBindingBytes: number;
  readonly counters = createCounters();
  readonly stream: CommandStream;
  readonly memory: GpuMemory;
  readonly textures: ScratchTextures;
  readonly work: Recorder<Phase> = new Recorder(new GpuFuser(this));
  private readonly profiler?: Profiler;

  constructor(
    readonly device: GPUDevice,
    options: GpuOptions,
  ) {
    const described = describeAdapter(device.adapterInfo);
    this.precision = options.precision;
    this.adapter = options.adapter ?? described.name;
    this.software = options.software ?? described.software;
    this.epsilon = options.precision === "df64" ? 2 ** -46 : 2 ** -23;
    this.profiler = options.profile ? new Profiler() : undefined;
    this.stream = new CommandStream(device, this.profiler);
    this.memory = new GpuMemory(device, this.stream, this.counters);
    this.textures = new ScratchTextures(this);
    this.maxBindingBytes = this.memory.maxBindingBytes;
  }

  array(type: ElementType, contents: number | ArrayLike<number>): DeviceArray {
    const array = this.memory.allocate(type, type === "real" ? this.precision : type, arrayLength(contents));
    if (typeof contents !== "number") this.write(array, contents);
    return array;
  }

  write(target: DeviceArray, values: ArrayLike<number>, start = 0): void {
    const { gpu, stride, memory } = own(target, start, values.length);
    if (values.length > 0)
      this.stream.write(gpu.buffer, gpu.byteOffset + start * stride, encode(memory.format, values));
  }

  writeBytes(target: DeviceArray, bytes: Uint8Array): void {
    const { gpu } = own(target, 0, bytes.length / own(target).stride);
    if (bytes.length > 0) this.stream.write(gpu.buffer, gpu.byteOffset, new Uint8Array(bytes).buffer);
  }

  copy(
    source: DeviceArray,
    target: DeviceArray,
    sourceStart = 0,
    targetStart = 0,
    length = source.length - sourceStart,
  ): void {
    checkCopy(source, target, this.precision);
    const { gpu: from, stride } = own(source, sourceStart, length);
    const { gpu: to } = own(target, targetStart, length);
    const [fromOffset, toOffset] = [from.byteOffset + sourceStart * stride, to.byteOffset + targetStart * stride];
    const size = length * stride;
    if (size === 0) return;
    const direct = (encoder: GPUCommandEncoder): void =>
      void encoder.copyBufferToBuffer(from.buffer, fromOffset, to.buffer, toOffset, size);
    // WebGPU cannot copy within one buffer.
    const indirect = (): void => {
      const detour = this.memory.createBuffer(size, USAGE.copySource | USAGE.copyTarget);
      this.stream.encode((encoder) => {
        encoder.copyBufferToBuffer(from.buffer, fromOffset, detour, 0, size);
        encoder.copyBufferToBuffer(detour, 0, to.buffer, toOffset, size);
      });
      this.stream.retire(detour);
    };
    const execute = from.buffer === to.buffer ? indirect : () => this.stream.encode(direct);
    this.work.emit({ kind: "copy", label: `${length} values`, execute });
  }

  clear(target: DeviceArray): void {
    const { gpu, byteLength, length } = own(target);
    const execute = (): void =>
      this.stream.encode((encoder) => encoder.clearBuffer(gpu.buffer, gpu.byteOffset, byteLength));
    if (byteLength > 0) this.work.emit({ kind: "clear", label: `${length} values`, execute });
  }

  async read(...arrays: DeviceArray[]): Promise<Float64Array[]> {
    this.counters.readbacks++;
    const sources = arrays.map((array) => own(array));
    return this.memory.download(sources, ({ memory, length }, bytes, offset) =>
      decode(memory.format, bytes, offset, length),
    );
  }

  async readBytes(array: DeviceArray): Promise<Uint8Array> {
    this.counters.readbacks++;
    const [copy] = await this.memory.download([own(array)], ({ byteLength }, bytes) => bytes.slice(0, byteLength));
    return new Uint8Array(copy);
  }

  program(source: ProgramSource): Program {
    return new GpuProgram(this, source);
  }

  finish(): Promise<void> {
    return this.stream.settle(() => this.device.queue.onSubmittedWorkDone());
  }

  async profile(): Promise<KernelProfile[]> {
    await this.finish();
    return this.profiler?.report() ?? [];
  }

  dispose(): void {
    this.stream.submit();
    this.memory.dispose();
    this.textures.dispose();
  }
}

const df64Verdicts = new WeakMap<GPUDevice, Promise<boolean>>();

/** Whether double-single arithmetic survives this device's shader compiler. It is tested once. */
export function supportsDf64(device: GPUDevice): Promise<boolean> {
  const verdict = df64Verdicts.get(device) ?? passesDf64Test(new GpuBackend(device, { precision: "df64" }));
  df64Verdicts.set(device, verdict);
  return verdict;
}

/** The f32 or df64 backend on the caller's device. */
export async function createGpuBackend(device: GPUDevice, options: GpuOptions): Promise<Backend> {
  const backend = new GpuBackend(device, options);
  if (options.precision === "df64" && !(await supportsDf64(device))) {
    throw new InputError(
      `Precision df64 failed its test on ${backend.adapter}, whose arithmetic loses the low halves of numbers. ` +
        "Use precision f64, which runs on the CPU.",
    );
  }
  return backend;
}
