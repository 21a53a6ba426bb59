import type { DeviceArray, Launch } from "../backend/backend";
import { expr, isZero } from "../expr";
import { POSITIVE } from "../law/domain";
import { AUXILIARY, Jacobian } from "../law/jacobian";
import { type Equation, type System, slope } from "../law/system";
import { dependsOnState, stored } from "../law/vocabulary";
import { evolving } from "./explicit-kernels";
import { Newton, type NewtonResult } from "./newton";
import { Potential } from "./potential";
import { requirePlainStorage } from "./stepper";

/** Solves |K| weight (storage - history) + loss = 0 for the state, with `weight`, `step` and `time` as controls. */
export interface Stage {
  /** Makes the algebraic unknowns fit the others. */
  settle(): Promise<void>;
  solve(): Promise<NewtonResult>;
  /** Where the last failed solve was furthest from balance. */
  diagnose(): Promise<string>;
  readonly registers: Readonly<Record<string, object>>;
}

/** All fields at once, by Newton's method. */
export class CoupledStage implements Stage {
  readonly registers = {};
  readonly newton: Newton;
  private readonly fix: Launch;
  private readonly algebraic: Newton[];

  /** `before` holds the state at the start of the step, for a law that takes its auxiliary arrays at the midpoint. */
  constructor(
    private readonly system: System,
    history: DeviceArray,
    before?: DeviceArray,
  ) {
    const { kernels, equations, law, state } = system;
    const midpoint = before && law.auxiliary?.midpoint;
    kernels.controls.set(AUXILIARY, { newShare: midpoint ? 0.5 : 1 });
    let prepare: Launch | undefined;
    if (midpoint) {
      const mean = system.vector();
      const share = AUXILIARY.newShare;
      const values = equations.map(
        ({ unknown, index }) => expr`${share} * ${unknown} + (1 - ${share}) * ${stored("before", index)}`,
      );
      const blend = kernels.map({ name: "midpoint", nodes: kernels.stack("mean", values) }, { state, before, mean });
      prepare = () => {
        blend();
        system.updateAuxiliary(mean);
      };
    }
    this.newton = new Newton(system, new Jacobian(system, equations, { history }), prepare);
    this.fix = system.fixer(equations);
    const unstored = equations.filter((equation) => this.isAlgebraic(equation));
    const potential = unstored.filter(({ index }) => index === law.potential?.field);
    // The potential comes first and alone: it is linear, and gives the others a start.
    const groups = [potential, unstored.length > potential.length ? unstored : []].filter((group) => group.length > 0);
    this.algebraic = groups.map((group) => {
      const plain =
        group === potential ? group.map((one) => ({ ...one, field: { ...one.field, scale: undefined } })) : group;
      return new Newton(system, new Jacobian(system, plain, { throughAuxiliary: false }));
    });
  }

  /** With no permittivity the potential has no equation of its own. The first step then finds it. */
  async settle(): Promise<void> {
    const { backend, state } = this.system;
    this.fix();
    if (this.algebraic.length === 0) return;
    const kept = this.system.vector();
    for (const newton of this.algebraic) {
      backend.copy(state, kept);
      if (!(await newton.solve()).converged) backend.copy(kept, state);
    }
    kept.dispose();
  }

  solve(): Promise<NewtonResult> {
    return this.newton.solve({ wellConditioned: true });
  }

  diagnose(): Promise<string> {
    return this.newton.worstResidual();
  }

  private isAlgebraic({ field, unknown }: Equation): boolean {
    if (isZero(field.storage)) return true;
    const capacity = slope(field.storage, unknown);
    if (isZero(capacity) || dependsOnState(capacity)) return false;
    return this.system.domain.violation(expr`${capacity} == 0`, POSITIVE) === undefined;
  }
}

/** IMEX: the potential that the moving charges will make, then each field alone, with all else frozen. */
export class SplitStage implements Stage {
  readonly registers: Readonly<Record<string, object>>;
  private readonly potential?: Potential;
  private readonly fields: Newton[] = [];
  private readonly fix: Launch;
  private failed?: Newton;

  constructor(
    private readonly system: System,
    history: DeviceArray,
  ) {
    requirePlainStorage(system, "imex");
    this.potential = system.law.potential && new Potential(system, true);
    this.registers = this.potential ? { potential: this.potential.registers } : {};
    this.fix = system.fixer(system.equations);
    let shared: Jacobian | undefined;
    for (const equation of evolving(system)) {
      const jacobian = new Jacobian(system, [equation], { history, solver: shared?.solver, throughAuxiliary: false });
      shared ??= jacobian;
      this.fields.push(new Newton(system, jacobian, () => {}));
    }
  }

  async settle(): Promise<void> {
    this.fix();
    await this.potential?.settle();
  }

  async solve(): Promise<NewtonResult> {
    this.failed = undefined;
    this.system.updateAuxiliary();
    if (this.potential && !(await this.potential.follow())) {
      return { converged: false, iterations: 1, cause: "the potential did not converge" };
    }
    let iterations = 1;
    for (const newton of this.fields) {
      const result = await newton.solve({ wellConditioned: true });
      if (!result.converged) {
        this.failed = newton;
        return result;
      }
      iterations = Math.max(iterations, result.iterations);
    }
    return { converged: true, iterations };
  }

  diagnose(): Promise<string> {
    return (this.failed ?? this.fields[0]).worstResidual();
  }
}
