import type { DeviceArray } from "../backend/backend";
import { expr, isZero } from "../expr";
import type { Reduction } from "../law/kernels";
import type { System } from "../law/system";
import { stored } from "../law/vocabulary";
import type { NewtonResult } from "./newton";

/** Steps outside 1 / this to this tell nothing more. */
const EXTREME_STEP = 1e20;
/** A failed step is tried again this many times shorter. */
const RETREAT = 8;
/** Once the state is calm: longer steps than needed would let round-off change the mass. */
const CALM_GROWTH = 3;

export interface PseudoSteps {
  readonly first: number;
  readonly growth: number;
  readonly longest?: number;
  readonly most: number;
  /**
   * A step is calm if its relative change is at most `tolerance`, and at most `rise` times that of the step before.
   * Early steps change little too, but more with each longer step.
   */
  readonly tolerance: number;
  readonly rise: number;
  /** This many calm steps in a row end the march. */
  readonly calmSteps: number;
}

/** Pseudo-transient continuation: implicit steps that grow until the state stops changing. */
export class PseudoTransient {
  private readonly change: Reduction;

  /** `before` receives the state at the start of each step. */
  constructor(
    private readonly system: System,
    private readonly before: DeviceArray,
  ) {
    const { kernels, equations, state } = system;
    const terms = equations.flatMap(({ unknown, index, live }) =>
      [expr`${unknown} - ${stored("before", index)}`, unknown].map((e) => ({
        reduce: "max" as const,
        value: expr`if(${live}, abs(${e}), 0)`,
      })),
    );
    this.change = kernels.reduce({ name: "steady change", terms }, { state, before });
  }

  /** `step` solves one step of the given length from the present state. `cause` is why the last one failed, if it did. */
  async march(
    { first, growth, longest = Infinity, most, tolerance, rise, calmSteps }: PseudoSteps,
    step: (dt: number) => Promise<NewtonResult>,
  ): Promise<{ settled: boolean; cause?: string }> {
    const { backend, state } = this.system;
    let [dt, lastChange, calm] = [first, 0, 0];
    let cause: string | undefined;
    for (let tries = 0; tries < most && dt < EXTREME_STEP && dt > 1 / EXTREME_STEP; tries++) {
      backend.copy(state, this.before);
      const result = await step(dt);
      cause = result.cause;
      if (!result.converged) {
        backend.copy(this.before, state);
        dt /= RETREAT;
        continue;
      }
      const change = await this.relativeChange();
      calm = change <= tolerance && change <= rise * lastChange ? calm + 1 : 0;
      if (calm === calmSteps) return { settled: true };
      lastChange = change;
      dt = Math.min(longest, dt * (calm === 0 ? growth : CALM_GROWTH));
    }
    return { settled: false, cause };
  }

  private async relativeChange(): Promise<number> {
    const totals = await this.change.evaluate();
    // An algebraic field follows the others, and may rest at 0, where it is all rounding.
    const changes = this.system.law.fields.map(({ scale, storage }, i) =>
      scale === undefined && isZero(storage) ? 0 : totals[2 * i] / (totals[2 * i + 1] + (scale ?? 1e-30)),
    );
    return Math.max(...changes);
  }
}
