import type { WorkPlan } from "../backend/plan";
import { InputError, RunError } from "../errors";
import { isZero } from "../expr";
import { POSITIVE } from "../law/domain";
import { type System, slope } from "../law/system";
import { dependsOn, dependsOnState, TIME } from "../law/vocabulary";
import type { Clock, Row, SolverMemory } from "./solver";
import type { Step } from "./step-planner";

/** A way to move a system's state and clock. */
export interface Stepper {
  /** Makes the algebraic unknowns fit the others, and forgets earlier steps. */
  restart(): Promise<void>;
  /** Forgets earlier steps at a break of the data, where that takes less than `restart`. */
  passBreak?(): void;
  /** As `Solver.advance`, with no break before `until`. */
  advance(until: number, maxSteps: number, onEarlier: (row: Row) => void): Promise<Row>;
  /** The work of its steps, where that is recorded. */
  plan?(): WorkPlan;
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

/** `cause` is why Newton's method failed, if it did. */
export function stuckError(
  { backend }: System,
  { t }: Clock,
  { dt }: Step,
  diagnosis: string,
  cause?: string,
): RunError {
  const why = cause ? `Newton's method gave up because ${cause}` : "The error stayed above time.tolerance";
  const finer = backend.precision === "f32" ? "--precision df64, " : "";
  return new RunError(
    `No step could be taken from t = ${t}, down to a length of ${dt.toPrecision(3)}. ${why}. ${diagnosis} ` +
      `The solution may blow up there. Check the sources and boundary conditions, or try ${finer}a finer mesh or method "implicit".`,
  );
}
