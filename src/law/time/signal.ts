import { derivative, type Expr, enclosure } from "../../expr";
import { nameOf, TIME } from "../vocabulary";
import { type Outline, outlineOf, shortestTime } from "./outline";
import { switchesOf } from "./terms";

/** Bounds cannot decide a switch between two equal formulas. After this many tries, short stretches go by their ends. */
const MOST_TRIES = 4000;
const FALLBACK_STRETCHES = 512;
/** The most that a step may see of the range. */
const MOST_CHANGE = 1 / 4;

type Bounds = ReturnType<typeof enclosure>;

/** A function of the time alone: where it breaks, and which steps resolve it. */
export class Signal {
  readonly outline?: Outline;
  private readonly bounds: Bounds;
  private readonly slope: Bounds;
  /** The value, and then the switches. */
  private readonly switches?: Bounds;
  /** The last search, which serves all steps up to the break that it found. */
  private found = { from: 0, to: 0, first: Infinity };

  constructor(
    formula: Expr,
    private readonly end: number,
  ) {
    this.bounds = enclosure([formula]);
    this.slope = enclosure([derivative(formula, nameOf(TIME))]);
    const switches = switchesOf(formula);
    if (switches.length > 0) this.switches = enclosure([formula, ...switches]);
    const rim = shortestTime(end, end);
    this.outline = outlineOf((low, high) => this.bounds(low, high)[0], [shortestTime(0, end), end - rim]);
  }

  /** The first jump or kink between two times, or Infinity. */
  firstBreak(from: number, to: number): number {
    if (!this.switches || !(from < to)) return Infinity;
    const { found } = this;
    if (from < found.from || from > found.first || to > found.to) {
      const far = this.end * (Math.floor(to / this.end) + 1.001);
      this.found = { from, to: far, first: this.search(this.switches, from, far) };
    }
    return this.found.first <= to ? this.found.first : Infinity;
  }

  /**
   * Whether one step may span two times with no break between them. Its length times the change of the signal, which
   * bounds what it can miss, must be below `fineness`² times the area of a swing.
   */
  allows(from: number, to: number, fineness: number): boolean {
    const { outline } = this;
    if (!outline || !(from < to)) return true;
    const most = outline.range * Math.min(MOST_CHANGE, (fineness ** 2 * outline.duration) / (to - from));
    const [[low, high]] = this.bounds(from, to);
    if (low === high || high - low <= most) return true;
    // Past the end of the run, the signal may outgrow its outline.
    if (from > this.end && high - low <= fineness * Math.max(low, -high)) return true;
    const [[falls, rises]] = this.slope(from, to);
    return (to - from) * Math.max(-falls, rises) <= most;
  }

  private search(switches: Bounds, from: number, to: number): number {
    const differ = (a: number, b: number): boolean => {
      const [before, after] = [switches(a, a), switches(b, b)];
      return before.some(([value], i) => i > 0 && value !== after[i][0]);
    };
    let tries = 0;
    const search = (a: number, b: number): number => {
      const [[low, high], ...states] = switches(a, b);
      if (low === high || states.every(([least, most]) => least === most || least === -Infinity)) return Infinity;
      const middle = (a + b) / 2;
      // Of two neighbours, the one with fewer digits is what the case wrote.
      if (middle <= a || middle >= b) return !differ(a, b) ? Infinity : `${a}`.length < `${b}`.length ? a : b;
      if (++tries > MOST_TRIES && b - a < (to - from) / FALLBACK_STRETCHES && !differ(a, b)) return Infinity;
      const early = search(a, middle);
      return early < Infinity ? early : search(middle, b);
    };
    return search(from, to);
  }
}
