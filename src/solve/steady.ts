import type { DeviceArray } from "../backend/backend";
import { InputError, RunError } from "../errors";
import { isZero } from "../expr";
import type { System } from "../law/system";
import { STEPPING } from "../law/vocabulary";
import { Path } from "./arclength";
import { equilibrate } from "./equilibrium";
import { History } from "./history";
import type { NewtonOptions, NewtonResult } from "./newton";
import { PseudoTransient } from "./pseudo-transient";
import type { SolverMemory, SteadySolver } from "./solver";
import { CoupledStage } from "./stages";

const RELAXATION = { first: 1e-6, growth: 4, most: 120, rise: 2, calmSteps: 2 };
const SETTLED = { f32: 1e-5, df64: 1e-11, f64: 1e-11 };
/** Of the way between two values of a ramp. */
const LEAST_STRIDE = 1e-6;
/** A ramp that has to shorten its stride this often on the way to one value only creeps. */
const MOST_FAILURES = 100;
const RAMP_ITERATIONS = 24;
/** On a path of a closed system, each solve is one step this long, which keeps the mass and the Jacobian regular. */
const CLOSED_PATH_STEP = 1e7;

/** Steady states by Newton's method, with ever longer time steps where that fails or the mass decides the state. */
export class NewtonSteady implements SteadySolver {
  private readonly history: History;
  private readonly stage: CoupledStage;
  protected readonly before: DeviceArray;
  protected readonly pseudoTransient: PseudoTransient;
  private readonly path?: Path;
  /** The fields whose total only the initial state can set. */
  private readonly closed: readonly string[];

  /** `parametersChanged` brings the system's coefficients up to date. */
  constructor(
    protected readonly system: System,
    private readonly parametersChanged: () => void,
  ) {
    const { equations, law } = system;
    this.history = new History(system, 1);
    this.stage = new CoupledStage(system, this.history.base);
    this.before = system.vector();
    this.pseudoTransient = new PseudoTransient(system, this.before);
    const stores = equations.filter(({ storage }) => !isZero(storage));
    const leaks = stores.some(({ boundary }) => !isZero(boundary.fixed) || !isZero(boundary.outflow));
    // Reactions may keep a sum of species, so with no open boundary every field counts as closed.
    const reacts = stores.length > 1 && !leaks;
    this.closed = stores.filter(({ index }) => reacts || !system.isAnchored(index)).map(({ field }) => field.name);
    const free = stores.filter(({ index }) => !system.isAnchored(index)).map(({ field }) => field.name);
    if (free.length > 0 && !law.hasInitialState) {
      throw new InputError(
        `the steady problem is ill-posed: nothing sets the amount of ${free.join(", ")}. ` +
          'Give it a value on a boundary, or an "initial" state whose mass is kept.',
        { path: ["boundary"] },
      );
    }
    if (system.domain.context.plan.kind !== "path") return;
    this.path = new Path(system, {
      newton: this.stage.newton,
      beginSolve: () => this.beginStep(this.closed.length > 0 ? CLOSED_PATH_STEP : Infinity),
      setParameter: (parameter, value) => this.setParameter(parameter, value),
      moveTo: (parameter, value) => this.moveTo(parameter, value),
    });
  }

  async solve(): Promise<void> {
    const { system } = this;
    await this.stage.settle();
    const isOpen = this.closed.length === 0;
    if (await (isOpen ? this.reach() : this.equilibrate())) return;
    // A linear problem has one root, whatever its sign.
    if (isOpen && this.stage.newton.jacobian.linear && system.waiveSigns() && (await this.tryDirect())) return;
    const start = system.vector();
    system.backend.copy(system.state, start);
    let failure = await this.relax();
    if (failure && system.waiveSigns()) {
      system.backend.copy(start, system.state);
      failure = isOpen && (await this.tryDirect()) ? undefined : await this.relax();
    }
    start.dispose();
    if (failure) throw failure;
  }

  async moveTo(parameter: string, target: number): Promise<void> {
    const from = this.system.domain.context.parameters[parameter];
    const setTo = (value: number): void => this.setParameter(parameter, value);
    if (from !== target && this.closed.length > 0) {
      setTo(target);
      return this.solve();
    }
    if (this.stage.newton.jacobian.linear) this.system.waiveSigns();
    const stop = await this.walk(from, target, setTo);
    if (!stop) return;
    throw new RunError(
      `The ramp could not pass ${parameter} = ${stop.reached} on its way to ${target}: ${stop.why} ` +
        'If the curve turns back there, use ramp.method "arclength"; otherwise try a finer mesh or --precision f64.',
    );
  }

  followPath(parameter: string, firstStep: number | undefined): Promise<void> {
    // A path may lead through 0 onto a branch that no run in time would reach.
    this.system.waiveSigns();
    return (this.path as Path).advance(parameter, firstStep);
  }

  memory(): SolverMemory {
    return this.path?.memory() ?? { arrays: {}, registers: {} };
  }

  /** Follows the steady state as `setTo` changes the problem. It tells where and why it stopped, if it did. */
  protected async walk(
    start: number,
    target: number,
    setTo: (value: number) => void,
  ): Promise<{ reached: number; why: string } | undefined> {
    const { backend, state } = this.system;
    const whole = target - start;
    let failed = false;
    for (let [reached, stride, failures] = [start, whole, 0]; reached !== target; ) {
      const next = Math.abs(stride) * 1.001 >= Math.abs(target - reached) ? target : reached + stride;
      backend.copy(state, this.before);
      try {
        setTo(next);
      } catch (error) {
        setTo(reached);
        throw error;
      }
      const result = await this.direct({ maxIterations: RAMP_ITERATIONS, predicts: true });
      if (result.converged) {
        reached = next;
        if (result.iterations <= RAMP_ITERATIONS / 2 && !failed) stride *= 2;
        failed = false;
        continue;
      }
      stride = (next - reached) / 3;
      failed = true;
      const stuck = Math.abs(stride / whole) < LEAST_STRIDE || ++failures > MOST_FAILURES;
      const diagnosis = stuck ? await this.stage.diagnose() : undefined;
      backend.copy(this.before, state);
      setTo(reached);
      if (diagnosis) return { reached, why: `Newton's method gave up because ${result.cause}. ${diagnosis}` };
    }
    return undefined;
  }

  protected setParameter(parameter: string, value: number): void {
    this.system.domain.context.parameters[parameter] = value;
    this.parametersChanged();
  }

  /** The solves that follow are a backward Euler step from the present state. */
  private beginStep(dt: number): void {
    this.history.push();
    this.history.rebase();
    this.system.kernels.controls.set(STEPPING, { weight: 1 / dt });
  }

  protected direct(options?: NewtonOptions): Promise<NewtonResult> {
    this.system.kernels.controls.set(STEPPING, { weight: 0 });
    return this.stage.newton.solve(options);
  }

  /** Tries for the steady state of an open system without time steps. A failure leaves the state as it was. */
  protected reach(): Promise<boolean> {
    return this.tryDirect();
  }

  /** Puts at rest each field that can be put there exactly, and tells whether that was all of them. */
  private async equilibrate(): Promise<boolean> {
    let isAll = true;
    for (const equation of this.system.equations) isAll = (await equilibrate(this.system, equation)) && isAll;
    return isAll;
  }

  /** A failure leaves the state as it was. */
  private async tryDirect(): Promise<boolean> {
    const { backend, state } = this.system;
    backend.copy(state, this.before);
    const { converged } = await this.direct();
    if (!converged) backend.copy(this.before, state);
    return converged;
  }

  /** Backward Euler steps that grow until the state stops changing. */
  private async relax(): Promise<RunError | undefined> {
    const { backend, kernels } = this.system;
    const steps = { ...RELAXATION, tolerance: SETTLED[backend.precision] };
    const { settled, cause } = await this.pseudoTransient.march(steps, (dt) => {
      this.beginStep(dt);
      return this.stage.newton.solve();
    });
    if (settled) return undefined;
    kernels.controls.set(STEPPING, { weight: 0 });
    const verdict =
      this.closed.length > 0
        ? `The steady problem is ill-posed: ${this.closed.join(", ")} never settles, since ` +
          "what the sources and boundaries bring cannot leave."
        : `No steady state was found${cause ? `: Newton's method gave up because ${cause}` : ""}. The problem may be ill-posed.`;
    return new RunError(
      `${verdict} ${await this.stage.diagnose()} Give a boundary value, ramp up to this state, or run in time.`,
    );
  }
}
