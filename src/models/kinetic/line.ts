import { InputError, type KeyPath, suggest } from "../../errors";
import type { ModelContext } from "../../law/context";
import { readFormula } from "./inputs";
import type { KineticSpec } from "./schema";

type Conditions = NonNullable<KineticSpec["boundary"]>[string];

/** What the case says of one end. */
export interface End {
  readonly x: number;
  /** Whether particles pass. Otherwise they are reflected, or the line is periodic. */
  readonly open: boolean;
  readonly conditions: { readonly [Key in "rho" | "f" | "S" | "psi"]?: Condition };
}

export interface Condition {
  readonly boundary: string;
  readonly value: number | string;
  readonly path: KeyPath;
}

/** The cells and their faces. Face i is on the left of cell i, and a periodic line has its first face again as the last. */
export interface Line {
  readonly cells: number;
  readonly periodic: boolean;
  readonly length: number;
  readonly centres: Float64Array;
  readonly widths: Float64Array;
  readonly narrowest: number;
  /** Face i lies between the points i and i + 1, at which data are sampled. */
  readonly points: Float64Array;
  /** The distance across each face, from a centre to the next or to the end. */
  readonly gaps: Float64Array;
  readonly ends: readonly [End, End];
  isWall(face: number): boolean;
}

const SIDES = ["left", "right"];

function readEnd(side: string, x: number, spec: KineticSpec, context: ModelContext): End {
  const conditions: Record<string, Condition> = {};
  for (const [boundary, entry] of Object.entries<Conditions>(spec.boundary ?? {})) {
    const { at = boundary, where = 1, ...values } = entry;
    const selects = readFormula(where, ["x"], context.parameters, ["boundary", boundary, "where"]);
    if (![at].flat().includes(side) || selects.at(x) === 0) continue;
    for (const [key, value] of Object.entries(values)) {
      if (value === undefined) continue;
      const path = ["boundary", boundary, key];
      const rival = key === "rho" || key === "f" ? (conditions.rho ?? conditions.f) : conditions[key];
      if (rival) throw new InputError(`the ${side} end already has ${rival.path.join(".")}. Remove one.`, { path });
      conditions[key] = { boundary, value, path };
    }
  }
  return { x, open: "rho" in conditions || "f" in conditions, conditions };
}

function checkSides(spec: KineticSpec, periodic: boolean): void {
  for (const [name, { at = name }] of Object.entries(spec.boundary ?? {})) {
    const path = ["boundary", name];
    if (periodic) throw new InputError("a periodic mesh has no ends. Remove this, or mesh.periodic.", { path });
    const unknown = [at].flat().find((side) => !SIDES.includes(side));
    if (unknown !== undefined)
      throw new InputError(`there is no end "${unknown}". ${suggest(unknown, SIDES)}`, { path });
  }
}

export function readLine(spec: KineticSpec, context: ModelContext): Line {
  const { mesh } = context;
  if (mesh.dimension !== 1 || mesh.kind !== "grid") {
    const found = mesh.dimension === 1 ? "comes from a file" : `has ${mesh.dimension} dimensions`;
    throw new InputError(
      `the kinetic model needs a grid in one space dimension, because its scattering matrices solve the steady ` +
        `problem along a line, but this mesh ${found}. Give one axis, as in {box: [[0, 1]], cells: [100]}.`,
      { path: ["mesh"] },
    );
  }
  const [{ faces, periodic, uniform }] = mesh.axes;
  checkSides(spec, periodic);
  const cells = faces.length - 1;
  const length = faces[cells] - faces[0];
  const centres = faces.slice(1).map((face, i) => (faces[i] + face) / 2);
  const widths = centres.map((_, i) => (uniform ? length / cells : faces[i + 1] - faces[i]));
  const ends = [readEnd("left", faces[0], spec, context), readEnd("right", faces[cells], spec, context)] as const;
  const widthAt = (cell: number): number => widths[periodic ? (cell + cells) % cells : cell] ?? 0;
  const points = new Float64Array(cells + 2);
  points.set(centres, 1);
  points[0] = ends[0].open ? faces[0] : centres[periodic ? cells - 1 : 0];
  points[cells + 1] = ends[1].open ? faces[cells] : centres[periodic ? 0 : cells - 1];
  return {
    cells,
    periodic,
    length,
    centres,
    widths,
    narrowest: widths.reduce((least, width) => Math.min(least, width)),
    points,
    gaps: faces.map((_, face) => (widthAt(face - 1) + widthAt(face)) / 2),
    ends,
    isWall: (face) => !periodic && ((face === 0 && !ends[0].open) || (face === cells && !ends[1].open)),
  };
}
