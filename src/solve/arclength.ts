import type { DeviceArray, Launch } from "../backend/backend";
import { InputError, RunError } from "../errors";
import { type Expr, expr, sum } from "../expr";
import { type ControlGroup, declareControlList, declareControls } from "../law/controls";
import type { Reduction } from "../law/kernels";
import type { Equation, System } from "../law/system";
import { stored } from "../law/vocabulary";
import type { Reader } from "../linalg/solvers";
import type { Border, Newton, NewtonResult } from "./newton";
import type { SolverMemory } from "./solver";

const PATH = declareControls("path", ["factor"]);

// Lengths along the path are relative: the parameter and each field are divided by the largest they have been.
const FIRST_LENGTH = 0.05;
const MAX_LENGTH = 0.15;
const LEAST_LENGTH = 1e-7;
/** The cosine of the sharpest turn of the tangent in one step. */
const STRAIGHT = 0.9;
const CORRECTOR_ITERATIONS = 10;
/** The parameter's part of the unit tangent at a turning point. The error of the parameter is about its square. */
const TURNED = 1e-3;
const LOCATING_ROUNDS = 12;

/** What the path needs of the steady solver that owns it. */
export interface PathHost {
  readonly newton: Newton;
  /** Readies the controls for steady solves near the present state. */
  beginSolve(): void;
  setParameter(parameter: string, value: number): void;
  moveTo(parameter: string, value: number): Promise<void>;
}

/** `slope` is the parameter's part of the new unit tangent, and `cosine` the turn from the old one. */
type Attempt = NewtonResult & { slope: number; cosine: number; norm: number };

/** Pseudo-arclength continuation (Keller). The bordered system takes two solves with the plain Jacobian. */
export class Path {
  /**
   * The unit tangent is (`vectors.tangent`, `rate`). `direction` is the sign of the parameter's change, and 0 before the
   * first step. `reach` and `sizes` are the largest that the parameter and each field have been.
   */
  private readonly registers: { length: number; rate: number; direction: number; reach: number; sizes: number[] };
  /** `anchor` is the last point, `plain` Newton's correction at a fixed parameter, and `sensitivity` d state / d parameter. */
  private readonly vectors: Readonly<Record<"anchor" | "tangent" | "plain" | "sensitivity", DeviceArray>>;
  private readonly products: Reduction;
  private readonly sizes: Reduction;
  private readonly passes: Readonly<Record<"predict" | "difference" | "combine" | "turn" | "secant", Launch>>;
  private readonly inverseSizes: ControlGroup<string>;
  private anchorValue = 0;
  /** Of the last bordered solve: tangent times sensitivity, and the sensitivity squared. */
  private last = { along: 0, square: 0 };

  constructor(
    private readonly system: System,
    private readonly host: PathHost,
  ) {
    const { kernels, equations, state } = system;
    const { rhs, solution } = host.newton.jacobian.solver;
    const [anchor, tangent, plain, sensitivity] = [0, 1, 2, 3].map(() => system.vector());
    this.inverseSizes = declareControlList("inverseSize", equations.length);
    this.vectors = { anchor, tangent, plain, sensitivity };
    this.registers = { length: FIRST_LENGTH, rate: 0, direction: 0, reach: 0, sizes: equations.map(() => 0) };
    const arrays = { ...this.vectors, state, rhs, solution };
    const factor = PATH.factor;
    const pass = (
      name: string,
      array: string,
      value: (of: (name: string) => Expr, equation: Equation) => Expr,
    ): Launch => {
      const values = equations.map((equation) => value((from) => stored(from, equation.index), equation));
      return kernels.map({ name: `path ${name}`, nodes: kernels.stack(array, values) }, arrays);
    };
    this.passes = {
      predict: pass("predictor", "state", (of, { bounded }) => {
        const moved = expr`${of("anchor")} + ${factor} * ${of("tangent")}`;
        return expr`if(${bounded}, max(${moved}, ${of("anchor")} / 100), ${moved})`;
      }),
      difference: pass("difference", "rhs", (of) => expr`(${of("sensitivity")} - ${of("rhs")}) * ${factor}`),
      combine: pass("correction", "solution", (of) => expr`${of("plain")} + ${factor} * ${of("sensitivity")}`),
      turn: pass("tangent", "tangent", (of) => expr`${factor} * ${of("sensitivity")}`),
      secant: pass("secant", "sensitivity", (of) => expr`(${of("state")} - ${of("anchor")}) * ${factor}`),
    };
    const product = (value: (of: (name: string) => Expr) => Expr): { reduce: "sum"; value: Expr } => {
      const parts = equations.map(
        ({ index, live }) =>
          expr`if(${live}, ${value((from) => expr`${stored(from, index)} * ${this.inverseSizes[index]}`)}, 0)`,
      );
      return { reduce: "sum", value: expr`${sum(parts)} / ${kernels.nodes}` };
    };
    const terms = [
      product((of) => expr`${of("tangent")} * (${of("state")} - ${of("anchor")} + ${of("plain")})`),
      product((of) => expr`${of("tangent")} * ${of("sensitivity")}`),
      product((of) => expr`${of("sensitivity")}^2`),
    ];
    this.products = kernels.reduce({ name: "path products", terms }, arrays);
    const largest = equations.map(({ unknown, live }) => ({
      reduce: "max" as const,
      value: expr`if(${live}, abs(${unknown}), 0)`,
    }));
    this.sizes = kernels.reduce({ name: "path sizes", terms: largest }, arrays);
  }

  memory(): SolverMemory {
    return { arrays: { tangent: this.vectors.tangent }, registers: { path: this.registers } };
  }

  /** Goes to the next point, which is the turning point if the step would pass one. */
  async advance(parameter: string, firstStep: number | undefined): Promise<void> {
    const { registers, system } = this;
    this.anchorValue = system.domain.context.parameters[parameter];
    system.backend.copy(system.state, this.vectors.anchor);
    if (registers.direction === 0) return this.begin(parameter, firstStep);
    await this.rescale(this.anchorValue);
    this.host.beginSolve();
    for (;;) {
      let found = await this.attempt(parameter, registers.length);
      if (found.converged && found.cosine > STRAIGHT) {
        const turns = found.slope * registers.direction < 0;
        const easy = found.iterations <= 5 && found.cosine > 0.98;
        if (turns) found = await this.locateTurn(parameter, found);
        if (found.converged) {
          this.takeTangent(found.norm);
          if (turns) registers.direction *= -1;
          if (easy) registers.length = Math.min(MAX_LENGTH, 1.5 * registers.length);
          return;
        }
      }
      registers.length /= 2;
      if (registers.length < LEAST_LENGTH) throw await this.stall(parameter, found);
    }
  }

  /** One step in the parameter alone gives the first direction. */
  private async begin(parameter: string, firstStep: number | undefined): Promise<void> {
    const step = firstStep ?? FIRST_LENGTH * (Math.abs(this.anchorValue) || 1);
    if (step === 0)
      throw new InputError("cannot be 0: its sign is the direction of the path.", { path: ["ramp", "step"] });
    await this.host.moveTo(parameter, this.anchorValue + step);
    Object.assign(this.registers, { direction: Math.sign(step), reach: Math.abs(step) / MAX_LENGTH });
    await this.rescale(this.anchorValue + step);
    this.run("secant", 1 / step);
    const [, , square] = await this.products.evaluate();
    this.takeTangent(Math.sign(step) * Math.sqrt(square + this.registers.reach ** -2));
  }

  /** Follows the largest values so far, and keeps the tangent of unit length under them. */
  private async rescale(value: number): Promise<void> {
    const { registers, system, vectors } = this;
    const largest = await this.sizes.evaluate();
    registers.reach = Math.max(registers.reach, Math.abs(value));
    registers.sizes = system.law.fields.map(({ scale = 0 }, i) => Math.max(registers.sizes[i], largest[i] + scale));
    system.kernels.controls.set(
      this.inverseSizes,
      Object.fromEntries(registers.sizes.map((size, i) => [i, size > 1e-30 ? 1 / size : 1])),
    );
    if (registers.rate === 0) return;
    system.backend.copy(vectors.tangent, vectors.sensitivity);
    const [, , square] = await this.products.evaluate();
    const length = Math.sqrt(square + (registers.rate / registers.reach) ** 2);
    this.run("turn", 1 / length);
    registers.rate /= length;
  }

  /** The tangent becomes (sensitivity, 1) / norm. */
  private takeTangent(norm: number): void {
    this.run("turn", 1 / norm);
    this.registers.rate = 1 / norm;
  }

  private async attempt(parameter: string, length: number): Promise<Attempt> {
    const { rate, reach } = this.registers;
    let result: NewtonResult;
    try {
      this.run("predict", length);
      this.host.setParameter(parameter, this.anchorValue + length * rate);
      result = await this.host.newton.solve({
        maxIterations: CORRECTOR_ITERATIONS,
        border: this.border(parameter, length),
      });
    } catch (error) {
      // The path has led to a value of the parameter that the case does not allow.
      if (!(error instanceof InputError)) throw error;
      result = { converged: false, iterations: 0, cause: error.message.replace(/\.$/, "") };
    }
    const along = this.last.along + rate / reach ** 2;
    const norm = Math.sign(along) * Math.sqrt(this.last.square + reach ** -2);
    return { ...result, norm, slope: 1 / (norm * reach), cosine: along / norm };
  }

  /**
   * Keeps Newton's iterates on the plane tangent . (point - anchor) = length. The correction is plain + change *
   * sensitivity, where the parameter's `change` follows from that equation, and the residual's derivative by the
   * parameter from a forward difference.
   */
  private border(parameter: string, length: number): Border {
    const { system, host, vectors } = this;
    const { backend, domain } = system;
    const { solver, extra } = host.newton.jacobian;
    const { rate, reach } = this.registers;
    const increment = Math.sqrt(backend.epsilon) * reach;
    let [value, change] = [0, 0];
    return {
      prepare: () => {
        value = domain.context.parameters[parameter];
        host.setParameter(parameter, value + increment);
        host.newton.assemble();
        backend.copy(solver.rhs, vectors.sensitivity);
        host.setParameter(parameter, value);
      },
      constrain: async (tolerance) => {
        backend.copy(solver.solution, vectors.plain);
        this.run("difference", 1 / increment);
        let totals: number[] = [];
        const read: Reader = async (...arrays) => {
          backend.copy(solver.solution, vectors.sensitivity);
          this.products.launch();
          const [partials, ...others] = await backend.read(this.products.partials, ...arrays);
          totals = this.products.totals(partials);
          return others;
        };
        if (!(await solver.solve(tolerance, extra, read)).converged) return Number.NaN;
        const [travelled, along, square] = totals;
        this.last = { along, square };
        change = (length - travelled - (rate * (value - this.anchorValue)) / reach ** 2) / (along + rate / reach ** 2);
        this.run("combine", change);
        return Math.abs(change) / reach;
      },
      apply: (damping) => host.setParameter(parameter, value + damping * change),
    };
  }

  /** Regula falsi, in its Illinois form, for the length at which the parameter stops. */
  private async locateTurn(parameter: string, beyond: Attempt): Promise<Attempt> {
    const { rate, reach, direction, length } = this.registers;
    let near = { length: 0, slope: direction * Math.max(Math.abs(rate / reach), TURNED) };
    let far = { length, slope: beyond.slope };
    let found = beyond;
    for (let round = 0; round < LOCATING_ROUNDS && Math.abs(found.slope) > TURNED; round++) {
      const root = (near.length * far.slope - far.length * near.slope) / (far.slope - near.slope);
      // Just off the turning point, where the Jacobian is still regular.
      const aside = (0.3 * TURNED * Math.abs(far.length - near.length)) / Math.abs(far.slope - near.slope);
      found = await this.attempt(parameter, root + aside);
      if (!found.converged) break;
      near = found.slope * far.slope < 0 ? far : { ...near, slope: near.slope / 2 };
      far = { length: root + aside, slope: found.slope };
    }
    return found;
  }

  private async stall(parameter: string, { cause }: Attempt): Promise<RunError> {
    this.system.backend.copy(this.vectors.anchor, this.system.state);
    this.host.setParameter(parameter, this.anchorValue);
    const why = cause ? `Newton's method gave up because ${cause}` : "it has a corner or branches there";
    return new RunError(
      `The path stalled at ${parameter} = ${this.anchorValue}: ${why}. The curve so far is kept. ` +
        "End it earlier with ramp.until, or try a finer mesh or --precision f64.",
    );
  }

  private run(pass: keyof Path["passes"], factor: number): void {
    this.system.kernels.controls.set(PATH, { factor });
    this.passes[pass]();
  }
}
