/** Finds the numbers in a case that the range of f32 cannot hold. */
import type { KeyPath } from "../errors";
import { type Expr, substitute } from "../expr";
import type { Domain } from "./domain";
import type { BalanceLaw } from "./law";
import { isKnown } from "./time/terms";
import { atNode, dependsOn, nameOf, TIME, unknown } from "./vocabulary";

export const F32_RANGE = { least: 1.2e-38, most: 3e38 };
/** A large mesh is first tried at about this many nodes. */
const TRIED_NODES = 1000;

export interface Outlier {
  readonly path: KeyPath;
  readonly size: number;
}

const isFixed = (e: Expr): boolean => isKnown(e) && !dependsOn(e, TIME);

/**
 * The first number out of range that a kernel would hold: a part of a formula that the host works out, or a product
 * of the initial state. What happens within such a part, in f64, does not count.
 */
export function beyondF32({ formulas, sampler, volumes }: Domain, law: BalanceLaw): Outlier | undefined {
  const { outputNodes } = volumes;
  const stride = Math.ceil(outputNodes.length / TRIED_NODES);
  const tried = outputNodes.filter((_, i) => i % stride === 0);
  const initial = new Map(law.fields.map(({ initial }, field) => [nameOf(unknown(field)), initial]));
  const atStart = (e: Expr): Expr => substitute(atNode(e), (name) => initial.get(name));
  const sizeOf = (e: Expr, nodes: Int32Array = tried): number =>
    sampler
      .atNodes(e, nodes)
      .reduce((top, value) => (Number.isFinite(value) ? Math.max(top, Math.abs(value)) : top), 0);
  const isTiny = (size: number): boolean => size > 0 && size < F32_RANGE.least;

  for (const { formula, path } of formulas) {
    // A tiny number is lost only as a factor, or as the whole. Added to something, it is a guard against 0.
    const parts = new Map([[formula, true]]);
    for (const [part, isFactor] of parts) {
      if (isFixed(part)) {
        const size = sizeOf(part);
        if (size > F32_RANGE.most) return { path, size };
        if (isFactor && isTiny(size) && isTiny(sizeOf(part, outputNodes))) return { path, size };
      } else if (part.kind === "call") {
        const multiplies = part.name === "*" || part.name === "/";
        const start = multiplies || part.name === "^" ? atStart(part) : undefined;
        const size = start && isFixed(start) ? sizeOf(start) : 0;
        if (size > F32_RANGE.most) return { path, size };
        // A huge bound, as in min(u, 1e300), does no harm when it is capped.
        const isBound = ["min", "max", "<", "<=", ">", ">="].includes(part.name);
        for (const arg of part.args) if (!(isBound && isFixed(arg))) parts.set(arg, multiplies);
      }
    }
  }
  return undefined;
}
