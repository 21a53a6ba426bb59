import streamlineSource from "../../shaders/schemes/streamline.wgsl?raw";
import { InputError } from "../errors";
import { type Expr, expr, ONE, substitute } from "../expr";
import type { ModelContext } from "../law/context";
import { Domain, type Selections } from "../law/domain";
import type { BalanceLaw } from "../law/law";
import {
  atK,
  atL,
  dependsOnState,
  EDGE_LENGTH,
  EDGE_OFFSET,
  EDGE_SHARE,
  edgeSum,
  nameOf,
  OWN_SHARE,
  stored,
  TAU,
  unknown,
} from "../law/vocabulary";
import type { Lattice } from "../mesh/mesh";
import { ninePointVolumes } from "../mesh/nine-point";
import { cornerLists } from "../mesh/shapes";
import { scharfetterGummel } from "../physics/fluxes";
import { driftThrough } from "./drift";
import { type ElementInputs, ElementSums } from "./elements";
import { type Faces, gridFaces } from "./faces";
import type { Scheme, Transport } from "./scheme";
import { hasProfile, upstreamInflow } from "./upstream-inflow";

function refuse(reason: string): never {
  throw new InputError(reason, { path: ["flux"] });
}

/**
 * The streamline Scharfetter-Gummel scheme (Teng, He and Tong, 1994) in conservation form. Their interpolation at the
 * upstream point amounts to sending part of the flow along the diagonals of the grid.
 */
export class StreamlineScheme implements Scheme {
  readonly domain: Domain;
  readonly keepsSign = true;
  private readonly elements: ElementSums;
  private readonly transports: Transport[] = [];
  private readonly faces: Faces;
  private readonly isAxial: Expr;
  /** A graph takes its offsets from positions, which is wrong around a periodic axis and beside a face. */
  private readonly geometry: Record<string, Expr>;

  constructor(context: ModelContext, boundary: Selections) {
    const { mesh } = context;
    if (mesh.kind !== "grid" || mesh.dimension !== 2) {
      refuse('"streamline" needs a 2D grid. "limited" keeps fronts sharp on any grid, and on simplices.');
    }
    if (mesh.axes.some(({ periodic, faces }) => periodic && faces.length === 3)) {
      refuse('"streamline" cannot have a periodic axis of two cells. Give it three or more.');
    }
    const grid = new Domain(context, boundary).volumes;
    const { volumes, places, rectangles, edges } = ninePointVolumes(grid);
    this.domain = new Domain(context, boundary, volumes);
    this.faces = gridFaces(this.domain, grid.topology as Lattice, places);
    const onEdges = (values: ArrayLike<number>): Expr => this.domain.sampler.dataOn("edges", values);
    const [dx, dy] = [onEdges(edges.dx), onEdges(edges.dy)];
    this.isAxial = expr`${dx} != 0 or ${dy} != 0`;
    this.geometry = {
      [nameOf(EDGE_OFFSET[0])]: dx,
      [nameOf(EDGE_OFFSET[1])]: dy,
      [nameOf(EDGE_LENGTH)]: expr`abs(${dx} + ${dy})`,
      [nameOf(EDGE_SHARE)]: onEdges(edges.share),
    };
    this.elements = new ElementSums(volumes.topology, {
      name: "streamline",
      source: streamlineSource,
      corners: rectangles,
      size: 4,
      edges: cornerLists("01 12 23 30 02 13"),
      values: 2,
    });
  }

  twoPoint(e: Expr): Expr {
    return expr`if(${this.isAxial}, ${substitute(e, this.geometry)}, 0)`;
  }

  drift(velocity: readonly Expr[]): Expr {
    return driftThrough(this.domain, this.faces, velocity, (e) => this.twoPoint(e));
  }

  flux(transport: Transport): Expr {
    const n = this.transports.push(transport) - 1;
    const [conductance] = this.elements.sums(n);
    const u = unknown(transport.field);
    return scharfetterGummel({
      uK: atK(u),
      uL: atL(u),
      diffusion: expr`max(${this.twoPoint(transport.diffusion)} + ${conductance} / ${TAU}, 0)`,
      drop: this.drop(n),
    });
  }

  complete(law: BalanceLaw): BalanceLaw {
    const inputs = this.transports.map(({ field, diffusion, drop }): ElementInputs => {
      const takesPart = this.cellsAndGivenFaces(law, field);
      const total = (e: Expr): Expr =>
        expr`${TAU} * if(${atK(takesPart)} and ${atL(takesPart)}, ${this.twoPoint(e)}, 0)`;
      return [total(diffusion), total(expr`-${drop}`)];
    });
    const fields = [...law.fields];
    const directions: Expr[] = [];
    this.transports.forEach(({ field }, n) => {
      if (!hasProfile(law.boundaries, field)) return;
      const direction = this.direction(law, n).map((component) =>
        stored("auxiliary", this.elements.count(inputs.length) + directions.push(component) - 1),
      );
      const inflow = upstreamInflow(this.domain, law.boundaries, field, expr`-${this.drop(n)}`, direction);
      fields[field] = { ...fields[field], flux: expr`${fields[field].flux} + ${inflow}` };
    });
    return { ...law, fields, auxiliary: this.elements.auxiliary(inputs, directions) };
  }

  /** The drop of the nth transport, once the diagonals have taken their part of the flow. */
  private drop(n: number): Expr {
    return expr`${this.twoPoint(this.transports[n].drop)} - ${this.elements.sums(n)[1]} / ${TAU}`;
  }

  /** Node formulas: the velocity of the nth transport, times the volume. A closed face has no state to take it from. */
  private direction(law: BalanceLaw, n: number): Expr[] {
    const { field, drop } = this.transports[n];
    const counts = dependsOnState(drop) ? this.cellsAndGivenFaces(law, field) : ONE;
    return EDGE_OFFSET.slice(0, 2).map((offset) =>
      edgeSum(this.twoPoint(expr`if(${atK(counts)} and ${atL(counts)}, -${drop} * ${offset} * ${OWN_SHARE}, 0)`)),
    );
  }

  /** A face that is closed or has a given flux keeps to its own cell. */
  private cellsAndGivenFaces({ boundaries }: BalanceLaw, field: number): Expr {
    const { volumes, patches, sampler } = this.domain;
    const marks = Uint8Array.from(volumes.volumes, Math.sign);
    for (const { name, conditions } of boundaries) {
      if (conditions[field]?.kind === "value") for (const node of patches.get(name)?.nodes ?? []) marks[node] = 1;
    }
    return sampler.dataOn("nodes", marks);
  }
}
