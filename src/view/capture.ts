import captureSource from "../../shaders/view/capture.wgsl?raw";
import fieldSource from "../../shaders/view/field.wgsl?raw";
import resampleSource from "../../shaders/view/resample.wgsl?raw";
import { RunError } from "../errors";
import type { DeviceField } from "../solve/solver";
import type { Extremes } from "./scale";

/** Values a row of the texture. The shaders shift by 12 bits. */
const ROW = 4096;
const VALUES_PER_THREAD = 32;

/** The view's compute passes, on the solver's device. */
export class Kernels {
  private readonly pipelines = new Map<string, GPUComputePipeline>();

  constructor(readonly device: GPUDevice) {}

  buffer(contents: number | ArrayBuffer | ArrayBufferView, usage: number = GPUBufferUsage.STORAGE): GPUBuffer {
    const size = typeof contents === "number" ? contents : contents.byteLength;
    const buffer = this.device.createBuffer({ size, usage: usage | GPUBufferUsage.COPY_DST | GPUBufferUsage.COPY_SRC });
    if (typeof contents !== "number") this.device.queue.writeBuffer(buffer, 0, contents as ArrayBuffer);
    return buffer;
  }

  run(
    entry: "main" | "sample_points" | "fill_voxels",
    bindings: Record<number, GPUBindingResource>,
    groups: number[],
  ): void {
    const { device } = this;
    let pipeline = this.pipelines.get(entry);
    if (!pipeline) {
      const module = device.createShaderModule({
        code: entry === "main" ? captureSource : fieldSource + resampleSource,
      });
      pipeline = device.createComputePipeline({ layout: "auto", compute: { module, entryPoint: entry } });
      this.pipelines.set(entry, pipeline);
    }
    const entries = Object.entries(bindings).map(([binding, resource]) => ({ binding: Number(binding), resource }));
    const encoder = device.createCommandEncoder();
    const pass = encoder.beginComputePass();
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
    pass.dispatchWorkgroups(groups[0], groups[1], groups[2]);
    pass.end();
    device.queue.submit([encoder.finish()]);
  }

  async read(source: GPUBuffer): Promise<ArrayBuffer> {
    const { device } = this;
    const staging = device.createBuffer({
      size: source.size,
      usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST,
    });
    const encoder = device.createCommandEncoder();
    encoder.copyBufferToBuffer(source, 0, staging, 0, source.size);
    device.queue.submit([encoder.finish()]);
    try {
      await staging.mapAsync(GPUMapMode.READ);
      return staging.getMappedRange().slice(0);
    } finally {
      staging.destroy();
    }
  }
}

/** Undoes `ordered_key` of capture.wgsl. */
function fromKey(key: number): number {
  return new Float32Array(Uint32Array.of(key >>> 31 ? key & 0x7fffffff : ~key).buffer)[0];
}

/** A copy of one field on the device, which stays still while the solver goes on. */
export class CapturedField {
  readonly texture: GPUTexture;
  private readonly nodes: GPUBuffer;
  private readonly source: GPUBuffer;
  private readonly extremes: GPUBuffer;
  private uploaded?: GPUBuffer;

  /** `order` gives the solver's node of each value. */
  constructor(
    private readonly kernels: Kernels,
    readonly name: string,
    private readonly order: Int32Array,
  ) {
    const rows = Math.ceil(order.length / ROW);
    const { maxTextureDimension2D, maxStorageBufferBindingSize } = kernels.device.limits;
    const most = Math.min(ROW * maxTextureDimension2D, maxStorageBufferBindingSize / 4);
    if (order.length > most)
      throw new RunError(`This device can show ${most} values, not ${order.length}. Take a coarser mesh.`);
    const usage = GPUTextureUsage.STORAGE_BINDING | GPUTextureUsage.TEXTURE_BINDING;
    this.texture = kernels.device.createTexture({ size: [ROW, rows], format: "r32float", usage });
    this.nodes = kernels.buffer(order);
    this.source = kernels.buffer(16, GPUBufferUsage.UNIFORM);
    this.extremes = kernels.buffer(16);
  }

  /** Only the three extremes come back to the host. The solver's work must have been submitted. */
  async capture({ array, start }: DeviceField, doubleSingle: boolean): Promise<Extremes> {
    const { kernels, order } = this;
    const stride = doubleSingle && array.type === "real" ? 2 : 1;
    let field: GPUBufferBinding;
    if (array.gpu) {
      field = { buffer: array.gpu.buffer, offset: array.gpu.byteOffset, size: 4 * stride * array.length };
    } else {
      this.uploaded?.destroy();
      this.uploaded = kernels.buffer(Float32Array.from(array.host ?? []));
      field = { buffer: this.uploaded };
    }
    const groups = Math.ceil(order.length / VALUES_PER_THREAD / 64);
    kernels.device.queue.writeBuffer(this.source, 0, Uint32Array.of(start, stride, order.length, 64 * groups));
    kernels.device.queue.writeBuffer(this.extremes, 0, new Uint32Array(4));
    const [source, nodes, extremes] = [this.source, this.nodes, this.extremes].map((buffer) => ({ buffer }));
    kernels.run("main", { 0: source, 1: field, 2: nodes, 3: extremes, 4: this.texture.createView() }, [groups]);
    const [most, least, leastPositive] = new Uint32Array(await kernels.read(this.extremes));
    return {
      most: fromKey(most),
      least: fromKey(~least),
      leastPositive: leastPositive ? fromKey(~leastPositive) : Infinity,
    };
  }

  /** The values at a few stencils. */
  async sample(stencils: ArrayBuffer): Promise<Float32Array> {
    const { kernels } = this;
    const count = stencils.byteLength / 32;
    const [table, samples] = [kernels.buffer(stencils), kernels.buffer(4 * count)];
    const bindings = { 0: this.texture.createView(), 1: { buffer: table }, 2: { buffer: samples } };
    kernels.run("sample_points", bindings, [Math.ceil(count / 64)]);
    try {
      return new Float32Array(await kernels.read(samples));
    } finally {
      table.destroy();
      samples.destroy();
    }
  }

  dispose(): void {
    for (const resource of [this.texture, this.nodes, this.source, this.extremes, this.uploaded]) resource?.destroy();
  }
}
