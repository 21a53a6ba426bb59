import type { KeyPath } from "../../errors";
import { constant, substitute } from "../../expr";
import type { ModelContext } from "../../law/context";
import { parseFormula } from "../../law/formulas";
import { Timeline } from "../../law/time/timeline";
import { POSITION, TIME } from "../../law/vocabulary";
import type { Line } from "./line";
import type { KineticSpec } from "./schema";

/** What the given fields and the boundary data do in time. `velocities` are those of the inflow. */
export function readTimeline(spec: KineticSpec, line: Line, velocities: Float64Array, context: ModelContext): Timeline {
  const timeline = new Timeline(context);
  const add = (value: unknown, path: KeyPath, x: ArrayLike<number>, v?: ArrayLike<number>): void => {
    if (typeof value !== "string") return;
    const formula = substitute(parseFormula(value, path), { t: TIME, x: POSITION[0], ...(v && { v: POSITION[1] }) });
    timeline.add(formula, path, {
      count: x.length * (v?.length ?? 1),
      at: (e, i) =>
        substitute(e, { "@x": constant(x[i % x.length]), "@y": constant(v?.[Math.floor(i / x.length)] ?? 0) }),
    });
  };
  add(spec.chemoattractant, ["chemoattractant"], line.points);
  add(spec.force, ["force"], line.points);
  if (typeof spec.force === "object" && "permittivity" in spec.force) {
    add(spec.force.external, ["force", "external"], line.points);
    add(spec.force.doping, ["force", "doping"], line.centres);
  }
  for (const { x, conditions } of line.ends) {
    for (const [name, { value, path }] of Object.entries(conditions))
      add(value, path, [x], name === "f" ? velocities : undefined);
  }
  return timeline;
}
