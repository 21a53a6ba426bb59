import type { Backend, DeviceArray, Launch } from "../backend/backend";
import { type Expr, expr, ZERO } from "../expr";
import { declareControls } from "../law/controls";
import type { Jacobian } from "../law/jacobian";
import type { Reduction } from "../law/kernels";
import type { Measures, Row } from "../law/measures";
import { stochasticSum } from "../law/rounding";
import type { Equation, System } from "../law/system";
import { stored } from "../law/vocabulary";
import type { Reader, Tolerance } from "../linalg/solvers";
import { MassBalance } from "./mass-balance";
import { RoundingFloor } from "./rounding-floor";

const NEWTON = declareControls("newton", ["damping", "predicts", "far"]);

export interface NewtonResult {
  readonly converged: boolean;
  readonly iterations: number;
  /** Why it gave up, in words that follow "because". */
  readonly cause?: string;
  /** `Newton.measures` of the solution, if they came back with the last readback. */
  readonly row?: Row;
}

/** One more unknown and equation beside the fields, as a path of steady states has. */
export interface Border {
  /** Runs before each assembly. */
  prepare(): void;
  /** Adds the extra unknown's part to the solver's solution, and gives the relative size of its own correction. */
  constrain(tolerance: Tolerance): Promise<number>;
  apply(damping: number): void;
}

export interface NewtonOptions {
  /** A linear problem is then solved once and not refined. */
  readonly wellConditioned?: boolean;
  readonly maxIterations?: number;
  readonly border?: Border;
  /** The state is the solution at a nearby value of a parameter, so the first correction follows the tangent. */
  readonly predicts?: boolean;
}

/** The controls of one correction. */
type Update = Readonly<Record<"damping" | "predicts", number>>;

/** What a readback tells about a correction. */
interface Reading {
  /** The largest ratio of a field's correction to that field's size. It is not finite if the solve failed. */
  readonly size: number;
  /** The same by row. */
  readonly sizes?: readonly number[];
  /** The totals of `MassBalance.terms`. */
  readonly masses?: readonly number[];
  /** A field that the correction would take clearly below 0. */
  readonly negative?: string;
  /** The measures of the corrected state. */
  readonly row?: Row;
}

/** For `LawField.corrected`: 1 while the correction is a step along the tangent of a ramp. */
export const PREDICTS: Expr = NEWTON.predicts;
/** 1 after a large correction of the present solve. A law may then leave out of its Jacobian a derivative that holds only nearby. */
export const FAR: Expr = NEWTON.far;
const LARGE_CORRECTION = 0.03;

/**
 * Relative sizes of a correction. Below `done` the iteration ends. Below `noise` it ends once corrections stop shrinking.
 * `krylov` is the tolerance of each linear solve, and `direct` that of the only one of a linear problem.
 */
export const TOLERANCES = {
  f32: { done: 2e-6, noise: 3e-4, krylov: 1e-4, direct: 1e-6 },
  df64: { done: 1e-12, noise: 1e-8, krylov: 1e-4, direct: 1e-5 },
  f64: { done: 1e-12, noise: 1e-8, krylov: 1e-8, direct: 1e-12 },
};
const MAX_ITERATIONS = 30;
const LEAST_DAMPING = 1 / 16;
const FAILED: Reading = { size: Number.NaN };

/** `changes` has the damped correction of each field of the law. */
export function corrected(
  { unknown, field, index, bounded }: Equation,
  changes: readonly Expr[],
  backend: Backend,
): Expr {
  if (field.corrected) return field.corrected(changes);
  const change = changes[index];
  if (field.scale !== undefined) {
    // Densities are exponential in a potential, so a change d beyond the limit becomes limit (1 + log(|d| / limit)).
    const limit = 2 * field.scale;
    const damped = expr`sign(${change}) * ${limit} * (1 + log(max(abs(${change}) / ${limit}, 1)))`;
    return expr`${unknown} + if(abs(${change}) > ${limit}, ${damped}, ${change})`;
  }
  const moved = stochasticSum(unknown, change, backend);
  // A density that would fall to -m becomes min(old / 100, m): positive, and tiny if m is only round-off.
  return expr`if(${bounded} and not (${moved} > 0), min(${unknown} / 100, -${moved}), ${moved})`;
}

/** Damped Newton's method on the system's state. The caller sets the controls, and restores the state after a failure. */
export class Newton {
  /** What the caller reads after each solve. Taking it along with the last correction saves that readback. */
  measures?: Measures;
  private readonly sizes: Reduction;
  private readonly correct: Launch;
  private readonly balance: MassBalance;
  private readonly floor: RoundingFloor;
  /** The state before the last correction, and before the one on trial. */
  private previous?: DeviceArray;
  private beforeTrial?: DeviceArray;
  /** The iterations of the last solve. They decide when measures are taken along, and never change a result. */
  private expected = 0;

  /** `prepare` queues what must be up to date before each assembly. */
  constructor(
    private readonly system: System,
    readonly jacobian: Jacobian,
    private readonly prepare: Launch = () => system.updateAuxiliary(),
  ) {
    const { kernels } = system;
    const { equations, solver, history } = jacobian;
    const arrays = { ...system.arrays, correction: solver.solution, ...(history && { history }) };
    this.balance = new MassBalance(system, equations, history !== undefined);
    this.floor = new RoundingFloor(system, jacobian);
    const terms = equations.flatMap(({ unknown, live, bounded }, row) => {
      const correction = stored("correction", row);
      const moved = expr`${unknown} + ${correction}`;
      const sizes = [expr`abs(${correction})`, expr`max(abs(${unknown}), abs(${moved}))`, expr`-${bounded} * ${moved}`];
      return sizes.map((size) => ({ reduce: "max" as const, value: expr`if(${live}, ${size}, 0)` }));
    });
    this.sizes = kernels.reduce({ name: "newton sizes", terms: [...terms, ...this.balance.terms] }, arrays);
    const changes = system.equations.map(({ index }) => {
      const row = equations.findIndex((equation) => equation.index === index);
      if (row < 0) return ZERO;
      const correction = stored("correction", row);
      return expr`${NEWTON.damping} * (${correction} + ${this.balance.gain(equations[row], correction)})`;
    });
    const nodes = equations.map((equation) => ({
      array: "state",
      start: equation.index * kernels.nodes,
      value: expr`if(${equation.live}, ${corrected(equation, changes, system.backend)}, ${equation.unknown})`,
    }));
    this.correct = kernels.map({ name: "newton update", nodes }, arrays);
  }

  /** Queues the Newton system of the present state. */
  assemble(): void {
    this.prepare();
    this.jacobian.assemble();
  }

  async solve({
    wellConditioned = false,
    maxIterations = MAX_ITERATIONS,
    border,
    predicts = false,
  }: NewtonOptions = {}): Promise<NewtonResult> {
    const { backend, kernels, state } = this.system;
    const { solver, equations } = this.jacobian;
    const linear = this.jacobian.linear && !border;
    const { done, noise, krylov, direct } = TOLERANCES[backend.precision];
    const once =
      linear && wellConditioned && backend.precision !== "df64" && equations.every(({ field }) => !field.scale);
    // The corrections of a logarithmic unknown may well grow on the way, and its own update keeps them safe.
    const limitsItself = equations.some(({ field }) => field.corrected && field.scale !== undefined);
    let [last, damping, blocked, retreats] = [Infinity, 1, 0, 0];
    kernels.controls.set(NEWTON, { far: 0 });
    for (let iterations = 1; iterations <= maxIterations; iterations++) {
      const fail = (cause: string): NewtonResult => ({ converged: false, iterations, cause });
      backend.counters.newtonIterations++;
      border?.prepare();
      this.assemble();
      if (iterations === 1 || !linear) solver.refresh();
      const tolerance = { relative: linear ? direct : krylov };
      const hoped = { damping: Math.min(1, 2 * damping), predicts: Number(predicts && iterations === 1) };
      const mayEnd = backend.kind === "gpu" && iterations + 1 >= this.expected;
      this.balance.fit();
      const reading = await (border
        ? this.solveBordered(tolerance, border)
        : this.solvePlain(tolerance, hoped, mayEnd ? this.measures : undefined));
      const { negative, row } = reading;
      const gain = this.balance.fit(reading.masses);
      const size = Math.max(reading.size, gain ?? 0);
      if (!Number.isFinite(size)) {
        if (iterations === 1 || linear || border || (predicts && limitsItself) || ++retreats > 2)
          return fail("its linear system is singular or not finite");
        // The last correction left the range where the formulas hold, so it is taken again, shorter.
        backend.copy(this.previous as DeviceArray, state);
        [last, damping] = [0, damping / 2];
        continue;
      }
      // The solve of a long step is as good as its mass, and in f32 its matrix is not exact either.
      const isSound = gain === undefined || (gain <= done && backend.precision !== "f32");
      const stalled = size > 0.9 * last;
      const ratio = damping === 1 && last < 0.1 ? size / last : 1;
      // If corrections shrink by `ratio` or faster, the next one is at most size * ratio.
      const converged =
        size <= done ||
        (size <= noise && stalled && last > 0) ||
        (ratio < 0.5 && size * ratio <= done / 4) ||
        (iterations > 2 && size > last / 4 && (await this.isRounding(reading)));
      if (negative && !converged && ((linear && isSound) || (stalled && ++blocked > 3)))
        return fail(`${negative} would become negative`);
      damping =
        size > last && size > noise && !negative && !limitsItself
          ? Math.max(LEAST_DAMPING, damping / 2)
          : hoped.damping;
      if (!linear) {
        this.previous ??= this.system.vector();
        backend.copy(state, this.previous);
      }
      kernels.controls.set(NEWTON, { ...hoped, damping, far: Number(size > LARGE_CORRECTION) });
      this.correct();
      border?.apply(damping);
      if (converged || (once && isSound)) {
        this.expected = iterations;
        return { converged: true, iterations, row: damping === hoped.damping && gain === undefined ? row : undefined };
      }
      last = size;
    }
    return { converged: false, iterations: maxIterations, cause: `it did not converge in ${maxIterations} iterations` };
  }

  /** Which equation is furthest from balance in the present state, and where. */
  async worstResidual(): Promise<string> {
    const { backend, kernels, domain } = this.system;
    this.assemble();
    const [residuals] = await backend.read(this.jacobian.solver.rhs);
    let worst = 0;
    for (let i = 1; i < residuals.length && !Number.isNaN(residuals[worst]); i++) {
      if (!(Math.abs(residuals[i]) <= Math.abs(residuals[worst]))) worst = i;
    }
    const { name } = this.jacobian.equations[Math.floor(worst / kernels.nodes)].field;
    const place = domain.sampler.describe(worst % kernels.nodes);
    return `The residual is largest, ${Math.abs(residuals[worst]).toPrecision(3)}, in the equation for ${name} at ${place}.`;
  }

  /** Whether some fields have converged, and the others only follow their rounding. */
  private async isRounding({ sizes = [] }: Reading): Promise<boolean> {
    const { noise } = TOLERANCES[this.system.backend.precision];
    const isSmall = sizes.map((size) => size <= noise);
    const isScaled = (row: number): boolean => this.jacobian.equations[row].field.scale !== undefined;
    if (!isSmall.includes(true) || !isSmall.includes(false) || isSmall.some((small, row) => !small && isScaled(row)))
      return false;
    return (await this.floor.reached()).every((reached, row) => reached || isSmall[row]);
  }

  /** Solves for the correction, and reads its size in the readback that tells whether the solve has converged. */
  private async solvePlain(tolerance: Tolerance, update: Update, measures?: Measures): Promise<Reading> {
    const { solver, extra } = this.jacobian;
    let reading: Reading = FAILED;
    const read: Reader = async (...arrays) => {
      this.sizes.launch();
      const all = [this.sizes.partials, ...arrays];
      const { row, others } = measures
        ? await this.measureCorrected(measures, update, all)
        : { row: undefined, others: await this.system.backend.read(...all) };
      reading = { ...this.judge(this.sizes.totals(others[0])), row };
      return others.slice(1);
    };
    return (await solver.solve(tolerance, extra, read)).converged ? reading : FAILED;
  }

  private async solveBordered(tolerance: Tolerance, border: Border): Promise<Reading> {
    const { solver, extra } = this.jacobian;
    const own = (await solver.solve(tolerance, extra)).converged ? await border.constrain(tolerance) : Number.NaN;
    if (Number.isNaN(own)) return FAILED;
    const { size, negative } = this.judge(await this.sizes.evaluate());
    return { size: Math.max(size, own), negative };
  }

  /** Applies the correction on trial, reads the measures with `others`, and puts the state back. */
  private async measureCorrected(
    measures: Measures,
    update: Update,
    others: DeviceArray[],
  ): ReturnType<Measures["read"]> {
    const { backend, kernels, state } = this.system;
    this.beforeTrial ??= this.system.vector();
    backend.copy(state, this.beforeTrial);
    kernels.controls.set(NEWTON, update);
    this.correct();
    const result = await measures.read(...others);
    backend.copy(this.beforeTrial, state);
    this.prepare();
    return result;
  }

  /** `totals` has three maxima a field: of the correction, of the field, and of minus the corrected field. */
  private judge(totals: readonly number[]): Reading {
    const { noise } = TOLERANCES[this.system.backend.precision];
    let negative: string | undefined;
    const sizes = this.jacobian.equations.map(({ field }, row) => {
      const [change, largest, deficit] = totals.slice(3 * row, 3 * row + 3);
      const scale = largest + (field.scale ?? 1e-30);
      if (deficit > Math.max((noise * scale) / 30, 1e-4 * change)) negative = field.name;
      return change / scale;
    });
    return { size: Math.max(...sizes), sizes, masses: totals.slice(3 * sizes.length), negative };
  }
}
