import lanesSource from "../../shaders/law/lanes.wgsl?raw";
import frameSource from "../../shaders/law/slice.wgsl?raw";
import type { Backend } from "../backend/backend";
import { tuningOf } from "../backend/tuning";
import { type KernelFormulas, lines, type TunedKernel } from "./kernel-spec";
import { type Column, LaneFunctions } from "./lane-functions";
import { INTERLEAVED } from "./slices";
import type { Statics } from "./statics";
import { dependsOn, nameOf, TAU } from "./vocabulary";

/** Smaller meshes are bound by dispatches, and gather.wgsl compiles faster. */
const LEAST_NODES = 4096;
const MAX_OPERATIONS = 1000;
/** The frame binds five of WebGPU's eight arrays itself. */
const MAX_ARRAYS = 3;
/** The slices that an invocation takes in a reduction, or on a software adapter, where each start costs loads. */
const LONG_RUN = 16;
const VOLUMES: Column = { array: "statics", start: 0 };

/** The functions that slice.wgsl calls. */
function sliceSource(
  { nodes, sums }: KernelFormulas,
  functions: LaneFunctions,
  onEdges: readonly string[],
  scalar: ReadonlySet<string>,
): string {
  const { ends, atNodes } = functions;
  const gathered = ({ array, start }: Column, at: string): string =>
    `vec4f(${[..."xyzw"].map((lane) => `${array}[${start} + ${at}.${lane}]`)})`;
  const [K, L] = ["leading", "!leading"].map((isOwn) => ends.all.map((_, c) => `select(other${c}, own${c}, ${isOwn})`));
  const whole = ({ array, start }: Column): string => `${array}[${start / 4} + slice]`;
  const loaded = (column: Column): string => (scalar.has(column.array) ? gathered(column, "k") : whole(column));
  const own = atNodes.all.map((column) => (ends.has(column) ? `own${ends.indexOf(column)}` : loaded(column)));
  const put = (store: Column, n: number): string =>
    scalar.has(store.array)
      ? lines(
          [..."xyzw"],
          (lane) => `if (exists.${lane}) { ${store.array}[${store.start} + k.${lane}] = node.out${n}.${lane}; }`,
        )
      : `${whole(store)} = select(vec4f(0), node.out${n}, exists);`;
  return `${lines(ends.all, (_, c) => `var<private> own${c}: vec4f;`)}
${lines(sums, (_, s) => `var<private> total_of_edges${s}: vec4f;`)}
fn begin_slice(slice: i32, k: vec4i) {
${lines(ends.all, (column, c) => `own${c} = ${gathered(column, "k")};`)}
${lines(sums, (_, s) => `total_of_edges${s} = vec4f(0);`)}\n}
fn visit_slot(k: vec4i, l: vec4i, slot: i32) {
let leading = k < l;
${lines(ends.all, (column, c) => `let other${c} = ${gathered(column, "l")};`)}
let edge = edge_terms(${[...K, ...L, ...onEdges, "Span(), 0"]});
${lines(sums, (_, s) => `total_of_edges${s} += select(edge.sum${s}_L, edge.sum${s}_K, leading);`)}\n}
fn finish_slice(slice: i32, k: vec4i, exists: vec4<bool>) {
let node = node_terms(${[...own, loaded(VOLUMES), ...sums.map((_, s) => `total_of_edges${s}`)]});
${lines(nodes, put)}
add_terms(node, exists);\n}`;
}

/** The tuned form of a kernel over all nodes of an unstructured mesh, if it has one. */
export function planSlices(formulas: KernelFormulas, statics: Statics, backend: Backend): TunedKernel | undefined {
  const { sums, edges, entries, nodeCount } = formulas;
  if (backend.precision !== "f32" || nodeCount < LEAST_NODES || sums.length === 0) return undefined;
  if (edges.length + entries.length > 0) return undefined;
  // Where static factors can take the weight in, each edge needs one load less.
  const weighted = sums.flatMap(({ term }) => (dependsOn(term, TAU) ? [] : (statics.absorbWeight(term) ?? [])));
  const absorbed = weighted.length === sums.length;
  const functions = new LaneFunctions(formulas, absorbed ? weighted : sums.map(({ term }) => term));
  const { supported, size, sliced, ends, atNodes } = functions;
  if (!supported || size.edge + size.node > formulas.jobs * MAX_OPERATIONS || formulas.arrayCount > MAX_ARRAYS)
    return undefined;
  const starts = statics.slicedStarts(absorbed ? sliced : [...sliced, nameOf(TAU)]);
  if (!starts) return undefined;
  const onEdges = [...starts.map((start) => `sliced_statics[${start} + slot]`), ...(absorbed ? ["vec4f(1)"] : [])];
  // An array goes by vec4s unless neighbours are read from it, or a vec4 would reach into another column.
  const overlaps = ({ array, start }: Column): boolean =>
    nodeCount % 4 !== 0 && start + nodeCount < formulas.arrays[array].length;
  const unaligned = [...atNodes.all, ...formulas.nodes]
    .filter(({ start }) => start % 4 !== 0)
    .concat(formulas.nodes.filter(overlaps));
  const scalar = new Set([...ends.all, ...unaligned].map(({ array }) => array));
  const SLICES = Math.ceil(nodeCount / 4);
  const RUN = formulas.terms.length > 0 || tuningOf(backend).longSlices ? LONG_RUN : 1;
  const threads = INTERLEAVED * Math.ceil(SLICES / (INTERLEAVED * RUN));
  const frame = functions.frame((array) => (scalar.has(array) ? "f32" : "vec4f"), threads);
  return {
    sources: [lanesSource, frameSource, frame, sliceSource(formulas, functions, onEdges, scalar)],
    constants: { SLICES, INTERLEAVED, RUN },
    entry: "gather_slices",
    threads,
  };
}
