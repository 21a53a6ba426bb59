import { encode } from "fast-png";
import { CAP_HEIGHT, layOut, type Stroke } from "./font";

/** 0xRRGGBB */
export type Colour = number;

/** In pixels, from the top left corner of the picture. */
export interface Box {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

export interface TextStyle {
  /** The height of a capital, in pixels. */
  readonly size: number;
  /** The part of the text that lies before its anchor: 0 for the start, 0.5 for the middle, 1 for the end. */
  readonly anchor: number;
  readonly upwards?: boolean;
  /** A longer text shrinks a little and is then cut short. */
  readonly room?: number;
}

export const INK: Colour = 0x22262b;
export const PAPER: Colour = 0xffffff;
/** Long segments are drawn in pieces of this many pixels, so that their bounding boxes stay small. */
const PIECE = 12;
const LONGEST_TEXT = 200;

export function textWidth(text: string, size: number): number {
  return (layOut(text.slice(0, LONGEST_TEXT)).width * size) / CAP_HEIGHT;
}

/** An RGB image with anti-aliased lines and text. */
export class Canvas {
  private readonly data: Uint8ClampedArray;
  /** How much of each pixel the present figure covers. Overlapping segments take the maximum, so joints stay even. */
  private readonly coverage: Float32Array;

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.data = new Uint8ClampedArray(3 * width * height).fill(255);
    this.coverage = new Float32Array(width * height);
  }

  paint(x: number, y: number, colour: Colour): void {
    const { data } = this;
    const at = 3 * (y * this.width + x);
    data[at] = colour >> 16;
    data[at + 1] = (colour >> 8) & 255;
    data[at + 2] = colour & 255;
  }

  /** Covers the part `opacity` of a pixel. */
  blend(x: number, y: number, colour: Colour, opacity: number): void {
    const at = 3 * (y * this.width + x);
    for (let channel = 0; channel < 3; channel++) {
      this.data[at + channel] += (((colour >> (16 - 8 * channel)) & 255) - this.data[at + channel]) * opacity;
    }
  }

  fill({ left, top, width, height }: Box, colour: Colour): void {
    for (let y = Math.max(0, top); y < Math.min(this.height, top + height); y++) {
      for (let x = Math.max(0, left); x < Math.min(this.width, left + width); x++) this.paint(x, y, colour);
    }
  }

  /** A line of one pixel just outside the box. */
  outline({ left, top, width, height }: Box): void {
    for (const y of [top - 1, top + height]) this.fill({ left: left - 1, top: y, width: width + 2, height: 1 }, INK);
    for (const x of [left - 1, left + width]) this.fill({ left: x, top, width: 1, height }, INK);
  }

  /** Lines with round ends. A stroke of one point is a dot. */
  draw(strokes: readonly Stroke[], thickness: number, colour: Colour): void {
    const touched: number[] = [];
    for (const stroke of strokes) {
      for (let i = stroke.length > 2 ? 2 : 0; i < stroke.length; i += 2) {
        const [x, y] = [stroke[Math.max(0, i - 2)], stroke[Math.max(1, i - 1)]];
        const pieces = Math.max(1, Math.ceil(Math.hypot(stroke[i] - x, stroke[i + 1] - y) / PIECE));
        const [dx, dy] = [(stroke[i] - x) / pieces, (stroke[i + 1] - y) / pieces];
        for (let piece = 0; piece < pieces; piece++) {
          this.cover(x + piece * dx, y + piece * dy, dx, dy, thickness / 2 + 0.5, touched);
        }
      }
    }
    for (const pixel of touched) {
      this.blend(pixel % this.width, Math.floor(pixel / this.width), colour, this.coverage[pixel]);
      this.coverage[pixel] = 0;
    }
  }

  /** Text with its anchor at (x, y), half way up its capitals. */
  text(text: string, x: number, y: number, { size, anchor, upwards = false, room = Infinity }: TextStyle): void {
    const fitted = Math.max(0.75 * size, Math.min(size, (size * room) / (textWidth(text, size) || 1)));
    let shown = text.slice(0, LONGEST_TEXT);
    while (shown.length > 4 && textWidth(shown, fitted) > room + 1) shown = `${shown.slice(0, -4)}...`;
    const { strokes, width } = layOut(shown);
    const scale = fitted / CAP_HEIGHT;
    // A baseline through the middle of a row of pixels keeps the text sharp.
    const baseline = Math.floor((upwards ? x : y) + fitted / 2) + 0.5;
    const placed = strokes.map((stroke) =>
      stroke.map((_, i) => {
        const along = scale * (stroke[i & ~1] - anchor * width);
        const across = baseline - scale * stroke[i | 1];
        if (upwards) return i % 2 === 0 ? across : y - along;
        return i % 2 === 0 ? x + along : across;
      }),
    );
    this.draw(placed, 0.115 * fitted, INK);
  }

  png(): Uint8Array {
    const { width, height, data } = this;
    // A small hash table is faster on flat colours, and the file is no larger.
    return encode({ width, height, data, channels: 3, depth: 8 }, { zlib: { level: 2, mem: 2 } });
  }

  private cover(x: number, y: number, dx: number, dy: number, reach: number, touched: number[]): void {
    const left = Math.max(0, Math.floor(x + Math.min(0, dx) - reach));
    const right = Math.min(this.width, x + Math.max(0, dx) + reach);
    const top = Math.max(0, Math.floor(y + Math.min(0, dy) - reach));
    const bottom = Math.min(this.height, y + Math.max(0, dy) + reach);
    const squared = dx * dx + dy * dy || 1;
    for (let row = top; row < bottom; row++) {
      for (let column = left; column < right; column++) {
        const u = column + 0.5 - x;
        const v = row + 0.5 - y;
        const along = Math.min(1, Math.max(0, (u * dx + v * dy) / squared));
        const covered = Math.min(1, reach - Math.sqrt((u - along * dx) ** 2 + (v - along * dy) ** 2));
        const pixel = row * this.width + column;
        if (!(covered > this.coverage[pixel])) continue;
        if (this.coverage[pixel] === 0) touched.push(pixel);
        this.coverage[pixel] = covered;
      }
    }
  }
}
