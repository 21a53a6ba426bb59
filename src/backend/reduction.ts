// Reductions that stay on the device.
import foldSource from "../../shaders/math/fold.wgsl?raw";
import {
  type Backend,
  type DeviceArray,
  type Effort,
  type Launch,
  type ProgramSource,
  VIEW_ALIGNMENT,
} from "./backend";
import type { Bindings } from "./bindings";
import { inOrder } from "./plan";
import { scalarPlaces } from "./scalars";

const KINDS = ["sum", "max", "norm"] as const;
/** A `norm` is the root of a sum of squares. */
export type ReductionKind = (typeof KINDS)[number];

/** The partial results that one invocation folds. A short sum keeps its digits in f32. */
const FAN_IN = 32;
const DECLARATION = /var<(sum|max|norm)> (\w+): f32;/g;

export interface FoldSpec {
  readonly type: "real" | "f32";
  readonly kinds: readonly ReductionKind[];
  /** The partial results of each term and part. */
  readonly count: number;
  /** Parts are reduced apart from each other. */
  readonly parts?: number;
  /** Stops at this many values a term or fewer, for the host to add in f64. */
  readonly leave?: number;
}

const aligned = (length: number): number => VIEW_ALIGNMENT * Math.ceil(length / VIEW_ALIGNMENT);

/** Folds the partial results that a kernel leaves. Its stages are small, so they fuse with what uses the totals. */
export class Fold {
  /** Term after term, and within a term part after part. */
  readonly partials: DeviceArray;
  /** Part after part, and within a part `width` values for each term. */
  readonly totals: DeviceArray;
  readonly width: number;
  readonly launch: Launch;

  constructor(backend: Backend, { type, kinds, count, parts = 1, leave = 1 }: FoldSpec) {
    const rows = kinds.length * parts;
    const widths = [count];
    while (widths[0] > leave || (widths.length === 1 && parts > 1)) widths.unshift(Math.ceil(widths[0] / FAN_IN));
    widths.reverse();
    const starts = [0];
    for (const [stage, width] of widths.entries()) starts.push(starts[stage] + aligned(rows * width));
    const values = backend.array(type, starts[widths.length]);
    this.width = widths[widths.length - 1];
    this.partials = values.view(0, rows * count);
    this.totals = values.view(starts[widths.length - 1], rows * this.width);
    const head = `alias Total = ${type};
const KINDS = array<i32, ${kinds.length}>(${kinds.map((kind) => KINDS.indexOf(kind))});`;
    const constants = { ...scalarPlaces(KINDS), TERMS: kinds.length, HAS_NORMS: kinds.includes("norm") };
    const program = backend.program({ name: "reduction", sources: [head, foldSource], constants });
    const stages = widths.slice(1).map((width, stage) => {
      const count = widths[stage];
      const [part_stride, term_stride] = stage === 0 ? [count, parts * count] : [kinds.length * count, count];
      const bindings = { values, source: starts[stage], result: starts[stage + 1], part_stride, term_stride };
      return program.bind("fold", { ...bindings, count, width }, rows * width, { items: FAN_IN / 8, rounds: 9 });
    });
    this.launch = inOrder(...stages);
  }
}

/**
 * Binds a kernel whose invocations each gather into variables declared `var<sum>`, `var<max>` or `var<norm>`, all of
 * type f32 and 0 at first. `totals` gets their reduction over each part's invocations, in the order of declaration.
 */
export function bindReduction(
  backend: Backend,
  source: ProgramSource,
  entry: string,
  bindings: Bindings,
  { threads, parts = 1, ...effort }: Effort & { readonly threads: number; readonly parts?: number },
): Pick<Fold, "launch" | "totals"> {
  const terms = source.sources.flatMap((text) => [...text.matchAll(DECLARATION)]);
  const kinds = terms.map(([, kind]) => kind as ReductionKind);
  const { partials, totals, launch } = new Fold(backend, { type: "f32", kinds, count: threads / parts, parts });
  const stores = terms.map(([, , name], term) => `partials[${term} * partial_count + i] = ${name};`);
  const wrapper = `var<storage, read_write> partials: array<f32>;
var<uniform> partial_count: i32;
fn reduce_${entry}(i: i32) { ${entry}(i); ${stores.join(" ")} }`;
  const program = backend.program({ ...source, sources: [...source.sources, wrapper] });
  const gather = program.bind(`reduce_${entry}`, { ...bindings, partials, partial_count: threads }, threads, effort);
  return { totals, launch: inOrder(gather, launch) };
}
