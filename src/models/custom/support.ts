import { InputError } from "../../errors";
import { type Expr, expr, isZero, ONE, sum, ZERO } from "../../expr";
import type { Domain, Selections } from "../../law/domain";
import { dependsOn, TIME } from "../../law/vocabulary";
import { forEachEdge } from "../../mesh/topology";

/** A term of a field's equation: that of the whole case, and those of the regions that give one. */
export interface Term {
  readonly base: Expr;
  readonly byRegion: ReadonlyMap<unknown, Expr | undefined>;
}

/** 1 at the nodes where a field has any term, or undefined if it has one everywhere. */
export function supportOf(domain: Domain, name: string, terms: readonly Term[], regions: Selections): Expr | undefined {
  const mark = (term: Expr | undefined): Expr | undefined => term && (isZero(term) ? ZERO : ONE);
  const marks = terms.map(
    ({ base, byRegion }) => domain.coefficient(mark(base) as Expr, regions, (_, [, at]) => mark(byRegion.get(at))).node,
  );
  const hasTerm = sum(marks.map((share) => expr`abs(${share})`));
  if (marks.includes(ONE) || dependsOn(hasTerm, TIME)) return undefined;
  const { volumes, outputNodes } = domain.volumes;
  const lives = Uint8Array.from(domain.sampler.atNodes(hasTerm), (share, node) =>
    Number(share > 0 && volumes[node] !== 0),
  );
  if (outputNodes.every((node) => lives[node])) return undefined;
  if (!lives.includes(1)) {
    throw new InputError("this field has no equation anywhere. Give it a storage, a flux or a source.", {
      path: ["fields", name],
    });
  }
  // A grid's face goes with its cell.
  forEachEdge(domain.volumes, (_, K, L) => {
    if (volumes[K] === 0 && volumes[L] !== 0) lives[K] = lives[L];
    if (volumes[L] === 0 && volumes[K] !== 0) lives[L] = lives[K];
  });
  return domain.sampler.dataOn("nodes", lives);
}
