import { type Expr, expr, ZERO } from "../expr";
import type { Domain } from "../law/domain";
import { atK, EDGE_OFFSET, EDGE_SHARE, POSITION } from "../law/vocabulary";
import { edgeWeights, pairIndex } from "../mesh/circumcentric";
import { Corners } from "../mesh/corners";
import { findEntry } from "../mesh/graph";
import type { CellMesh, Graph, Lattice } from "../mesh/mesh";
import { cellWidth } from "../mesh/metric";
import { SHAPES } from "../mesh/shapes";

/** Of an edge. The mean of its ends would lie in the middle of the domain if it crosses periodic sides. */
const MIDDLE = POSITION.map((x, axis) => expr`${atK(x)} + ${EDGE_OFFSET[axis]} / 2`);

/** A segment or a rectangle: its centre and the vectors that span it. With none it is a point. */
export interface Box {
  readonly centre: readonly Expr[];
  readonly spans: readonly (readonly Expr[])[];
}

/** Where the face that an edge crosses lies, as edge formulas. */
export interface Faces {
  /** From the point where the edge meets the face's plane to the face's centre. */
  readonly shift: readonly Expr[];
  /** The face, for the edges that the component `axis` of a velocity runs along. */
  box(axis: number): Box;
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
    box(axis) {
      const centre = POSITION.map((x, i) =>
        i === axis ? expr`${atK(x)} + ${EDGE_SHARE} * ${EDGE_OFFSET[i]}` : atK(x),
      );
      return { centre, spans: spans.toSpliced(axis, 1) };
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
  const centre = MIDDLE.map((x, axis) => expr`${x} + ${shift[axis]}`);
  return { shift, box: () => ({ centre, spans: [span] }) };
}

/** Exact on grids and in the plane. A face of a solid mesh is taken to lie around its edge's midpoint. */
export function facesOf(domain: Domain): Faces {
  const { mesh, topology } = domain.volumes;
  if (topology.kind === "lattice") return gridFaces(domain, topology);
  if (mesh.kind === "cells" && mesh.dimension === 2) return planeFaces(domain, mesh, topology);
  return { shift: [ZERO, ZERO, ZERO], box: () => ({ centre: MIDDLE, spans: [] }) };
}
