import type { DeviceArray, Launch } from "../backend/backend";
import { RunError } from "../errors";
import { type Expr, expr, isZero, sum, ZERO } from "../expr";
import type { Reduction } from "../law/kernels";
import type { LawPotential } from "../law/law";
import { type Equation, type System, slope } from "../law/system";
import {
  atK,
  atL,
  byEnd,
  dependsOn,
  dependsOnState,
  edgeSum,
  jump,
  OLD,
  replace,
  STEP,
  STEPPING,
  stored,
  TAU,
  TIME,
  VOLUME,
} from "../law/vocabulary";
import { createScalarSolver, type ScalarSolver } from "../linalg/scalar";
import type { Tolerance } from "../linalg/solvers";

/** The error of one solve is a fraction of one step's change, and the next solve removes it. */
const RELATIVE_TOLERANCE = { f32: 1e-4, df64: 1e-5, f64: 1e-11 };
const MAX_CORRECTIONS = 40;

interface Passes {
  readonly anchoring: Launch[];
  readonly matrix: Launch[];
  readonly residual: Launch[];
  readonly correct: Launch;
}

/**
 * Finds the potential by corrections: the residual in the state's precision, conjugate gradients in the working one.
 * With `predicts`, it is the potential after an IMEX step of length STEP, for charges that move as they do now.
 */
export class Potential {
  readonly solver: ScalarSolver;
  /** `scale` is the largest potential when it was last read, below whose round-off no correction matters. */
  readonly registers = { scale: 0 };
  /** Of the potential, and of its last correction. */
  readonly sizes: Reduction;
  private readonly equation: Equation;
  private readonly spec: LawPotential;
  private readonly passes = new Map<DeviceArray, Passes>();
  private readonly nonlinear: boolean;
  private readonly constantMatrix: boolean;
  /** The potential before the first of several rounds. The drift stays linear about it, so rounds only add digits. */
  private readonly anchor?: DeviceArray;
  private analysed = false;

  constructor(
    private readonly system: System,
    private readonly predicts: boolean,
  ) {
    const { backend, kernels, law } = system;
    this.spec = law.potential as LawPotential;
    this.equation = system.equations[this.spec.field];
    this.solver = createScalarSolver(backend, kernels.topology, { symmetric: true, singular: system.floats });
    const { unknown, leaving, source, boundary } = this.equation;
    const slopes = [slope(leaving, atK(unknown)), slope(source, unknown), slope(boundary.outflow, unknown)];
    this.nonlinear = slopes.some((e) => dependsOn(e, unknown));
    this.constantMatrix = !predicts && !slopes.some((e) => dependsOnState(e) || dependsOn(e, TIME));
    if (predicts && this.rounds() > 1) this.anchor = system.vector(1);
    const terms = [unknown, stored("correction")].map((e) => ({ reduce: "max" as const, value: expr`abs(${e})` }));
    this.sizes = kernels.reduce(
      { name: "potential size", terms },
      { state: system.state, correction: this.solver.solution },
    );
    this.passesOn(system.state);
  }

  /** Solves from any start, to round-off. */
  async settle(): Promise<void> {
    const { state, backend } = this.system;
    if (this.predicts) this.system.kernels.controls.set(STEPPING, { step: 0 });
    const { anchoring, matrix, residual, correct } = this.passesOn(state);
    for (const launch of anchoring) launch();
    this.registers.scale = 0;
    for (let round = 0; round < MAX_CORRECTIONS; round++) {
      if (round === 0 || this.nonlinear) {
        for (const launch of matrix) launch();
        if (this.analysed) this.solver.refresh();
        else await this.solver.analyse();
        this.analysed = true;
      }
      for (const launch of residual) launch();
      if (!(await this.solver.solve(this.tolerance())).converged) break;
      correct();
      const [scale, change] = await this.sizes.evaluate();
      this.registers.scale = scale;
      if (change <= Math.max(1e3 * backend.epsilon, 1e-9) * scale) return;
    }
    throw this.failure();
  }

  /** Follows a small change of the state, and tells whether it could. */
  async follow(): Promise<boolean> {
    for (let round = 0; round < this.rounds(); round++) {
      const { correct } = this.prepare(this.system.state, round);
      if (!(await this.solver.solve(this.tolerance())).converged) return false;
      correct();
    }
    return true;
  }

  /** The same with no readback. The solver's status tells whether the budget was enough. */
  queue(state: DeviceArray, iterations: number): void {
    for (let round = 0; round < this.rounds(); round++) {
      const { correct } = this.prepare(state, round);
      if (this.solver.loop) this.solver.loop.budget = iterations + 1;
      this.solver.status.setTolerance(this.tolerance());
      this.system.backend.clear(this.solver.solution);
      this.solver.queue();
      correct();
    }
  }

  failure(): RunError {
    return new RunError(
      `The equation for ${this.equation.field.name} did not converge. Check that the permittivity is positive and that ` +
        "a flux condition on it grows with it, or try --precision f64 with an implicit method.",
    );
  }

  private rounds(): number {
    return (this.system.backend.precision === "df64" ? 2 : 1) + (this.nonlinear ? 2 : 0);
  }

  private tolerance(): Tolerance {
    const { precision, epsilon } = this.system.backend;
    return { relative: RELATIVE_TOLERANCE[precision], absolute: epsilon * this.registers.scale };
  }

  private prepare(state: DeviceArray, round: number): Passes {
    const passes = this.passesOn(state);
    if (round === 0) for (const launch of passes.anchoring) launch();
    if (!this.constantMatrix && (round === 0 || this.nonlinear)) {
      for (const launch of passes.matrix) launch();
      this.solver.refresh();
    }
    for (const launch of passes.residual) launch();
    return passes;
  }

  /** What the moving charges add to the residual during a step, in the interior and through the boundary. */
  private drift(): { interior: Expr; boundary: Expr; weight: Expr } {
    if (!this.predicts) return { interior: ZERO, boundary: ZERO, weight: ZERO };
    const { equations, layout, kernels } = this.system;
    const carriers = equations.filter(({ index }) => !isZero(this.spec.charges[index]));
    const total = (loss: (carrier: Equation) => Expr): Expr => {
      const parts = carriers.map((carrier) => {
        const moves = expr`${VOLUME} != 0 and not ${kernels.statics.pin(layout.fixedMask(carrier.index))}`;
        return expr`if(${moves}, ${this.spec.charges[carrier.index]} / ${slope(carrier.storage, carrier.unknown)} * ${loss(carrier)}, 0)`;
      });
      return expr`${STEP} * ${sum(parts)}`;
    };
    const anyOpen = carriers.reduce((any, { open }) => (any === open ? any : expr`${any} or ${open}`), ZERO);
    const weight = expr`if(${anyOpen}, ${STEP} * ${this.spec.conductivity}, 0)`;
    const [interior, boundary] = [total(({ loss }) => loss), total(({ boundary }) => boundary.outflow)];
    if (!this.anchor) return { interior, boundary, weight };
    const [{ unknown }, anchor] = [this.equation, stored("anchor")];
    const since = expr`${unknown} - ${anchor}`;
    const response = edgeSum(expr`${weight} * ${byEnd(expr`-${jump(since)}`, jump(since))}`);
    return {
      interior: expr`${replace(interior, unknown, anchor)} + ${response}`,
      boundary: replace(boundary, unknown, anchor),
      weight,
    };
  }

  private passesOn(state: DeviceArray): Passes {
    const known = this.passes.get(state);
    if (known) return known;
    const { kernels, layout } = this.system;
    const { unknown, leaving, loss, source, live, boundary, index } = this.equation;
    const { shift, weights, rhs, solution: correction } = this.solver;
    const { anchor } = this;
    const arrays = { ...this.system.arrays, state, shift, weights, rhs, correction, ...(anchor && { anchor }) };
    const fix = this.system.fixer([this.equation], state);
    const drift = this.drift();
    const fixed = kernels.statics.pin(layout.fixedMask(index));
    const free = expr`${live} and not ${fixed}`;
    const weight = expr`abs(${slope(leaving, atK(unknown))}) + ${drift.weight}`;
    const own = expr`${edgeSum(expr`if(${byEnd(atL(fixed), atK(fixed))}, ${weight}, 0)`)} - ${VOLUME} * ${slope(source, unknown)}`;
    const update = (name: string, array: string, change: Expr): Launch =>
      kernels.map(
        { name, over: "boundary", nodes: isZero(change) ? [] : kernels.stack(array, [expr`${OLD} + ${change}`]) },
        arrays,
      );
    const edges = kernels.stack("weights", [expr`if(${atK(fixed)} or ${atL(fixed)}, 0, ${TAU} * ${weight})`]);
    const corrected = { array: "state", start: index * kernels.nodes, value: expr`${OLD} + ${stored("correction")}` };
    const passes = {
      anchoring: anchor
        ? [fix, kernels.map({ name: "potential anchor", nodes: kernels.stack("anchor", [unknown]) }, arrays)]
        : [],
      matrix: [
        kernels.map(
          { name: "potential matrix", edges, nodes: kernels.stack("shift", [expr`if(${free}, ${own}, 0)`]) },
          arrays,
        ),
        update("potential boundary matrix", "shift", slope(boundary.outflow, unknown)),
      ],
      residual: [
        fix,
        kernels.map(
          {
            name: "potential residual",
            nodes: kernels.stack("rhs", [expr`if(${free}, -(${loss} + ${drift.interior}), 0)`]),
          },
          arrays,
        ),
        update(
          "potential boundary residual",
          "rhs",
          expr`if(${boundary.fixed}, 0, -(${boundary.outflow} + ${drift.boundary}))`,
        ),
      ],
      correct: kernels.map({ name: "potential update", nodes: [corrected] }, arrays),
    };
    this.passes.set(state, passes);
    return passes;
  }
}
