import { type Expr, expr, ONE } from "../expr";
import type { ModelContext } from "../law/context";
import { Domain, type Selections } from "../law/domain";
import type { BalanceLaw } from "../law/law";
import { atK, atL, TAU, unknown } from "../law/vocabulary";
import { scharfetterGummel } from "../physics/fluxes";
import { FittedTriangles, readTriangles } from "./fitted-triangles";
import type { Scheme, Transport } from "./scheme";
import { drainage } from "./step-limit";

/** Fitted triangles for linear drift and diffusion, with lumped storage and sources. */
export class FittedScheme implements Scheme {
  readonly domain: Domain;
  readonly keepsSign = false;
  private readonly triangles: FittedTriangles;

  constructor(context: ModelContext, boundary: Selections) {
    const elements = readTriangles(context);
    this.domain = new Domain(context, boundary, elements.volumes);
    this.triangles = new FittedTriangles(this.domain, elements);
  }

  twoPoint(e: Expr): Expr {
    return this.triangles.twoPoint(e);
  }

  flux(transport: Transport): Expr {
    const [uK, uL] = [atK, atL].map((at) => at(unknown(transport.field)));
    const [diffusion, drop] = [transport.diffusion, transport.drop].map((e) => this.triangles.withShares(e));
    const fall = expr`${drop} * if(${diffusion} > 0, 1 / ${diffusion}, 0)`;
    const fitted = scharfetterGummel({ uK, uL, diffusion: ONE, drop: fall });
    return expr`${this.triangles.conductance(transport.diffusion, fall)} * ${fitted}`;
  }

  /** Negative weights must not hide the positive ones. */
  stiffness({ field }: Transport, flux: Expr): Expr {
    return expr`abs(${TAU} * ${drainage(flux, field)}) / ${TAU}`;
  }

  complete(law: BalanceLaw): BalanceLaw {
    return { ...law, auxiliary: this.triangles.auxiliary() };
  }
}
