// The implicit step of each species in a given potential.

import { type Expr, expr, isZero } from "../expr";
import type { Arrays } from "../law/kernels";
import { linearize, timesVolume } from "../law/linearization";
import type { ScalarEquation } from "../law/scalar-assembly";
import { type Equation, edgeSlopes, type System, slope } from "../law/system";
import { dependsOn, STEPPING } from "../law/vocabulary";
import { createScalarSolver, type ScalarSolver } from "../linalg/scalar";
import { edgeCount } from "../mesh/topology";
import { coupledBlocks, reads } from "./coupling";
import { evolving } from "./explicit-kernels";
import { ScalarNewton, type ScalarNewtonSpec } from "./scalar-newton";

/** More species in one kernel would be too long for its tuned form, which only larger meshes have. */
const MOST_SHARING = { small: 8, large: 4 };
const SMALL_MESH = 4096;

/** Groups of species that are solved side by side. One that reads another comes in a later group. */
function groupsOf(system: System): Equation[][] {
  const { backend, kernels } = system;
  const fitting = Math.floor(
    backend.maxBindingBytes / (2 * Float64Array.BYTES_PER_ELEMENT * edgeCount(kernels.topology.host)),
  );
  const most = Math.max(1, Math.min(fitting, MOST_SHARING[kernels.nodes < SMALL_MESH ? "small" : "large"]));
  const groups: Equation[][] = [];
  for (const equation of coupledBlocks(evolving(system)).flat()) {
    const lastPartner = groups.findLastIndex((group) => group.some((other) => reads(equation, other)));
    const group = groups.slice(lastPartner + 1).find(({ length }) => length < most);
    if (group) group.push(equation);
    else groups.push([equation]);
  }
  return groups;
}

function scalarEquation(system: System, equation: Equation, base: Expr): ScalarEquation {
  const { unknown, leaving, source, boundary } = equation;
  const { accumulation, residual, mass } = linearize(system, equation, base);
  const { own, other } = edgeSlopes(leaving, unknown);
  return {
    equation,
    residual: expr`${STEPPING.weight} * ${accumulation} + ${residual}`,
    local: expr`${STEPPING.weight} * ${mass(unknown)} - ${timesVolume(slope(source, unknown))}`,
    boundary: { residual: boundary.outflow, local: slope(boundary.outflow, unknown) },
    forward: own,
    backward: expr`-${other}`,
  };
}

/** Whether each species can be solved alone, with the matrix of a conservative two-point flux. */
export function hasScalarForm(system: System): boolean {
  const { multipoint, fields } = system.law;
  return (
    !multipoint &&
    fields.every(({ edgeSource, corrected }) => !corrected && (!edgeSource || isZero(edgeSource))) &&
    coupledBlocks(evolving(system)).every(({ length }) => length === 1)
  );
}

/** The solves of a step, in their order. `base` gives the storage that a field's step starts from. */
export function speciesSolves(
  system: System,
  base: (equation: Equation) => Expr,
  { guess, arrays }: { readonly guess: ScalarNewtonSpec["guess"]; readonly arrays: Arrays },
): { readonly fields: readonly Equation[]; readonly newton: ScalarNewton }[] {
  const { backend, kernels } = system;
  const solvers = new Map<number, ScalarSolver>();
  return groupsOf(system).map((fields) => {
    const systems = fields.length;
    const solver = solvers.get(systems) ?? createScalarSolver(backend, kernels.topology, { symmetric: false, systems });
    solvers.set(systems, solver);
    const equations = fields.map((equation) => scalarEquation(system, equation, base(equation)));
    const linear = equations.every(({ equation, local, boundary, forward, backward = forward }) =>
      [local, boundary.local, forward, backward].every((entry) => !dependsOn(entry, equation.unknown)),
    );
    const spec = { equations, solver, linear, balances: true, guess, arrays: { ...system.arrays, ...arrays } };
    return { fields, newton: new ScalarNewton(system, spec) };
  });
}
