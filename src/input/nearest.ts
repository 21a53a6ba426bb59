import { quickselect } from "d3-array";

const LEAF_SIZE = 8;

/** Builds a k-d tree of points, given as one array an axis. The function it returns finds the nearest one's index. */
export function nearestFinder(coordinates: readonly Float64Array[]): (point: Float64Array) => number {
  const dimension = coordinates.length;
  const order = Int32Array.from({ length: coordinates[0]?.length ?? 0 }, (_, i) => i);
  /** The low and then the high corner of each branch's box. Branch b has the children 2b and 2b + 1. */
  const boxes = new Float64Array(2 * dimension * (4 * Math.ceil(order.length / LEAF_SIZE) + 2));

  function build(branch: number, start: number, end: number): void {
    const widths = coordinates.map((axis, i) => {
      let [low, high] = [Infinity, -Infinity];
      for (let at = start; at < end; at++) {
        low = Math.min(low, axis[order[at]]);
        high = Math.max(high, axis[order[at]]);
      }
      boxes[2 * dimension * branch + i] = low;
      boxes[2 * dimension * branch + dimension + i] = high;
      return high - low;
    });
    if (end - start <= LEAF_SIZE) return;
    const widest = coordinates[widths.indexOf(Math.max(...widths))];
    const middle = (start + end) >> 1;
    quickselect(order, middle, start, end - 1, (a, b) => widest[a as number] - widest[b as number]);
    build(2 * branch, start, middle);
    build(2 * branch + 1, middle, end);
  }
  build(1, 0, order.length);

  // Whole boxes, not splitting planes, keep the search short for points far outside the data.
  function gapToBox(branch: number, point: Float64Array): number {
    let square = 0;
    for (let i = 0, at = 2 * dimension * branch; i < dimension; i++, at++) {
      square += Math.max(boxes[at] - point[i], point[i] - boxes[at + dimension], 0) ** 2;
    }
    return square;
  }

  let best = 0;
  let bestSquare = Infinity;

  function search(branch: number, start: number, end: number, point: Float64Array): void {
    if (end - start <= LEAF_SIZE) {
      for (let at = start; at < end; at++) {
        let square = 0;
        for (let i = 0; i < dimension; i++) square += (coordinates[i][order[at]] - point[i]) ** 2;
        if (square >= bestSquare) continue;
        best = order[at];
        bestSquare = square;
      }
      return;
    }
    const middle = (start + end) >> 1;
    const lowGap = gapToBox(2 * branch, point);
    const highGap = gapToBox(2 * branch + 1, point);
    if (lowGap <= highGap && lowGap < bestSquare) search(2 * branch, start, middle, point);
    if (highGap < bestSquare) search(2 * branch + 1, middle, end, point);
    if (lowGap > highGap && lowGap < bestSquare) search(2 * branch, start, middle, point);
  }

  return (point) => {
    best = 0;
    bestSquare = Infinity;
    search(1, 0, order.length, point);
    return best;
  };
}
