/**
 * In f32 a change below half the spacing of a value is lost. Near a steady state the same cells lose theirs step
 * after step, and the mass drifts. A random offset that is spread evenly over the spacing makes the rounding unbiased.
 */
import type { Backend } from "../backend/backend";
import { call, type Expr, expr } from "../expr";
import { STEPPING } from "./vocabulary";

/** The seed at a step: a whole number that f32 can still count on from. */
export function roundingSeed(step: number): number {
  return step % 2 ** 22;
}

/** value + change, rounded without bias. */
export function stochasticSum(value: Expr, change: Expr, { precision }: Backend): Expr {
  return precision === "f32"
    ? expr`${value} + (${change} + ${call("rounding_noise", value, STEPPING.seed)})`
    : expr`${value} + ${change}`;
}
