import { range } from "d3-array";
import { Scene } from "three/webgpu";
import type { Point } from "../mesh/mesh";
import type { Simulation } from "../run/simulation";
import { between, Camera, type Orbit } from "./camera";
import { CapturedField, type Kernels } from "./capture";
import { createDomain, type Domain, pointAt, proportions } from "./domain";
import { curveLayers, disposeLayer, type Layer, sheetGeometry, sheetLayer, volumeLayer, wallLayer } from "./layers";
import { stencilTable } from "./locate";
import { type Annotations, pictureFrame } from "./overlay";
import { type Extremes, levelOf, type Scale } from "./scale";
import type { Probe, ViewMode, ViewSettings } from "./settings";
import type { Shading } from "./shading";
import { planeSheet, sliceSheet } from "./sheets";
import { THEME } from "./theme";

const RAY_SAMPLES = 192;
const SURFACE_HEIGHT = 0.45;

/** Densities in the same unit share the axis of a 1D plot. */
function shownFields({ densityNames, units }: Simulation, { field, mode }: ViewSettings): string[] {
  if (mode === "phase") return ["f"];
  if (mode !== "curves" || !densityNames.includes(field)) return [field];
  return [field, ...densityNames.filter((name) => name !== field && units[name] === units[field])];
}

/** One field of one simulation in one mode: its copy on the device and the objects that draw it. */
export class Picture {
  readonly scene = new Scene();
  readonly mode: ViewMode;
  readonly field: string;
  extremes?: Extremes;
  private readonly domain: Domain;
  private readonly fields: CapturedField[];
  private readonly layers: Layer[];
  private cuts: Point;

  constructor(
    readonly simulation: Simulation,
    settings: ViewSettings,
    shading: Shading,
    kernels: Kernels,
  ) {
    const { solver } = simulation;
    ({ mode: this.mode, field: this.field, cuts: this.cuts } = settings);
    const phaseSpace = this.mode === "phase" ? solver.phaseSpace : undefined;
    this.domain = createDomain(phaseSpace?.mesh ?? simulation.mesh);
    const order = phaseSpace ? Int32Array.from(range(this.domain.count)) : solver.volumes.outputNodes;
    this.fields = shownFields(simulation, settings).map((name) => new CapturedField(kernels, name, order));
    this.layers = this.createLayers(shading, kernels);
    if (this.spatial) this.layers.push(wallLayer(shading));
    for (const { object } of this.layers) this.scene.add(Object.assign(object, { frustumCulled: false }));
  }

  get spatial(): boolean {
    return this.mode === "surface" || this.domain.dimension === 3;
  }

  private get axisNames(): string[] {
    return this.mode === "phase" ? ["x", "v"] : ["x", "y", "z"].slice(0, this.domain.dimension);
  }

  async capture(): Promise<void> {
    const { solver, backend } = this.simulation;
    const found: Extremes[] = [];
    // One at a time, since a solver may derive each of its fields into the same array.
    for (const field of this.fields) {
      const source = (this.mode === "phase" && solver.phaseSpace?.device()) || solver.deviceField(field.name);
      await backend.finish();
      found.push(await field.capture(source, backend.precision === "df64"));
    }
    this.extremes = {
      least: Math.min(...found.map(({ least }) => least)),
      most: Math.max(...found.map(({ most }) => most)),
      leastPositive: Math.min(...found.map(({ leastPositive }) => leastPositive)),
    };
  }

  refresh(cuts: Point): void {
    if (this.mode === "slices" && cuts !== this.cuts) {
      const { object } = this.layers[0];
      object.geometry.dispose();
      object.geometry = sheetGeometry(sliceSheet(this.domain, cuts));
    }
    this.cuts = cuts;
    for (const layer of this.layers) layer.refresh?.();
  }

  camera(width: number, height: number, orbit: Orbit, labelled: boolean): Camera {
    const { mode, spatial } = this;
    const [x, y, z] = proportions(this.domain, 0.2);
    const aspect = mode === "map" ? x / y : undefined;
    const shown = {
      width: aspect ? Math.min(width, height * aspect) : width,
      height: aspect ? Math.min(height, width / aspect) : height,
    };
    const margin = mode === "curves" ? 0.08 * height : 0;
    const frame = labelled
      ? pictureFrame(width, height, spatial, mode !== "curves", aspect)
      : {
          left: (width - shown.width) / 2,
          top: (height - shown.height) / 2 + margin,
          width: shown.width,
          height: shown.height - 2 * margin,
        };
    return new Camera(
      width,
      height,
      frame,
      [x, y, mode === "surface" ? SURFACE_HEIGHT : z],
      spatial ? orbit : undefined,
    );
  }

  annotations(camera: Camera, scale: Scale, { colours }: ViewSettings): Annotations {
    const { units } = this.simulation;
    const label = (name: string, unit = units[name]): string => (unit ? `${name} (${unit})` : name);
    const { low, high } = this.domain;
    const axes = this.axisNames.map((name, axis) => ({
      label: label(name, name === "v" ? units.v : units.x),
      scale: { low: low[axis], high: high[axis], log: false },
    }));
    const names = this.fields.map(({ name }) => label(name));
    if (this.mode === "curves") return { camera, axes: [...axes, { label: "", scale }], legend: names };
    return { camera, axes, colourBar: { label: names[0], scale, colours } };
  }

  /** Samples the line of sight and picks what is seen: the nearest slice, the surface, or a volume's largest value. */
  async probe(camera: Camera, scale: Scale, x: number, y: number): Promise<Probe | undefined> {
    const { domain, fields, mode } = this;
    const chord = camera.chord(x, y);
    const places = chord ? this.candidates(...chord) : [];
    if (places.length === 0) return undefined;
    const { bytes, inside } = stencilTable(domain, places.length, (n) => places[n]);
    const samples = await Promise.all(fields.map((field) => field.sample(bytes)));
    const covered = range(places.length).filter((n) => inside[n]);
    const above = (n: number): boolean =>
      places[n][2] > Math.max(1e-6, Math.min(1 - 1e-6, levelOf(samples[0][n], scale)));
    if (mode === "volume") covered.sort((a, b) => samples[0][b] - samples[0][a]);
    const hit = mode === "surface" ? covered.find((n) => inside[n - 1] && above(n - 1) !== above(n)) : covered[0];
    if (hit === undefined) return undefined;
    const sides = this.axisNames.map((name, axis) => (name === "v" ? 0 : domain.high[axis] - domain.low[axis]));
    return {
      point: pointAt(domain, places[hit]),
      axes: this.axisNames,
      values: Object.fromEntries(fields.map(({ name }, n) => [name, samples[n][hit]])),
      extent: Math.max(...sides),
    };
  }

  dispose(): void {
    this.layers.forEach(disposeLayer);
    for (const field of this.fields) field.dispose();
  }

  private candidates(entry: Point, exit: Point): Point[] {
    if (!this.spatial) return [entry];
    const shares =
      this.mode === "slices"
        ? this.cuts.map((cut, axis) => (cut - entry[axis]) / (exit[axis] - entry[axis]))
        : range(RAY_SAMPLES).map((n) => n / (RAY_SAMPLES - 1));
    return shares
      .filter((share) => share >= -1e-9 && share <= 1 + 1e-9)
      .sort((a, b) => a - b)
      .map((share) => between(entry, exit, share));
  }

  private createLayers(shading: Shading, kernels: Kernels): Layer[] {
    const { domain, fields, mode } = this;
    if (mode === "curves") {
      return fields.flatMap((field, n) => curveLayers(shading, domain, field, THEME.curves[n % THEME.curves.length]));
    }
    if (mode === "volume") return [volumeLayer(shading, domain, fields[0], kernels)];
    if (mode === "slices") return [sheetLayer(shading, domain, fields[0], sliceSheet(domain, this.cuts), "lit")];
    const raised = mode === "surface";
    return [sheetLayer(shading, domain, fields[0], planeSheet(domain, raised), raised ? "raised" : "flat")];
  }
}
