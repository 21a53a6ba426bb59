import { Color, LinearSRGBColorSpace, OrthographicCamera, WebGPURenderer } from "three/webgpu";
import { InputError } from "../errors";
import type { Simulation } from "../run/simulation";
import { type Camera, HOME, turned } from "./camera";
import { Kernels } from "./capture";
import { Overlay } from "./overlay";
import { Picture } from "./picture";
import { fitScale, type Scale } from "./scale";
import { checkSettings, defaultScale, defaultSettings, type Probe, type ViewSettings } from "./settings";
import { Shading } from "./shading";
import { THEME } from "./theme";

export interface ViewOptions {
  /** The device that the simulations run on. */
  readonly device: GPUDevice;
  /** Whether to draw axes and a colour bar. The default is true. */
  readonly labels?: boolean;
  /** `fast` has no multisampling and coarser volumes. It is the default on a software adapter. */
  readonly quality?: "fast" | "fine";
}

/** Draws a simulation's fields straight from the device's memory. */
export class View {
  private readonly shading = new Shading();
  private readonly overlay = new Overlay();
  private readonly kernels: Kernels;
  /** three.js wants a camera, but the materials use the matrix of ours. */
  private readonly unusedCamera = new OrthographicCamera();
  private readonly resizes = new ResizeObserver(() => this.requestDraw());
  private subject?: { readonly simulation: Simulation; readonly settings: ViewSettings };
  private picture?: Picture;
  private drawn?: { readonly camera: Camera; readonly scale: Scale };
  private scale?: Scale;
  private orbit = HOME;
  private updates = Promise.resolve();
  private drawing = false;
  private stale = false;

  /** @internal */
  constructor(
    private readonly container: HTMLElement,
    private readonly renderer: WebGPURenderer,
    private readonly options: Required<ViewOptions>,
  ) {
    this.kernels = new Kernels(options.device);
    if (getComputedStyle(container).position === "static") container.style.position = "relative";
    for (const canvas of [this.overlay.canvas, renderer.domElement]) {
      Object.assign(canvas.style, { position: "absolute", inset: "0", width: "100%", height: "100%" });
      container.prepend(canvas);
    }
    this.resizes.observe(container);
  }

  get settings(): ViewSettings {
    return this.shown().settings;
  }

  /** Whether the picture is one that `turn` turns. */
  get spatial(): boolean {
    return this.picture?.spatial ?? false;
  }

  /** Shows this simulation from now on. Like `update`, it must not overlap other calls to it. */
  async show(simulation: Simulation, settings: Partial<ViewSettings> = {}): Promise<void> {
    const { device } = simulation.backend;
    if (device && device !== this.options.device) {
      throw new InputError("the simulation runs on another device. Give createSimulation and createView the same one.");
    }
    const before = this.subject;
    this.subject = {
      simulation,
      settings: checkSettings({ ...defaultSettings(simulation, settings.field), ...settings }, simulation),
    };
    try {
      await this.update();
    } catch (error) {
      this.subject = before;
      throw error;
    }
  }

  /** Safe at any time. Another field or mode appears with the next `update`, and all else at once. */
  configure(changes: Partial<ViewSettings>): void {
    const { simulation, settings } = this.shown();
    const { field = settings.field } = changes;
    // A scale that suits a density seldom suits a potential.
    const fresh = field === settings.field ? {} : { scale: defaultScale(simulation, field), range: undefined };
    this.subject = { simulation, settings: checkSettings({ ...settings, ...fresh, ...changes }, simulation) };
    if (!changes.cuts) this.scale = undefined;
    this.requestDraw();
  }

  /** Draws the present state. It counts as a call to the simulation: wait for it before the next. */
  update(): Promise<void> {
    // The last update of one simulation may still be under way when another is shown.
    const update = this.updates.then(() => this.capture());
    this.updates = update.catch(() => {});
    return update;
  }

  /** Turns a surface or a 3D picture by angles in radians, and magnifies it by a factor. */
  turn(across: number, up: number, closer = 1): void {
    this.orbit = turned(this.orbit, across, up, closer);
    this.requestDraw();
  }

  /** The position and value at a point of the container, in CSS pixels. Safe at any time. */
  async probe(x: number, y: number): Promise<Probe | undefined> {
    return this.drawn && this.picture?.probe(this.drawn.camera, this.drawn.scale, x, y);
  }

  /** The picture with its labels. */
  async toPng(): Promise<Blob> {
    this.draw();
    const [width, height] = this.size().map((side) => Math.round(side * devicePixelRatio));
    const canvas = new OffscreenCanvas(width, height);
    const context = canvas.getContext("2d") as OffscreenCanvasRenderingContext2D;
    for (const layer of [this.renderer.domElement, this.overlay.canvas]) context.drawImage(layer, 0, 0, width, height);
    return canvas.convertToBlob({ type: "image/png" });
  }

  /** Removes the canvases. The device and the simulation stay alive. */
  dispose(): void {
    this.resizes.disconnect();
    this.picture?.dispose();
    this.picture = undefined;
    this.subject = undefined;
    this.shading.dispose();
    this.overlay.canvas.remove();
    this.renderer.domElement.remove();
    void this.renderer.dispose();
  }

  private shown(): NonNullable<View["subject"]> {
    if (!this.subject) throw new InputError("the view shows nothing yet. Call show(simulation) first.");
    return this.subject;
  }

  private async capture(): Promise<void> {
    const { simulation, settings } = this.shown();
    const old = this.picture;
    const fits = old?.simulation === simulation && old.mode === settings.mode && old.field === settings.field;
    const picture = fits ? old : new Picture(simulation, settings, this.shading, this.kernels);
    try {
      await picture.capture();
    } catch (error) {
      if (!fits) picture.dispose();
      throw error;
    }
    this.picture = picture;
    if (!fits) this.scale = undefined;
    this.draw();
    if (!fits) old?.dispose();
    await this.options.device.queue.onSubmittedWorkDone();
  }

  private size(): [number, number] {
    return [Math.max(1, this.container.clientWidth), Math.max(1, this.container.clientHeight)];
  }

  /** Never queues a second picture behind one that a slow device is still drawing. */
  private async requestDraw(): Promise<void> {
    this.stale = true;
    if (this.drawing) return;
    this.drawing = true;
    try {
      while (this.stale) {
        await new Promise(requestAnimationFrame);
        if (this.stale) this.draw();
        // The owner of the device hears of its loss.
        await this.options.device.queue.onSubmittedWorkDone().catch(() => {});
      }
    } finally {
      this.drawing = false;
    }
  }

  private draw(): void {
    const { picture, renderer, options } = this;
    this.stale = false;
    if (!picture?.extremes) return;
    const { settings } = this;
    const [width, height] = this.size();
    const fast = options.quality === "fast";
    const ratio = fast ? (picture.mode === "volume" ? 0.5 : 1) : Math.min(2, devicePixelRatio);
    const canvas = renderer.domElement;
    if (canvas.width !== Math.ceil(width * ratio) || canvas.height !== Math.ceil(height * ratio)) {
      renderer.setSize(Math.ceil(width * ratio), Math.ceil(height * ratio), false);
    }
    const request = {
      log: settings.scale === "log",
      decades: picture.simulation.backend.precision === "f32" ? 8 : 24,
      symmetric: settings.colours === "diverging" && picture.mode !== "curves",
      range: settings.range,
    };
    const scale = fitScale(picture.extremes, request, this.scale);
    const camera = picture.camera(width, height, this.orbit, options.labels);
    this.scale = scale;
    this.drawn = { camera, scale };
    this.shading.set(camera, scale, settings.colours, fast ? 32 : 128);
    picture.refresh(settings.cuts);
    renderer.render(picture.scene, this.unusedCamera);
    this.overlay.draw(options.labels ? picture.annotations(camera, scale, settings) : undefined, devicePixelRatio);
  }
}

/** Fills `container`, which must have a size of its own, with a view. */
export async function createView(container: HTMLElement, options: ViewOptions): Promise<View> {
  const { device, labels = true, quality = device.adapterInfo?.isFallbackAdapter ? "fast" : "fine" } = options;
  const handler = device.onuncapturederror;
  const renderer = new WebGPURenderer({ device, antialias: quality === "fine", alpha: false });
  // The colour maps are sRGB already, and a conversion would cost a second pass.
  renderer.outputColorSpace = LinearSRGBColorSpace;
  renderer.setClearColor(new Color().setStyle(THEME.background, LinearSRGBColorSpace));
  // The device is the caller's, and so are its errors and its loss.
  renderer.onDeviceLost = () => {};
  await renderer.init();
  device.onuncapturederror = handler;
  return new View(container, renderer, { device, labels, quality });
}
