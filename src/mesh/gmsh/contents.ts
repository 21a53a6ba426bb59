import type { CellShape } from "../mesh";
import { SHAPES } from "../shapes";
import type { Scanner } from "./scanner";

export interface ElementType {
  readonly shape: CellShape;
  readonly dimension: number;
  readonly corners: number;
  /** The corners come first, then the nodes of higher order. */
  readonly nodes: number;
}

// biome-ignore format: a table of Gmsh's type numbers and their node counts
const NODE_COUNTS: Record<CellShape, Record<number, number>> = {
  point: { 15: 1 },
  line: { 1: 2, 8: 3, 26: 4, 27: 5, 28: 6, 62: 7 },
  triangle: { 2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21, 42: 28, 52: 18 },
  quadrilateral: { 3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20, 47: 49, 57: 24 },
  tetrahedron: { 4: 4, 11: 10, 29: 20, 30: 35, 31: 56, 32: 22, 33: 28, 71: 84, 79: 34, 137: 16 },
  hexahedron: { 5: 8, 12: 27, 17: 20, 92: 64, 93: 125, 94: 216, 95: 343, 99: 32, 100: 44, 101: 56, 102: 68 },
  prism: { 6: 6, 13: 18, 18: 15, 90: 40, 91: 75, 106: 126, 107: 196, 111: 24, 112: 33, 113: 42, 114: 51 },
};
const PYRAMIDS = [7, 14, 19, 118, 119, 120, 121, 125, 126, 127, 128];
const LARGEST_COORDINATE = 1e50;

const ELEMENT_TYPES = new Map<number, ElementType>(
  (Object.keys(NODE_COUNTS) as CellShape[]).flatMap((shape) =>
    Object.entries(NODE_COUNTS[shape]).map(([type, nodes]): [number, ElementType] => [
      Number(type),
      { shape, dimension: SHAPES[shape].dimension, corners: SHAPES[shape].corners, nodes },
    ]),
  ),
);

/** A growing list of integers. */
class IntList {
  private values = new Int32Array(64);
  private length = 0;

  push(value: number): void {
    if (this.length === this.values.length) {
      const longer = new Int32Array(2 * this.length);
      longer.set(this.values);
      this.values = longer;
    }
    this.values[this.length++] = value;
  }

  view(): Int32Array {
    return this.values.subarray(0, this.length);
  }
}

/** The elements of one shape, in the order of the file. */
export class Elements {
  readonly corners = new IntList();
  /** An index into `Contents.groupSets`. */
  readonly groupSets = new IntList();
  /** Where each starts in the file, for messages. */
  readonly offsets = new IntList();
}

/** What the sections of a file hold, whatever its version. */
export class Contents {
  points = new Float64Array(0);
  /** Physical names by `groupKey`. */
  readonly names = new Map<string, string>();
  /** The distinct sets of physical tags that elements have. */
  readonly groupSets: (readonly number[])[] = [];
  readonly elements = new Map<CellShape, Elements>();
  /** The pairs of nodes in $Periodic. */
  readonly links: [number, number][] = [];
  private readonly groupSetIndex = new Map<string, number>();
  // Node numbers may have any gaps. Those near the count are looked up in an array, which stores index + 1.
  private nearNodes = new Int32Array(0);
  private readonly farNodes = new Map<number, number>();
  /** The first this many nodes are numbered 1, 2, 3 and so on, as Gmsh does it, and need no look-up. */
  private inOrder = 0;

  constructor(readonly scanner: Scanner) {}

  reserveNodes(count: number): void {
    if (this.points.length > 0) throw this.scanner.error("The file has a second section of nodes. Save one mesh only.");
    this.points = new Float64Array(3 * this.scanner.checkCount(count, 4, "nodes"));
    this.nearNodes = new Int32Array(2 * count + 1);
  }

  numberNode(index: number, tag: number): void {
    if (this.findNode(tag) >= 0) throw this.scanner.error(`Node ${tag} is defined twice.`);
    if (index === this.inOrder && tag === index + 1) this.inOrder++;
    else if (tag >= 0 && tag < this.nearNodes.length) this.nearNodes[tag] = index + 1;
    else this.farNodes.set(tag, index);
  }

  readPoint(index: number): void {
    for (let axis = 0; axis < 3; axis++) {
      const value = this.scanner.double("a coordinate");
      if (!(Math.abs(value) < LARGEST_COORDINATE)) {
        throw this.scanner.error(`A node has the coordinate ${value}. It must be below ${LARGEST_COORDINATE} in size.`);
      }
      this.points[3 * index + axis] = value;
    }
  }

  elementType(code: number): ElementType {
    const type = ELEMENT_TYPES.get(code);
    if (type) return type;
    throw this.scanner.error(
      PYRAMIDS.includes(code)
        ? "The mesh has pyramids, which are not supported. Use tetrahedra, prisms or hexahedra."
        : `The element type ${code} is not supported. Save the mesh with first-order elements (gmsh -order 1).`,
    );
  }

  /** The index of a set of physical tags. A tag's sign is only an orientation, and 0 means none. */
  groupSet(tags: readonly number[]): number {
    const set = [...new Set(tags.map(Math.abs))].filter((tag) => tag !== 0).sort((a, b) => a - b);
    const index = this.groupSetIndex.get(set.join()) ?? this.groupSets.push(set) - 1;
    this.groupSetIndex.set(set.join(), index);
    return index;
  }

  /** Reads the node numbers that end the record of an element, which began at the offset `start`. */
  readElement(type: ElementType, groupSet: number, start: number, width: "int" | "size"): void {
    const { scanner } = this;
    let elements = this.elements.get(type.shape);
    if (!elements) {
      elements = new Elements();
      this.elements.set(type.shape, elements);
    }
    for (let i = 0; i < type.nodes; i++) {
      const tag = width === "int" ? scanner.int("a node number") : scanner.size("a node number");
      if (i >= type.corners) continue;
      const node = this.findNode(tag);
      if (node < 0) throw scanner.error(`This ${type.shape} refers to node ${tag}, which is not defined.`, start);
      elements.corners.push(node);
    }
    scanner.endRecord(type.shape, start);
    elements.groupSets.push(groupSet);
    elements.offsets.push(start);
  }

  /** Gmsh also lists nodes that it has not saved. */
  linkNodes(tag: number, other: number): void {
    const link: [number, number] = [this.findNode(tag), this.findNode(other)];
    if (!link.includes(-1)) this.links.push(link);
  }

  private findNode(tag: number): number {
    if (tag >= 1 && tag <= this.inOrder) return tag - 1;
    return tag >= 0 && tag < this.nearNodes.length ? this.nearNodes[tag] - 1 : (this.farNodes.get(tag) ?? -1);
  }
}

/** Tags of physical groups and of entities are unique only within a dimension. */
export function groupKey(dimension: number, tag: number): string {
  return `${dimension} ${tag}`;
}

/** The readers of the sections that a version of the format has, by name. */
export type SectionReaders = Map<string, () => void>;
