import type { Backend, DeviceArray, Launch } from "../backend/backend";
import { derivative, type Expr, expr, isZero, ONE, variable, ZERO } from "../expr";
import { BoundaryLayout, type FieldBoundary } from "./boundary-layout";
import { type ControlGroup, declareControlList, declareControls } from "./controls";
import type { Domain } from "./domain";
import { type Arrays, Kernels } from "./kernels";
import type { BalanceLaw, LawField } from "./law";
import { atK, atL, byEnd, dependsOn, edgeSum, nameOf, OLD, replace, unknown, VOLUME } from "./vocabulary";

/** 1 once the fields that were presumed nonnegative may take either sign. */
export const SIGNS = declareControls("signs", ["waived"]);

/** A field's equation, with its static parts pinned and closed edges masked. */
export interface Equation {
  readonly field: LawField;
  readonly index: number;
  readonly unknown: Expr;
  /** 0 where the unknown is unused and keeps its value. */
  readonly live: Expr;
  /** An edge formula: 0 if either end is closed to the field. */
  readonly open: Expr;
  /** 1 while the field must not be negative. */
  readonly bounded: Expr;
  readonly storage: Expr;
  readonly source: Expr;
  /** An edge formula: what leaves the gathering node, over tau. */
  readonly leaving: Expr;
  /** The net loss of a node, without what crosses the boundary. */
  readonly loss: Expr;
  readonly boundary: FieldBoundary;
}

/** The derivative of a node formula. */
export function slope(e: Expr, by: Expr): Expr {
  return derivative(e, nameOf(by));
}

/** The derivatives of an edge formula by a node variable at the gathering end and at the other. */
export function edgeSlopes(e: Expr, by: Expr): { own: Expr; other: Expr } {
  const [K, L] = [slope(e, atK(by)), slope(e, atL(by))];
  return { own: expr`${byEnd(K, L)} + ${slope(e, by)}`, other: byEnd(L, K) };
}

/** The sum of the two `edgeSlopes`, in a form in which the slopes of a difference along the edge cancel exactly. */
export function commonSlope(e: Expr, by: Expr): Expr {
  const shift = variable("#shift");
  return replace(slope(replace(e, by, expr`${by} + ${shift}`), shift), shift, ZERO);
}

/** A balance law on a domain, with its state on the device: what the steppers work on. */
export class System {
  readonly backend: Backend;
  readonly kernels: Kernels;
  readonly layout: BoundaryLayout;
  readonly equations: readonly Equation[];
  /** Field after field. */
  readonly state: DeviceArray;
  /** `state`, and `auxiliary` if the law has it. */
  readonly arrays: Arrays;
  /** The fields that are only defined up to a constant. */
  readonly floating: readonly number[];
  /** Whether the potential is among them. */
  readonly floats: boolean;
  /** For each of them, the uniform source that cancels its net source. */
  private readonly backgrounds: ControlGroup<string>;
  private readonly updates = new Map<DeviceArray, Launch>();

  constructor(
    readonly domain: Domain,
    readonly law: BalanceLaw,
  ) {
    this.backend = domain.context.backend;
    this.layout = new BoundaryLayout(domain, law);
    this.kernels = new Kernels(this.backend, domain.sampler, this.layout.nodes);
    this.state = this.vector();
    this.arrays = { state: this.state, ...(law.auxiliary && { auxiliary: this.vector(law.auxiliary.count) }) };
    this.floating = law.fields.flatMap((_, field) => (this.isFloating(field) ? [field] : []));
    this.floats = this.floating.includes(law.potential?.field ?? -1);
    this.backgrounds = declareControlList("background", this.floating.length);
    this.equations = law.fields.map((field, index) => this.equation(field, index));
  }

  /** A new array with some values a node; by default, as many as the state has. */
  vector(count: number = this.law.fields.length): DeviceArray {
    return this.backend.array("real", count * this.kernels.nodes);
  }

  /** Queues the law's auxiliary arrays for a state. */
  updateAuxiliary(from: DeviceArray = this.state): void {
    const { auxiliary } = this.law;
    if (!auxiliary) return;
    if (!this.updates.has(from)) this.updates.set(from, auxiliary.bind(this.kernels, from, this.arrays.auxiliary));
    this.updates.get(from)?.();
  }

  /** Writes the given boundary values of some fields into a state. */
  fixer(equations: readonly Equation[], state: DeviceArray = this.state): Launch {
    const nodes = equations
      .filter(({ boundary }) => !isZero(boundary.fixed))
      .map(({ index, boundary }) => ({
        array: "state",
        start: index * this.kernels.nodes,
        value: expr`if(${boundary.fixed}, ${boundary.value}, ${OLD})`,
      }));
    return this.kernels.map({ name: "boundary values", over: "boundary", nodes }, { state });
  }

  /** Whether something besides its edges ties the field's level: a given value, or a loss that depends on it. */
  isAnchored(field: number): boolean {
    const { fixed, outflow } = this.layout.fields[field];
    const losses = [outflow, this.law.fields[field].source];
    return !isZero(fixed) || losses.some((loss) => !isZero(slope(loss, unknown(field))));
  }

  /** Lets the fields that were presumed nonnegative take either sign from now on, and tells whether there are any. */
  waiveSigns(): boolean {
    this.kernels.controls.set(SIGNS, { waived: 1 });
    return this.law.fields.some(({ isPresumed }) => isPresumed);
  }

  setBackground(field: number, value: number): void {
    this.kernels.controls.set(this.backgrounds, { [this.floating.indexOf(field)]: value });
  }

  /** Whether a constant may be added to an algebraic field with no equation changing. */
  private isFloating(field: number): boolean {
    const { law, layout } = this;
    if (this.isAnchored(field)) return false;
    if (law.potential) return field === law.potential.field;
    const u = unknown(field);
    const ignoresLevel = ({ storage, flux, source, edgeSource = ZERO }: LawField, index: number): boolean =>
      [storage, flux, source, edgeSource, layout.fields[index].outflow].every((e) => isZero(commonSlope(e, u)));
    const { storage, flux, support } = law.fields[field];
    return isZero(storage) && !support && dependsOn(flux, u) && law.fields.every(ignoresLevel);
  }

  private equation(field: LawField, index: number): Equation {
    const pin = (e: Expr): Expr => this.kernels.statics.pin(e);
    const faces = this.layout.openMask(index);
    const exists = pin(expr`${faces ?? ONE} * ${field.support ?? ONE}`);
    const padded = !faces && this.domain.volumes.topology.kind === "lattice";
    const live = padded ? expr`${exists} * (${VOLUME} != 0)` : exists;
    const open = expr`${atK(exists)} * ${atL(exists)}`;
    const flux = pin(field.flux);
    const leaving = expr`if(${open}, ${byEnd(flux, expr`-${flux}`)} - ${pin(field.edgeSource ?? ZERO)}, 0)`;
    const background = this.backgrounds[this.floating.indexOf(index)] ?? ZERO;
    const source = expr`${pin(field.source)} - ${background}`;
    const made = expr`if(${VOLUME} != 0, ${VOLUME} * ${source}, 0)`;
    const loss = expr`${edgeSum(leaving)} - ${made}`;
    const boundary = this.layout.fields[index];
    return {
      field,
      index,
      unknown: unknown(index),
      live,
      open,
      bounded: field.isPresumed ? expr`1 - ${SIGNS.waived}` : field.nonnegative ? ONE : ZERO,
      storage: pin(field.storage),
      source,
      leaving,
      loss,
      boundary,
    };
  }
}
