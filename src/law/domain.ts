import { InputError, type KeyPath, suggest } from "../errors";
import { type Expr, expr, ONE, rewrite, substitute, sum, variable, variablesOf, ZERO } from "../expr";
import type { BoundaryPatch, ControlVolumes } from "../mesh/mesh";
import { piecesOf } from "../mesh/regions";
import { boundaryNames, controlVolumes } from "../mesh/volumes";
import type { ModelContext, TableSource } from "./context";
import { parseFormula } from "./formulas";
import type { Condition } from "./law";
import { coveredRegions, type GivingRegion, unresolvedRegion } from "./region-checks";
import { Sampler } from "./sampler";
import { switchesOf } from "./time/terms";
import { Timeline } from "./time/timeline";
import { dependsOn, dependsOnState, mentions, POSITION, replace, TIME, WINDOWED_TIME } from "./vocabulary";

export type Formula = number | string;
export type Data = Formula | TableSource;
/** What names stand for in a user's formula, beside x, y, z, t and the parameters. */
export type Names = Readonly<Record<string, Expr>>;

/** The keys that place a boundary or a region. */
export interface Selection {
  readonly at?: string | number | readonly (string | number)[] | null;
  readonly where?: Formula | null;
}

export type Selections<Entry = object> = Readonly<Record<string, Selection & Entry>> | null | undefined;

type KeyedData<Key extends string> = { readonly [K in Key]?: Data };

export interface Bound {
  readonly holds: (value: number) => boolean;
  /** Completes "must be ...". */
  readonly words: string;
}

export const FINITE: Bound = { holds: Number.isFinite, words: "finite" };
export const NONNEGATIVE: Bound = {
  holds: (value) => value >= 0 && value < Infinity,
  words: "finite and not negative",
};
export const POSITIVE: Bound = { holds: (value) => value > 0 && value < Infinity, words: "finite and positive" };

/** A coefficient that may differ by region. */
export interface Coefficient {
  readonly node: Expr;
  /** `mean` takes a node formula to an edge. */
  edge(mean: (e: Expr) => Expr): Expr;
}

const TIME_SAMPLES = 8;

export function placesOf(name: string, { at }: Selection): string[] {
  return [at ?? name].flat().map(String);
}

/** The mesh as a case sees it: named boundaries and regions, and users' formulas on it. */
export class Domain {
  readonly volumes: ControlVolumes;
  readonly sampler: Sampler;
  /** All that have been read, and what they do in time. */
  readonly formulas: { readonly formula: Expr; readonly path: KeyPath }[] = [];
  readonly timeline: Timeline;
  readonly patches = new Map<string, BoundaryPatch>();
  private readonly said = new Set<string>();
  private readonly measured = new Set<string>();
  private readonly checks: (() => void)[] = [];
  /** Those that `share` has given out. */
  readonly shares = new Map<string, { node: Expr; edge: Expr }>();

  /** A scheme with control volumes of its own passes them in. */
  constructor(
    readonly context: ModelContext,
    boundary: Selections,
    volumes?: ControlVolumes,
  ) {
    const { mesh, parameters, warn } = context;
    const entries = Object.entries(boundary ?? {});
    const known = volumes ? [...volumes.boundaries.keys()] : boundaryNames(mesh);
    for (const [name, entry] of entries) {
      const missing = placesOf(name, entry).find((place) => !known.includes(place));
      if (missing === undefined) continue;
      const path = entry.at == null ? ["boundary", name] : ["boundary", name, "at"];
      throw new InputError(`the mesh has no boundary "${missing}". ${suggest(missing, known)}`, { path });
    }
    const faceNodes = entries.flatMap(([name, entry]) => placesOf(name, entry));
    this.volumes = volumes ?? controlVolumes(mesh, { faceNodes, warn });
    this.sampler = new Sampler(this.volumes, parameters);
    this.timeline = new Timeline(context);
    for (const [name, entry] of entries) this.patches.set(name, this.selectPatch(name, entry));
  }

  /** A user's formula or table, in the terms of vocabulary.ts. */
  formula(value: Data, path: KeyPath, names: Names = {}): Expr {
    if (typeof value === "object") {
      return this.sampler.dataOn("nodes", this.context.table(value, this.volumes.positions, path));
    }
    const [x, y, z] = POSITION.map((axis, i) => (i < this.volumes.topology.dimension ? axis : ZERO));
    const meanings = { x, y, z, t: TIME, ...names };
    const parsed = parseFormula(value, path, Object.keys(meanings), this.context.parameters);
    for (const name of variablesOf(parsed)) {
      if (!Object.hasOwn(names, name) || !Object.hasOwn(this.context.parameters, name)) continue;
      const [meant, hidden] =
        names[name] === variable(name) ? ["parameter", "model's own"] : ["model's own", "parameter"];
      this.warnOnce(
        `${path.join(".")}: "${name}" means the ${meant} here, and hides the ${hidden}. Rename the parameter.`,
      );
    }
    const formula = this.follow(substitute(parsed, meanings), path);
    this.formulas.push({ formula, path });
    return this.timeline.isActive && switchesOf(formula).length > 0 ? replace(formula, TIME, WINDOWED_TIME) : formula;
  }

  /** A formula that is held to a bound wherever the host can tell. */
  checked(value: Data, path: KeyPath, bound: Bound = FINITE, names: Names = {}, nodes?: Int32Array): Expr {
    const formula = this.formula(value, path, names);
    if (nodes) this.follow(formula, path, nodes);
    this.require(formula, path, bound, nodes);
    return formula;
  }

  /** Checks now, and again whenever a parameter changes. */
  require(formula: Expr, path: KeyPath, bound: Bound, nodes?: Int32Array): void {
    if (dependsOnState(formula)) return;
    const check = (): void => {
      const found = this.violation(formula, bound, nodes);
      if (found) throw new InputError(`must be ${bound.words}, but is ${found}.`, { path });
    };
    check();
    this.checks.push(check);
  }

  /** The first value out of bounds with its place, at a few times if the formula has the time in it. */
  violation(formula: Expr, bound: Bound, nodes?: Int32Array): string | undefined {
    const { plan } = this.context;
    const varies = mentions(formula, (name) => name[0] === "@");
    const listed = varies ? (nodes ?? this.volumes.outputNodes) : [0];
    const end = plan.kind === "transient" && dependsOn(formula, TIME) ? plan.end : 0;
    for (let sample = 0; sample <= (end > 0 ? TIME_SAMPLES : 0); sample++) {
      const time = (end * sample) / TIME_SAMPLES;
      const values = this.sampler.atNodes(formula, listed, time);
      const index = values.findIndex((value) => !bound.holds(value));
      if (index < 0) continue;
      const place = [varies && this.sampler.describe(listed[index]), end > 0 && `t = ${time}`].filter(Boolean);
      return `${+values[index].toPrecision(6)}${place.length > 0 ? ` at ${place.join(", ")}` : ""}`;
    }
    return undefined;
  }

  /** Names of the model that give way to a parameter of the same name. */
  unclaimed(names: Names): Names {
    const { parameters } = this.context;
    return Object.fromEntries(
      Object.entries(names).map(([name, e]) => [name, Object.hasOwn(parameters, name) ? variable(name) : e]),
    );
  }

  warnOnce(message: string): void {
    if (!this.said.has(message)) this.context.warn(message);
    this.said.add(message);
  }

  hasParameters(formula: Expr): boolean {
    return mentions(formula, (name) => Object.hasOwn(this.context.parameters, name));
  }

  recheck(): void {
    for (const check of this.checks) check();
  }

  /** A field's entry on a boundary: a value, or `{flux}`, which may use `fields`. */
  condition(
    given: Formula | { readonly flux: Formula } | null | undefined,
    path: readonly ["boundary", string, string],
    { fields, names = {}, bound = FINITE }: { fields: Names; names?: Names; bound?: Bound },
  ): Condition | undefined {
    if (given == null) return undefined;
    const { nodes } = this.patches.get(path[1]) as BoundaryPatch;
    if (typeof given !== "object") return { kind: "value", formula: this.checked(given, path, bound, names, nodes) };
    const formula = this.checked(given.flux, [...path, "flux"], FINITE, { ...names, ...fields }, nodes);
    return formula === ZERO ? undefined : { kind: "flux", formula };
  }

  /**
   * Joins a base value with those that regions give. A named region of the mesh counts by its share of each volume
   * and edge, and `where` holds at nodes. Where two regions give a value, the later wins.
   */
  coefficient<Entry>(
    base: Expr,
    regions: Selections<Entry>,
    read: (entry: Entry, path: KeyPath, nodes: Int32Array) => Expr | undefined,
  ): Coefficient {
    let pieces = new Map<string | undefined, Expr>([[undefined, base]]);
    const giving: GivingRegion[] = [];
    for (const [name, entry] of Object.entries(regions ?? {})) {
      const path = ["regions", name];
      const places = entry.where != null && entry.at == null ? undefined : placesOf(name, entry);
      const where = entry.where == null ? ONE : this.formula(entry.where, [...path, "where"]);
      const nodes = this.regionNodes(places, where, path);
      const value = read(entry, path, nodes);
      if (!value) continue;
      const own = places?.flatMap((place) => piecesOf(this.volumes.mesh, place));
      if (nodes.length > 0 && !dependsOn(where, TIME)) {
        giving.push({ name, pieces: own, nodes });
        const flaw = this.measured.has(name) ? undefined : unresolvedRegion(this.sampler, name, where);
        if (flaw) this.warnOnce(flaw);
        this.measured.add(name);
      }
      for (const place of own ?? []) pieces.set(place, pieces.get(place) ?? (pieces.get(undefined) as Expr));
      const applies = (place: string | undefined): boolean => !own || own.includes(place as string);
      pieces = new Map(
        [...pieces].map(([place, old]) => [place, applies(place) ? expr`if(${where}, ${value}, ${old})` : old]),
      );
    }
    for (const message of coveredRegions(this.volumes, giving)) this.warnOnce(message);
    const blend = (on: "node" | "edge", mean: (e: Expr) => Expr): Expr => {
      const named = [...pieces].flatMap(([place, value]) => (place ? [{ share: this.share(place)[on], value }] : []));
      const rest = expr`1 - ${sum(named.map(({ share }) => share))}`;
      const all = [{ share: rest, value: pieces.get(undefined) as Expr }, ...named];
      return sum(all.map(({ share, value }) => expr`if(abs(${share}) > 1e-12, ${share} * ${mean(value)}, 0)`));
    };
    return { node: blend("node", (e) => e), edge: (mean) => blend("edge", mean) };
  }

  /** `coefficient` for a key that stands at the top of the case, and likewise in each region. */
  regional<Key extends string>(
    spec: KeyedData<Key> & { readonly regions?: Selections<KeyedData<Key>> },
    key: Key,
    { fallback, bound = FINITE, names }: { fallback: Expr; bound?: Bound; names?: Names },
  ): Coefficient {
    const read = (entry: KeyedData<Key>, region: KeyPath, nodes?: Int32Array): Expr | undefined =>
      entry[key] === undefined ? undefined : this.checked(entry[key], [...region, key], bound, names, nodes);
    return this.coefficient(read(spec, []) ?? fallback, spec.regions, read);
  }

  /** The parts of each volume and edge that lie in a named region. */
  share(place: string): { node: Expr; edge: Expr } {
    if (!this.shares.has(place)) {
      const { nodes, edges } = this.volumes.region(place);
      this.shares.set(place, { node: this.sampler.dataOn("nodes", nodes), edge: this.sampler.dataOn("edges", edges) });
    }
    return this.shares.get(place) as { node: Expr; edge: Expr };
  }

  /** Tells the timeline of a formula that holds at these nodes, and gives it in the plain time. */
  private follow(formula: Expr, path: KeyPath, nodes: Int32Array = this.volumes.outputNodes): Expr {
    if (!dependsOn(formula, TIME)) return formula;
    const plain = rewrite(formula, (node) => (node === WINDOWED_TIME ? TIME : undefined));
    const patch = path[0] === "boundary" ? this.patches.get(String(path[1])) : undefined;
    const listed = patch?.nodes ?? nodes;
    this.timeline.add(plain, path, { count: listed.length, at: (e, i) => this.sampler.frozenAt(e, listed[i]) });
    return plain;
  }

  private regionNodes(places: readonly string[] | undefined, where: Expr, path: KeyPath): Int32Array {
    const { regionNames, outputNodes } = this.volumes;
    const missing = places?.find((place) => !regionNames.includes(place));
    if (missing !== undefined) {
      const cure = `${suggest(missing, regionNames)} Or select it with "where".`;
      throw new InputError(`the mesh has no region "${missing}". ${cure}`, { path });
    }
    const touches = places?.map((place) => this.volumes.region(place).touches);
    const inside = this.sampler.atNodes(where, outputNodes);
    const nodes = outputNodes.filter((node, i) => inside[i] !== 0 && (touches?.some((marks) => marks[node]) ?? true));
    if (nodes.length === 0) this.warnOnce(`${path.join(".")} holds no node of the mesh.`);
    return nodes;
  }

  private selectPatch(name: string, entry: Selection): BoundaryPatch {
    const areas = new Map<number, number>();
    const path = ["boundary", name, "where"];
    const where = entry.where == null ? ONE : this.formula(entry.where, path);
    if (dependsOn(where, TIME)) throw new InputError("cannot depend on t. Put the time in the condition.", { path });
    for (const place of new Set(placesOf(name, entry))) {
      const patch = this.volumes.boundaries.get(place) as BoundaryPatch;
      if (patch.nodes.length === 0) {
        const cure = 'Embed it in Gmsh, as with "Point{5} In Surface{1}", and mesh again.';
        throw new InputError(`the group "${place}" has no corner of a cell. ${cure}`, { path: ["boundary", name] });
      }
      const inside = this.sampler.atNodes(where, patch.nodes);
      patch.nodes.forEach((node, i) => {
        if (inside[i] !== 0) areas.set(node, (areas.get(node) ?? 0) + patch.areas[i]);
      });
    }
    if (areas.size === 0) {
      throw new InputError(`holds at no node of ${placesOf(name, entry).join(", ")}. Widen it, or refine the mesh.`, {
        path,
      });
    }
    return { nodes: Int32Array.from(areas.keys()), areas: Float64Array.from(areas.values()) };
  }
}
