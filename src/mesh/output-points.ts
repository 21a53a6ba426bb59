import type { ControlVolumes } from "./mesh";

/** The volume of each row of the outputs. Points that share a node of a periodic mesh share its volume equally. */
export function outputVolumes({ volumes, outputNodes }: ControlVolumes): Float64Array {
  const rows = new Uint8Array(volumes.length);
  for (const node of outputNodes) rows[node]++;
  return new Float64Array(outputNodes).map((node) => volumes[node] / rows[node]);
}

/** A coordinate of each row of the outputs. */
export function outputPositions({ mesh, positions, outputNodes }: ControlVolumes, axis: number): Float64Array {
  return new Float64Array(outputNodes).map((node, row) =>
    mesh.kind === "cells" ? mesh.points[3 * row + axis] : positions[axis][node],
  );
}
