import type { DeviceArray, Launch } from "../backend/backend";
import { InputError } from "../errors";
import { type Expr, expr, isZero, ZERO } from "../expr";
import { POSITIVE } from "../law/domain";
import { AUXILIARY, Jacobian } from "../law/jacobian";
import type { Arrays } from "../law/kernels";
import { type Equation, type System, slope } from "../law/system";
import { dependsOnState, stored } from "../law/vocabulary";
import type { BlockSolver } from "../linalg/solvers";
import { coupledBlocks } from "./coupling";
import { evolving } from "./explicit-kernels";
import { Newton, type NewtonResult } from "./newton";
import type { Potential } from "./potential";

/** The rows of an algebraic field add up to its net source. If no unknown moves that, the matrix is singular. */
function requireLevel({ floating }: System, { field, index, storage, boundary }: Equation): void {
  const isMoved = [field.source, field.edgeSource ?? ZERO, boundary.outflow].some(dependsOnState);
  if (!isZero(storage) || isMoved || !isZero(boundary.fixed) || floating.includes(index)) return;
  throw new InputError(
    `the system is singular: ${field.name} has no storage, and nothing sets its amount. ` +
      "Give it a value on a boundary, a storage, or a source that depends on it.",
    { path: ["boundary"] },
  );
}

/** Solves |K| weight (storage - history) + loss = 0 for all fields at once, by Newton's method. */
export class CoupledStage {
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
    for (const equation of unstored) requireLevel(system, equation);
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

  /** Where the last failed solve was furthest from balance. */
  async diagnose(): Promise<string> {
    const { equations, floating } = this.system;
    const loose = equations.filter(
      ({ storage, boundary, index }) => isZero(storage) && isZero(boundary.fixed) && !floating.includes(index),
    );
    const names = loose.map(({ field }) => field.name).join(", ");
    const hint = names && ` No boundary fixes the algebraic ${names}, which may leave the system singular.`;
    return `${await this.newton.worstResidual()}${hint}`;
  }

  private isAlgebraic({ field, unknown }: Equation): boolean {
    if (isZero(field.storage)) return true;
    const capacity = slope(field.storage, unknown);
    if (isZero(capacity) || dependsOnState(capacity)) return false;
    return this.system.domain.violation(expr`${capacity} == 0`, POSITIVE) === undefined;
  }
}

/** An IMEX step that the host watches: the potential, then each block of coupled fields by Newton's method. */
export class SplitStage {
  private readonly blocks: Newton[] = [];
  private readonly rebase: Launch;
  private failed?: Newton;

  /** `base` gives the storage that a field's step starts from, in terms of `past`. */
  constructor(
    system: System,
    past: Arrays,
    base: (equation: Equation) => Expr,
    private readonly potential?: Potential,
  ) {
    const { kernels, equations, state } = system;
    const history = system.vector();
    this.rebase = kernels.map(
      { name: "history", nodes: kernels.stack("history", equations.map(base)) },
      { state, ...past, history },
    );
    let shared: BlockSolver | undefined;
    for (const block of coupledBlocks(evolving(system))) {
      const solver = block.length === 1 ? shared : undefined;
      const jacobian = new Jacobian(system, block, { history, solver, throughAuxiliary: false });
      if (block.length === 1) shared = jacobian.solver;
      this.blocks.push(new Newton(system, jacobian, () => {}));
    }
  }

  async solve(): Promise<NewtonResult> {
    this.failed = undefined;
    this.rebase();
    if (this.potential && !(await this.potential.follow())) {
      return { converged: false, iterations: 1, cause: "the potential did not converge" };
    }
    let iterations = 1;
    for (const newton of this.blocks) {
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
    return (this.failed ?? this.blocks[0]).worstResidual();
  }
}
