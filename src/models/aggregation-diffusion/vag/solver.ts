import type { Domain } from "../../../law/domain";
import type { BalanceLaw } from "../../../law/law";
import type { ControlVolumes } from "../../../mesh/mesh";
import { LawSolver } from "../../../solve/law-solver";
import type { Fields, Row } from "../../../solve/solver";
import { VACUUM } from "./local";

/** A density between minus this and 0 stands for a positive one whose logarithm lies far below that of VACUUM. */
const UNDERFLOW = 1e-20;

const shownDensity = (rho: number): number => (rho < 0 && rho > -UNDERFLOW ? VACUUM : rho);

/** Writes out one kind of node with all of the volume, and densities that have underflowed as VACUUM. */
export class VagSolver extends LawSolver {
  constructor(
    domain: Domain,
    law: BalanceLaw,
    override readonly volumes: ControlVolumes,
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
    return { rho: (await super.readFields()).rho.map(shownDensity) };
  }

  private shown(row: Row): Row {
    return { ...row, min_rho: shownDensity(row.min_rho) };
  }
}
