import type { Backend } from "../backend/backend";
import type { Plan } from "../law/plan";
import type { Solver } from "../solve/solver";
import { rounded, shortfallOf } from "./precision";

/** A step of a pulse's own length still sees it once. */
const SLACK = 1.01;

/** Gives a check that warns of what the run's precision or its fixed step will miss, once for each place. */
export function cautioner(solver: Solver, plan: Plan, backend: Backend, warn: (message: string) => void): () => void {
  const said = new Set<string>();
  const say = (key: string, message: string): void => {
    if (!said.has(key)) warn(message);
    said.add(key);
  };
  return () => {
    const shortfall = shortfallOf(solver, plan, backend);
    if (shortfall) {
      const { place, reason, needs } = shortfall;
      say(
        `precision ${place}`,
        `${place}: ${reason}, so the result may be wrong. Use the precision ${needs}, or other units.`,
      );
    }
    if (plan.kind !== "transient" || plan.step === undefined) return;
    for (const { path, duration, returns, active } of solver.timeline.features) {
      if (!returns || plan.step <= SLACK * duration) continue;
      say(
        `step ${path}`,
        `time.step ${plan.step} passes over what ${path.join(".")} does from t = ${rounded(active[0])} on, ` +
          `which lasts about ${rounded(duration)}. Take a much shorter step, or leave time.step out.`,
      );
    }
  };
}
