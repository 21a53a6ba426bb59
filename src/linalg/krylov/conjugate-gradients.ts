import text from "../../../shaders/krylov/conjugate-gradients.wgsl?raw";
import type { DeviceArray, Launch } from "../../backend/backend";
import { inOrder } from "../../backend/plan";
import { DeviceScalars } from "../../backend/scalars";
import type { Recurrence, VectorSpace } from "./core";

/** One symmetric system, with the vectors of conjugate-gradients.wgsl. `live` makes it singular. */
export interface SymmetricProblem {
  readonly vectors: Readonly<
    Record<"residual" | "solution" | "correction" | "product" | "direction" | "applied_direction", DeviceArray>
  >;
  readonly live?: DeviceArray;
  /** residual -= A solution, and 0 at nodes that take no part. */
  readonly subtract: Launch;
  /** correction = M residual, then product = A correction. */
  readonly apply: Launch;
}

export function conjugateGradients(
  space: VectorSpace,
  { vectors, live, subtract, apply }: SymmetricProblem,
): Recurrence {
  const { backend } = space;
  const scalars = new DeviceScalars(backend, ["weight", "live", "meanR", "meanZ", "alpha", "beta", "gamma", "active"]);
  const { RECORD: _, ...places } = scalars.constants;
  const source = space.source("cg", text, { ...places, SINGULAR: live !== undefined });
  const program = backend.program(source);
  const bindings = { ...vectors, ...(live && { live }), scalars: scalars.array };
  const [measure, products] = ["measure", "products"].map((entry) => space.reduction(source, entry, bindings));
  const begin = (again: number): Launch[] => [
    measure.launch,
    space.scalars(program, "begin", { ...bindings, totals: measure.totals, again }),
    ...(live ? [space.pass(program, "project", bindings)] : []),
  ];
  return {
    start: inOrder(subtract, ...begin(0), ...(live ? begin(1) : [])),
    round: inOrder(
      apply,
      products.launch,
      space.scalars(program, "decide", { ...bindings, totals: products.totals }),
      space.pass(program, "advance", bindings),
    ),
  };
}
