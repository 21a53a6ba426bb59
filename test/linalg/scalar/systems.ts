import type { Backend } from "../../../src/backend/backend";
import { createGrid, gradedAxis, gridSides } from "../../../src/mesh/grid";
import type { GridAxis } from "../../../src/mesh/mesh";
import { controlVolumes } from "../../../src/mesh/volumes";
import {
  assemble,
  type PoissonEquation,
  type PoissonSystem,
  prepareSolver,
} from "../../../tools/bench/poisson-problems";

/** Cells on [0, 1] whose widths grow geometrically by `ratio` in all. */
export function stretched(cells: number, ratio: number) {
  return gradedAxis(Array.from({ length: cells + 1 }, (_, i) => (ratio ** (i / cells) - 1) / (ratio - 1)));
}

export const wavy = (x: number, y: number, z: number) => Math.sin(5 * x + 3 * y * y + 1) + z + x * y;

/** All bounded sides have face nodes, and are grounded unless the equation names others. */
export function gridSystem(axes: GridAxis[], equation: Partial<PoissonEquation> = {}) {
  const grid = createGrid(axes);
  const volumes = controlVolumes(grid, { faceNodes: gridSides(grid) });
  return { volumes, ...assemble(volumes, { source: wavy, grounded: gridSides(grid), ...equation }) };
}

export function multiply({ topology, shift, weights }: PoissonSystem, x: Float64Array) {
  const result = x.map((value, node) => shift[node] * value);
  if (topology.kind === "graph") {
    for (let node = 0; node < topology.nodes; node++) {
      for (let edge = topology.rowStarts[node]; edge < topology.rowStarts[node + 1]; edge++) {
        result[node] += weights[edge] * (x[node] - x[topology.neighbours[edge]]);
      }
    }
    return result;
  }
  for (let axis = 0, stride = 1; axis < topology.dimension; stride *= topology.axes[axis++].size) {
    const { size } = topology.axes[axis];
    for (let node = 0; node < topology.nodes; node++) {
      const next = node + stride * (Math.floor(node / stride) % size === size - 1 ? 1 - size : 1);
      const flux = weights[axis * topology.nodes + node] * (x[node] - x[next]);
      result[node] += flux;
      result[next] -= flux;
    }
  }
  return result;
}

/** Replaces the right side by that of a known solution, which is 0 at dead nodes and has no mean if singular. */
export function manufacture(system: PoissonSystem, values: (node: number) => number) {
  const probe = multiply(
    system,
    system.shift.map((_, node) => 2 + Math.sin(node * node + 1)),
  );
  const live = probe.map((value) => Number(value !== 0));
  const exact = live.map((isLive, node) => isLive * values(node));
  if (system.shift.every((shift) => shift === 0)) {
    const mean = sum(exact) / Math.max(1, sum(live));
    for (let node = 0; node < exact.length; node++) exact[node] -= live[node] * mean;
  }
  return { ...system, rhs: multiply(system, exact), exact };
}

export const sum = (values: Float64Array) => values.reduce((a, b) => a + b, 0);

export const largest = (values: Float64Array) => values.reduce((a, b) => Math.max(a, Math.abs(b)), 0);

export const distance = (a: Float64Array, b: Float64Array) => largest(a.map((value, i) => value - b[i]));

export async function solve(backend: Backend, system: PoissonSystem, relative = 1e-6) {
  const solver = await prepareSolver(backend, system);
  backend.write(solver.rhs, system.rhs);
  const report = await solver.solve({ relative });
  const [solution] = await backend.read(solver.solution);
  return { ...report, solution, solver };
}
