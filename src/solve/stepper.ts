import { InputError } from "../errors";
import { isZero } from "../expr";
import { POSITIVE } from "../law/domain";
import { type System, slope } from "../law/system";
import { dependsOn, dependsOnState, TIME } from "../law/vocabulary";
import type { Row, SolverMemory } from "./solver";

/** A way to move a system's state and clock. */
export interface Stepper {
  /** Makes the algebraic unknowns fit the others, and forgets earlier steps. */
  restart(): Promise<void>;
  /** As `Solver.advance`. */
  advance(until: number, maxSteps: number): Promise<Row>;
  memory(): SolverMemory;
}

/** Explicit and IMEX steps divide by each field's storage per unit, and leave only the potential algebraic. */
export function requirePlainStorage({ law, equations, domain }: System, method: string): void {
  for (const { field, index, unknown } of equations) {
    if (index === law.potential?.field) continue;
    const capacity = slope(field.storage, unknown);
    const foreign = equations.some((other) => other.index !== index && !isZero(slope(field.storage, other.unknown)));
    const plain =
      !foreign && !dependsOnState(capacity) && !dependsOn(capacity, TIME) && !domain.violation(capacity, POSITIVE);
    if (plain) continue;
    throw new InputError(
      `"${method}" needs the storage of ${field.name} to be a positive multiple of ${field.name}. Use "implicit" or "bdf2".`,
      { path: ["time", "method"] },
    );
  }
}
