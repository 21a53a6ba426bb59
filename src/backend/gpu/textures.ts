/**
 * Under OpenGL, llvmpipe loads from a buffer one lane and one word at a time, about four times as slowly as it stores.
 * It fetches a texel for all lanes at once, so a large array is read faster from a copy in a texture, copying included.
 */
import { countBytes } from "../accounting";
import { tuningOf } from "../tuning";
import type { GpuContext } from "./dispatch";

/** Texels of four floats in a row. */
const WIDTH = 1024;
const ROW_BYTES = 16 * WIDTH;
/** For fewer values, the copy's own call costs more than it saves. */
const LEAST_READ = 8192;
/** What compatibility mode allows. */
const MOST_ROWS = 4096;
/** The share of an array that a kernel must read for the copy to pay. */
const LEAST_SHARE = 1 / 8;
/** GPUTextureUsage.COPY_DST and TEXTURE_BINDING. */
const TEXTURE_USAGE = 2 | 4;

export type Range = Required<GPUBufferBinding>;

/** Turns each load `name[i]` into `name_texel(i)`. Stores stay as they are. */
function fetchingTexels(module: string, name: string): string {
  let code = module;
  // From the end, so that the places still to come stay where they are.
  for (const { index: opening } of [...module.matchAll(new RegExp(`(?<![\\w.])${name}\\[`, "g"))].reverse()) {
    let closing = opening + name.length;
    let depth = 1;
    while (depth > 0) {
      closing++;
      depth += Number(code[closing] === "[") - Number(code[closing] === "]");
    }
    const [index, rest] = [code.slice(opening + name.length + 1, closing), code.slice(closing + 1)];
    if (!/^\s*=[^=]/.test(rest)) code = `${code.slice(0, opening)}${name}_texel(${index})${rest}`;
  }
  return code;
}

/** A module that loads some `array<vec4f>` from textures, which are bound from `firstBinding` on. */
export function withTextures(module: string, names: readonly string[], firstBinding: number): string {
  const place = `vec2i(i & ${WIDTH - 1}, i >> ${Math.log2(WIDTH)}u)`;
  const declarations = names.map(
    (name, slot) => `@group(0) @binding(${firstBinding + slot}) var ${name}_texture: texture_2d<f32>;
fn ${name}_texel(i: i32) -> vec4f { return textureLoad(${name}_texture, ${place}, 0); }`,
  );
  return [names.reduce(fetchingTexels, module), ...declarations].join("\n");
}

/** Textures that hold an array for one dispatch, so all kernels share them. */
export class ScratchTextures {
  private readonly textures = new Map<string, GPUTexture>();

  constructor(private readonly context: Pick<GpuContext, "kind" | "software" | "device" | "stream" | "counters">) {}

  /** Whether a kernel that reads so many of an array's values should get it as a texture. */
  suits(byteLength: number, read: number): boolean {
    const throughOpenGl =
      tuningOf(this.context).loadsTexels && !this.context.device.features.has("core-features-and-limits");
    return (
      throughOpenGl &&
      byteLength <= MOST_ROWS * ROW_BYTES &&
      read >= Math.max(LEAST_READ, (LEAST_SHARE * byteLength) / 4)
    );
  }

  /** A texture for each of a dispatch's ranges. */
  lend(ranges: readonly Range[]): GPUTexture[] {
    const heights = ranges.map(({ size }) => Math.ceil(size / ROW_BYTES));
    return heights.map((rows, i) => this.texture(rows, heights.slice(0, i).filter((other) => other === rows).length));
  }

  private texture(rows: number, number: number): GPUTexture {
    const key = `${rows}:${number}`;
    if (!this.textures.has(key)) {
      const create = (): GPUTexture =>
        this.context.device.createTexture({ size: [WIDTH, rows], format: "rgba32float", usage: TEXTURE_USAGE });
      this.textures.set(key, this.context.stream.watch("allocate a texture", create, ["validation", "out-of-memory"]));
      countBytes(this.context.counters, rows * ROW_BYTES);
    }
    return this.textures.get(key) as GPUTexture;
  }

  /** Queues the copy: the whole rows, then the rest. */
  fill({ buffer, offset: byteOffset, size }: Range, texture: GPUTexture): void {
    const texels = size / 16;
    const [rows, rest] = [Math.floor(texels / WIDTH), texels % WIDTH];
    this.context.stream.encode((encoder) => {
      if (rows > 0)
        encoder.copyBufferToTexture({ buffer, offset: byteOffset, bytesPerRow: ROW_BYTES }, { texture }, [WIDTH, rows]);
      if (rest === 0) return;
      const offset = byteOffset + rows * ROW_BYTES;
      encoder.copyBufferToTexture({ buffer, offset }, { texture, origin: [0, rows] }, [rest, 1]);
    });
  }

  dispose(): void {
    for (const texture of this.textures.values()) {
      countBytes(this.context.counters, -texture.height * ROW_BYTES);
      texture.destroy();
    }
    this.textures.clear();
  }
}
