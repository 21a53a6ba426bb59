import { InputError } from "../../errors";
import { countBytes, createCounters, Profiler } from "../accounting";
import type {
  Backend,
  Counters,
  DeviceArray,
  ElementType,
  KernelProfile,
  Launch,
  Program,
  ProgramSource,
} from "../backend";
import {
  type Allocation,
  ArrayRange,
  arrayLength,
  type Bindings,
  checkCopy,
  checkThreads,
  matchArrays,
  matchUniforms,
} from "../bindings";
import { BoundedCache } from "../bounded-cache";
import { inKernel, readDeclarations } from "../kernel/declarations";
import { compileJavaScript, type KernelFactory, printJavaScript } from "../kernel/javascript";
import { parseKernel } from "../kernel/parse";
import { KernelError } from "../kernel/tokens";
import type { Kernel } from "../kernel/tree";
import { type Command, Recorder } from "../plan";

export interface CpuOptions {
  /** Measure the time per kernel. */
  readonly profile?: boolean;
}

interface HostMemory extends Allocation {
  readonly data: Float64Array | Int32Array;
  readonly counters: Counters;
}

class HostArray extends ArrayRange<HostMemory> {
  readonly host = this.memory.data.subarray(this.start, this.start + this.length);

  protected slice(start: number, length: number): DeviceArray {
    return Object.assign(new HostArray(this.type, this.memory, start, length), { dispose(): void {} });
  }

  dispose(): void {
    if (!this.memory.disposed) countBytes(this.memory.counters, -this.memory.data.byteLength);
    this.memory.disposed = true;
  }
}

/** Shared by all backends, so that a sweep reuses code that is already optimised. */
const factories = new BoundedCache<KernelFactory>(512);

function hostOf(array: DeviceArray, start?: number, length?: number): Float64Array | Int32Array {
  if (!(array instanceof HostArray)) throw new TypeError("The array belongs to another backend.");
  return array.check(start, length).host;
}

function bytesOf(array: DeviceArray): Uint8Array {
  const { buffer, byteOffset, byteLength } = hostOf(array);
  return new Uint8Array(buffer, byteOffset, byteLength);
}

class CpuBackend implements Backend {
  readonly kind = "cpu";
  readonly precision = "f64";
  readonly adapter = "cpu";
  readonly software = false;
  readonly epsilon = Number.EPSILON;
  readonly maxBindingBytes = 2 ** 32;
  readonly counters = createCounters();
  readonly work = new Recorder();

  constructor(private readonly profiler?: Profiler) {}

  array(type: ElementType, contents: number | ArrayLike<number>): DeviceArray {
    const length = arrayLength(contents);
    const Store = type === "i32" ? Int32Array : Float64Array;
    if (length * Store.BYTES_PER_ELEMENT > this.maxBindingBytes) {
      throw new InputError(
        `An array of ${length} numbers exceeds the CPU backend's limit of 4096 MiB. Use a coarser mesh.`,
      );
    }
    const data = new Store(length);
    if (typeof contents !== "number") data.set(contents);
    countBytes(this.counters, data.byteLength);
    return new HostArray(type, { data, counters: this.counters, disposed: false }, 0, length);
  }

  write(target: DeviceArray, values: ArrayLike<number>, start = 0): void {
    hostOf(target, start, values.length).set(values, start);
  }

  copy(
    source: DeviceArray,
    target: DeviceArray,
    sourceStart = 0,
    targetStart = 0,
    length = source.length - sourceStart,
  ): void {
    checkCopy(source, target, this.precision);
    const values = hostOf(source, sourceStart, length).subarray(sourceStart, sourceStart + length);
    const host = hostOf(target, targetStart, length);
    this.work.emit({ kind: "copy", label: `${length} values`, execute: () => host.set(values, targetStart) });
  }

  clear(target: DeviceArray): void {
    const host = hostOf(target);
    this.work.emit({ kind: "clear", label: `${host.length} values`, execute: () => void host.fill(0) });
  }

  async read(...arrays: DeviceArray[]): Promise<Float64Array[]> {
    this.counters.readbacks++;
    return arrays.map((array) => new Float64Array(hostOf(array)));
  }

  async readBytes(array: DeviceArray): Promise<Uint8Array> {
    this.counters.readbacks++;
    return bytesOf(array).slice();
  }

  writeBytes(target: DeviceArray, bytes: Uint8Array): void {
    bytesOf(target).set(bytes);
  }

  program(source: ProgramSource): Program {
    const declarations = inKernel(source.name, () => readDeclarations(source));
    const entries = new Map<string, { kernel: Kernel; code: string }>();
    const bind = (entry: string, bindings: Bindings, threads: number): Launch => {
      if (source.native) throw new KernelError("A native program runs on the GPU alone.");
      checkThreads(threads);
      let translated = entries.get(entry);
      if (!translated) {
        const kernel = parseKernel(declarations, entry);
        translated = { kernel, code: printJavaScript(kernel) };
        entries.set(entry, translated);
      }
      const { kernel, code } = translated;
      const arrays = matchArrays(kernel.arrays, bindings, this.precision, HostArray).map(({ host }) => host);
      const factory = factories.get(code, () => compileJavaScript(code));
      return this.launcher(
        `${source.name}.${entry}`,
        factory(arrays, matchUniforms(kernel.uniforms, bindings)),
        threads,
      );
    };
    return {
      bind: (entry, bindings, threads) => inKernel(`${source.name}.${entry}`, () => bind(entry, bindings, threads)),
    };
  }

  private launcher(label: string, run: (threads: number) => void, threads: number): Launch {
    const { counters, profiler } = this;
    if (threads === 0) return () => {};
    const execute = (): void => {
      counters.dispatches++;
      const start = profiler ? performance.now() : 0;
      run(threads);
      profiler?.record(label, start);
    };
    const command: Command = { kind: "dispatch", label, execute };
    return () => this.work.emit(command);
  }

  async finish(): Promise<void> {}

  async profile(): Promise<KernelProfile[]> {
    return this.profiler?.report() ?? [];
  }

  /** The garbage collector does the rest. */
  dispose(): void {
    this.counters.deviceBytes = 0;
  }
}

/** The f64 backend, which runs each kernel as JavaScript. */
export function createCpuBackend(options: CpuOptions = {}): Backend {
  return new CpuBackend(options.profile ? new Profiler() : undefined);
}
