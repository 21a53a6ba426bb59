import type { LatticeAxis } from "../../mesh/mesh";

/** The nodes of one axis on one level, without padding. */
export interface Axis {
  readonly widths: readonly number[];
  readonly periodic: boolean;
}

export interface AxisTransfer {
  readonly coarse: Axis;
  /** The first child of each coarse node, then the number of fine nodes. */
  readonly children: readonly number[];
  readonly parents: readonly number[];
  /**
   * Four numbers a fine node: its offset from its parent's centre in parent widths, the factors that turn the weights
   * behind and ahead into a conductance across the parent, and the share of the weight ahead that is kept.
   */
  readonly geometry: readonly number[];
}

/** Cells merge along an axis only while they are at most this much longer than the cells of the other axes. */
const ASPECT = 1.5;
/** The aspect is relaxed until a level has at most this share of the nodes before it, which bounds the work. */
const SHRINK = 0.7;

export function finestAxis({ widths, inverseGaps, first, cells, periodic, size }: LatticeAxis): Axis {
  const end = first + cells;
  const hasLastFace = end < size && inverseGaps[end - 1] > 0;
  return { widths: Array.from(widths.subarray(0, hasLastFace ? end + 1 : end)), periodic };
}

export function nodeCount(axes: readonly Axis[]): number {
  return axes.reduce((count, axis) => count * axis.widths.length, 1);
}

/** The shortest length on which the axis couples cells. A lone thin cell just follows its neighbours. */
function resolution({ widths }: Axis): number {
  let shortest = Infinity;
  for (let i = 1; i < widths.length; i++) {
    if (widths[i - 1] > 0 && widths[i] > 0) shortest = Math.min(shortest, Math.max(widths[i - 1], widths[i]));
  }
  return shortest;
}

/** Pairs cells whose mean width is at most `limit`. Face nodes and a thin last cell join their neighbours. */
function groupCells({ widths }: Axis, limit: number): number[] {
  const children: number[] = [];
  for (let i = 0; i < widths.length; ) {
    children.push(i);
    if (widths[i] === 0) i++;
    let width = widths[i++];
    if (i < widths.length && width + widths[i] <= 2 * limit) width += widths[i++];
    const isLastCell = i === widths.length - 1 || widths[i + 1] === 0;
    if (isLastCell && widths[i] < 0.3 * width) i++;
    if (widths[i] === 0) i++;
  }
  return [...children, widths.length];
}

function gapAhead(widths: readonly number[], i: number): number {
  return (widths[(i + widths.length) % widths.length] + widths[(i + 1) % widths.length]) / 2;
}

function describeTransfer({ widths, periodic }: Axis, children: readonly number[]): AxisTransfer {
  const merged = children.slice(1).map((end, parent) => widths.slice(children[parent], end).reduce((a, b) => a + b));
  const parents: number[] = [];
  const geometry: number[] = [];
  merged.forEach((width, parent) => {
    let left = -width / 2;
    for (let i = children[parent]; i < children[parent + 1]; left += widths[i++]) {
      const leavesParent = i === children[parent + 1] - 1 && merged.length > 1;
      const share = widths[i] / width / width;
      parents.push(parent);
      geometry.push(
        (left + widths[i] / 2) / width,
        share * gapAhead(widths, i - 1),
        share * gapAhead(widths, i),
        leavesParent ? gapAhead(widths, i) / gapAhead(merged, parent) : 0,
      );
    }
  });
  return { coarse: { widths: merged, periodic }, children, parents, geometry };
}

/** A point smoother only smooths along short cells, so long cells wait until the others have caught up. */
export function coarsenAxes(axes: readonly Axis[]): AxisTransfer[] {
  const resolutions = axes.map(resolution);
  const limits = axes.map((_, axis) => Math.min(...resolutions.filter((_, other) => other !== axis)));
  for (let aspect = ASPECT; ; aspect *= 1.2) {
    const groups = axes.map((axis, index) => groupCells(axis, aspect * limits[index]));
    const count = groups.reduce((product, children) => product * (children.length - 1), 1);
    if (count <= SHRINK * nodeCount(axes)) return axes.map((axis, index) => describeTransfer(axis, groups[index]));
  }
}
