import { type Expr, expr, substitute, sum, variable, ZERO } from "../expr";
import { type Domain, NONNEGATIVE } from "../law/domain";
import type { LawBoundary } from "../law/law";
import { atK, atL, dependsOn, nameOf, POSITION, unknown } from "../law/vocabulary";
import type { Grid } from "../mesh/mesh";
import { edgeCount, forEachEdge } from "../mesh/topology";

const variesInSpace = (e: Expr): boolean => POSITION.some((x) => dependsOn(e, x));

/** Whether a field has a boundary value that depends on where a streamline meets the boundary. */
export function hasProfile(boundaries: readonly LawBoundary[], field: number): boolean {
  return boundaries.some(
    ({ conditions }) => conditions[field]?.kind === "value" && variesInSpace(conditions[field].formula),
  );
}

/** By edge between a cell and a face with a given value, in the terms of the face. */
function inflowGeometry({ volumes, patches, sampler }: Domain, boundaries: readonly LawBoundary[], field: number) {
  const { axes } = volumes.mesh as Grid;
  const owners = new Int32Array(volumes.topology.nodes);
  boundaries.forEach(({ name, conditions }, entry) => {
    if (conditions[field]?.kind === "value")
      for (const node of patches.get(name)?.nodes ?? []) owners[node] = entry + 1;
  });
  const [owner, tangent, along, across, lowest, highest] = Array.from(
    { length: 6 },
    () => new Float64Array(edgeCount(volumes.topology)),
  );
  for (const [name, { nodes, areas }] of volumes.boundaries) {
    const axis = name === "left" || name === "right" ? 1 : 0;
    const [places, depths] = [volumes.positions[axis], volumes.positions[1 - axis]];
    const { faces, periodic } = axes[axis];
    const period = faces[faces.length - 1] - faces[0];
    const order = new Map(Array.from(nodes, (node, i) => [node, i]));
    forEachEdge(volumes, (edge, K, L) => {
      const [face, cell] = order.has(K) ? [K, L] : [L, K];
      const i = order.get(face);
      if (i === undefined) return;
      // A streamline is followed as far as the next face, or to the end of the condition.
      const reach = (next: number): number =>
        owners[nodes[next]] === owners[face] ? places[nodes[next]] - places[face] : ((next - i) * areas[i]) / 2;
      const offset = places[cell] - places[face];
      owner[edge] = owners[face];
      tangent[edge] = axis;
      along[edge] = periodic ? offset - period * Math.round(offset / period) : offset;
      across[edge] = depths[cell] - depths[face];
      lowest[edge] = reach(i - 1);
      highest[edge] = reach(i + 1);
    });
  }
  const on = (values: Float64Array): Expr => sampler.dataOn("edges", values);
  return {
    owner: on(owner),
    tangent: on(tangent),
    along: on(along),
    across: on(across),
    lowest: on(lowest),
    highest: on(highest),
  };
}

/**
 * What to add to a flux, so that the flow brings in the boundary value of the point where the cell's streamline enters.
 * The faces of a grid lie between its diagonals, so their own values would smear a profile that enters along one.
 * `drift` is the flow from K to L over tau, and `direction` is that of the flow in a cell.
 */
export function upstreamInflow(
  domain: Domain,
  boundaries: readonly LawBoundary[],
  field: number,
  drift: Expr,
  direction: readonly Expr[],
): Expr {
  const { owner, tangent, along, across, lowest, highest } = inflowGeometry(domain, boundaries, field);
  const isFace = domain.sampler.dataOn(
    "nodes",
    domain.volumes.volumes.map((size) => Number(size === 0)),
  );
  const either = (ifK: Expr, ifL: Expr): Expr => expr`if(${atK(isFace)}, ${ifK}, ${ifL})`;
  const atFace = (e: Expr): Expr => either(atK(e), atL(e));
  const [vx, vy] = direction.map((component) => either(atL(component), atK(component)));
  const [sideways, inwards] = [expr`if(${tangent}, ${vy}, ${vx})`, expr`if(${tangent}, ${vx}, ${vy}) / ${across}`];
  const free = expr`if(${inwards} > 1e-30, ${along} - ${sideways} / ${inwards}, 0)`;
  const shift = expr`min(max(${free}, ${lowest}), ${highest})`;
  const moves = {
    [nameOf(POSITION[0])]: expr`if(${tangent}, 0, ${shift})`,
    [nameOf(POSITION[1])]: expr`if(${tangent}, ${shift}, 0)`,
  };
  const gains = boundaries.map(({ name: patch, conditions }, entry) => {
    const condition = conditions[field];
    if (condition?.kind !== "value" || !variesInSpace(condition.formula)) return ZERO;
    const value = substitute(condition.formula, (name) =>
      name[0] === "@" ? expr`${atFace(variable(name))} + ${moves[name] ?? ZERO}` : undefined,
    );
    const [own, given] = [atFace(unknown(field)), atFace(condition.formula)];
    // Data that are not negative at the faces must not turn so between them.
    const nonnegative = !domain.violation(condition.formula, NONNEGATIVE, domain.patches.get(patch)?.nodes);
    const kept = nonnegative ? expr`if(${given} < 0, ${value}, max(${value}, 0))` : value;
    return expr`if(${owner} == ${entry + 1} and abs(${value}) < 1e38, ${kept} - ${own}, 0)`;
  });
  return expr`if(${owner} != 0, ${either(expr`max(${drift}, 0)`, expr`min(${drift}, 0)`)} * ${sum(gains)}, 0)`;
}
