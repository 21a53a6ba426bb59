// The method of a case that names neither a method nor a step.
import { expr } from "../expr";
import type { TransientPlan } from "../law/plan";
import { emptyRate, maySaturate } from "../law/sinks";
import { edgeSlopes, type System, slope } from "../law/system";
import { edgeSum, VOLUME } from "../law/vocabulary";
import { evolving, largestRate, rateFormulas } from "./explicit-kernels";
import { type MethodName, methodKind } from "./methods";

/** An error-controlled run takes about `steps` even where nothing travels, and each costs as much as `cost` explicit ones. */
const IMEX = { steps: 150, cost: 15 };

/** Whether the explicit steps that stability asks for cost more than the IMEX steps that accuracy does. */
async function isStiff(system: System, plan: TransientPlan): Promise<boolean> {
  // The part of a flux that is no difference carries things from cell to cell, which any method must follow.
  const crossings = evolving(system).map(({ leaving, unknown, storage }) => {
    const { own, other } = edgeSlopes(leaving, unknown);
    return expr`${edgeSum(expr`abs(${own} + ${other})`)} / (2 * ${VOLUME} * ${slope(storage, unknown)})`;
  });
  // A face's value must then be solved for, with its sign kept.
  if (evolving(system).some((equation) => maySaturate(equation, equation.boundary.outflow))) return true;
  const sinks = largestRate(evolving(system).map((equation) => emptyRate(equation, plan.end)));
  const values = [expr`${rateFormulas(system, plan).nodes} + ${sinks}`, largestRate(crossings)];
  const terms = values.map((value) => ({ reduce: "max" as const, value }));
  const reduction = system.kernels.reduce({ name: "stiffness", terms }, system.arrays);
  system.updateAuxiliary();
  const [stable, crossing] = await reduction.evaluate();
  reduction.partials.dispose();
  const imexSteps = Math.max(
    IMEX.steps + crossing * plan.end,
    plan.end / (plan.maxStep ?? Infinity),
    plan.outputTimes.length,
  );
  return stable * plan.end > IMEX.cost * imexSteps;
}

/** A method of second order, of the kind that the model prefers. It judges stiffness by the system's present state. */
export async function chooseMethod(system: System, plan: TransientPlan): Promise<TransientPlan> {
  const kind = methodKind(plan);
  if (!plan.chooses || kind === "implicit") return plan;
  const { twoStages, auxiliary } = system.law;
  // Limiters need explicit steps, and the lagged part of an interaction keeps IMEX steps short.
  const staysExplicit = kind === "explicit" && (twoStages || auxiliary || !(await isStiff(system, plan)));
  const method: MethodName = staysExplicit ? "ssprk2" : "imex2";
  return { ...plan, method };
}
