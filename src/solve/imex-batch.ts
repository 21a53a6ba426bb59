// The device's side of IMEX steps: it tests each one, keeps or undoes it, and logs its measures.
import text from "../../shaders/solve/batch.wgsl?raw";
import type { DeviceArray, Launch, ProgramSource } from "../backend/backend";
import { inOrder, type Loop } from "../backend/plan";
import { scalarPlaces } from "../backend/scalars";
import { call, type Expr, expr, ZERO } from "../expr";
import { declareControlList, declareControls } from "../law/controls";
import type { Measures, Row } from "../law/measures";
import { roundingSeed, stochasticSum } from "../law/rounding";
import { isFree } from "../law/scalar-assembly";
import type { Equation, System } from "../law/system";
import { replace, STEPPING, stored } from "../law/vocabulary";
import { evolving } from "./explicit-kernels";
import { errorFloor, haste, relativeMiss } from "./history";
import { type ScalarNewton, VERDICTS } from "./scalar-newton";
import type { PlannedStep } from "./step-control";

export const MOST_STEPS = 32;

/**
 * The batch has `count` steps, of which `taken` are accepted. A `careful` step was solved by the host's methods.
 * The rest is of the present step: whether it is kept or `resumes` in the next turn, its error over the tolerance,
 * and the factors of the last changes in the first guess, in the extrapolation that the error is measured from, and in
 * the step's base.
 */
const BATCH = declareControls("batch", [
  ...["ended", "count", "taken", "careful", "accepted", "resumes", "error"],
  ...["guessNear", "guessFar", "near", "far", "errorScale", "factor"],
] as const);

/** The state at the start of the step, and the changes of the last step and of the one before. */
export type Past = Readonly<Record<"before" | "newer" | "older", DeviceArray>>;

export function expectedChange({ index }: Equation, row: number): Expr {
  const trend = expr`${BATCH.guessNear} * ${stored("newer", index)} + ${BATCH.guessFar} * ${stored("older", index)}`;
  return expr`if(${BATCH.resumes}, ${stored("correction", row)}, ${trend})`;
}

/** What a multistep method adds to a field before it starts its step. */
export function carriedChange({ index }: Equation): Expr {
  return expr`${BATCH.factor} * ${stored("newer", index)}`;
}

/** A field at the end of the step, to first order. A density stays positive. */
export function extrapolated({ unknown, bounded, index }: Equation): Expr {
  // BDF2's factor is r^2 / (1 + 2 r) for a ratio r of two steps.
  const ratio = expr`${BATCH.factor} + sqrt(${BATCH.factor} * (1 + ${BATCH.factor}))`;
  const value = expr`${unknown} + ${ratio} * ${stored("newer", index)}`;
  return expr`if(${bounded}, max(${value}, ${unknown} / 2), ${value})`;
}

/** The storage that a step starts from. */
export function baseStorage(equation: Equation, carried: Expr): Expr {
  return replace(equation.storage, equation.unknown, expr`${stored("before", equation.index)} + ${carried}`);
}

export interface BatchReport {
  /** The steps that were accepted. */
  readonly accepted: readonly { readonly error: number; readonly row: Row }[];
  /** That of the last step that was tried, if it was not accepted. */
  readonly error?: number;
  readonly controls: Float64Array;
}

export class ImexBatch {
  /** Takes the next step from the list, and puts the species' given values in place. */
  readonly begin: Launch;
  /** Follows the solves. */
  readonly end: Launch;
  private readonly loop: Loop;
  private readonly planned: DeviceArray;
  private readonly log: DeviceArray;
  /** The length of a row of the log. */
  private readonly logged: number;

  /** `rescalings` has, by field, the share of its size that it must still gain. */
  constructor(
    private readonly system: System,
    private readonly measures: Measures,
    private readonly past: Past,
    {
      solves,
      rescalings,
      estimates,
    }: { solves: readonly ScalarNewton[]; rescalings: readonly Expr[]; estimates: boolean },
  ) {
    const { backend, kernels } = system;
    const { controls } = kernels;
    const places = { ...controls.constants(STEPPING), ...controls.constants(BATCH) };
    const targets = "TIME STEP WEIGHT SEED GUESS_NEAR GUESS_FAR NEAR FAR ERROR_SCALE FACTOR".split(" ");
    const verdicts = [...solves.map((solve) => controls.start(solve.controls)), 0];
    const lists = `const TARGETS = array<i32, ${targets.length}>(${targets.map((name) => places[name])});
const VERDICTS = array<i32, ${verdicts.length}>(${verdicts});`;
    this.logged = measures.arrays.reduce((all, { length }) => all + length, 1);
    this.planned = backend.array("real", MOST_STEPS * targets.length);
    this.log = backend.array("real", MOST_STEPS * this.logged);
    const sizes = { PLANNED: targets.length, SOLVES: solves.length, LOGGED: this.logged, MOST_STEPS };
    const source = (more?: ProgramSource["constants"]): ProgramSource => ({
      name: "batch",
      sources: [lists, text],
      constants: { ...places, ...sizes, ...scalarPlaces(VERDICTS), ...more },
    });
    const arrays = { planned: this.planned, log: this.log };
    const single = (entry: string): Launch =>
      kernels.bind(source(), entry, 1, arrays, { rounds: targets.length + solves.length });
    let first = 1;
    const records = measures.arrays.map((totals) => {
      first += totals.length;
      return kernels.bind(source({ FIRST: first - totals.length }), "record", totals.length, { ...arrays, totals });
    });
    this.begin = inOrder(single("begin_step"), system.fixer(evolving(system)));
    const estimate = estimates ? this.estimate(source) : [];
    this.end = inOrder(...estimate, single("decide"), this.commit(rescalings), measures.launch, ...records);
    const flags = { array: controls.array, start: controls.start(BATCH), stride: 0, records: 1 };
    this.loop = { flags, budget: 0, limit: MOST_STEPS };
  }

  /** Queues `step` for each step of the list. */
  repeat(step: Launch): void {
    this.loop.flags = { ...this.loop.flags, array: this.system.kernels.controls.array };
    this.system.backend.work.loop(this.loop, step).run();
  }

  /** `number` counts the steps of the run so far. */
  load(steps: readonly PlannedStep[], number: number, careful: boolean): void {
    const rows = steps.flatMap(({ end, stages: [{ weight, factor = 0 }], guess, estimate }, i) => [
      ...[end, 1 / weight, weight, roundingSeed(number + i), guess.near, guess.far],
      ...[estimate?.near ?? 0, estimate?.far ?? 0, estimate?.scale ?? 0, factor],
    ]);
    this.system.backend.write(this.planned, rows);
    this.system.kernels.controls.set(BATCH, {
      ended: 0,
      count: steps.length,
      taken: 0,
      resumes: 0,
      careful: Number(careful),
    });
    this.loop.budget = steps.length;
  }

  async read(): Promise<BatchReport> {
    const { measures, logged } = this;
    const { backend, kernels } = this.system;
    const [controls, log] = await backend.read(kernels.controls.array, this.log);
    const { taken, error, accepted: isKept } = kernels.controls.decode(BATCH, controls);
    const accepted = Array.from({ length: taken }, (_, step) => {
      let end = step * logged + 1;
      const values = measures.arrays.map(({ length }) => {
        end += length;
        return log.subarray(end - length, end);
      });
      return { error: log[step * logged], row: measures.rowOf(values) };
    });
    return { accepted, error: isKept ? undefined : error, controls };
  }

  /** Leaves the step's error over the tolerance in the controls. */
  private estimate(source: (more?: ProgramSource["constants"]) => ProgramSource): Launch[] {
    const { system, past } = this;
    const { kernels } = system;
    const fields = evolving(system);
    const floors = declareControlList("floor", fields.length);
    const arrays = { ...system.arrays, ...past };
    const sizes = fields.map((equation) => ({ reduce: "max" as const, value: errorFloor(equation) }));
    const misses = fields.map((equation, i) => {
      const [before, newer, older] = ["before", "newer", "older"].map((name) => stored(name, equation.index));
      const expected = expr`${before} + (${BATCH.near} * ${newer} + ${BATCH.far} * ${older})`;
      const miss = expr`${equation.storage} - ${replace(equation.storage, equation.unknown, expected)}`;
      return relativeMiss(system, equation, miss, floors[i]);
    });
    const size = kernels.fold({ name: "storage size", terms: sizes }, arrays);
    const terms = [call("max", ZERO, ...misses), haste(system)].map((value) => ({ reduce: "max" as const, value }));
    const error = kernels.fold({ name: "step error", terms }, arrays);
    const program = source({ FLOORS: kernels.controls.start(floors) });
    return [
      size.launch,
      kernels.bind(program, "set_floors", fields.length, { totals: size.values }),
      error.launch,
      kernels.bind(program, "note_error", 1, { totals: error.values }),
    ];
  }

  /** Makes an accepted state the start of the next step, and puts that start back in place of any other. */
  private commit(rescalings: readonly Expr[]): Launch {
    const { system, past } = this;
    const { backend, kernels, equations, state } = system;
    const nodes = equations.flatMap((equation) => {
      const { unknown, index } = equation;
      const [before, newer, older] = ["before", "newer", "older"].map((name) => stored(name, index));
      const share = rescalings[index];
      const gain = expr`if(${isFree(system, equation)} and not ${BATCH.careful}, ${share} * abs(${unknown}), 0)`;
      const value =
        share === ZERO ? unknown : expr`if(${gain} != 0, ${stochasticSum(unknown, gain, backend)}, ${unknown})`;
      const choices = {
        state: [value, before],
        before: [value, before],
        newer: [expr`${value} - ${before}`, newer],
        older: [newer, older],
      };
      return Object.entries(choices).map(([array, [kept, undone]]) => ({
        array,
        start: index * kernels.nodes,
        value: expr`if(${BATCH.accepted}, ${kept}, ${undone})`,
      }));
    });
    return kernels.map({ name: "commit", nodes }, { state, ...past });
  }
}
