import { InputError, suggest } from "../errors";
import type { Point } from "../mesh/mesh";
import type { Simulation } from "../run/simulation";
import { COLOUR_MAPS, type ColourMap } from "./scale";

export type ViewMode = "curves" | "map" | "surface" | "slices" | "volume" | "phase";

export interface ViewSettings {
  readonly field: string;
  readonly mode: ViewMode;
  readonly scale: "linear" | "log";
  readonly colours: ColourMap;
  /** The ends of the colour bar. Without it they follow the field. */
  readonly range?: readonly [number, number];
  /** Where the slices cut x, y and z, each from 0 to 1. */
  readonly cuts: Point;
}

/** What lies under a pixel. */
export interface Probe {
  /** In the mesh's coordinates. In phase space the second is the velocity. */
  readonly point: Point;
  /** The names of the coordinates that the view has. */
  readonly axes: readonly string[];
  readonly values: Readonly<Record<string, number>>;
  /** The width of the picture in the mesh's coordinates, for sizing a brush. */
  readonly extent: number;
}

export const colourMaps = Object.keys(COLOUR_MAPS) as readonly ColourMap[];

/** The ways in which a simulation can be shown. The first is the default. */
export function viewModes(simulation: Simulation): ViewMode[] {
  const { mesh, solver } = simulation;
  const spatial: ViewMode[][] = [["curves"], ["map", "surface"], ["slices", "volume"]];
  return [...spatial[mesh.dimension - 1], ...(solver.phaseSpace ? ["phase" as const] : [])];
}

/** Carrier densities span many decades. Doping has their unit, but both signs. */
export function defaultScale(simulation: Simulation, field: string): ViewSettings["scale"] {
  return simulation.units[field] === "cm^-3" && field !== "doping" ? "log" : "linear";
}

export function defaultSettings(simulation: Simulation, wanted?: string): ViewSettings {
  const field = wanted ?? simulation.densityNames[0] ?? simulation.fieldNames[0];
  const scale = defaultScale(simulation, field);
  return { field, mode: viewModes(simulation)[0], scale, colours: "viridis", cuts: [0.5, 0.5, 0.5] };
}

export function checkSettings(settings: ViewSettings, simulation: Simulation): ViewSettings {
  const choices = {
    field: simulation.fieldNames,
    mode: viewModes(simulation),
    scale: ["linear", "log"],
    colours: colourMaps,
  };
  for (const [key, known] of Object.entries<readonly string[]>(choices)) {
    const value = String(settings[key as keyof typeof choices]);
    if (known.includes(value)) continue;
    throw new InputError(`"${value}" does not apply to this case. ${suggest(value, known)}`, { path: ["view", key] });
  }
  const { range, cuts } = settings;
  if (range && !(range[1] > range[0] && Number.isFinite(range[1] - range[0]))) {
    throw new InputError("give two finite numbers, the lower first.", { path: ["view", "range"] });
  }
  if (cuts.length !== 3 || !cuts.every((cut) => cut >= 0 && cut <= 1)) {
    throw new InputError("give three numbers from 0 to 1.", { path: ["view", "cuts"] });
  }
  return settings;
}
