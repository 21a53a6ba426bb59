export type Dimension = 1 | 2 | 3;
export type Point = readonly [number, number, number];

export interface GridAxis {
  /** The increasing coordinates of the cell faces. */
  readonly faces: Float64Array;
  readonly periodic: boolean;
  readonly uniform: boolean;
}

/** A box of cells. Its control volumes are the cells, with x running fastest. */
export interface Grid {
  readonly kind: "grid";
  readonly dimension: Dimension;
  readonly axes: readonly GridAxis[];
}

export type CellShape = "point" | "line" | "triangle" | "quadrilateral" | "tetrahedron" | "hexahedron" | "prism";

/** Cells of one shape that belong to the same physical groups. */
export interface CellBlock {
  readonly shape: CellShape;
  /** Corner nodes in Gmsh's order, cell after cell. */
  readonly corners: Int32Array;
  readonly groups: readonly string[];
}

/** An unstructured mesh. Its control volumes surround the points. */
export interface CellMesh {
  readonly kind: "cells";
  readonly dimension: Dimension;
  /** x, y and z of each point. Every point is a corner of some cell. */
  readonly points: Float64Array;
  /** Positively oriented. */
  readonly cells: readonly CellBlock[];
  /** The named pieces of any lower dimension. */
  readonly facets: readonly CellBlock[];
  /** The length after which the mesh repeats along x, y and z, or 0. */
  readonly periods?: Point;
  /** @internal The pairs of points that its file calls periodic, until `joinSides` makes `periods` of them. */
  readonly links?: readonly (readonly [number, number])[];
}

export type Mesh = Grid | CellMesh;

/** What an axis contributes to volumes and areas, node by node. See metric.ts. */
export interface AxisFactors {
  readonly measures: Float64Array;
  /** Of the face between a node and the next. */
  readonly faceFactors: Float64Array;
}

/** One axis of a grid with its extra nodes, which are cells of zero width. */
export interface LatticeAxis extends AxisFactors {
  /** The number of nodes. */
  readonly size: number;
  /** 1 if a face node precedes the first cell, else 0. */
  readonly first: number;
  readonly cells: number;
  readonly periodic: boolean;
  readonly centres: Float64Array;
  readonly widths: Float64Array;
  /** 1 / the distance to the next node, around the end if periodic; 0 where no edge leads on. */
  readonly inverseGaps: Float64Array;
}

/**
 * Node (i, j, k) has the index i + nx (j + ny k). An axis that the mesh lacks has one cell of width 1.
 * In 2D and 3D a bounded x axis is padded to a multiple of 4 with nodes that have no volume and no edges.
 * The edge from node K to the next along an axis has the index axis * nodes + K.
 * Matrix entry slot * nodes + K couples K to its neighbour in `slot`: -x, +x, -y, +y, -z, +z.
 */
export interface Lattice {
  readonly kind: "lattice";
  readonly dimension: Dimension;
  readonly nodes: number;
  readonly axes: readonly [LatticeAxis, LatticeAxis, LatticeAxis];
}

/**
 * Compressed rows, sorted, symmetric and without the diagonal. An edge is stored at both of its ends,
 * so a place in `neighbours` is both its edge index and its matrix entry. K is the end with the lower index.
 */
export interface Graph {
  readonly kind: "graph";
  readonly dimension: Dimension;
  readonly nodes: number;
  readonly rowStarts: Int32Array;
  readonly neighbours: Int32Array;
  /** The face area over the edge length, tau. It is negative on some edges of a mesh that is not Delaunay. */
  readonly weights: Float64Array;
}

export type Topology = Lattice | Graph;

/** The nodes on a named boundary, each once, with the share of the boundary that it owns. */
export interface BoundaryPatch {
  readonly nodes: Int32Array;
  readonly areas: Float64Array;
}

/** The fractions of each node's volume and of each edge's weight that lie in a region. */
export interface RegionShares {
  readonly nodes: Float64Array;
  readonly edges: Float64Array;
  /** 1 at the nodes that touch the region, since a signed share can be 0 there. */
  readonly touches: Uint8Array;
}

/** The graph of control volumes that balance laws are written on. */
export interface ControlVolumes {
  readonly mesh: Mesh;
  readonly topology: Topology;
  /** x, y and z, a value a node. */
  readonly positions: readonly [Float64Array, Float64Array, Float64Array];
  readonly volumes: Float64Array;
  /** The node of each of the mesh's own cells (grid) or points, in the mesh's order, which outputs follow. */
  readonly outputNodes: Int32Array;
  readonly boundaries: ReadonlyMap<string, BoundaryPatch>;
  /** Set on a graph whose boundary nodes are a grid's faces, which have no volume. */
  readonly faceNodes?: boolean;
  readonly regionNames: readonly string[];
  /** Of a group, or of one of its pieces (regions.ts). */
  region(name: string): RegionShares;
}
