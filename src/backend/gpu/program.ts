import type { Effort, Launch, Program, ProgramSource } from "../backend";
import { type Bindings, checkThreads, matchArrays, matchUniforms } from "../bindings";
import { type Declarations, inKernel, readDeclarations } from "../kernel/declarations";
import { linkNative } from "../kernel/native";
import { parseKernel } from "../kernel/parse";
import { completeShader, type Shader, WORKGROUP_SIZE } from "../kernel/shader";
import type { Kernel } from "../kernel/tree";
import { printWgsl } from "../kernel/wgsl";
import type { Recorder } from "../plan";
import { dispatchCommand, type GpuContext, uniformWords } from "./dispatch";
import type { Phase } from "./fuser";
import { GpuArray, padded } from "./memory";

/** A native shader has no tree. */
interface Translation {
  readonly shader: Shader;
  readonly kernel?: Kernel;
}

export class GpuProgram implements Program {
  private readonly declarations: Declarations;
  private readonly translations = new Map<string, Translation>();

  constructor(
    private readonly context: GpuContext & { readonly work: Recorder<Phase> },
    private readonly source: ProgramSource,
  ) {
    this.declarations = inKernel(source.name, () => readDeclarations(source));
  }

  bind(entry: string, bindings: Bindings, threads: number, effort: Effort = {}): Launch {
    const label = `${this.source.name}.${entry}`;
    return inKernel(label, () => this.prepare(label, this.translate(entry), bindings, threads, effort));
  }

  private translate(entry: string): Translation {
    const { declarations, source, context, translations } = this;
    if (!translations.has(entry)) {
      const kernel = source.native ? undefined : parseKernel(declarations, entry);
      const shader = kernel ? printWgsl(kernel, context.precision) : linkNative(declarations, entry);
      translations.set(entry, { kernel, shader });
    }
    return translations.get(entry) as Translation;
  }

  private prepare(
    label: string,
    { shader, kernel }: Translation,
    bindings: Bindings,
    threads: number,
    { items = 1, rounds = 1 }: Effort,
  ): Launch {
    const { device, precision, memory, work } = this.context;
    checkThreads(threads);
    const arrays = matchArrays(shader.arrays, bindings, precision, GpuArray);
    const uniforms = matchUniforms(shader.uniforms, bindings);
    if (threads === 0) return () => {};
    // WebGPU tracks use by whole buffers: if one view is written, all views of that buffer must be writable.
    const writable = arrays.map((array) =>
      arrays.some((other, index) => other.memory === array.memory && shader.arrays[index].written),
    );
    const groups = Math.ceil(threads / WORKGROUP_SIZE);
    const rows = Math.ceil(groups / device.limits.maxComputeWorkgroupsPerDimension);
    const columns = Math.ceil(groups / rows);
    // The contents of `launch_block`: three words, then each uniform in eight bytes.
    const block = new Int32Array(padded(16 + 8 * uniforms.length) / 4);
    block.set([threads, 0, columns * WORKGROUP_SIZE]);
    for (const [index, { type }] of shader.uniforms.entries()) {
      block.set(uniformWords(type, uniforms[index], precision), 4 + 2 * index);
    }
    const operations = threads * items * shader.code.length * (precision === "df64" ? 1 : 0.1);
    const command = {
      ...dispatchCommand(this.context, {
        ...{ label, block, columns, rows, operations },
        arrays: shader.arrays.map(({ id, name, type, written }, index) => ({
          ...memory.binding(arrays[index]),
          id,
          writable: writable[index],
          streamed:
            type === "vec4f" && (!written || this.source.loadsFirst)
              ? 4 * threads * items
              : this.source.streamed?.[name],
        })),
        code: () => completeShader(shader, writable),
      }),
      task: kernel && { kernel, arrays, uniforms, threads, items, rounds, operations },
    };
    return () => work.emit(command);
  }
}
