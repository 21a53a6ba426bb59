import text from "../../../shaders/krylov/gmres.wgsl?raw";
import type { DeviceArray, Launch } from "../../backend/backend";
import { inOrder } from "../../backend/plan";
import { Fold, type ReductionKind } from "../../backend/reduction";
import { scalarPlaces } from "../../backend/scalars";
import type { Recurrence, VectorSpace } from "./core";

/**
 * `scale` is the residual that the basis started from, `vectors` the size of the basis, and `combined` how many of
 * those `advance` combines. It `extends` the basis, `updates` the solution, or both. `advance` is how much
 * of the first vector the solution already holds.
 */
const SCALARS = ["scale", "vectors", "combined", "extends", "updates", "nextOutput", "updateOutput", "advance"];

/** Left-preconditioned systems. The solve adds to `solution`. */
export interface PreconditionedProblem {
  /** The basis holds a multiple of 4 vectors. */
  readonly vectors: Readonly<Record<"input" | "output" | "solution" | "basis", DeviceArray>>;
  /** output = M A input. Without `enter`, it gives M (rhs - A input) while the status has 0 rounds. */
  readonly apply: Launch;
  /**
   * output = M times the residual. With it, the solve is one cycle that the caller refines, and a full basis ends it.
   * Without, it restarts on the device.
   */
  readonly enter?: Launch;
}

export function gmres(space: VectorSpace, { vectors, apply, enter }: PreconditionedProblem): Recurrence {
  const { backend, systems, parts } = space;
  const RESTART = vectors.basis.length / (systems * space.length);
  const constants = { ...scalarPlaces(SCALARS), TABLES: SCALARS.length, RESTART, RESTARTS: !enter, SYSTEMS: systems };
  const source = space.source("gmres", text, constants, RESTART === 4);
  const program = backend.program(source);
  const bindings = { ...vectors, work: backend.array("f32", systems * (SCALARS.length + 1 + RESTART * (RESTART + 7))) };
  const measure = space.reduction(source, "measure", bindings);
  const kinds: ReductionKind[] = ["norm", ...Array(RESTART).fill("sum")];
  const products = new Fold(backend, { type: "f32", kinds, count: parts, parts: systems });
  const absorb = inOrder(
    space.pass(program, "products", { ...bindings, overlaps: products.partials }, 1, RESTART / 4),
    products.launch,
    space.scalars(program, "decide", { ...bindings, totals: products.totals }, RESTART * (RESTART + 8)),
    space.pass(program, "advance", bindings, RESTART / 4),
  );
  const begin = inOrder(measure.launch, space.scalars(program, "begin", { ...bindings, totals: measure.totals }));
  return { start: enter ? inOrder(begin, enter, absorb) : begin, round: inOrder(apply, absorb) };
}
