import type { Launch } from "../../backend/backend";
import { type Expr, expr, isZero } from "../../expr";
import { declareControls } from "../../law/controls";
import { type Domain, POSITIVE } from "../../law/domain";
import type { Term } from "../../law/kernel-spec";
import type { Reduction } from "../../law/kernels";
import { type System, slope } from "../../law/system";
import { atK, stored, VOLUME } from "../../law/vocabulary";
import { RHO, type Terms } from "./terms";

const MAP = declareControls("fixedPoint", ["shift", "scale", "share"]);

const MAX_ITERATIONS = 1500;
/**
 * Sizes of the last change, relative to the largest density. `slow` is enough after `PATIENCE` iterations, since
 * right on a transition the map converges only like a power. In f32, rounding in the exponent sets the limit instead.
 */
const TOLERANCE = { fast: 1e-12, slow: 1e-9 };
const ROUNDING_ERRORS = { fast: 8, slow: 80 };
const PATIENCE = 500;

export const inside = (e: Expr, outside = 0): Expr => expr`if(${VOLUME} != 0, ${e}, ${outside})`;
export const integral = (e: Expr): Term => ({ reduce: "sum", value: inside(expr`${VOLUME} * ${e}`) });
const highest = (e: Expr): Term => ({ reduce: "max", value: inside(e, -1e38) });

function isConnected({ volumes: { topology } }: Domain): boolean {
  if (topology.kind === "lattice") return true;
  const reached = new Set([0]);
  for (const node of reached) {
    for (const other of topology.neighbours.subarray(topology.rowStarts[node], topology.rowStarts[node + 1])) {
      reached.add(other);
    }
  }
  return reached.size === topology.nodes;
}

/** Whether the initial mass alone sets the amount of a steady state: no boundary is open, and all parts exchange mass. */
export function isOneClosedVessel(domain: Domain, { boundaries, linearMobility, mobility }: Terms): boolean {
  const moves = !linearMobility || !domain.violation(slope(mobility.node, RHO), POSITIVE);
  return boundaries.every(({ conditions }) => !conditions[0]) && moves && isConnected(domain);
}

/** Whether the steady states of such a vessel are exp(-Phi / k) / Z. */
export function hasGibbsStates({ excess, diffusion, linearMobility }: Terms): boolean {
  return linearMobility && isZero(excess) && atK(diffusion) === diffusion;
}

/** Chooses how far each iteration goes towards the map's image. */
class Pace {
  private share = 1;
  private factor = 0;
  private sinceLeap = 0;
  /** Whether the last iteration was a leap, whose result is yet to be measured. */
  hasLeapt = false;

  /** `factor` is the last change as a multiple of the one before. */
  next(factor: number | undefined): number {
    this.hasLeapt = false;
    if (factor === undefined || ++this.sinceLeap <= 2) return this.share;
    const gap = Math.abs(1 - factor);
    const isSteady = Math.abs(factor - this.factor) < gap / 20;
    this.factor = factor;
    // One slow mode is left, as next to a phase transition. Leap to its end if it decays, or half as far again if it grows.
    if (isSteady && gap < 0.1 && this.sinceLeap > 5) {
      this.sinceLeap = 0;
      this.hasLeapt = true;
      return (this.share * (factor < 1 ? 1 : 0.5)) / gap;
    }
    // A change that undoes the last one shows an overshoot, and by how much.
    if (factor < -0.5) this.share /= Math.min(gap, 10);
    else if (factor > 0.5 && gap >= 0.1) this.share = Math.min(1, 1.1 * this.share);
    return this.share;
  }
}

/** Iterates rho -> mass exp(-Phi / k) / Z, damped where it overshoots. It needs no linear solve. */
export class FixedPoint {
  private readonly sizes: Reduction;
  private readonly partition: Reduction;
  private readonly move: Launch;

  /** `convolution` is the node formula of W * rho. */
  constructor(
    private readonly system: System,
    private readonly terms: Terms,
    convolution: Expr,
  ) {
    const { kernels } = system;
    const arrays = { ...system.arrays, changes: system.vector(2) };
    const exponent = expr`-(${terms.potential} + ${convolution}) / ${terms.diffusion}`;
    const weight = expr`exp(${exponent} - ${MAP.shift})`;
    const [change, earlier] = [0, 1].map((age) => stored("changes", age));
    const image = inside(expr`${MAP.scale} * ${weight}`);
    const share = MAP.share;
    this.partition = kernels.reduce({ name: "partition sum", terms: [integral(weight)] }, arrays);
    const extremes = [exponent, expr`abs(${change})`, RHO].map(highest);
    const products = [expr`${change} * ${earlier}`, expr`${earlier}^2`].map(integral);
    this.sizes = kernels.reduce({ name: "fixed-point sizes", terms: [...extremes, ...products] }, arrays);
    // A leap goes beyond the image, and must stay positive.
    const moved = expr`max((1 - ${share}) * ${RHO} + ${share} * ${image}, min(${RHO}, ${image}) / 2)`;
    const nodes = [
      ...kernels.stack("state", [moved]),
      ...kernels.stack("changes", [inside(expr`${image} - ${RHO}`), change]),
    ];
    this.move = kernels.map({ name: "fixed-point step", nodes }, arrays);
  }

  /** Whether the state has settled. */
  async iterate(mass: number): Promise<boolean> {
    const { backend, kernels, domain } = this.system;
    if (domain.violation(this.terms.diffusion, POSITIVE)) return false;
    const pace = new Pace();
    for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
      this.system.updateAuxiliary();
      const [shift, change, largest, overlap, earlier] = await this.sizes.evaluate();
      if (!Number.isFinite(shift)) return false;
      const speed = iteration < PATIENCE ? "fast" : "slow";
      const tolerance = Math.max(TOLERANCE[speed], ROUNDING_ERRORS[speed] * backend.epsilon * (1 + Math.abs(shift)));
      if (iteration > 0 && change <= tolerance * largest && !pace.hasLeapt) return true;
      const share = pace.next(iteration > 1 && earlier > 0 ? overlap / earlier : undefined);
      kernels.controls.set(MAP, { shift });
      const [partition] = await this.partition.evaluate();
      kernels.controls.set(MAP, { scale: mass / partition, share });
      this.move();
      backend.counters.iterations++;
    }
    return false;
  }
}
