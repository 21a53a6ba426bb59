import { InputError, type KeyPath } from "../../errors";
import { type Expr, expr } from "../../expr";
import { splitUnit, unitFactor } from "../../input/units";
import type { ModelContext } from "../../law/context";
import { type Data, Domain, type Names, POSITIVE } from "../../law/domain";
import { readNumber } from "../../law/formulas";
import { dependsOn, mentions, POSITION, TIME } from "../../law/vocabulary";
import { meshBounds } from "../../mesh/extent";
import { FittedTriangles, readTriangles } from "../../schemes/fitted-triangles";
import type { Spec } from "./schema";

/** CODATA 2018. */
const CONSTANTS = {
  q: { value: 1.602176634e-19, unit: "C" },
  k: { value: 1.380649e-23, unit: "J/K" },
  eps0: { value: 8.8541878128e-14, unit: "F/cm" },
};

/** In cm. Devices outside these sizes are more often a slip of the unit. */
const USUAL_SIZES = { least: 2e-7, most: 0.2 };

/** Coefficients are read once a region and key, so a warning would come many times. */
function warningOnce(context: ModelContext): ModelContext {
  const said = new Set<string>();
  const warn = (message: string): void => {
    if (!said.has(message)) context.warn(message);
    said.add(message);
  };
  return { ...context, warn };
}

/** A domain whose formulas carry units. All are converted to cm, s, V, eV, K and W; only the mesh keeps its own. */
export class DeviceDomain extends Domain {
  /** The mesh's unit, in cm. */
  readonly length: number;
  readonly q: number;
  readonly eps0: number;
  /** In eV/K. */
  readonly kB: number;
  readonly ambient: Expr;
  /** With the flux "fitted-fem". */
  readonly triangles?: FittedTriangles;

  constructor(
    context: ModelContext,
    readonly spec: Spec,
  ) {
    const elements = spec.flux === "fitted-fem" ? readTriangles(context) : undefined;
    super(warningOnce(context), spec.boundary, elements?.volumes);
    this.triangles = elements && new FittedTriangles(this, elements);
    this.length = unitFactor(spec.mesh.unit ?? "cm", "cm", ["mesh", "unit"]);
    this.q = this.constant("q");
    this.eps0 = this.constant("eps0");
    this.kB = this.constant("k") / this.q;
    this.ambient = this.quantity(spec.temperature ?? 300, "K", ["temperature"]);
    if (dependsOn(this.ambient, TIME) || mentions(this.ambient, (name) => name[0] === "@")) {
      throw new InputError('must be the same everywhere and always. To vary it, use "heat" and set it on boundaries.', {
        path: ["temperature"],
      });
    }
    this.require(this.ambient, ["temperature"], POSITIVE);
    this.checkSize();
  }

  /** A number, a formula or a table, with or without a unit, as a formula in `unit`. */
  quantity(value: Data, unit: string, path: KeyPath, names: Names = {}): Expr {
    const parts = typeof value === "string" ? splitUnit(value) : undefined;
    const formula = this.formula(parts?.formula ?? value, path, names);
    return parts ? expr`${formula} * ${unitFactor(parts.unit, unit, path)}` : formula;
  }

  /** A node on a side of a grid belongs to the region of its cell, also if `where` just leaves it out. */
  override formula(value: Data, path: KeyPath, names: Names = {}): Expr {
    const { topology } = this.volumes;
    if (topology.kind === "graph" || path[0] !== "regions" || path[2] !== "where") {
      return super.formula(value, path, names);
    }
    const inside = topology.axes.slice(0, topology.dimension).map(({ centres, first, cells }, axis) => {
      return ["xyz"[axis], expr`min(max(${POSITION[axis]}, ${centres[first]}), ${centres[first + cells - 1]})`];
    });
    return super.formula(value, path, Object.fromEntries(inside));
  }

  /** An edge formula that is meant for the mesh's own two-point weights, such as the flux of a potential. */
  twoPoint(e: Expr): Expr {
    return this.triangles?.twoPoint(e) ?? e;
  }

  private constant(name: keyof typeof CONSTANTS): number {
    const { value, unit } = CONSTANTS[name];
    const given = this.spec.constants?.[name];
    if (given === undefined) return value;
    const path = ["constants", name];
    const parts = typeof given === "string" ? splitUnit(given) : undefined;
    const factor = parts ? unitFactor(parts.unit, unit, path) : 1;
    const number = factor * readNumber(parts?.formula ?? given, this.context.parameters, path);
    if (Math.abs(Math.log(number / value)) < Math.log(2)) return number;
    throw new InputError(`${number} is far from ${value} ${unit}. Check its unit.`, { path });
  }

  private checkSize(): void {
    const { low, high } = meshBounds(this.context.mesh);
    const size = this.length * Math.max(...high.map((end, axis) => end - low[axis]));
    if (size >= USUAL_SIZES.least && size <= USUAL_SIZES.most) return;
    const [value, unit] = size > 1e-4 ? [size, "cm"] : [size * 1e7, "nm"];
    const read = this.spec.mesh.unit ? `is "${this.spec.mesh.unit}"` : "is not given, so the coordinates are in cm";
    this.context.warn(`The device is ${+value.toPrecision(3)} ${unit} across. Is that meant? mesh.unit ${read}.`);
  }
}
