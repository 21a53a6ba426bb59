// A sink that saturates, as u / (K + u) does, empties a volume long before its slope says so.
import { type Expr, expr, ZERO } from "../expr";
import { type Equation, slope } from "./system";
import { dependsOn, replace } from "./vocabulary";

/** Whether the field is nonnegative and one of its terms is not linear in it. */
export function maySaturate({ field, unknown }: Equation, term: Expr): boolean {
  return field.nonnegative === true && dependsOn(slope(term, unknown), unknown);
}

/** A node formula: the inverse of the time in which such a source would take all there is, at its present pace. */
export function drainRate(equation: Equation): Expr {
  const { source, storage, unknown, bounded } = equation;
  if (!maySaturate(equation, source)) return ZERO;
  const taken = expr`min(${replace(source, unknown, ZERO)}, 0) - ${source}`;
  return expr`if(${bounded} and ${storage} > 1e-30, ${taken} / ${storage}, 0)`;
}

/** A node formula: the rate of such a sink in an empty volume, where it may empty one within `time`. */
export function emptyRate(equation: Equation, time: number): Expr {
  const { source, storage, unknown } = equation;
  const rate = replace(expr`-${slope(source, unknown)} / ${slope(storage, unknown)}`, unknown, ZERO);
  return expr`if(${drainRate(equation)} * ${time} > 0.5, ${rate}, 0)`;
}
