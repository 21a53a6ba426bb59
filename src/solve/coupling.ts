// Which equations must be solved together, and in what order.
import type { Equation } from "../law/system";
import { dependsOn } from "../law/vocabulary";

export function reads({ leaving, source, boundary }: Equation, { unknown }: Equation): boolean {
  return [leaving, source, boundary.outflow, boundary.value].some((formula) => dependsOn(formula, unknown));
}

/**
 * The sets of equations that read each other, directly or through others. Each comes after all that it reads, so
 * solving them in turn is the same as solving all at once: the species of a reaction see one rate.
 */
export function coupledBlocks(equations: readonly Equation[]): Equation[][] {
  const inputs = new Map(equations.map((one) => [one, equations.filter((other) => reads(one, other))]));
  const reach = equations.map((first) => {
    const reached = new Set([first]);
    for (const one of reached) for (const other of inputs.get(one) ?? []) reached.add(other);
    return reached;
  });
  return equations
    .map((one, i) => ({
      one,
      size: reach[i].size,
      block: equations.filter((other, j) => reach[i].has(other) && reach[j].has(one)),
    }))
    .filter(({ one, block }) => block[0] === one)
    .sort((a, b) => a.size - b.size)
    .map(({ block }) => block);
}
