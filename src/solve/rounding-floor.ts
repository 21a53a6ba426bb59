import { expr, sum } from "../expr";
import type { Jacobian } from "../law/jacobian";
import type { Reduction } from "../law/kernels";
import { edgeSlopes, type System, slope } from "../law/system";
import { atK, atL, byEnd, edgeSum, stored, VOLUME } from "../law/vocabulary";

const ROUNDINGS = 8;

/**
 * Finds the fields whose residual is only the rounding of the other fields. One that has come to rest at 0, as the
 * potential of a neutral state has, is nothing but that, so its relative correction never shrinks.
 */
export class RoundingFloor {
  private excess?: Reduction;

  constructor(
    private readonly system: System,
    private readonly jacobian: Jacobian,
  ) {}

  /** By row, for the system that was last assembled. */
  async reached(): Promise<boolean[]> {
    this.excess ??= this.build();
    return (await this.excess.evaluate()).map((excess) => excess <= 0);
  }

  private build(): Reduction {
    const { system, jacobian } = this;
    const terms = jacobian.equations.map((equation, row) => {
      const others = system.equations.filter(({ index }) => index !== equation.index);
      const parts = others.map(({ unknown }) => {
        const { own, other } = edgeSlopes(equation.leaving, unknown);
        const across = expr`abs(${own} * ${unknown}) + abs(${other} * ${byEnd(atL(unknown), atK(unknown))})`;
        const local = expr`if(${VOLUME} != 0, abs(${VOLUME} * ${slope(equation.source, unknown)} * ${unknown}), 0)`;
        return expr`${local} + abs(${edgeSum(across)})`;
      });
      const excess = expr`abs(${stored("rhs", row)}) - ${ROUNDINGS * system.backend.epsilon} * ${sum(parts)}`;
      // A given value has no rounding but its own.
      const counts = expr`${equation.live} and not ${system.layout.fixedMask(equation.index)}`;
      return { reduce: "max" as const, value: expr`if(${counts}, ${excess}, 0)` };
    });
    return system.kernels.reduce({ name: "rounding floor", terms }, { ...system.arrays, rhs: jacobian.solver.rhs });
  }
}
