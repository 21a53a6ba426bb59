import type { Counters } from "../backend";
import { BoundedCache } from "../bounded-cache";
import type { Scalar } from "../kernel/tree";
import type { Command } from "../plan";
import type { CommandStream, Dispatch } from "./commands";
import { encode } from "./encoding";
import { type GpuMemory, USAGE } from "./memory";
import { type Range, type ScratchTextures, withTextures } from "./textures";

const COMPUTE_STAGE = 4;

export interface GpuContext {
  readonly kind: "gpu";
  readonly device: GPUDevice;
  readonly precision: "f32" | "df64";
  readonly software: boolean;
  readonly counters: Counters;
  readonly stream: CommandStream;
  readonly memory: GpuMemory;
  readonly textures: ScratchTextures;
}

/** A whole module with all that it binds. Binding 0 is a uniform block, and the arrays follow. */
export interface DispatchSpec extends Pick<Dispatch, "label" | "columns" | "rows" | "operations"> {
  code(): string;
  readonly block: Int32Array<ArrayBuffer>;
  readonly arrays: readonly (Range & {
    readonly id: string;
    readonly writable: boolean;
    /** As `ProgramSource.streamed`. */
    readonly streamed?: number;
  })[];
}

/** Outlives the backends of a device, so that a second run compiles nothing. */
class DeviceCache {
  readonly layouts = new BoundedCache<GPUBindGroupLayout>(512);
  readonly pipelines = new BoundedCache<{ ready?: GPUComputePipeline; compiling?: Promise<void> }>(512);
  readonly blocks = new BoundedCache<GPUBuffer>(1024);
}

const caches = new WeakMap<GPUDevice, DeviceCache>();

/** The one word of a uniform, or the two of a double-single one. */
export function uniformWords(type: Scalar, value: number, precision: "f32" | "df64"): Int32Array {
  return new Int32Array(encode(type === "real" ? precision : type === "f32" ? "f32" : "i32", [value]));
}

/** Nothing is created on the device before the command is compiled or executed. */
export function dispatchCommand(
  { device, stream, counters, textures }: GpuContext,
  spec: DispatchSpec,
): Command<never> {
  const { label, block, arrays } = spec;
  const textured = arrays.filter(({ size, streamed = 0 }) => textures.suits(size, streamed));
  const types = [
    ...arrays.map(({ writable }) => (writable ? "storage" : "read-only-storage")),
    ...textured.map(() => "texture"),
  ];
  const source = (): string =>
    withTextures(
      spec.code(),
      textured.map(({ id }) => id),
      1 + arrays.length,
    );
  const cache = caches.get(device) ?? new DeviceCache();
  caches.set(device, cache);
  const layout = (): GPUBindGroupLayout =>
    cache.layouts.get(types.join(), () => {
      const kinds = ["uniform", ...types].map((type) =>
        type === "texture" ? { texture: { sampleType: "unfilterable-float" } } : { buffer: { type } },
      );
      const entries = kinds.map((kind, binding) => ({ binding, visibility: COMPUTE_STAGE, ...kind }));
      return device.createBindGroupLayout({ entries } as GPUBindGroupLayoutDescriptor);
    });
  const compiling = <Result>(code: string, create: (descriptor: GPUComputePipelineDescriptor) => Result): Result => {
    const action = (): Result =>
      create({
        label,
        layout: device.createPipelineLayout({ bindGroupLayouts: [layout()] }),
        compute: { module: device.createShaderModule({ label, code }), entryPoint: "launch_main" },
      });
    return stream.watch(`compile ${label}`, action, ["validation", "internal"]);
  };
  let lent: GPUTexture[] = [];
  const prepare = (): Dispatch => {
    const code = source();
    const slot = cache.pipelines.get(code, () => ({}));
    slot.ready ??= compiling(code, (descriptor) => device.createComputePipeline(descriptor));
    const buffer = cache.blocks.get(block.join(), () => {
      const created = device.createBuffer({ size: block.byteLength, usage: USAGE.uniform | USAGE.copyTarget });
      device.queue.writeBuffer(created, 0, block);
      return created;
    });
    lent = textures.lend(textured);
    const resources = [
      ...arrays.map(({ buffer, offset, size }) => ({ buffer, offset, size })),
      ...lent.map((texture) => texture.createView()),
    ];
    const entries = [{ buffer }, ...resources].map((resource, binding) => ({ binding, resource }));
    const group = stream.watch(`bind ${label}`, () => device.createBindGroup({ label, layout: layout(), entries }));
    return { ...spec, group, pipeline: slot.ready };
  };
  let dispatch: Dispatch | undefined;
  return {
    kind: "dispatch",
    label,
    execute() {
      dispatch ??= prepare();
      for (const [slot, array] of textured.entries()) textures.fill(array, lent[slot]);
      counters.dispatches++;
      stream.dispatch(dispatch);
    },
    async compile() {
      if (dispatch) return;
      const code = source();
      const slot = cache.pipelines.get(code, () => ({}));
      if (slot.ready) return;
      // A shader that fails here is compiled again when it is executed, which reports the error.
      slot.compiling ??= compiling(code, (descriptor) => device.createComputePipelineAsync(descriptor)).then(
        (pipeline) => {
          slot.ready ??= pipeline;
        },
        () => {},
      );
      await slot.compiling;
    },
  };
}
