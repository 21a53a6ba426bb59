import type { Domain } from "../../../law/domain";
import type { BalanceLaw } from "../../../law/law";
import type { ControlVolumes } from "../../../mesh/mesh";
import { LawSolver } from "../../../solve/law-solver";
import type { Fields, Row } from "../../../solve/solver";
import { VACUUM } from "./local";

/**
 * A density between minus this and 0 stands for a positive one whose logarithm lies far below that of the vacuum.
 * The bound is that of f64, or a number of vacua that stays within the noise of Newton's method.
 */
const UNDERFLOW = { least: 1e-20, vacua: 100 };

/** Writes out one kind of node with all of the volume, and densities that have underflowed as VACUUM. */
export class VagSolver extends LawSolver {
  constructor(
    domain: Domain,
    law: BalanceLaw,
    override readonly volumes: ControlVolumes,
    private readonly vacuum: number,
  ) {
    super(domain, law);
  }

  override async advance(until: number, maxSteps: number): Promise<Row> {
    return this.shown(await super.advance(until, maxSteps));
  }

  override async measure(): Promise<Row> {
    return this.shown(await super.measure());
  }

  override async readFields(): Promise<Fields> {
    return { rho: (await super.readFields()).rho.map((rho) => this.shownDensity(rho)) };
  }

  private shown(row: Row): Row {
    return { ...row, min_rho: this.shownDensity(row.min_rho) };
  }

  private shownDensity(rho: number): number {
    return rho < 0 && rho > -Math.max(UNDERFLOW.least, UNDERFLOW.vacua * this.vacuum) ? VACUUM : rho;
  }
}
