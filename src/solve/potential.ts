import type { DeviceArray, Launch } from "../backend/backend";
import { inOrder } from "../backend/plan";
import { RunError } from "../errors";
import { type Expr, expr, isZero, sum, ZERO } from "../expr";
import type { LawPotential } from "../law/law";
import type { ScalarEquation } from "../law/scalar-assembly";
import { type Equation, type System, slope } from "../law/system";
import {
  atK,
  byEnd,
  dependsOn,
  dependsOnState,
  edgeSum,
  jump,
  replace,
  STEP,
  STEPPING,
  stored,
  TIME,
  VOLUME,
} from "../law/vocabulary";
import { createScalarSolver } from "../linalg/scalar";
import { ScalarNewton, type ScalarNewtonSpec } from "./scalar-newton";

/** What the moving charges add to the residual during a step, in the interior and through the boundary, and to each weight. */
interface Drift {
  readonly interior: Expr;
  readonly boundary: Expr;
  readonly weight: Expr;
}

/** What a step adds to a field beside the work of its fluxes and sources. */
export type Carried = (equation: Equation) => Expr;

/** With `anchor`, the drift stays linear about that potential, so that further Newton steps only add digits. */
function driftOf({ equations, layout, kernels, law }: System, carried: Carried, anchor?: Expr): Drift {
  const { charges, conductivity, field } = law.potential as LawPotential;
  const carriers = equations.filter(({ index }) => !isZero(charges[index]));
  const total = (loss: (carrier: Equation) => Expr): Expr => {
    const parts = carriers.map((carrier) => {
      const moves = expr`${VOLUME} != 0 and not ${kernels.statics.pin(layout.fixedMask(carrier.index))}`;
      return expr`if(${moves}, ${charges[carrier.index]} / ${slope(carrier.storage, carrier.unknown)} * ${loss(carrier)}, 0)`;
    });
    return sum(parts);
  };
  const anyOpen = carriers.reduce((any, { open }) => (any === open ? any : expr`${any} or ${open}`), ZERO);
  const weight = expr`if(${anyOpen}, ${STEP} * ${conductivity}, 0)`;
  const inherited = total(
    (carrier) => expr`${VOLUME} * ${slope(carrier.storage, carrier.unknown)} * ${carried(carrier)}`,
  );
  const interior = expr`${STEP} * ${total(({ loss }) => loss)} - ${inherited}`;
  const boundary = expr`${STEP} * ${total(({ boundary }) => boundary.outflow)}`;
  if (!anchor) return { interior, boundary, weight };
  const { unknown } = equations[field];
  const since = expr`${unknown} - ${anchor}`;
  const response = edgeSum(expr`${weight} * ${byEnd(expr`-${jump(since)}`, jump(since))}`);
  return {
    interior: expr`${replace(interior, unknown, anchor)} + ${response}`,
    boundary: replace(boundary, unknown, anchor),
    weight,
  };
}

/**
 * Finds the potential by corrections: the residual in the state's precision, conjugate gradients in the working one.
 * With `predicts`, it is the potential after an IMEX step of length STEP, for charges that move as they do now.
 */
export class Potential {
  readonly newton: ScalarNewton;
  private readonly equation: Equation;
  private readonly anchor?: DeviceArray;
  private readonly preparations = new Map<DeviceArray, Launch>();

  constructor(
    private readonly system: System,
    private readonly predicts: boolean,
    { guess, arrays }: Pick<ScalarNewtonSpec, "guess" | "arrays">,
    carried: Carried = () => ZERO,
  ) {
    const { backend, kernels, law } = system;
    const equation = system.equations[(law.potential as LawPotential).field];
    const { unknown, leaving, source, boundary } = equation;
    const slopes = [slope(leaving, atK(unknown)), slope(source, unknown), slope(boundary.outflow, unknown)];
    const linear = !slopes.some((e) => dependsOn(e, unknown));
    const constantMatrix = !predicts && !slopes.some((e) => dependsOnState(e) || dependsOn(e, TIME));
    if (predicts && (!linear || backend.precision === "df64")) this.anchor = system.vector(1);
    const drift = predicts
      ? driftOf(system, carried, this.anchor && stored("anchor"))
      : { interior: ZERO, boundary: ZERO, weight: ZERO };
    const scalar: ScalarEquation = {
      equation,
      residual: expr`${equation.loss} + ${drift.interior}`,
      local: expr`-${VOLUME} * ${slopes[1]}`,
      boundary: { residual: expr`${boundary.outflow} + ${drift.boundary}`, local: slopes[2] },
      forward: expr`abs(${slopes[0]}) + ${drift.weight}`,
    };
    this.equation = equation;
    this.newton = new ScalarNewton(system, {
      ...{ equations: [scalar], linear, constantMatrix, guess },
      solver: createScalarSolver(backend, kernels.topology, {
        symmetric: true,
        singular: system.floats,
        varies: !constantMatrix,
      }),
      arrays: { ...system.arrays, ...arrays, ...(this.anchor && { anchor: this.anchor }) },
    });
  }

  /** Solves from any start, to round-off. */
  async settle(): Promise<void> {
    if (this.predicts) this.system.kernels.controls.set(STEPPING, { step: 0 });
    this.preparation(this.system.state)();
    await this.newton.analyse();
    this.newton.resetBudgets();
    if (!(await this.newton.solveWithCare(true))) throw this.failure();
  }

  /** Follows a small change of the state, and tells whether it could. */
  follow(): Promise<boolean> {
    this.preparation(this.system.state)();
    return this.newton.solveWithCare(false);
  }

  /** The same with no readback, as `ScalarNewton.queue`. */
  queue(state: DeviceArray, first: Launch = () => {}, last?: Launch): void {
    this.newton.queue(state, inOrder(first, this.preparation(state)), last);
  }

  failure(): RunError {
    return new RunError(
      `The equation for ${this.equation.field.name} did not converge. Check that the permittivity is positive and that ` +
        "a flux condition on it grows with it, or try --precision f64 with an implicit method.",
    );
  }

  /** Puts the given values in place, and drops the anchor. */
  private preparation(state: DeviceArray): Launch {
    const { system, equation, anchor, preparations } = this;
    if (!preparations.has(state)) {
      const nodes = anchor ? system.kernels.stack("anchor", [equation.unknown]) : [];
      const drop = system.kernels.map({ name: "potential anchor", nodes }, { state, ...(anchor && { anchor }) });
      preparations.set(state, inOrder(system.fixer([equation], state), drop));
    }
    return preparations.get(state) as Launch;
  }
}
