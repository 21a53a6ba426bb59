import fittedSource from "../../shaders/schemes/fitted.wgsl?raw";
import { InputError } from "../errors";
import { type Expr, expr, substitute } from "../expr";
import type { ModelContext } from "../law/context";
import type { Domain } from "../law/domain";
import type { Auxiliary } from "../law/law";
import { nameOf, TAU } from "../law/vocabulary";
import { type LinearElements, linearElements } from "../mesh/linear-elements";
import { cornerLists } from "../mesh/shapes";
import { edgeSpan } from "./edge-values";
import { type ElementInputs, ElementSums } from "./elements";

export function readTriangles({ mesh, warn }: ModelContext): LinearElements {
  const other = mesh.kind === "grid" ? "a grid" : mesh.cells.find(({ shape }) => shape !== "triangle")?.shape;
  if (mesh.kind !== "grid" && !other) return linearElements(mesh, warn);
  const found = mesh.kind === "grid" ? "is a grid" : `has ${other} cells`;
  throw new InputError(`"fitted-fem" needs a mesh of triangles, but this one ${found}. Use "scharfetter-gummel".`, {
    path: ["flux"],
  });
}

/** Exponentially fitted Galerkin triangles (Wang, 1999), as a weight for the Scharfetter-Gummel flux of each edge. */
export class FittedTriangles {
  /** How many auxiliary arrays one conductance takes up. */
  readonly span: number;
  private readonly elements: ElementSums;
  private readonly inputs: ElementInputs[] = [];
  private readonly hasWeight: Expr;

  /** The domain has the triangles' volumes. */
  constructor(
    private readonly domain: Domain,
    private readonly triangles: LinearElements,
  ) {
    const { volumes, corners, cotangents, hasWeight } = triangles;
    this.span = edgeSpan(volumes.topology);
    this.hasWeight = domain.sampler.dataOn("edges", hasWeight);
    this.elements = new ElementSums(volumes.topology, {
      name: "fitted triangles",
      source: fittedSource,
      corners,
      size: 3,
      edges: cornerLists("01 12 20"),
      values: 1,
      data: { cotangents },
    });
  }

  /** An edge formula that is meant for the plain cotangent weights. */
  twoPoint(e: Expr): Expr {
    return expr`if(${this.hasWeight}, ${e}, 0)`;
  }

  /** What stands for `diffusion` in front of B(fall) u_K - B(-fall) u_L. */
  conductance(diffusion: Expr, fall: Expr): Expr {
    const count = this.inputs.push([this.withShares(diffusion, "left"), expr`-${fall}`]);
    return expr`${this.elements.sums(count - 1)[0]} / ${TAU}`;
  }

  /** Regions count by triangles here, since their signed shares of an edge's weight could make a coefficient negative. */
  withShares(e: Expr, kind: "left" | "shared" = "shared"): Expr {
    const { domain, triangles } = this;
    const regions = new Map([...domain.shares].map(([name, { edge }]) => [nameOf(edge), name]));
    return substitute(e, (variable) => {
      const name = regions.get(variable);
      return name === undefined ? undefined : domain.sampler.dataOn("edges", triangles.cellShares(name)[kind]);
    });
  }

  /** The conductances that have been asked for. They must come first among a law's auxiliary arrays. */
  auxiliary(): Auxiliary {
    return this.elements.auxiliary(this.inputs);
  }
}
