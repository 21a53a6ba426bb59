import type { Expr } from "../expr";
import type { Domain } from "../law/domain";
import type { BalanceLaw } from "../law/law";

/** The drift and diffusion of one field of a law, as edge formulas. */
export interface Transport {
  readonly field: number;
  readonly diffusion: Expr;
  /** The drift is -grad Phi, and this is Phi_L - Phi_K. */
  readonly drop: Expr;
}

/** A value of `flux` for linear drift and diffusion, on the control volumes that it needs. */
export interface Scheme {
  readonly domain: Domain;
  /** Whether data that are not negative give a solution that is not. */
  readonly keepsSign: boolean;
  /** From K to L, over the edge weight. It is called once for a field. */
  flux(transport: Transport): Expr;
  /** An edge formula that is meant for the mesh's own two-point volumes, such as the flux of a potential. */
  twoPoint(e: Expr): Expr;
  /** The velocity times x_L - x_K, where the scheme has faces to average it over. */
  drift?(velocity: readonly Expr[]): Expr;
  /** An edge formula: what the edge adds to the inverse of the longest explicit step, where the slope of the flux does not tell. */
  stiffness?(transport: Transport, flux: Expr): Expr;
  /** Adds the passes that the fluxes rely on. */
  complete(law: BalanceLaw): BalanceLaw;
}
