// Groups of cells may overlap. A piece is all cells with the same groups, so pieces never do.
import type { CellBlock, Mesh } from "./mesh";

/** No group has a line end in its name. */
function pieceName({ groups }: Pick<CellBlock, "groups">): string {
  return `\n${groups.toSorted().join("\n")}`;
}

/** Whether a block lies in the group or the piece of that name. */
export function liesIn(block: Pick<CellBlock, "groups">, name: string): boolean {
  return name[0] === "\n" ? pieceName(block) === name : block.groups.includes(name);
}

/** Names for `ControlVolumes.region` that make up a group. A group that overlaps no other is its own piece. */
export function piecesOf(mesh: Mesh, group: string): string[] {
  const blocks = mesh.kind === "cells" ? mesh.cells.filter((block) => liesIn(block, group)) : [];
  return blocks.every(({ groups }) => groups.length === 1) ? [group] : [...new Set(blocks.map(pieceName))];
}
