// Fields whose total no step can change. In a long step the matrix all but forgets that total.
import { type Expr, expr, isZero } from "../expr";
import { type Equation, slope } from "./system";
import { dependsOnState, replace } from "./vocabulary";

/** A diagonal keeps at least this many roundings of itself for the storage, so that the matrix stays regular. */
const LEAST_STORAGE = 4;

/** Whether the field only moves along edges, and its storage is a multiple of it. */
export function isConserved(equation: Equation): boolean {
  return isClosed(equation) && isZero(equation.field.source);
}

/** The same, but it may have a source. */
export function isClosed({ field, storage, unknown, boundary }: Equation): boolean {
  const capacity = slope(storage, unknown);
  return (
    [boundary.fixed, boundary.outflow].every(isZero) &&
    !(field.edgeSource || field.gain || field.corrected) &&
    !isZero(capacity) &&
    !dependsOnState(capacity) &&
    !dependsOnState(replace(storage, unknown, expr`0`))
  );
}

/** The part `storing` of a conserved field's diagonal, raised where adding it to the part `moving` would lose it. */
export function keptStorage(storing: Expr, moving: Expr, epsilon: number): Expr {
  return expr`if(${storing} > 0, max(${storing}, ${LEAST_STORAGE * epsilon} * abs(${moving})), ${storing})`;
}
