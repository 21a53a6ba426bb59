import { call, type Expr, expr, ONE, sum, ZERO } from "../expr";
import type { Domain } from "../law/domain";
import { dependsOn, EDGE_OFFSET, mentions, TIME } from "../law/vocabulary";
import { adaptiveDrifts, gaussMean } from "./face-quadrature";
import type { Faces } from "./faces";
import { averageOverTetrahedra } from "./solid-faces";

/** A factor that is the same everywhere, times the rest. */
interface Term {
  readonly when: Expr;
  readonly where: Expr;
}

/** Each term takes an array. */
const MOST_TERMS = 8;

const varies = (e: Expr): boolean => mentions(e, (name) => name[0] === "@");

/** Writes a formula as a sum of terms, with the time in `when` as far as it can be drawn out. */
function separate(e: Expr): Term[] {
  const whole = [{ when: ONE, where: e }];
  if (!dependsOn(e, TIME)) return whole;
  if (!varies(e) || e.kind !== "call") return [{ when: e, where: ONE }];
  const [a, b, c] = e.args.map(separate);
  const negated = (terms: Term[]): Term[] => terms.map(({ when, where }) => ({ when, where: expr`-${where}` }));
  const pairs = (): Term[] =>
    a.flatMap((p) => b.map((q) => ({ when: call(e.name, p.when, q.when), where: call(e.name, p.where, q.where) })));
  const branches = (part: keyof Term): Term[] => [
    ...b.map((term) => ({ ...term, [part]: call("if", e.args[0], term[part], ZERO) })),
    ...c.map((term) => ({ ...term, [part]: call("if", e.args[0], ZERO, term[part]) })),
  ];
  const rules: Record<string, () => Term[]> = {
    neg: () => negated(a),
    "+": () => [...a, ...b],
    "-": () => [...a, ...negated(b)],
    "*": pairs,
    "/": () => (b.length === 1 ? pairs() : whole),
    if: () => branches(varies(e.args[0]) ? "where" : "when"),
  };
  const terms = rules[e.name]?.() ?? whole;
  return terms.length <= MOST_TERMS ? terms : whole;
}

/** The drift of a velocity that does not change in time. The host averages it, and again if a parameter moves. */
function steadyDrift({ sampler, volumes }: Domain, faces: Faces, flow: Expr[], local: (e: Expr) => Expr): Expr {
  if (!flow.some(varies)) return sum(flow.map((component, axis) => expr`${component} * ${EDGE_OFFSET[axis]}`));
  const { mesh } = volumes;
  const hasTable = flow.some((e) => mentions(e, (name) => name.startsWith("@data")));
  const isTetrahedral = mesh.kind === "cells" && mesh.cells.every(({ shape }) => shape === "tetrahedron");
  const compute = (): Float64Array => {
    const drifts = adaptiveDrifts(sampler, faces, flow, local);
    return isTetrahedral && !hasTable ? averageOverTetrahedra(sampler, flow, drifts) : drifts;
  };
  return sampler.derivedOn("edges", () => sampler.version(...flow), compute);
}

/**
 * An edge formula: the velocity times x_L - x_K. Means over the faces keep a flow free of divergence, unlike values at
 * the nodes (Schlichting and Seis). `local` puts a scheme's own geometry into an edge formula.
 */
export function driftThrough(domain: Domain, faces: Faces, velocity: readonly Expr[], local = (e: Expr) => e): Expr {
  const flows = new Map<Expr, Expr[]>();
  const moving = velocity.map((component, axis) => {
    const mixed: Expr[] = [];
    for (const { when, where } of separate(component)) {
      if (dependsOn(where, TIME)) {
        mixed.push(expr`${when} * ${where}`);
        continue;
      }
      const flow = flows.get(when) ?? velocity.map((): Expr => ZERO);
      flows.set(when, flow.with(axis, expr`${flow[axis]} + ${where}`));
    }
    const offset = EDGE_OFFSET[axis];
    return expr`if(${offset} != 0, ${gaussMean(sum(mixed), faces.box(axis))} * ${offset}, 0)`;
  });
  return sum([
    ...moving,
    ...[...flows].map(([when, flow]) => expr`${when} * ${steadyDrift(domain, faces, flow, local)}`),
  ]);
}
