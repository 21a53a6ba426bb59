import { type Expr, expr, ZERO } from "../expr";
import { isClosed, isConserved } from "../law/conservation";
import { type ControlGroup, declareControlList } from "../law/controls";
import type { Term } from "../law/kernel-spec";
import { linearize } from "../law/linearization";
import type { Equation, System } from "../law/system";
import { STEPPING, stored, VOLUME } from "../law/vocabulary";

/** A step of this many times a node's own time of exchange loses as many roundings of mass in its linear solve. */
const LONG_STEP = 1e4;
const TERMS = 5;

/**
 * Gives each conserved field back the mass that the linear solve of a long step gains or loses. That error lies along
 * the state of rest, so a density is rescaled, and a field that has both signs is shifted. The totals of closed
 * fields that react are left to further Newton steps.
 */
export class MassBalance {
  /** For Newton's reduction, which binds `correction` and `history`. */
  readonly terms: readonly Term[];
  private readonly closed: readonly Equation[];
  private readonly shares: ControlGroup<string>;
  private readonly shifts: ControlGroup<string>;

  /** `isStep` tells that the Newton system has a history. */
  constructor(
    private readonly system: System,
    equations: readonly Equation[],
    isStep: boolean,
  ) {
    this.closed = isStep ? equations.filter(isClosed) : [];
    this.shares = declareControlList("massShare", this.closed.length);
    this.shifts = declareControlList("massShift", this.closed.length);
    this.terms = this.closed.flatMap((equation): Term[] => {
      const { unknown, index, live } = equation;
      const { accumulation, mass, jacobian } = linearize(system, equation, stored("history", index));
      const [capacity, change] = [mass(unknown), stored("correction", equations.indexOf(equation))];
      const length = expr`abs(${jacobian(unknown).diagonal}) / max(${STEPPING.weight} * ${capacity}, 1e-30)`;
      const moved = expr`${unknown} + ${change}`;
      const sums = [
        expr`${accumulation} + ${capacity} * ${change}`,
        ...[moved, expr`abs(${moved})`, 1].map((e) => expr`${capacity} * ${e}`),
      ];
      const where = (e: Expr): Expr => expr`if(${live} and ${VOLUME} != 0, ${e}, 0)`;
      return [
        { reduce: "max", value: where(expr`${length} > ${LONG_STEP}`) },
        ...sums.map((e): Term => ({ reduce: "sum", value: where(e) })),
      ];
    });
  }

  /** What a field gains beside its `correction`. */
  gain(equation: Equation, correction: Expr): Expr {
    const i = this.closed.indexOf(equation);
    return i < 0 || !isConserved(equation)
      ? ZERO
      : expr`${this.shares[i]} * (${equation.unknown} + ${correction}) + ${this.shifts[i]}`;
  }

  /** Sets the gains from the totals of `terms`, or to 0. It gives the largest relative one, if the step is long. */
  fit(totals: readonly number[] = []): number | undefined {
    const { controls } = this.system.kernels;
    let largest: number | undefined;
    this.closed.forEach((equation, i) => {
      const [isLong, excess, net, gross, volume] = totals.slice(TERMS * i, TERMS * (i + 1));
      const applies = isLong > 0 && gross > 0 && isConserved(equation);
      const hasOneSign = Math.abs(net) > 0.99 * gross;
      controls.set(this.shares, { [i]: applies && hasOneSign ? -excess / net : 0 });
      controls.set(this.shifts, { [i]: applies && !hasOneSign ? -excess / volume : 0 });
      if (isLong > 0) largest = Math.max(largest ?? 0, applies ? Math.abs(excess) / gross : 0);
    });
    return largest;
  }
}
