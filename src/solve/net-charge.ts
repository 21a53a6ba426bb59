// A field that only its differences fix has a solution only if its sources add up to 0.
import { RunError } from "../errors";
import { type Expr, expr, isZero, ONE, substitute, sum, ZERO } from "../expr";
import type { Reduction } from "../law/kernels";
import { quadratureError } from "../law/quadrature-error";
import { type Equation, type System, slope } from "../law/system";
import { dependsOnState, nameOf, VOLUME } from "../law/vocabulary";

/** A net charge below this share of all charge is rounding. */
const ROUNDING = { f32: 1e-6, df64: 1e-10, f64: 1e-10 };
/** The share by which inexact solves may move it in a run. */
const DRIFT = 1e-4;

interface Totals {
  /** What the sources bring, less what given fluxes carry out. */
  readonly net: number;
  /** The same without signs. */
  readonly gross: number;
  readonly volume: number;
}

/** Cancels the net source of a floating field by a uniform background, and speaks of one that is real. */
export class NetCharge {
  private readonly key: string;
  private readonly isPotential: boolean;
  private readonly inside: Reduction;
  private readonly outside?: Reduction;

  /** `registers` keeps the background for checkpoints. */
  constructor(
    private readonly system: System,
    private readonly equation: Equation,
    private readonly registers: Record<string, number>,
  ) {
    const { kernels, equations, arrays, law } = system;
    const { source } = equation.field;
    const { outflow } = equation.boundary;
    this.isPotential = equation.index === law.potential?.field;
    this.key = this.isPotential ? "background" : `background${equation.index}`;
    registers[this.key] = 0;
    const carried = equations.map(({ unknown }) => expr`abs(${slope(source, unknown)} * ${unknown})`);
    const terms = [source, expr`abs(${source}) + ${sum(carried)}`, ONE].map((e) => ({
      reduce: "sum" as const,
      value: expr`if(${VOLUME} != 0, ${VOLUME} * ${e}, 0)`,
    }));
    this.inside = kernels.reduce({ name: "net charge", terms }, arrays);
    if (isZero(outflow)) return;
    const leaving = [outflow, expr`abs(${outflow})`].map((value) => ({ reduce: "sum" as const, value }));
    this.outside = kernels.reduce({ name: "displacement", over: "boundary", terms: leaving }, arrays);
  }

  /** Puts the background into the controls. */
  sync(): void {
    this.system.setBackground(this.equation.index, this.registers[this.key]);
  }

  /** Fits the background to the present state. `isInitial` tells that the state is that of the case's formulas. */
  async cancel(isInitial: boolean, time: number): Promise<void> {
    const { backend, domain } = this.system;
    const { net, gross, volume } = await this.totals();
    const isReal = (): boolean =>
      Math.abs(net) > ROUNDING[backend.precision] * gross && !this.isQuadratureError(net, true, time);
    this.registers[this.key] = this.isPotential || !isReal() ? net / volume : 0;
    this.sync();
    if (!this.isPotential || !isInitial || !isReal()) return;
    domain.context.warn(
      `No boundary fixes the potential, and the net charge is ${net.toPrecision(4)}, not 0. A uniform background cancels it.`,
    );
  }

  /** Only an electric potential may have a background that the case did not ask for. */
  async requireBalance(time: number): Promise<void> {
    if (this.isPotential) return;
    const { net, gross, volume } = await this.totals();
    const left = net - this.registers[this.key] * volume;
    if (Math.abs(left) <= DRIFT * gross || this.isQuadratureError(net, false, time)) return;
    const { name } = this.equation.field;
    throw new RunError(
      `The equation for ${name} is singular and has no solution${time > 0 ? ` at t = ${time}` : ""}: no boundary fixes ` +
        `${name}, so its sources and boundary fluxes must add up to 0, but their net sum is ${net.toPrecision(4)}. ` +
        `Give ${name} a value on a boundary, or subtract the mean from its source.`,
    );
  }

  private async totals(): Promise<Totals> {
    const [net, gross, volume] = await this.inside.evaluate();
    const [out, grossOut] = (await this.outside?.evaluate()) ?? [0, 0];
    return { net: net - out, gross: gross + grossOut, volume };
  }

  /** Whether sampling the data at the nodes explains a net source. The initial state may count among those data. */
  private isQuadratureError(net: number, withInitial: boolean, time: number): boolean {
    const { equations, domain } = this.system;
    const values = equations.map(({ unknown, field }): [string, Expr] => [
      nameOf(unknown),
      withInitial ? field.initial : ZERO,
    ]);
    const data = substitute(this.equation.field.source, Object.fromEntries(values));
    if (dependsOnState(data)) return false;
    const { error, doubt } = quadratureError(domain.sampler, data, time);
    return Math.abs(net - error) <= doubt;
  }
}
