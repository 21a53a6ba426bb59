import type { CellMesh } from "./mesh";
import { lowestImages } from "./periodic";
import { SHAPES } from "./shapes";
import { accumulate } from "./tuples";

export interface Rows {
  readonly rowStarts: Int32Array;
  readonly neighbours: Int32Array;
}

export interface NodeGraph extends Rows {
  /** The node of each point. */
  readonly outputNodes: Int32Array;
  /** A point in each connected piece of the mesh. */
  readonly pieces: readonly number[];
}

/** The edges of the cells as sorted rows, with nodes numbered front by front so that neighbours are close in memory. */
export function nodeGraph(mesh: CellMesh): NodeGraph {
  if (!mesh.periods) return numberedGraph(mesh.points.length / 3, (link) => forEachCellEdge(mesh, link));
  const images = lowestImages(mesh);
  const kept = images.filter((image, point) => image === point);
  const places = new Int32Array(images.length);
  for (const [place, point] of kept.entries()) places[point] = place;
  const graph = numberedGraph(kept.length, (link) =>
    forEachCellEdge(mesh, (a, b) => link(places[images[a]], places[images[b]])),
  );
  const outputNodes = images.map((image) => graph.outputNodes[places[image]]);
  return { ...graph, outputNodes, pieces: graph.pieces.map((place) => kept[place]) };
}

function numberedGraph(count: number, edges: Pairs): NodeGraph {
  const byPoint = unsortedRows(count, edges);
  const { order, pieces } = breadthFirstOrder(byPoint);
  const outputNodes = new Int32Array(order.length);
  const rowStarts = new Int32Array(order.length + 1);
  for (let node = 0; node < order.length; node++) {
    const point = order[node];
    outputNodes[point] = node;
    rowStarts[node + 1] = rowStarts[node] + byPoint.rowStarts[point + 1] - byPoint.rowStarts[point];
  }
  // Each node in turn enters itself in its neighbours' rows, which leaves them sorted.
  const neighbours = new Int32Array(byPoint.neighbours.length);
  const cursors = rowStarts.slice();
  for (let node = 0; node < order.length; node++) {
    const point = order[node];
    for (let entry = byPoint.rowStarts[point]; entry < byPoint.rowStarts[point + 1]; entry++) {
      neighbours[cursors[outputNodes[byPoint.neighbours[entry]]]++] = node;
    }
  }
  return { rowStarts, neighbours, outputNodes, pieces };
}

/** The place of the neighbour L in the sorted row K. */
export function findEntry({ rowStarts, neighbours }: Rows, K: number, L: number): number {
  let low = rowStarts[K];
  let high = rowStarts[K + 1] - 1;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (neighbours[middle] < L) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Copies the value of each edge from the row of its lower end to that of its higher end. */
export function mirrorEdges({ rowStarts, neighbours }: Rows, values: Float64Array): void {
  const cursors = rowStarts.slice();
  for (let K = 0; K < rowStarts.length - 1; K++) {
    for (let entry = rowStarts[K]; entry < rowStarts[K + 1]; entry++) {
      if (neighbours[entry] > K) values[cursors[neighbours[entry]]++] = values[entry];
    }
  }
}

/** x, y and z of each node. One that joins periodic sides lies on the low one. */
export function nodePositions(
  { points }: CellMesh,
  { outputNodes, rowStarts }: NodeGraph,
): [Float64Array, Float64Array, Float64Array] {
  const [x, y, z] = [0, 1, 2].map(() => new Float64Array(rowStarts.length - 1).fill(Infinity));
  for (let point = 0; point < outputNodes.length; point++) {
    const node = outputNodes[point];
    x[node] = Math.min(x[node], points[3 * point]);
    y[node] = Math.min(y[node], points[3 * point + 1]);
    z[node] = Math.min(z[node], points[3 * point + 2]);
  }
  return [x, y, z];
}

/** Calls `link` for pairs of different nodes, which may repeat. It must give the same pairs each time. */
export type Pairs = (link: (a: number, b: number) => void) => void;

export function sortedRows(count: number, pairs: Pairs): Rows {
  const { rowStarts, neighbours } = unsortedRows(count, pairs);
  for (let node = 0; node < count; node++) neighbours.subarray(rowStarts[node], rowStarts[node + 1]).sort();
  return { rowStarts, neighbours };
}

function forEachCellEdge(mesh: CellMesh, visit: (a: number, b: number) => void): void {
  for (const { shape, corners } of mesh.cells) {
    const size = SHAPES[shape].corners;
    const ends = SHAPES[shape].edges.flat();
    for (let start = 0; start < corners.length; start += size) {
      for (let end = 0; end < ends.length; end += 2) {
        visit(corners[start + ends[end]], corners[start + ends[end + 1]]);
      }
    }
  }
}

function unsortedRows(count: number, pairs: Pairs): Rows {
  const starts = new Int32Array(count + 1);
  pairs((a, b) => starts[Math.min(a, b) + 1]++);
  accumulate(starts);
  const higher = new Int32Array(starts[count]);
  const cursors = starts.slice();
  pairs((a, b) => {
    higher[cursors[Math.min(a, b)]++] = Math.max(a, b);
  });

  const rowStarts = new Int32Array(count + 1);
  const seenFrom = new Int32Array(count).fill(-1);
  for (let low = 0; low < count; low++) {
    for (let place = starts[low]; place < starts[low + 1]; place++) {
      const high = higher[place];
      if (seenFrom[high] === low) higher[place] = -1;
      else {
        seenFrom[high] = low;
        rowStarts[low + 1]++;
        rowStarts[high + 1]++;
      }
    }
  }
  accumulate(rowStarts);
  const neighbours = new Int32Array(rowStarts[count]);
  cursors.set(rowStarts);
  for (let low = 0; low < count; low++) {
    for (let place = starts[low]; place < starts[low + 1]; place++) {
      const high = higher[place];
      if (high < 0) continue;
      neighbours[cursors[low]++] = high;
      neighbours[cursors[high]++] = low;
    }
  }
  return { rowStarts, neighbours };
}

/** Cuthill and McKee's order: a first sweep finds a remote point, and a second numbers the fronts from there. */
function breadthFirstOrder({ rowStarts, neighbours }: Rows): { order: Int32Array; pieces: number[] } {
  const order = new Int32Array(rowStarts.length - 1);
  const visits = new Uint8Array(order.length);
  const sweep = (seed: number, start: number, visit: number): number => {
    let end = start;
    order[end++] = seed;
    visits[seed] = visit;
    for (let head = start; head < end; head++) {
      const point = order[head];
      for (let entry = rowStarts[point]; entry < rowStarts[point + 1]; entry++) {
        const next = neighbours[entry];
        if (visits[next] === visit) continue;
        visits[next] = visit;
        order[end++] = next;
      }
    }
    return end;
  };
  const pieces: number[] = [];
  for (let seed = 0, done = 0; seed < order.length; seed++) {
    if (visits[seed] !== 0) continue;
    pieces.push(seed);
    done = sweep(order[sweep(seed, done, 1) - 1], done, 2);
  }
  return { order, pieces };
}
