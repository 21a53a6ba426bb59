// Newton's method for equations of one unknown each, with every decision on the device.

import text from "../../shaders/solve/scalar-newton.wgsl?raw";
import type { DeviceArray, Launch, ProgramSource } from "../backend/backend";
import { inOrder, type Loop } from "../backend/plan";
import { scalarPlaces } from "../backend/scalars";
import { type Expr, expr, ZERO } from "../expr";
import { type ControlGroup, declareControlList, declareControls } from "../law/controls";
import type { Store, Term } from "../law/kernel-spec";
import type { Arrays } from "../law/kernels";
import { assembleScalars, isFree, type ScalarEquation } from "../law/scalar-assembly";
import type { System } from "../law/system";
import { stored } from "../law/vocabulary";
import type { ScalarSolver } from "../linalg/scalar";
import { type Budget, fitBudget } from "./budget";
import { corrected, TOLERANCES } from "./newton";

/** `short` means that a linear solve used up its budget, and `undecided` that Newton's method did. */
export const VERDICTS = ["undecided", "solved", "short", "failed"] as const;
export type Verdict = (typeof VERDICTS)[number];

/**
 * The error of a linear solve may be the share `any` of the change that it solves for, or the share `small` while that
 * is less than the share `field` of the field's mean size. The errors of all steps then add up to a small part of the
 * whole change, since the tested residual is still added to the solution. In df64 further Newton steps add digits.
 */
const LINEAR_TOLERANCES = {
  f32: { any: 3e-4, small: 1e-2, field: 1e-4 },
  df64: { any: 1e-5, small: 0, field: 0 },
  f64: { any: 1e-9, small: 1e-6, field: 1e-8 },
};
/** Nor need the error be less than this many roundings of the field's mean size. A potential's errors do not add up. */
const ROUNDINGS = { species: 4, potential: 16 };
const MOST_BUDGETS = { rounds: 64, steps: 8 };
const MOST_CAREFUL_STEPS = 40;

/** Of the present solve: its verdict, its Newton steps and the last one's size. The rest is since `prepare`. */
const NAMES = [
  "verdict",
  "steps",
  "size",
  "neededSteps",
  "neededRounds",
  "allSteps",
  "allIterations",
  "shortSolves",
] as const;

const firstBudgets = (): Record<"rounds" | "steps", Budget> => ({
  rounds: { queued: 8, least: 0 },
  steps: { queued: 3, least: 0 },
});

export interface ScalarNewtonSpec {
  readonly equations: readonly ScalarEquation[];
  readonly solver: ScalarSolver;
  readonly linear: boolean;
  /** The matrix is then formed by `solveWithCare` alone. */
  readonly constantMatrix?: boolean;
  /** Whether each field gets a `rescaling` that makes its residuals sum to 0, so that an inexact solve keeps the mass. */
  readonly balances?: boolean;
  /** A node formula for the expected change of a field. It may read the last correction as `stored("correction", row)`. */
  guess(equation: ScalarEquation["equation"], row: number): Expr;
  /** What the formulas read, beside the state. */
  readonly arrays: Arrays;
}

interface Passes {
  readonly guess: Launch;
  readonly begin: Launch;
  readonly matrix: Launch;
  readonly assemble: Launch;
  readonly correct: Launch;
}

export class ScalarNewton {
  /** Of the rounds of a linear solve, and of the Newton steps. */
  readonly registers = firstBudgets();
  readonly controls = declareControls("scalarNewton", NAMES);
  /** By row: the share of its size that a field must still gain. */
  readonly rescalings: ControlGroup<string>;
  private readonly passes = new Map<DeviceArray, Passes>();
  private readonly source: ProgramSource;
  /** Whether one linear solve is enough. */
  private readonly once: boolean;
  private readonly loop: Loop;

  constructor(
    private readonly system: System,
    private readonly spec: ScalarNewtonSpec,
  ) {
    const { backend, kernels } = system;
    const { equations, solver, linear, balances = false } = spec;
    this.once = linear && backend.precision !== "df64";
    this.rescalings = declareControlList("rescaling", equations.length);
    const { done, noise } = TOLERANCES[backend.precision];
    const { any, small, field } = LINEAR_TOLERANCES[backend.precision];
    const numbers = {
      ...{ DONE: done, NOISE: noise, ROUND_OFF: ROUNDINGS[balances ? "species" : "potential"] * backend.epsilon },
      ...{ OF_ANY_CHANGE: any, OF_SMALL_CHANGE: small, OF_FIELD: field },
      LEAST_SCALE: equations[0].equation.field.scale ?? 1e-30,
      LEAST_DEFICIT: Math.max(1e-4, solver.iterates ? 10 * any : 0),
    };
    const head = Object.entries(numbers).map(([name, value]) => `const ${name} = ${value.toExponential()};`);
    const constants = {
      ...{ ...solver.status.constants, ...kernels.controls.constants(this.controls), ...scalarPlaces(VERDICTS) },
      ...{ SYSTEMS: equations.length, TERMS: balances ? 5 : 2, RESCALINGS: kernels.controls.start(this.rescalings) },
      ...{ ITERATES: solver.iterates, BALANCES: balances, LINEAR: linear, ONCE: this.once },
    };
    this.source = { name: "newton", sources: [head.join("\n"), text], constants };
    const start = kernels.controls.start(this.controls);
    const flags = { array: kernels.controls.array, start, stride: 0, records: 1 };
    this.loop = { flags, budget: 0, limit: MOST_BUDGETS.steps };
    this.passesOn(system.state);
  }

  get solver(): ScalarSolver {
    return this.spec.solver;
  }

  /** Queues a whole solve with no readback, as part of a plan. `first` and `last` may share its small dispatches. */
  queue(state: DeviceArray, first: Launch = () => {}, last: Launch = () => {}): void {
    const { backend, kernels } = this.system;
    const { solver, constantMatrix } = this.spec;
    const { guess, begin, assemble, correct } = this.passesOn(state);
    const solve = constantMatrix ? solver.queue : inOrder(solver.refresh, solver.queue);
    if (this.once) {
      inOrder(kernels.together(first, guess, assemble, begin), solve, kernels.together(correct, last))();
      return;
    }
    kernels.together(first, guess, begin)();
    this.loop.flags = { ...this.loop.flags, array: kernels.controls.array };
    backend.work.loop(this.loop, inOrder(kernels.together(assemble), solve, kernels.together(correct))).run();
    kernels.together(last)();
  }

  /** Comes before a batch. Those of `all` that share a solver get the largest of their budgets. */
  prepare(all: readonly ScalarNewton[] = [this]): void {
    const { registers, solver } = this;
    const sharing = all.filter((other) => other.solver === solver);
    if (solver.loop) solver.loop.budget = Math.max(...sharing.map((one) => one.registers.rounds.queued));
    this.loop.budget = registers.steps.queued;
    this.system.kernels.controls.set(this.controls, {
      neededSteps: 0,
      neededRounds: 0,
      allSteps: 0,
      allIterations: 0,
      shortSolves: 0,
    });
  }

  /**
   * Fits the budgets to a batch, from the controls as they were read back. It tells how the last solve ended, where
   * `short` means that another try has a larger budget. `hasWaited` tells that some solve of the batch did not end.
   */
  review(values: Float64Array, hasWaited = false): Exclude<Verdict, "undecided"> {
    const { registers } = this;
    const { backend, kernels } = this.system;
    const seen = kernels.controls.decode(this.controls, values);
    const verdict = VERDICTS[seen.verdict];
    backend.counters.iterations += seen.allIterations;
    if (this.spec.balances) backend.counters.newtonIterations += seen.allSteps;
    if (verdict === "failed") return verdict;
    const lacksSteps = verdict === "undecided" || (hasWaited && seen.shortSolves === 0);
    const fitted = [
      fitBudget(registers.rounds, seen.neededRounds, seen.shortSolves, MOST_BUDGETS.rounds),
      fitBudget(registers.steps, seen.neededSteps, lacksSteps ? Infinity : 0, MOST_BUDGETS.steps),
    ];
    if (verdict === "solved" && !hasWaited) return verdict;
    return fitted.every(Boolean) ? "short" : "failed";
  }

  /** After a change that the last steps say nothing about. */
  resetBudgets(): void {
    Object.assign(this.registers, firstBudgets());
  }

  /** Fits the linear solver to the matrix of the present state, unless it has been fitted. */
  async analyse(): Promise<void> {
    const { matrix, assemble } = this.passesOn(this.system.state);
    matrix();
    assemble();
    await this.solver.analyse();
  }

  /** Solves from a guess of 0, with a readback whenever one helps. With `toRoundOff`, it goes on while it gains. */
  async solveWithCare(toRoundOff: boolean): Promise<boolean> {
    const { backend, kernels, state } = this.system;
    const { guess, begin, matrix, assemble, correct } = this.passesOn(state);
    matrix();
    guess();
    begin();
    for (let step = 0; step < MOST_CAREFUL_STEPS; step++) {
      kernels.controls.set(this.controls, { verdict: VERDICTS.indexOf("undecided") });
      assemble();
      this.solver.refresh();
      if (!(await this.solver.solve()).converged) return false;
      correct();
      const { verdict, size } = kernels.controls.decode(this.controls, (await backend.read(kernels.controls.array))[0]);
      if (VERDICTS[verdict] === "failed") return false;
      if (toRoundOff ? size <= Math.max(1e3 * backend.epsilon, 1e-9) : VERDICTS[verdict] === "solved") return true;
    }
    return false;
  }

  private passesOn(state: DeviceArray): Passes {
    const known = this.passes.get(state);
    if (known) return known;
    const { system, spec, source } = this;
    const { kernels } = system;
    const { equations, solver } = spec;
    const arrays = { ...spec.arrays, state, correction: solver.solution, shift: solver.shift, rhs: solver.rhs };
    const { matrix, rest } = assembleScalars(system, equations, solver, arrays, spec.constantMatrix ?? false);
    const decide = (entry: string, totals: DeviceArray): Launch =>
      kernels.bind(source, entry, 1, { status: solver.status.array, totals }, { rounds: equations.length + 1 });
    const update = kernels.fold({ name: "newton update", ...this.update() }, arrays);
    const guess = solver.iterates ? kernels.fold({ name: "first guess", ...this.guess() }, arrays) : undefined;
    const passes = {
      guess: guess?.gather ?? inOrder(),
      begin: inOrder(guess?.fold ?? inOrder(), decide("begin", (guess ?? update).values)),
      matrix,
      assemble: rest,
      correct: inOrder(update.launch, decide("judge", update.values)),
    };
    this.passes.set(state, passes);
    return passes;
  }

  private guess(): { nodes: Store[]; terms: Term[] } {
    const { system, spec } = this;
    const equations = spec.equations.map(({ equation }) => equation);
    const guesses = equations.map((one, row) => expr`if(${isFree(system, one)}, ${spec.guess(one, row)}, 0)`);
    const sizes = equations.map(({ unknown, live }) => expr`if(${live}, abs(${unknown}), 0) / ${system.kernels.nodes}`);
    return {
      nodes: system.kernels.stack("correction", guesses),
      terms: sizes.map((value) => ({ reduce: "sum", value })),
    };
  }

  /** The terms are those that scalar-newton.wgsl names. */
  private update(): { nodes: Store[]; terms: Term[] } {
    const { system, spec } = this;
    const { backend, kernels } = system;
    const rows = spec.equations.map(({ equation }, row) => {
      const { unknown, index } = equation;
      const [change, shift, rhs] = ["correction", "shift", "rhs"].map((array) => stored(array, row));
      const changes = system.equations.map((other) => (other.index === index ? change : ZERO));
      const moved = spec.balances ? corrected(equation, changes, backend) : expr`${unknown} + ${change}`;
      const value = expr`if(${change} != 0 and ${this.controls.verdict} == 0, ${moved}, ${unknown})`;
      const maxima = [expr`abs(${change})`, expr`if(${equation.live}, abs(${value}), 0)`];
      const deficit = expr`-${equation.bounded} * (${unknown} + ${change})`;
      const sums = [expr`${rhs} - ${shift} * (${value} - ${unknown})`, expr`${shift} * abs(${value})`];
      const terms: Term[] = [
        ...[...maxima, ...(spec.balances ? [deficit] : [])].map((term): Term => ({ reduce: "max", value: term })),
        ...(spec.balances ? sums : []).map((term): Term => ({ reduce: "sum", value: term })),
      ];
      return { store: { array: "state", start: index * kernels.nodes, value }, terms };
    });
    // A further Newton step starts from a guess of 0.
    const cleared = this.once
      ? []
      : kernels.stack(
          "correction",
          rows.map(() => ZERO),
        );
    return { nodes: [...rows.map(({ store }) => store), ...cleared], terms: rows.flatMap(({ terms }) => terms) };
  }
}
