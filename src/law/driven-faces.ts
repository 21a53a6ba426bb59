import { isZero, ZERO } from "../expr";
import { hasFaceNodes } from "../mesh/topology";
import type { Domain } from "./domain";
import type { BalanceLaw, Condition, LawBoundary } from "./law";
import { dependsOn, unknown } from "./vocabulary";

/** Opens a face to a field whose flux does not read the field itself, so any value serves. */
const OPEN: Condition = { kind: "value", formula: ZERO };

/**
 * A grid's face is closed to a field with no condition. But the value of a field that has no flux of its own, such as
 * the height of a wave, can act only through the fluxes of others. Those that the given values determine may cross.
 */
export function withDrivenFaces(domain: Domain, law: BalanceLaw): BalanceLaw {
  const { fields } = law;
  if (!hasFaceNodes(domain.volumes) || law.multipoint) return law;
  const all = [...fields.keys()];
  const reads = (field: number, other: number): boolean => dependsOn(fields[field].flux, unknown(other));
  const nodesOf = ({ name }: LawBoundary): Int32Array => domain.patches.get(name)?.nodes as Int32Array;
  const boundaries = law.boundaries.map((entry) => {
    const { conditions } = entry;
    const isGiven = (field: number): boolean => conditions[field]?.kind === "value";
    const drivers = all.filter((field) => isGiven(field) && isZero(fields[field].flux));
    if (drivers.length === 0) return entry;
    const own = new Set(nodesOf(entry));
    const alongside = law.boundaries.filter((other) => nodesOf(other).some((node) => own.has(node)));
    const isDriven = (field: number): boolean =>
      alongside.every((other) => !other.conditions[field]) &&
      drivers.some((driver) => reads(field, driver)) &&
      all.every((other) => isGiven(other) || !reads(field, other));
    return { ...entry, conditions: all.map((field) => (isDriven(field) ? OPEN : conditions[field])) };
  });
  return { ...law, boundaries };
}
