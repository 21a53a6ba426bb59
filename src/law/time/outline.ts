/** Measures the size and the duration of what a function of time does. */
import type { Interval } from "../../expr";

/** A stretch is resolved once the function moves by less than this share of its range there. */
const RESOLVED = 1 / 16;
/** With more stretches than this, a part of the time stands for the whole. */
const MOST_STRETCHES = 4000;
const ZOOM = { factor: 16, most: 6 };
/** A range below this share of the values is rounding. */
const FLAT = 1e-12;

export interface Outline {
  /** The largest value less the least. */
  readonly range: number;
  /** The area of one swing away from the median, over the range: the length of a pulse, or a third of a period. */
  readonly duration: number;
  /** Whether it comes back, as a pulse or a wave does and a ramp does not. */
  readonly returns: boolean;
  /** When it first and last moves. */
  readonly active: Interval;
}

interface Stretch {
  readonly start: number;
  readonly end: number;
  /** The values at its ends. */
  readonly first: number;
  readonly last: number;
  /** How far the function can move in it. */
  readonly play: number;
}

/** The shortest time that is told apart at `t`, in a run that ends at `end`. */
export const shortestTime = (t: number, end: number): number => 1e-13 * t + 1e-20 * end;

function measure(stretches: readonly Stretch[], range: number): Outline | undefined {
  const finite = stretches.filter(({ first, last }) => Number.isFinite(last - first));
  const total = (of: (stretch: Stretch) => number): number => finite.reduce((all, one) => all + of(one), 0);
  // The end that is nearer to the level stands for a stretch, so that a long tail does not count as part of its pulse.
  const areaOver = (level: number): number =>
    total(({ start, end, first, last }) => (end - start) * Math.min(Math.abs(first - level), Math.abs(last - level)));
  const moving = finite.filter(({ first, last }) => Math.abs(last - first) > 1e-3 * range);
  if (moving.length === 0) return undefined;
  let half = total(({ start, end }) => end - start) / 2;
  const median = finite
    .toSorted((a, b) => a.first + a.last - (b.first + b.last))
    .find(({ start, end }) => {
      half -= end - start;
      return half <= 0;
    }) as Stretch;
  const swings = total(({ first, last }) => Math.abs(last - first)) / (2 * range);
  const duration = Math.min(areaOver(median.first), areaOver(median.last)) / range / Math.max(1, swings);
  if (!(duration > 0)) return undefined;
  const [head, tail] = [moving[0], moving[moving.length - 1]];
  return { range, duration, returns: swings > 0.75, active: [head.end, tail.start] };
}

/**
 * Halves the stretches in which `bounds` leave the function the most play, so it finds a peak however narrow.
 * Undefined for a function that stays constant.
 */
export function outlineOf(
  bounds: (low: number, high: number) => Interval,
  span: Interval,
  zooms = 0,
): Outline | undefined {
  let [least, most] = [Infinity, -Infinity];
  const sample = (t: number): number => {
    const [value] = bounds(t, t);
    if (Number.isFinite(value)) [least, most] = [Math.min(least, value), Math.max(most, value)];
    return value;
  };
  const stretch = (start: number, end: number, first: number, last: number): Stretch => {
    const [low, high] = bounds(start, end);
    const isSplit = low !== high && end - start > shortestTime(end, span[1]);
    return { start, end, first, last, play: isSplit ? high - low : 0 };
  };
  const noise = (): number => FLAT * Math.max(0, -least, most);
  let stretches = [stretch(...span, sample(span[0]), sample(span[1]))];
  for (;;) {
    const enough = Math.max(RESOLVED * (most - least), noise());
    const open = stretches.filter(({ play }) => play > enough);
    if (open.length === 0) return most - least > noise() ? measure(stretches, most - least) : undefined;
    if (stretches.length > MOST_STRETCHES) {
      if (zooms === ZOOM.most) return undefined;
      const [{ start }, { end }] = [open[0], open[open.length - 1]];
      const part = outlineOf(bounds, [start, start + (end - start) / ZOOM.factor], zooms + 1);
      return part && { ...part, range: Math.max(part.range, most - least), active: [start, end] };
    }
    const widest = open.reduce((top, { play }) => Math.max(top, play), 0);
    stretches = stretches.flatMap((one) => {
      if (!(one.play > enough && one.play >= RESOLVED * widest)) return one;
      const middle = (one.start + one.end) / 2;
      const value = sample(middle);
      return [stretch(one.start, middle, one.first, value), stretch(middle, one.end, value, one.last)];
    });
  }
}
