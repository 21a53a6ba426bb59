import { InputError, type KeyPath } from "../../errors";
import type { ModelContext } from "../../law/context";
import type { Collision } from "./collisions";
import { type Input, readFormula, readProfile, rounded } from "./inputs";
import type { End, Line } from "./line";
import type { KineticSpec } from "./schema";
import { total } from "./velocities";

function nonnegative(value: number, path: KeyPath, place: () => string): number {
  if (value >= 0) return value;
  throw new InputError(`is ${rounded(value)} at ${place()}, but a number of particles cannot be negative.`, { path });
}

/** The array `state` of layout.wgsl at t = 0. */
export function initialState(spec: KineticSpec, line: Line, collision: Collision, context: ModelContext): Float64Array {
  const { rho, f } = spec.initial;
  const { nodes, weights, equilibrium, epsilon } = collision;
  const { cells, centres } = line;
  const state = new Float64Array((nodes.length + 2) * cells);
  if (rho !== undefined && f === undefined) {
    const path = ["initial", "rho"];
    const values = readProfile(rho, centres, context, path).at(0);
    state.set(values.map((value, cell) => nonnegative(value, path, () => `x = ${centres[cell]}`)));
  } else if (f !== undefined && rho === undefined) {
    const path = ["initial", "f"];
    const { at } = readFormula(f, ["x", "v", "t"], context.parameters, path);
    centres.forEach((x, cell) => {
      const masses = nodes.map((v, k) => weights[k] * nonnegative(at(x, v, 0), path, () => `x = ${x}, v = ${v}`));
      state[cell] = total(masses);
      masses.forEach((mass, k) => {
        state[(k + 2) * cells + cell] = (mass - equilibrium[k] * state[cell]) / epsilon;
      });
    });
  } else {
    throw new InputError('give either "rho", the density, or "f", the distribution in x and v.', { path: ["initial"] });
  }
  if (context.backend.precision === "f32") {
    for (let cell = 0; cell < cells; cell++) state[cells + cell] = state[cell] - Math.fround(state[cell]);
  }
  return state;
}

export type Inflow = Input<(collision: Collision, t: number) => number[]>;

/** The density beyond one end, then micro at each velocity, which is 0 for those that leave. */
function readEndInflow({ x, conditions }: End, inward: number, context: ModelContext): Inflow {
  const { value, path } = conditions.f ?? conditions.rho ?? { value: 0, path: [] };
  const { usesTime, at } = readFormula(value, conditions.f ? ["x", "t", "v"] : ["x", "t"], context.parameters, path);
  const equilibriumAt: Inflow["at"] = ({ nodes }, t) => [
    nonnegative(at(x, t), path, () => `t = ${t}`),
    ...nodes.map(() => 0),
  ];
  const distributionAt: Inflow["at"] = ({ nodes, weights, equilibrium, epsilon }, t) => {
    const enters = (k: number): boolean => nodes[k] * inward > 0;
    const masses = nodes.map((v, k) =>
      enters(k) ? weights[k] * nonnegative(at(x, t, v), path, () => `v = ${v}, t = ${t}`) : 0,
    );
    const density = 2 * total(masses);
    return [density, ...masses.map((mass, k) => (enters(k) ? (mass - equilibrium[k] * density) / epsilon : 0))];
  };
  return { usesTime, at: conditions.f ? distributionAt : equilibriumAt };
}

/** The setting INFLOW of scatter.wgsl. */
export function readInflow({ ends }: Line, context: ModelContext): Inflow {
  const sides = [readEndInflow(ends[0], 1, context), readEndInflow(ends[1], -1, context)];
  return {
    usesTime: sides.some(({ usesTime }) => usesTime),
    at(collision, t) {
      const [[leftDensity, ...left], [rightDensity, ...right]] = sides.map(({ at }) => at(collision, t));
      return [leftDensity, rightDensity, ...left.map((micro, k) => micro + right[k])];
    },
  };
}
