// Each gives a plain part of a case, so a script and a case file can say the same things.
import type { CaseMesh, CaseOf, ModelName } from "./case";

/** A uniform grid: `[low, high]` and a number of cells for each axis. */
export function boxGrid(
  box: NonNullable<CaseMesh["box"]>,
  cells: NonNullable<CaseMesh["cells"]>,
  options: Pick<CaseMesh, "periodic" | "unit"> = {},
): CaseMesh {
  return { box, cells, ...options };
}

/** A graded grid: for each axis the coordinates of its cell faces, or `{cells, map}`. */
export function gradedGrid(
  axes: Pick<CaseMesh, "x" | "y" | "z">,
  options: Pick<CaseMesh, "periodic" | "unit"> = {},
): CaseMesh {
  return { ...axes, ...options };
}

/** A mesh in a Gmsh file. */
export function gmshMesh(file: string, options: Pick<CaseMesh, "unit"> = {}): CaseMesh {
  return { file, ...options };
}

/** Leaves a key out while keeping the others' types, also beside an index signature. */
type Without<Keys, Left> = { [Key in keyof Keys as Exclude<Key, Left>]: Keys[Key] };

/** A model on a mesh, with the keys that this model has in a case file. `createSimulation` takes the result. */
export function defineModel<Name extends ModelName>(
  model: Name,
  mesh: CaseMesh,
  keys: Without<CaseOf<Name>, "model" | "mesh">,
): CaseOf<Name> {
  return { model, mesh, ...keys } as unknown as CaseOf<Name>;
}
