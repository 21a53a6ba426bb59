import df64Source from "../../../shaders/math/df64.wgsl?raw";
import df64FunctionsSource from "../../../shaders/math/df64-functions.wgsl?raw";
import f32Source from "../../../shaders/math/f32.wgsl?raw";
import type { Slot } from "../bindings";
import { type Declarations, readDeclarations } from "./declarations";

export interface ShaderBinding extends Slot {
  readonly id: string;
  /** The type in WGSL. */
  readonly declared: string;
}

/** A kernel in plain WGSL, still without its bindings, its entry point and the math it calls. */
export interface Shader {
  readonly entry: string;
  readonly code: string;
  readonly arrays: readonly ShaderBinding[];
  readonly uniforms: readonly ShaderBinding[];
}

/** Whole warps and wavefronts, and the most that compatibility mode allows. Smaller groups slow llvmpipe down. */
export const WORKGROUP_SIZE = 128;

let library: Declarations | undefined;

export function mathLibrary(): Declarations {
  library ??= readDeclarations({ sources: [f32Source, df64Source, df64FunctionsSource] });
  return library;
}

/** Adds the library's declarations that `code` reaches. */
export function gatherMath(code: string, gathered = new Map<string, string>()): Map<string, string> {
  for (const [name] of code.matchAll(/\b(?:f32|df)_\w+/gi)) {
    const tokens = gathered.has(name) ? undefined : mathLibrary().get(name)?.tokens;
    if (!tokens) continue;
    const text = tokens[0].source.slice(tokens[0].offset, tokens[tokens.length - 1].offset + 1);
    gatherMath(text, gathered.set(name, text));
  }
  return gathered;
}

/**
 * The whole module. Binding 0 holds the thread count, a zero that no compiler can see, and the uniforms.
 * The zero is loaded once, which halves llvmpipe's time to compile long df64 kernels.
 */
export function completeShader({ entry, code, arrays, uniforms }: Shader, writable: readonly boolean[]): string {
  const members = uniforms.map(({ id, declared }) => `, @align(8) ${id}: ${declared}`).join("");
  const bindings = arrays.map(
    ({ id, declared }, index) =>
      `@group(0) @binding(${index + 1}) var<storage, ${writable[index] ? "read_write" : "read"}> ${id}: ${declared};`,
  );
  // A barrier may not stand under a guard, so such a kernel runs in whole workgroups and checks its own bounds.
  const guard = /\b(storage|workgroup)Barrier\(/.test(code) ? "" : "if (launch_index < launch_block.launch_threads) ";
  return `struct LaunchBlock { launch_threads: u32, launch_zero: u32, launch_row: u32${members} }
@group(0) @binding(0) var<uniform> launch_block: LaunchBlock;
var<private> launch_zero: u32;
${[...bindings, ...gatherMath(code).values(), code].join("\n")}
@compute @workgroup_size(${WORKGROUP_SIZE})
fn launch_main(@builtin(global_invocation_id) launch_id: vec3u) {
  launch_zero = launch_block.launch_zero;
  let launch_index = launch_id.x + launch_id.y * launch_block.launch_row;
  ${guard}{ ${entry}(i32(launch_index)); }
}`;
}
