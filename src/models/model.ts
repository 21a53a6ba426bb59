import type { z } from "zod";
import type { ModelContext } from "../law/context";
import type { MethodName } from "../solve/methods";
import type { Solver } from "../solve/solver";

/** A folder under src/models exports one of these as `model` from its `model.ts`. */
export interface ModelDefinition<Spec = never> {
  readonly name: string;
  /** The whole case: the common keys and the model's own. */
  readonly schema: z.ZodType;
  /** Whether f32 is too coarse for the model, whatever the method. */
  readonly needsDoublePrecision?: boolean;
  /** The method of a case that names none. */
  readonly defaultMethod: MethodName;
  /** Why a case cannot run with the periodic sides of its mesh file joined, in words that follow "since". */
  objectionToJoining?(spec: Spec): string | undefined;
  /** Builds the solver without starting it. `spec` has passed the schema. */
  build(spec: Spec, context: ModelContext): Solver;
}
