/** Which precision a case takes, and whether the one that it has will serve. */
import type { Backend, Precision } from "../backend/backend";
import { F32_RANGE } from "../law/magnitudes";
import type { Plan } from "../law/plan";
import { meshSize } from "../mesh/extent";
import type { Mesh } from "../mesh/mesh";
import type { ModelDefinition } from "../models/model";
import { methodKind } from "../solve/methods";
import type { Solver } from "../solve/solver";

/** Up to these sizes, Newton's method with sparse LU on the CPU beats compiling and running the shaders. */
const CPU_NEWTON_NODES = { 1: 200_000, 2: 40_000, 3: 8_000 };
/** A pulse must last this many spacings of the numbers at its time. */
const LEAST_SPACINGS = 256;
/** Steps are a small share of the run, and kernels hold their inverses. */
const SHORTEST_F32_RUN = 1e-24;

/** Why a precision does not serve, and the cheapest one that does. */
export interface Shortfall {
  readonly place: string;
  readonly reason: string;
  readonly needs: Precision;
}

export function finePrecision(mesh: Mesh, mayUseCpu: boolean): Precision {
  return mayUseCpu && meshSize(mesh) <= CPU_NEWTON_NODES[mesh.dimension] ? "f64" : "df64";
}

/** What `auto` takes if it finds no shortfall. */
export function usualPrecision(model: ModelDefinition, plan: Plan, mesh: Mesh, mayUseCpu: boolean): Precision {
  return methodKind(plan) !== "implicit" && !model.needsDoublePrecision ? "f32" : finePrecision(mesh, mayUseCpu);
}

export const rounded = (value: number): string => {
  const short = Number(value.toPrecision(3));
  return short >= 1e6 ? short.toExponential() : String(short);
};

export function shortfallOf(solver: Solver, plan: Plan, { precision, epsilon }: Backend): Shortfall | undefined {
  if (precision === "f64") return undefined;
  const end = plan.kind === "transient" ? plan.end : 1;
  const fits = end >= SHORTEST_F32_RUN && end <= F32_RANGE.most;
  const outlier = fits ? solver.beyondF32?.() : { path: ["time", "end"], size: end };
  if (outlier) {
    const reason = `a number of the size ${rounded(outlier.size)} is beyond what ${precision} can work with`;
    return { place: outlier.path.join("."), reason, needs: "f64" };
  }
  const blurred = solver.timeline.features.find(
    ({ duration, active }) => duration < LEAST_SPACINGS * epsilon * active[1],
  );
  if (!blurred) return undefined;
  const { path, duration, active } = blurred;
  const reason = `it changes within ${rounded(duration)} near t = ${rounded(active[1])}, which is too fine for times in ${precision}`;
  return { place: path.join("."), reason, needs: precision === "f32" ? "df64" : "f64" };
}
