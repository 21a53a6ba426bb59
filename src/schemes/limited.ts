import slopesSource from "../../shaders/schemes/slopes.wgsl?raw";
import type { DeviceArray } from "../backend/backend";
import { InputError } from "../errors";
import { type Expr, expr, sum } from "../expr";
import type { Domain } from "../law/domain";
import type { Auxiliary, BalanceLaw } from "../law/law";
import { atK, atL, EDGE_OFFSET, EDGE_SHARE, jump, stored, unknown } from "../law/vocabulary";
import { upwind } from "../physics/fluxes";
import { methodKind } from "../solve/methods";
import { driftThrough } from "./drift";
import { type Faces, facesOf } from "./faces";
import { gradientCoefficients } from "./gradients";
import type { Scheme, Transport } from "./scheme";
import { outwards } from "./step-limit";

/**
 * Upwind drift of a value that is extrapolated to the face, with Heun's steps. On a uniform line it is Koren's limiter.
 * The face value goes neither past the downwind node nor further from the upwind node than some neighbour lies on the
 * other side of it. So each new value is a convex mix of old ones, if the flow has no divergence.
 */
export class LimitedScheme implements Scheme {
  readonly keepsSign = true;
  private readonly faces: Faces;
  private readonly fields: number[] = [];
  /** The arrays of one field in slopes.wgsl. */
  private readonly arraysEach: number;

  constructor(readonly domain: Domain) {
    const { plan, mesh } = domain.context;
    if (methodKind(plan) !== "explicit") {
      const reason =
        'the flux "limited" takes explicit steps only. Set time.method to "explicit", or use "streamline" or "scharfetter-gummel".';
      throw new InputError(reason, { path: plan.kind === "transient" ? ["time", "method"] : ["flux"] });
    }
    this.faces = facesOf(domain);
    this.arraysEach = 2 + mesh.dimension;
  }

  twoPoint(e: Expr): Expr {
    return e;
  }

  drift(velocity: readonly Expr[]): Expr {
    return driftThrough(this.domain, this.faces, velocity);
  }

  flux({ field, diffusion, drop }: Transport): Expr {
    const first = (this.fields.push(field) - 1) * this.arraysEach;
    const u = unknown(field);
    const [least, greatest, ...gradient] = Array.from({ length: this.arraysEach }, (_, i) =>
      stored("auxiliary", first + i),
    );
    const step = (at: (e: Expr) => Expr, direction: number, share: Expr): Expr => {
      const rise = expr`${direction} * ${jump(u)}`;
      const along = (vector: readonly Expr[]): Expr => sum(gradient.map((g, axis) => expr`${at(g)} * ${vector[axis]}`));
      // The mix of the two slopes that has third order on a uniform line.
      const free = expr`${share} * (${rise} + ${2 * direction} * ${along(EDGE_OFFSET)}) / 3 + ${along(this.faces.shift)}`;
      const highest = expr`max(min(${rise}, ${at(u)} - ${at(least)}), 0)`;
      const lowest = expr`min(max(${rise}, ${at(u)} - ${at(greatest)}), 0)`;
      return expr`max(min(${free}, ${highest}), ${lowest})`;
    };
    const steps = expr`if(${drop} > 0, ${step(atL, -1, expr`1 - ${EDGE_SHARE}`)}, ${step(atK, 1, EDGE_SHARE)})`;
    // An edge to a grid's face stays linear, so that a flux condition there holds exactly.
    const correction = expr`if(${EDGE_SHARE} > 1e-6 and ${EDGE_SHARE} < 1 - 1e-6, ${drop}, 0) * frozen(${steps})`;
    return expr`${upwind({ uK: atK(u), uL: atL(u), diffusion, drop })} - ${correction}`;
  }

  /** A face may carry twice the upwind value. */
  stiffness({ diffusion, drop }: Transport): Expr {
    return expr`${diffusion} + 2 * max(-${outwards(drop)}, 0)`;
  }

  complete(law: BalanceLaw): BalanceLaw {
    let coefficients: DeviceArray | undefined;
    const auxiliary: Auxiliary = {
      count: this.fields.length * this.arraysEach,
      linear: false,
      bind: ({ backend, topology, nodes }, state, slopes) => {
        coefficients ??= backend.array("real", gradientCoefficients(this.domain.volumes));
        const arrays = { ...topology.bindings, state, slopes, coefficients };
        const { constants, source, host } = topology;
        const program = backend.program({ name: "slopes", sources: [source, slopesSource], constants });
        const launches = this.fields.map((field, n) => {
          const starts = { field_start: field * nodes, slopes_start: n * this.arraysEach * nodes };
          return program.bind(`on_${host.kind}`, { ...arrays, ...starts }, nodes);
        });
        return () => {
          for (const launch of launches) launch();
        };
      },
    };
    return { ...law, auxiliary, twoStages: true };
  }
}
