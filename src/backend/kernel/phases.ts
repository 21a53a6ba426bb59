// Prints several kernels as the phases of one workgroup.
import { gatherMath } from "./shader";
import type { Kernel, Scalar, Variable } from "./tree";
import { WgslPrinter } from "./wgsl";

/** A kernel, with the buffer that each of its arrays lies in. */
export interface Member {
  readonly kernel: Kernel;
  readonly buffers: readonly number[];
}

/**
 * Sizes, offsets and uniforms stand in a table, so that one pipeline serves all meshes. `row` is a place in it.
 * - A phase's row has the invocations of a workgroup, the offset of each array, and the uniforms.
 * - A repeat's has the number of times that its members take turns, and where their rows start.
 * - A loop's has its most rounds, the first flag, the distance between flags, and the flags of a workgroup.
 */
export type PhaseNode =
  | { readonly kind: "phase"; readonly row: number; readonly member: number }
  | { readonly kind: "repeat"; readonly row: number; readonly members: readonly number[] }
  | { readonly kind: "loop"; readonly row: number; readonly buffer: number; readonly body: readonly PhaseNode[] };

export interface PhasedModule {
  readonly members: readonly Member[];
  readonly buffers: readonly { readonly type: Scalar; readonly written: boolean }[];
  readonly nodes: readonly PhaseNode[];
  readonly lanes: number;
  /** In vec4s. The first holds a zero that no compiler can see. */
  readonly tableLength: number;
  readonly doubled: boolean;
}

/** The vec4s of a phase's row. */
export function rowLength({ arrays, uniforms }: Kernel, doubled: boolean): number {
  const wide = doubled ? uniforms.filter(({ type }) => type === "real") : [];
  return Math.ceil((1 + arrays.length + uniforms.length + wide.length) / 4);
}

class MemberPrinter extends WgslPrinter {
  constructor(
    private readonly member: Member,
    private readonly module: PhasedModule,
    index: number,
  ) {
    super(module.doubled, `phase${index}_`);
  }

  protected override bound(variable: Variable, index?: string): string {
    const { kernel, buffers } = this.member;
    const name = this.prefix + variable.id;
    return index ? `launch_buffer${buffers[kernel.arrays.indexOf(variable)]}[${name} + i32(${index})]` : name;
  }

  /** The kernel, and a function that runs a phase of it. */
  source(): string {
    const { prefix, module } = this;
    const { kernel } = this.member;
    const { entry, code } = this.print(kernel);
    let words = 1;
    const word = (): string => `row${words >> 2}.${"xyzw"[words++ & 3]}`;
    const loaded = (type: string): string =>
      type === "vec2f" ? `vec2f(${loaded("f32")}, ${loaded("f32")})` : `bitcast<${type}>(${word()})`;
    const fields = [
      ...kernel.arrays.map(({ id }) => ({ name: prefix + id, type: "i32" })),
      ...kernel.uniforms.map(({ id, type }) => ({ name: prefix + id, type: this.type(type) })),
    ];
    const rows = Array.from({ length: rowLength(kernel, module.doubled) }, (_, i) => i);
    const resets = kernel.privates.filter(({ variable }) => variable.written);
    // The test stands at the end, because llvmpipe runs the body of a `for` once more with its lanes masked.
    return `${fields.map(({ name, type }) => `var<private> ${name}: ${type};`).join("\n")}
${code}
fn ${prefix}run(row: i32) {
${rows.map((i) => `let row${i} = launch_table[row + ${i}];`).join("\n")}
${fields.map(({ name, type }) => `${name} = ${loaded(type)};`).join("\n")}
var i = launch_lane;
if (i < row0.x) { loop {
${resets.map((reset) => `${prefix}${reset.variable.id} = ${this.initialValue(reset)};`).join("\n")}
${entry}(launch_part * row0.x + i);
continuing { i += ${module.lanes}; break if i >= row0.x; }
} }
storageBarrier();
}`;
  }
}

function printNode(node: PhaseNode, module: PhasedModule): string {
  const head = `launch_table[${node.row}]`;
  if (node.kind === "phase") return `phase${node.member}_run(${node.row});`;
  if (node.kind === "repeat") {
    const turns = node.members.map(
      (member) => `phase${member}_run(row); row += ${rowLength(module.members[member].kernel, module.doubled)};`,
    );
    return `{ var row = ${head}.y; var turn = 0; loop {
${turns.join("\n")}
continuing { turn++; break if turn >= ${head}.x; } } }`;
  }
  const high = module.doubled && module.buffers[node.buffer].type === "real" ? ".x" : "";
  return `{ var round = 0; loop {
${node.body.map((inner) => printNode(inner, module)).join("\n")}
var ended = true;
for (var record = launch_part * ${head}.w; record < (launch_part + 1) * ${head}.w; record++) {
  ended &= launch_buffer${node.buffer}[${head}.y + record * ${head}.z]${high} != 0;
}
if (launch_lane == 0) { launch_ended = i32(ended); }
storageBarrier();
let stops = workgroupUniformLoad(&launch_ended) != 0;
continuing { round++; break if stops || round >= ${head}.x; } } }`;
}

export function printPhases(module: PhasedModule): string {
  const { members, buffers, nodes, lanes, tableLength, doubled } = module;
  const code = members.map((member, index) => new MemberPrinter(member, module, index).source()).join("\n");
  const bindings = buffers.map(({ type, written }, index) => {
    const declared = `launch_buffer${index}: array<${new WgslPrinter(doubled).type(type)}>`;
    return `@group(0) @binding(${index + 1}) var<storage, ${written ? "read_write" : "read"}> ${declared};`;
  });
  return `@group(0) @binding(0) var<uniform> launch_table: array<vec4i, ${tableLength}>;
var<private> launch_zero: u32;
var<private> launch_lane: i32;
var<private> launch_part: i32;
var<workgroup> launch_ended: i32;
${[...bindings, ...gatherMath(code).values(), code].join("\n")}
@compute @workgroup_size(${lanes})
fn launch_main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) part: vec3u) {
launch_zero = u32(launch_table[0].x);
launch_lane = i32(lane);
launch_part = i32(part.x);
${nodes.map((node) => printNode(node, module)).join("\n")}
}`;
}
