import { interpolateRdBu, interpolateViridis } from "d3-scale-chromatic";
import { type Bounds, meshBounds } from "../../mesh/extent";
import type { Mesh } from "../../mesh/mesh";
import { checkFields } from "../fields";
import { type Axis, BOTTOM_ROOM, drawAxes, drawSide, drawTitle, LABEL_SIZE, sideRoom, TITLE_ROOM } from "./axes";
import { type Box, Canvas, type Colour, PAPER } from "./canvas";
import { curvePicture } from "./curves";
import { plain, rangeOf, type Scale, scaleFor } from "./scale";
import { midPlane, OUTSIDE, type Section, sampleSection } from "./section";

export interface FieldPictureOptions {
  readonly title: string;
  readonly unit?: string;
  readonly log?: boolean;
  /** In place of x, y and z. A second axis named "v" is a velocity, and is not drawn to the scale of the first. */
  readonly axisLabels?: readonly string[];
}

interface Panel {
  readonly box: Box;
  readonly axes: Section["axes"];
  readonly x: Axis;
  readonly y: Axis;
}

const PLANES: readonly Section["axes"][] = [
  [0, 1, 2],
  [0, 2, 1],
  [1, 2, 0],
];
const MAP = { width: 780, height: 600 };
const SLICE = { width: 380, height: 380 };
/** A domain more slender than this is stretched. */
const MOST_SLENDER = 4;
const BAR = { gap: 28, width: 22 };
const CAPTION_ROOM = 30;
const SHADES = 256;
const NOT_A_NUMBER: Colour = 0x9a9a9a;

/** A field as a PNG file: a curve in 1D, a colour map in 2D, and the three slices through the middle in 3D. */
export function fieldPicture(mesh: Mesh, name: string, values: Float64Array, options: FieldPictureOptions): Uint8Array {
  checkFields(mesh, { [name]: values });
  const { title, unit, log } = options;
  const label = unit ? `${name} (${unit})` : name;
  const labels = ["x", "y", "z"].map((fallback, axis) => options.axisLabels?.[axis] ?? fallback);
  if (mesh.dimension === 1) {
    const curves = [{ label: "", ...profile(mesh, values) }];
    return curvePicture({ title, xLabel: labels[0], yLabel: label, logY: log, curves });
  }
  const bounds = meshBounds(mesh);
  const panels = layOutPanels(bounds, mesh.dimension === 3, labels);
  const { scale, palette } = colourScale(values, log);
  const last = panels[panels.length - 1].box;
  const height = Math.max(...panels.map(({ box }) => box.height));
  const bar: Box = { left: last.left + last.width + BAR.gap, top: last.top, width: BAR.width, height };
  const canvas = new Canvas(bar.left + bar.width + sideRoom({ scale, label }), bar.top + height + BOTTOM_ROOM);
  drawTitle(canvas, title);

  // On a log scale, values that are not positive take the lowest colour.
  const shadeAt = (index: number): number =>
    Number.isFinite(values[index]) ? Math.min(1, Math.max(0, scale.fraction(values[index]) || 0)) : Number.NaN;
  for (const { box, axes, x, y } of panels) {
    const samples = sampleSection(mesh, { bounds, axes, width: 2 * box.width, height: 2 * box.height }, shadeAt);
    paintSamples(canvas, box, samples, palette);
    drawAxes(canvas, box, x, y);
    if (mesh.dimension === 2) continue;
    const caption = `${labels[axes[2]]} = ${plain(midPlane(bounds, axes[2]), 4)}`;
    canvas.text(caption, box.left + box.width / 2, box.top - 18, { size: LABEL_SIZE, anchor: 0.5 });
  }
  for (let row = 0; row < height; row++) {
    canvas.fill({ ...bar, top: bar.top + row, height: 1 }, palette[Math.floor(SHADES * (1 - (row + 0.5) / height))]);
  }
  canvas.outline(bar);
  drawSide(canvas, bar, { scale, label }, "right");
  return canvas.png();
}

function profile(mesh: Mesh, values: Float64Array): { x: Float64Array; y: Float64Array } {
  if (mesh.kind === "grid") {
    const { faces } = mesh.axes[0];
    return { x: values.map((_, i) => (faces[i] + faces[i + 1]) / 2), y: values };
  }
  const order = Array.from(values.keys()).sort((a, b) => mesh.points[3 * a] - mesh.points[3 * b]);
  return { x: values.map((_, i) => mesh.points[3 * order[i]]), y: values.map((_, i) => values[order[i]]) };
}

function layOutPanels({ low, high }: Bounds, isSolid: boolean, labels: readonly string[]): Panel[] {
  const room = isSolid ? SLICE : MAP;
  const top = TITLE_ROOM + (isSolid ? CAPTION_ROOM : 0);
  const axisOf = (axis: number, count: number): Axis => ({
    label: labels[axis],
    scale: scaleFor([[low[axis], high[axis]]], { count: Math.max(3, count) }),
  });
  let right = 0;
  return PLANES.slice(0, isSolid ? 3 : 1).map((axes) => {
    const [across, up] = axes;
    const natural = labels[up] === "v" ? room.width / room.height : (high[across] - low[across]) / (high[up] - low[up]);
    const slender = isSolid ? MOST_SLENDER / 2 : MOST_SLENDER;
    const aspect = Math.min(slender, Math.max(1 / slender, natural));
    const width = Math.round(Math.min(room.width, room.height * aspect));
    const height = Math.round(width / aspect);
    const [x, y] = [axisOf(across, width / 100), axisOf(up, height / 90)];
    const box = { left: right + sideRoom(y), top, width, height };
    right = box.left + width + 8;
    return { box, axes, x, y };
  });
}

/** Blue to red around 0 for a field with a fair part of either sign, and viridis for any other. */
function colourScale(values: Float64Array, log = false): { scale: Scale; palette: Colour[] } {
  const [low, high] = rangeOf([values]) ?? [0, 0];
  const size = Math.max(-low, high);
  const isSigned = !log && Math.min(-low, high) > size / 4;
  const palette = Array.from({ length: SHADES }, (_, shade) => {
    const t = (shade + 0.5) / SHADES;
    if (!isSigned) return Number.parseInt(interpolateViridis(t).slice(1), 16);
    return (interpolateRdBu(1 - t).match(/\d+/g) ?? []).reduce((colour, channel) => 256 * colour + Number(channel), 0);
  });
  return { scale: scaleFor([isSigned ? [-size, size] : values], { log, count: 6 }), palette };
}

/** Each pixel is the mean of four samples. */
function paintSamples(canvas: Canvas, box: Box, samples: Float32Array, palette: readonly Colour[]): void {
  const colourOf = (shade: number): Colour => {
    if (Number.isNaN(shade)) return NOT_A_NUMBER;
    return shade === OUTSIDE ? PAPER : palette[Math.min(SHADES - 1, Math.max(0, Math.floor(SHADES * shade)))];
  };
  const stride = 2 * box.width;
  for (let row = 0; row < box.height; row++) {
    for (let column = 0, at = 2 * row * stride; column < box.width; column++, at += 2) {
      const first = samples[at];
      canvas.paint(box.left + column, box.top + box.height - 1 - row, colourOf(first));
      if (samples[at + 1] === first && samples[at + stride] === first && samples[at + stride + 1] === first) continue;
      for (let i = 1; i < 4; i++) {
        const shade = samples[at + (i >> 1) * stride + (i & 1)];
        canvas.blend(box.left + column, box.top + box.height - 1 - row, colourOf(shade), 1 / (i + 1));
      }
    }
  }
}
