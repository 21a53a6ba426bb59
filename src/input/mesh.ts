import { InputError, type KeyPath } from "../errors";
import { compile, evaluate, parse } from "../expr";
import { meshSize } from "../mesh/extent";
import { readGmsh } from "../mesh/gmsh/read";
import { createGrid, gradedAxis, uniformAxis } from "../mesh/grid";
import type { GridAxis, Mesh } from "../mesh/mesh";
import { AXIS_NAMES, type Formula, type MeshSpec } from "./schema";
import { splitUnit, unitFactor } from "./units";

export interface CellLimit {
  readonly count: number;
  /** Ends the sentence "... but the limit is 1,000: ", as in "that is what llvmpipe can hold". */
  readonly why: string;
}

type Parameters = Readonly<Record<string, number>>;

/** An axis whose size is known but which is not allocated yet. */
interface AxisPlan {
  readonly cells: number;
  build(periodic: boolean): GridAxis;
}

/** Gives `path` to an error that has no place yet. */
function placed(error: unknown, path: KeyPath): unknown {
  const isPlaceless = error instanceof InputError && !error.place.path && error.place.file === undefined;
  return isPlaceless ? new InputError(error.reason, { path }) : error;
}

function at<Result>(path: KeyPath, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw placed(error, path);
  }
}

/** Parts a coordinate into its formula and the factor that takes its own unit, if it has one, to the mesh's. */
function inMeshUnit(formula: Formula, meshUnit: string | undefined): [Formula, number] {
  const parts = typeof formula === "string" && meshUnit !== undefined ? splitUnit(formula) : undefined;
  return parts && meshUnit ? [parts.formula, unitFactor(parts.unit, meshUnit)] : [formula, 1];
}

function planAxes(spec: MeshSpec, parameters: Parameters): AxisPlan[] {
  const coordinate = (given: Formula, path: KeyPath): number =>
    at(path, () => {
      const [formula, factor] = inMeshUnit(given, spec.unit);
      return factor * evaluate(parse(formula), parameters);
    });

  const count = (formula: Formula, path: KeyPath): number => {
    const value = at(path, () => evaluate(parse(formula), parameters));
    // 0.3 / 0.1 is meant to be 3.
    const cells = Math.round(value);
    if (cells >= 1 && Math.abs(value - cells) <= 1e-12 * cells) return cells;
    throw new InputError(`The number of cells must be a whole number of at least 1, not ${value}.`, { path });
  };

  const mappedFaces = (map: Formula, cells: number): Float64Array => {
    const [formula, factor] = inMeshUnit(map, spec.unit);
    const position = compile(parse(formula), ["s", ...Object.keys(parameters)]);
    const values = Float64Array.of(0, ...Object.values(parameters));
    return new Float64Array(cells + 1).map((_, face) => {
      values[0] = face / cells;
      return factor * position(values);
    });
  };

  if (spec.box) {
    return spec.box.map((range, axis) => {
      const path = ["mesh", "box", axis];
      const [low, high] = range.map((end, side) => coordinate(end, [...path, side]));
      const cells = count(spec.cells?.[axis] ?? 0, ["mesh", "cells", axis]);
      return { cells, build: (periodic) => at(path, () => uniformAxis(low, high, cells, periodic)) };
    });
  }
  return AXIS_NAMES.flatMap((name): AxisPlan[] => {
    const axis = spec[name];
    const path = ["mesh", name];
    if (!axis) return [];
    if (Array.isArray(axis)) {
      const faces = axis.map((face, i) => coordinate(face, [...path, i]));
      return [{ cells: faces.length - 1, build: (periodic) => at(path, () => gradedAxis(faces, periodic)) }];
    }
    const cells = count(axis.cells, [...path, "cells"]);
    return [
      { cells, build: (periodic) => at([...path, "map"], () => gradedAxis(mappedFaces(axis.map, cells), periodic)) },
    ];
  });
}

function checkSize(size: number, what: string, limit: CellLimit, path: KeyPath): void {
  if (size <= limit.count) return;
  const [has, holds] = [size, Math.floor(limit.count)].map((count) => count.toLocaleString("en-US"));
  const why = limit.why.replace(/\.$/, "");
  throw new InputError(`The mesh has ${has} ${what}, but the limit is ${holds}: ${why}. Use a coarser mesh.`, { path });
}

/** The mesh of a validated case, with its coordinates in `spec.unit`. A grid is checked before it is allocated. */
export async function buildMesh(
  spec: MeshSpec,
  parameters: Parameters,
  readFile: (path: string) => Promise<Uint8Array>,
  maxCells: CellLimit,
): Promise<Mesh> {
  if (spec.unit !== undefined) unitFactor(spec.unit, "um", ["mesh", "unit"]);
  if (spec.file !== undefined) {
    const path = ["mesh", "file"];
    const bytes = await readFile(spec.file).catch((error) => Promise.reject(placed(error, path)));
    const mesh = readGmsh(bytes, spec.file);
    checkSize(meshSize(mesh), "nodes", maxCells, path);
    return mesh;
  }
  const plans = planAxes(spec, parameters);
  const cells = plans.reduce((product, plan) => product * plan.cells, 1);
  checkSize(cells, "cells", maxCells, spec.box ? ["mesh", "cells"] : ["mesh"]);
  return createGrid(plans.map((plan, axis) => plan.build(spec.periodic?.includes(AXIS_NAMES[axis]) ?? false)));
}
