import { InputError } from "../../errors";
import { countBytes } from "../accounting";
import type { Counters, DeviceArray, ElementType } from "../backend";
import { type Allocation, ArrayRange } from "../bindings";
import type { CommandStream } from "./commands";
import { elementBytes, type Format } from "./encoding";

/** GPUBufferUsage, which is not a global in Node. */
export const USAGE = { mapRead: 1, copySource: 4, copyTarget: 8, vertex: 32, uniform: 64, storage: 128 } as const;
const MAP_READ = 1;
const SPARE_STAGING_BUFFERS = 3;

interface BufferMemory extends Allocation {
  readonly buffer: GPUBuffer;
  readonly format: Format;
  free(): void;
}

/** Whole vec4s, so that native kernels may read an array four elements at a time. */
export function padded(bytes: number): number {
  return Math.max(16, Math.ceil(bytes / 16) * 16);
}

function mebibytes(bytes: number): string {
  return `${Math.ceil(bytes / 2 ** 20)} MiB`;
}

export class GpuArray extends ArrayRange<BufferMemory> {
  readonly stride = elementBytes(this.memory.format);
  readonly byteLength = this.length * this.stride;
  readonly gpu = { buffer: this.memory.buffer, byteOffset: this.start * this.stride };

  protected slice(start: number, length: number): DeviceArray {
    return Object.assign(new GpuArray(this.type, this.memory, start, length), { dispose(): void {} });
  }

  dispose(): void {
    this.memory.free();
  }
}

/** Owns a backend's buffers. */
export class GpuMemory {
  readonly maxBindingBytes: number;
  private readonly live = new Set<BufferMemory>();
  private readonly staging: GPUBuffer[] = [];
  private disposed = false;

  constructor(
    private readonly device: GPUDevice,
    private readonly stream: CommandStream,
    private readonly counters: Counters,
  ) {
    this.maxBindingBytes = Math.min(device.limits.maxStorageBufferBindingSize, device.limits.maxBufferSize);
  }

  allocate(type: ElementType, format: Format, length: number): GpuArray {
    const size = padded(length * elementBytes(format));
    this.refuseBeyond(this.device.limits.maxBufferSize, size, "buffer");
    const buffer = this.createBuffer(size, USAGE.storage | USAGE.copySource | USAGE.copyTarget | USAGE.vertex);
    const memory: BufferMemory = {
      buffer,
      format,
      disposed: false,
      free: () => {
        if (!this.live.delete(memory)) return;
        memory.disposed = true;
        countBytes(this.counters, -size);
        this.stream.retire(buffer);
      },
    };
    this.live.add(memory);
    countBytes(this.counters, size);
    return new GpuArray(type, memory, 0, length);
  }

  binding(array: GpuArray): Required<GPUBufferBinding> {
    const size = padded(array.byteLength);
    this.refuseBeyond(this.maxBindingBytes, size, "binding");
    // WebGPU cannot bind an empty range.
    if (array.length === 0) return { buffer: this.createBuffer(size, USAGE.storage), offset: 0, size };
    return { buffer: array.gpu.buffer, offset: array.gpu.byteOffset, size };
  }

  createBuffer(size: number, usage: number): GPUBuffer {
    const what = `allocate ${mebibytes(size)} on top of ${mebibytes(this.counters.deviceBytes)}`;
    return this.stream.watch(what, () => this.device.createBuffer({ size, usage }), ["validation", "out-of-memory"]);
  }

  /** Brings the arrays to the host. `unpack` must copy what it keeps. */
  async download<Result>(
    arrays: readonly GpuArray[],
    unpack: (array: GpuArray, bytes: ArrayBuffer, offset: number) => Result,
  ): Promise<Result[]> {
    let total = 0;
    const offsets = arrays.map(({ byteLength }) => {
      total += byteLength;
      return total - byteLength;
    });
    const size = padded(total);
    if (size > this.device.limits.maxBufferSize) {
      return (await Promise.all(arrays.map((array) => this.download([array], unpack)))).flat();
    }
    const staging = this.takeStaging(size);
    this.stream.encode((encoder) => {
      arrays.forEach(({ gpu, byteLength }, index) => {
        if (byteLength > 0) encoder.copyBufferToBuffer(gpu.buffer, gpu.byteOffset, staging, offsets[index], byteLength);
      });
    });
    try {
      await this.stream.settle(() => staging.mapAsync(MAP_READ, 0, size));
    } catch (error) {
      staging.destroy();
      throw error;
    }
    const bytes = staging.getMappedRange(0, size);
    const results = arrays.map((array, index) => unpack(array, bytes, offsets[index]));
    staging.unmap();
    this.returnStaging(staging);
    return results;
  }

  dispose(): void {
    this.disposed = true;
    for (const memory of this.live) memory.free();
    for (const buffer of this.staging.splice(0)) buffer.destroy();
  }

  private takeStaging(size: number): GPUBuffer {
    const index = this.staging.findIndex((buffer) => buffer.size >= size);
    if (index >= 0) return this.staging.splice(index, 1)[0];
    return this.createBuffer(Math.max(size, 4096), USAGE.mapRead | USAGE.copyTarget);
  }

  /** Keeps the spares sorted by size. The smallest goes first, as any other can stand in for it. */
  private returnStaging(buffer: GPUBuffer): void {
    this.staging.push(buffer);
    this.staging.sort((a, b) => a.size - b.size);
    if (this.disposed || this.staging.length > SPARE_STAGING_BUFFERS) this.staging.shift()?.destroy();
  }

  private refuseBeyond(limit: number, size: number, unit: string): void {
    if (size <= limit) return;
    throw new InputError(
      `The problem needs an array of ${mebibytes(size)}, but this adapter's limit is ${mebibytes(limit)} per ${unit}. ` +
        "Use a coarser mesh, another adapter, or precision f64.",
    );
  }
}
