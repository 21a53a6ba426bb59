import type { AxisFactors } from "./mesh";

/**
 * The coordinate system of a grid: all areas and volumes follow from what this gives for each axis. It is Cartesian.
 * A radius r with the volume element r^p dr would have the measure (r_high^(p+1) - r_low^(p+1)) / (p + 1) and the
 * face factor r_high^p, where a node's cell reaches from r_low = centre - width / 2 to r_high = centre + width / 2.
 */
export function axisFactors(_axis: number, _centres: Float64Array, widths: Float64Array): AxisFactors {
  return { measures: widths, faceFactors: widths.map(() => 1) };
}
