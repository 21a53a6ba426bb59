import lanesSource from "../../shaders/law/lanes.wgsl?raw";
import frameSource from "../../shaders/law/march.wgsl?raw";
import type { Backend } from "../backend/backend";
import { tuningOf } from "../backend/tuning";
import type { Lattice } from "../mesh/mesh";
import { type KernelFormulas, lines, type TunedKernel } from "./kernel-spec";
import { type Column, type Columns, LaneFunctions } from "./lane-functions";

/** Smaller grids are bound by dispatches, and gather.wgsl compiles faster. */
const LEAST_NODES = 4096;
/** Formulas are inlined for each lane. Past this many operations in all, compiling costs more than marching saves. */
const MAX_OPERATIONS = 4000;
/** A long narrow strip defeats a CPU's caches and prefetching. */
const NARROW_ROWS = 8;
/** Wide strips take longer to compile, which only large grids repay. */
const NODES_A_BLOCK = 32_768;

const range = (length: number): number[] => Array.from({ length }, (_, i) => i);

/** The functions that march.wgsl calls. A name that ends in `_2` belongs to block 2. */
function marchSource(formulas: KernelFormulas, functions: LaneFunctions, lattice: Lattice, blockCount: number): string {
  const { nodes, edges, entries, sums, visitsEdges } = formulas;
  const { ends, onEdges, atNodes } = functions;
  const blocks = range(blockCount);
  const edgeBlocks = visitsEdges ? blocks : [];
  const solid = lattice.dimension === 3;

  const at = ({ array, start }: Column, place: string, layer = 0): string =>
    `${array}[${(start + layer * lattice.nodes) / 4} + ${place}]`;
  const loaded = (columns: Columns, row: string, block: number, layer = 0): string[] =>
    columns.all.map((column) => at(column, `row.${row} + ${block}`, layer));
  const beside = (columns: Columns, side: string): string[] =>
    columns.all.map((column) => `vec4f(${at(column, `(row.${side} >> 2u)`)}[row.${side} & 3])`);
  const held = (prefix: string, block: number): string[] => ends.all.map((_, c) => `${prefix}${c}_${block}`);
  const assign = (prefix: string, values: (block: number) => string[]): string =>
    lines(blocks, (block) => lines(values(block), (value, c) => `${prefix}${c}_${block} = ${value};`));
  const edge = (K: string[], L: string[], own: string[], section: string, span: string, axis: number): string =>
    `edge_terms(${[...K, ...L, ...own, `${section} * ${span}.weight`, span, axis]})`;

  const sectionX = "span_y.measure * span_z.measure";
  const eastEdges = (block: number): string => {
    const next = block + 1 < blockCount ? held("here", block + 1) : beside(ends, "right");
    const L = held("here", block).map((here, c) => `vec4f(${here}.yzw, ${next[c]}.x)`);
    return `let east_${block} = ${edge(held("here", block), L, loaded(onEdges, "here", block), sectionX, `span_${block}`, 0)};`;
  };
  const edgesAhead = (block: number): string => {
    const [here, ahead, section] = [
      held("here", block),
      held("ahead", block),
      `(span_${block}.measure * span_z.measure)`,
    ];
    return `${lines(loaded(ends, "ahead", block), (value, c) => `${ahead[c]} = ${value};`)}
above_${block} = ${edge(here, ahead, loaded(onEdges, "here", block, 1), section, "span_y", 1)};`;
  };
  const zEdges = (block: number): string => {
    const [here, section] = [held("here", block), `span_${block}.measure * span_y.measure`];
    return `let back_${block} = ${edge(loaded(ends, "back", block), here, loaded(onEdges, "back", block, 2), section, "span_back", 2)};
let front_${block} = ${edge(here, loaded(ends, "front", block), loaded(onEdges, "here", block, 2), section, "span_z", 2)};`;
  };
  /** A result of a block's edges in the order of their slots, each as the block's own end sees it. */
  const around = (block: number, result: string): string[] => [
    `vec4f(${block === 0 ? `west.${result}_L.x` : `east_${block - 1}.${result}_L.w`}, east_${block}.${result}_L.xyz)`,
    `east_${block}.${result}_K`,
    `below_${block}.${result}_L`,
    `above_${block}.${result}_K`,
    ...(solid ? [`back_${block}.${result}_L`, `front_${block}.${result}_K`] : []),
  ];
  const finishBlock = (block: number): string => {
    const own = atNodes.all.map((column) =>
      ends.has(column) ? held("here", block)[ends.indexOf(column)] : at(column, `row.here + ${block}`),
    );
    const totals = sums.map((_, s) => around(block, `sum${s}`).join(" + "));
    const put = (store: Column, values: string[]): string =>
      lines(values, (value, layer) => `${at(store, `row.here + ${block}`, layer)} = ${value};`);
    const leading = ["east", "above", "front"].slice(0, lattice.dimension);
    return `if (NX % (4 * BLOCKS) == 0 || first_x + ${4 * block} < NX) {
let node = node_terms(${[...own, `span_${block}.measure * (${sectionX})`, ...totals]});
${lines(nodes, (store, n) => put(store, [`node.out${n}`]))}
${lines(edges, (store, e) =>
  put(
    store,
    leading.map((name) => `${name}_${block}.edge${e}`),
  ),
)}
${lines(entries, (store, e) => put(store, around(block, `entry${e}`)))}
add_terms(node, vec4(true));\n}`;
  };
  // Block after block, so that a software adapter's loads overlap with its arithmetic.
  const passes = [
    ...(visitsEdges ? [edgesAhead, eastEdges] : []),
    ...(visitsEdges && solid ? [zEdges] : []),
    finishBlock,
  ];

  return `${lines(blocks, (block) => lines([...held("here", block), ...held("ahead", block)], (name) => `var<private> ${name}: vec4f;`))}
${lines(edgeBlocks, (block) => `var<private> below_${block}: EdgeTerms;\nvar<private> above_${block}: EdgeTerms;`)}
${lines(blocks, (block) => `var<private> span_${block}: Span;`)}
fn begin_strip(row: Row) {
${lines(blocks, (block) => `span_${block} = span_x(${block});`)}
${assign("here", (block) => loaded(ends, "here", block))}\n}
fn visit_edges_ahead(row: Row) {\n${lines(edgeBlocks, edgesAhead)}\n}
fn visit_row(row: Row) {
${visitsEdges ? `let west = ${edge(beside(ends, "left"), held("here", 0), beside(onEdges, "left"), sectionX, "span_west", 0)};` : ""}
${lines(blocks, (block) => lines(passes, (pass) => pass(block)))}\n}
fn carry() {
${assign("here", (block) => held("ahead", block))}
${lines(edgeBlocks, (block) => `below_${block} = above_${block};`)}\n}`;
}

/** How many values a march loads from each array. */
function streamedValues(
  { ends, atNodes, onEdges }: LaneFunctions,
  { nodes, dimension }: Lattice,
): Record<string, number> {
  const streamed: Record<string, number> = {};
  const add = (columns: readonly Column[], length: number): void => {
    for (const { array } of columns) streamed[array] = (streamed[array] ?? 0) + length;
  };
  add([...ends.all, ...atNodes.all.filter((column) => !ends.has(column))], nodes);
  add(onEdges.all, dimension * nodes);
  return streamed;
}

/** The tuned form of a kernel over all nodes of a grid, if it has one. */
export function planMarch(formulas: KernelFormulas, lattice: Lattice, backend: Backend): TunedKernel | undefined {
  const [X, Y, Z] = lattice.axes;
  if (backend.precision !== "f32" || lattice.dimension === 1 || X.size % 4 !== 0 || lattice.nodes < LEAST_NODES)
    return undefined;
  const functions = new LaneFunctions(formulas);
  const shape = tuningOf(backend).march;
  const operations = 4 * (functions.size.node + (lattice.dimension === 3 ? 4 : 2) * functions.size.edge);
  const fits = (blocks: number): boolean =>
    blocks === 1 ||
    (formulas.visitsEdges &&
      blocks * NODES_A_BLOCK <= lattice.nodes &&
      8 * blocks <= X.size &&
      (!X.periodic || X.size % (4 * blocks) === 0));
  const BLOCKS = shape.blocks.find((blocks) => fits(blocks) && blocks * operations <= formulas.jobs * MAX_OPERATIONS);
  if (!BLOCKS || !functions.supported) return undefined;
  const [least, most] = shape.rows;
  const ROWS = Math.max(
    least,
    Math.min(most, BLOCKS < 4 ? NARROW_ROWS : most, Math.floor(lattice.nodes / (4 * BLOCKS * shape.strips))),
  );
  const strips = Math.ceil(X.size / (4 * BLOCKS)) * Math.ceil(Y.size / ROWS) * Z.size;
  const sources = [
    lanesSource,
    frameSource,
    functions.frame(() => "vec4f", strips),
    marchSource(formulas, functions, lattice, BLOCKS),
  ];
  const streamed = streamedValues(functions, lattice);
  return { sources, streamed, constants: { BLOCKS, ROWS }, entry: "march", threads: strips };
}
