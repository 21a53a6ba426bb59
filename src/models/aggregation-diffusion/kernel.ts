import { InputError } from "../../errors";
import {
  call,
  compile,
  derivative,
  type Expr,
  expr,
  rewrite,
  substitute,
  variable,
  variablesOf,
  ZERO,
} from "../../expr";
import type { Formula } from "../../law/domain";
import { parseFormula } from "../../law/formulas";
import { gaussLegendre } from "./quadrature";

/** A function of the offset between two points. */
export type OfOffset = (x: number, y: number, z: number) => number;

const PATH = ["interaction"];
const AXES = ["x", "y", "z"];
/** Each shell around a singularity is half as wide as the last. */
const SHELLS = 16;
const ACROSS_SHELL = gaussLegendre(5);
const ACROSS_FACE = gaussLegendre(8);
const LEAST_SHRINKING = 0.999;

/** A derivative that is 0 on the crease of `abs`, so that an even formula has an odd gradient. */
export function evenDerivative(e: Expr, name: string): Expr {
  const unfold = (part: Expr): Expr =>
    rewrite(part, (node) => {
      if (node.kind !== "call" || node.name !== "abs") return undefined;
      const inner = unfold(node.args[0]);
      return call("*", call("sign", inner), inner);
    });
  return derivative(unfold(e), name);
}

/** The interaction potential W, as the host sees it. */
export class Kernel {
  /** In x, y, z and the parameters. */
  readonly formula: Expr;
  readonly gradient: readonly Expr[];
  private readonly parameterNames: readonly string[];

  constructor(
    text: Formula,
    readonly dimension: number,
    private readonly parameters: Readonly<Record<string, number>>,
  ) {
    const parsed = parseFormula(text, PATH, [...AXES, "r", "t"], parameters);
    if (variablesOf(parsed).has("t")) {
      throw new InputError("cannot depend on t. Use a parameter, and change it between runs.", { path: PATH });
    }
    const [x, y, z] = AXES.map((name, axis) => (axis < dimension ? variable(name) : ZERO));
    const r = dimension === 1 ? expr`abs(${x})` : expr`sqrt(${x}^2 + ${y}^2 + ${dimension > 2 ? expr`${z}^2` : 0})`;
    this.formula = substitute(parsed, { x, y, z, r });
    this.gradient = AXES.slice(0, dimension).map((name) => evenDerivative(this.formula, name));
    this.parameterNames = [...variablesOf(this.formula)].filter((name) => !AXES.includes(name));
  }

  /** Changes whenever W does. */
  get version(): string {
    return String(this.parameterNames.map((name) => this.parameters[name]));
  }

  /** W or a part of its gradient, at the present parameters. */
  evaluator(formula: Expr = this.formula): OfOffset {
    const run = compile(formula, [...AXES, ...this.parameterNames]);
    const values = Float64Array.of(0, 0, 0, ...this.parameterNames.map((name) => this.parameters[name]));
    return (x, y, z) => {
      values[0] = x;
      values[1] = y;
      values[2] = z;
      return run(values);
    };
  }

  /** The same, but it refuses a value beyond `largest` or no number. It is not for the offset 0. */
  checked(formula: Expr, largest: number): OfOffset {
    const at = this.evaluator(formula);
    return (x, y, z) => {
      const value = at(x, y, z);
      if (Math.abs(value) <= largest) return value;
      const subject = formula === this.formula ? "" : "its gradient ";
      const cure = Number.isFinite(value) ? "Scale it, or use --precision f64." : "Only the offset 0 may be singular.";
      throw new InputError(
        `${subject}must be finite away from 0, but is ${+value.toPrecision(6)} at the offset ${this.describe([x, y, z])}. ${cure}`,
        { path: PATH },
      );
    };
  }

  describe(offset: readonly number[]): string {
    return AXES.slice(0, this.dimension)
      .map((name, axis) => `${name} = ${+offset[axis].toPrecision(6)}`)
      .join(", ");
  }

  /** What a cell with the given widths feels of itself: W(0), or the mean over the cell if W is singular there. */
  ownValue(): (widths: readonly number[]) => number {
    const centre = this.evaluator()(0, 0, 0);
    if (Number.isFinite(centre)) return () => centre;
    const at = this.checked(this.formula, Number.MAX_VALUE);
    return (widths) => this.cellMean(at, widths);
  }

  /** The cell is cut into pyramids from its centre, and those into shells, whose tail is a geometric series. */
  private cellMean(at: OfOffset, widths: readonly number[]): number {
    const { dimension } = this;
    const rays = this.facePoints(widths);
    const shells = Array.from({ length: SHELLS }, (_, shell) => {
      const inner = 2 ** -(shell + 1);
      let total = 0;
      for (const { at: share, weight } of ACROSS_SHELL) {
        const s = inner * (1 + share);
        const measure = weight * inner * dimension * s ** (dimension - 1);
        for (const [x, y, z, part] of rays) total += measure * part * at(s * x, s * y, s * z);
      }
      return total;
    });
    const last = shells[SHELLS - 1];
    const ratio = Math.max(0, last / shells[SHELLS - 2] || 0);
    if (ratio > LEAST_SHRINKING) {
      throw new InputError(
        `has no mean over the cell around 0: in ${dimension}D it must grow more slowly than r^-${dimension} there. ` +
          "Soften it, for instance with sqrt(r^2 + 0.01) for r.",
        { path: PATH },
      );
    }
    return shells.reduce((total, shell) => total + shell) + (last * ratio) / (1 - ratio);
  }

  /** x, y, z and a weight, for points on the faces of a cell. The weights sum to 1. */
  private facePoints(widths: readonly number[]): number[][] {
    const axes = widths.slice(0, this.dimension);
    const ends = [0, 1].map((at) => ({ at, weight: 1 / (2 * this.dimension) }));
    return axes.flatMap((_, normal) =>
      axes.reduce<number[][]>(
        (points, width, axis) =>
          points.flatMap((point) =>
            (axis === normal ? ends : ACROSS_FACE).map(({ at, weight }) =>
              point.with(axis, (at - 0.5) * width).with(3, point[3] * weight),
            ),
          ),
        [[0, 0, 0, 1]],
      ),
    );
  }
}
