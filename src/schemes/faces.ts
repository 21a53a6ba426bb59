import { type Expr, expr, substitute, sum, variable, ZERO } from "../expr";
import type { Domain } from "../law/domain";
import { arithmeticMean, atK, EDGE_OFFSET, EDGE_SHARE, nameOf, POSITION } from "../law/vocabulary";
import { edgeWeights, pairIndex } from "../mesh/circumcentric";
import { Corners } from "../mesh/corners";
import { findEntry } from "../mesh/graph";
import type { CellMesh, Graph, Lattice } from "../mesh/mesh";
import { cellWidth } from "../mesh/metric";
import { SHAPES } from "../mesh/shapes";

/** Three Gauss points on (-1/2, 1/2), with their weights. */
const GAUSS = [
  [-Math.sqrt(0.15), 5 / 18],
  [0, 8 / 18],
  [Math.sqrt(0.15), 5 / 18],
];

/** Where the face that an edge crosses lies, as edge formulas. */
export interface Faces {
  /** From the point where the edge meets the face's plane to the face's centre. */
  readonly shift: readonly Expr[];
  /** The mean over the face of the component `axis` of a velocity. */
  mean(component: Expr, axis: number): Expr;
}

/** A table has values at the nodes only. */
function valueAt(e: Expr, point: readonly Expr[]): Expr {
  return substitute(e, (name) => {
    if (name[0] !== "@") return undefined;
    return point[POSITION.map(nameOf).indexOf(name)] ?? arithmeticMean(variable(name));
  });
}

/** The mean over the box around `centre` that the vectors span. */
function meanOver(e: Expr, centre: readonly Expr[], [span, ...others]: readonly (readonly Expr[])[]): Expr {
  if (!span) return valueAt(e, centre);
  const values = GAUSS.map(([at]) =>
    meanOver(
      e,
      centre.map((x, axis) => expr`${x} + ${at} * ${span[axis]}`),
      others,
    ),
  );
  return values[0] === values[2] ? values[1] : sum(values.map((value, i) => expr`${GAUSS[i][1]} * ${value}`));
}

/** `places` gives the lattice node of each of the domain's nodes, if those are numbered otherwise. */
export function gridFaces({ sampler, volumes }: Domain, lattice: Lattice, places?: Int32Array): Faces {
  const spans = Array.from({ length: lattice.dimension }, (_, axis) => {
    const byNode = new Float64Array(volumes.topology.nodes).map((_, node) =>
      cellWidth(lattice, axis, places?.[node] ?? node),
    );
    return POSITION.map((_, i) => (i === axis ? atK(sampler.dataOn("nodes", byNode)) : ZERO));
  });
  return {
    shift: [ZERO, ZERO, ZERO],
    mean(component, axis) {
      const centre = POSITION.map((x, i) =>
        i === axis ? expr`${atK(x)} + ${EDGE_SHARE} * ${EDGE_OFFSET[i]}` : atK(x),
      );
      return meanOver(component, centre, spans.toSpliced(axis, 1));
    },
  };
}

/** A Voronoi face in the plane runs between the circumcentres on the two sides of its edge. */
function planeFaces({ sampler, volumes }: Domain, mesh: CellMesh, graph: Graph): Faces {
  const leftwards = new Float64Array(graph.neighbours.length);
  const [geometry, weights] = [new Corners(), new Float64Array(64)];
  for (const { shape: name, corners } of mesh.cells) {
    const shape = SHAPES[name];
    for (let start = 0; start < corners.length; start += shape.corners) {
      geometry.load(mesh.points, corners, start, shape.corners);
      edgeWeights(geometry, shape, weights);
      for (const [from, to] of shape.faces) {
        const [a, b] = [volumes.outputNodes[corners[start + from]], volumes.outputNodes[corners[start + to]]];
        const half = ((a < b ? 1 : -1) * weights[pairIndex(from, to)]) / 2;
        leftwards[findEntry(graph, a, b)] += half;
        leftwards[findEntry(graph, b, a)] += half;
      }
    }
  }
  const [shift, span] = [leftwards, graph.weights].map((values) => {
    const factor = sampler.dataOn("edges", values);
    return [expr`-${factor} * ${EDGE_OFFSET[1]}`, expr`${factor} * ${EDGE_OFFSET[0]}`, ZERO];
  });
  // The mean of the ends of an edge across periodic sides lies in the middle of the domain.
  const middle = (x: Expr, axis: number): Expr =>
    mesh.periods?.[axis] ? expr`${atK(x)} + ${EDGE_OFFSET[axis]} / 2` : arithmeticMean(x);
  const centre = POSITION.map((x, axis) => expr`${middle(x, axis)} + ${shift[axis]}`);
  return { shift, mean: (component) => meanOver(component, centre, [span]) };
}

/** The velocity times x_L - x_K. Means over the faces keep a flow free of divergence, unlike values at the nodes. */
export function driftThrough(faces: Faces, velocity: readonly Expr[]): Expr {
  const parts = velocity.map((component, axis) => {
    const offset = EDGE_OFFSET[axis];
    return expr`if(${offset} != 0, ${faces.mean(component, axis)} * ${offset}, 0)`;
  });
  return sum(parts);
}

/** Exact on grids and in the plane. A face of a tetrahedral mesh is taken to lie around its edge's midpoint. */
export function facesOf(domain: Domain): Faces {
  const { mesh, topology } = domain.volumes;
  if (topology.kind === "lattice") return gridFaces(domain, topology);
  if (mesh.kind === "cells" && mesh.dimension === 2) return planeFaces(domain, mesh, topology);
  return { shift: [ZERO, ZERO, ZERO], mean: arithmeticMean };
}
