import { compile, type Expr, expr, substitute, sum, variable, variablesOf } from "../expr";
import { fold } from "../expr/traverse";
import type { Sampler } from "../law/sampler";
import { arithmeticMean, EDGE_OFFSET, EDGE_SHARE, mentions, nameOf, POSITION } from "../law/vocabulary";
import type { Box, Faces } from "./faces";

/** Gauss points on (-1/2, 1/2) with their weights, by the dimension of the face. */
const GAUSS: Readonly<Record<number, readonly (readonly number[])[]>> = {
  1: [
    [-Math.sqrt(0.15), 5 / 18],
    [0, 8 / 18],
    [Math.sqrt(0.15), 5 / 18],
  ],
  2: [
    [-Math.sqrt(1 / 12), 1 / 2],
    [Math.sqrt(1 / 12), 1 / 2],
  ],
};

/** The error of a mean, over the typical speed. */
const TOLERANCE = 1e-6;
/** On a mesh this large, Simpson's rule serves for a smooth velocity that bends less than FLAT over a face. */
const MANY_NODES = 2 ** 16;
const FLAT = 1e-3;
const ROUNDING = 1e-14;
const NARROWEST = 2 ** -20;
/** A jump or a pole that lies on a face or at its end is looked at from this share of a cell away. */
const ASIDE = 1e-8;
const JUMPS = new Set(["if", "sign", "floor", "atan2", "<", "<=", ">", ">=", "==", "!="]);
const KINKS = new Set(["abs", "min", "max"]);
/** The place on a face, along its spans and across it. */
const FREE = ["#first", "#second", "#across"];

function calls(e: Expr, names: ReadonlySet<string>): boolean {
  return fold<boolean>([e], (node, args) => (node.kind === "call" && names.has(node.name)) || args.includes(true))[0];
}

/** A table has values at the nodes only. */
function valueAt(e: Expr, point: readonly Expr[]): Expr {
  return substitute(e, (name) => {
    if (name[0] !== "@") return undefined;
    return point[POSITION.map(nameOf).indexOf(name)] ?? arithmeticMean(variable(name));
  });
}

const moved = (point: readonly Expr[], by: Expr | number, along: readonly Expr[]): Expr[] =>
  point.map((x, axis) => expr`${x} + ${by} * ${along[axis]}`);

/** An edge formula: the mean over a face by a fixed rule, which a kernel can afford at every step. */
export function gaussMean(e: Expr, { centre, spans }: Box, rule = GAUSS[spans.length]): Expr {
  const [span, ...others] = spans;
  if (!span) return valueAt(e, centre);
  const values = rule.map(([at]) => gaussMean(e, { centre: moved(centre, at, span), spans: others }, rule));
  return values[0] === values[1] ? values[0] : sum(values.map((value, i) => expr`${rule[i][1]} * ${value}`));
}

/** The mean of f over (-1/2, 1/2). It halves a piece until the Lobatto rules of three and five points agree on it. */
function adaptiveMean(f: (at: number) => number, tolerance: number, flat: number): number {
  const piece = (at: number, width: number, left: number, centre: number, right: number): number => {
    const simpson = (left + 4 * centre + right) / 6;
    if (width === 1 && Math.abs(simpson - centre) <= flat) return simpson;
    const inner = f(at - width * Math.sqrt(3 / 28)) + f(at + width * Math.sqrt(3 / 28));
    const lobatto = (9 * (left + right) + 49 * inner + 64 * centre) / 180;
    if (width <= NARROWEST || !(width * Math.abs(lobatto - simpson) > tolerance)) return lobatto;
    const lower = piece(at - width / 4, width / 2, left, f(at - width / 4), centre);
    return (lower + piece(at + width / 4, width / 2, centre, f(at + width / 4), right)) / 2;
  };
  return piece(0, 1, f(-0.5), f(0), f(0.5));
}

/**
 * By edge: the mean of a velocity over the face, times x_L - x_K. The velocity does not depend on the time, and
 * `local` puts a scheme's own geometry into an edge formula.
 */
export function adaptiveDrifts(
  sampler: Sampler,
  faces: Faces,
  velocity: readonly Expr[],
  local: (e: Expr) => Expr,
): Float64Array {
  const [first, second, across] = FREE.map(variable);
  const parts = velocity.map((component, axis) => {
    const { centre, spans } = faces.box(axis);
    const jumps = calls(component, JUMPS);
    const on = spans.reduce((point, span, i) => moved(point, [first, second][i], span), centre);
    const value = local(valueAt(component, jumps ? moved(on, across, EDGE_OFFSET) : on));
    return { value, offset: local(EDGE_OFFSET[axis]), jumps, isSmooth: !jumps && !calls(component, KINKS) };
  });
  const share = local(EDGE_SHARE);
  const formulas = [share, ...parts.flatMap(({ value, offset }) => [value, offset])];
  const names = [...new Set([...FREE, ...formulas.flatMap((e) => [...variablesOf(e)])])];
  const values = Float64Array.from(names, (name) => sampler.parameters[name] ?? 0);
  const evaluator = (e: Expr): (() => number) => {
    const run = compile(e, names);
    return () => run(values);
  };
  const speeds = sampler.atNodes(sum(velocity.map((v) => expr`abs(${v})`)), sampler.volumes.outputNodes);
  const speed = speeds.reduce((all, one) => all + (Number.isFinite(one) ? one : 0), 0) / speeds.length;
  const shareOf = evaluator(share);
  const terms = parts.map(({ value, offset, jumps, isSmooth }) => {
    const [at, length] = [value, offset].map(evaluator);
    const beside = (side: number): number => {
      values[2] = side * ASIDE;
      return at();
    };
    // Where the velocity jumps on the face itself, each side counts by its share of the edge.
    const bothSides = (): number => {
      const own = shareOf();
      return own * beside(own - 1) + (1 - own) * beside(own);
    };
    const flat = speed * (isSmooth && speeds.length > MANY_NODES ? FLAT : ROUNDING);
    const along = (inner: () => number, slot: number): (() => number) => {
      if (!mentions(value, (name) => name === FREE[slot])) return inner;
      const f = (place: number): number => {
        values[slot] = jumps && Math.abs(place) === 0.5 ? place * (1 - ASIDE) : place;
        const found = inner();
        if (Number.isFinite(found)) return found;
        values[slot] = place + (place > 0 ? -1 : 1) * NARROWEST;
        return inner();
      };
      return () => adaptiveMean(f, speed * TOLERANCE, flat);
    };
    return { length, mean: [0, 1].reduce(along, jumps ? bothSides : at) };
  });
  return sampler.mapEdges(names, values, () => {
    let drift = 0;
    for (const { length, mean } of terms) if (length() !== 0) drift += length() * mean();
    return drift;
  });
}
