import type { KeyPath } from "../../errors";
import { constant, type Expr, enclosure, type Interval, substitute, variablesOf } from "../../expr";
import type { ModelContext } from "../context";
import { shortestTime } from "./outline";
import { Signal } from "./signal";
import { isPlaced, timeTerms } from "./terms";

/** The step over the duration of a pulse, by the order of the method. Either takes in a pulse to well within 1%. */
const FINENESS = { 1: 1 / 128, 2: 1 / 24 };
type Order = keyof typeof FINENESS;

/** In spacings of the run's numbers: how far the device may misplace a break. */
const BLUR = 8;
/** A term that mixes time and position is followed at `kept` of the `tried` places. */
const PROBES = { tried: 256, kept: 8 };
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** The places at which a formula holds. */
export interface Places {
  readonly count: number;
  /** The formula at one of them, in the time and the parameters. */
  at(formula: Expr, index: number): Expr;
}

/** Data that is read between these two times is on one side of each break. */
export interface Window {
  readonly from: number;
  readonly to: number;
}

const ALWAYS: Window = { from: 0, to: 1e38 };

/** The time from now to the next break or output. */
export interface Leg {
  readonly until: number;
  readonly window: Window;
  readonly startsAtBreak: boolean;
}

/** Something that a case does in time. */
export interface Feature {
  readonly path: KeyPath;
  readonly duration: number;
  readonly returns: boolean;
  readonly active: Interval;
}

interface Survey {
  /** The values of the parameters that it was made for. */
  readonly version: string;
  readonly signals: readonly Signal[];
  readonly features: readonly Feature[];
  /** Those that pass the places between the probes at other times. */
  readonly travellers: readonly Feature[];
}

/** What a case does in time. Each answer follows from the time and the present parameters alone. */
export class Timeline {
  private readonly drives = new Map<string, { terms: Expr[]; path: KeyPath; places: Places }>();
  private readonly names = new Set<string>();
  private readonly end: number;
  /** Whether steps follow it. Fixed steps do not. */
  readonly steers: boolean;
  private made?: Survey;

  constructor(private readonly context: Pick<ModelContext, "plan" | "parameters" | "backend">) {
    const { plan } = context;
    this.end = plan.kind === "transient" ? plan.end : 0;
    this.steers = plan.kind === "transient" && plan.step === undefined;
  }

  /** Takes in a formula of the case, in place of an earlier reading of the same one. */
  add(formula: Expr, path: KeyPath, places: Places): void {
    const terms = this.end > 0 && path[0] !== "initial" ? timeTerms(formula) : [];
    if (terms.length === 0) return;
    this.drives.set(`${path}:${formula.id}`, { terms, path, places });
    for (const name of variablesOf(formula)) if (Object.hasOwn(this.context.parameters, name)) this.names.add(name);
    this.made = undefined;
  }

  /** Whether it can have any bearing on the steps. */
  get isActive(): boolean {
    return this.steers && this.drives.size > 0;
  }

  get features(): readonly Feature[] {
    return this.survey().features;
  }

  /** Times that are closer to `t` than this count as `t`. */
  blur(t: number): number {
    return Math.max(BLUR * this.context.backend.epsilon * t, shortestTime(t, this.end));
  }

  /** Whether the data has a jump or a kink at `t`. */
  breaksAt(t: number): boolean {
    return this.firstBreak(Math.max(0, t - this.blur(t)), t + this.blur(t)) < Infinity;
  }

  leg(t: number, target: number): Leg {
    const startsAtBreak = this.breaksAt(t);
    const next = this.firstBreak(t + this.blur(t), target + this.blur(target));
    const until = next + this.blur(next) < target ? next : target;
    const from = startsAtBreak ? t + 2 * this.blur(t) : ALWAYS.from;
    const to = next < Infinity ? next - 2 * this.blur(next) : ALWAYS.to;
    const middle = (t + until) / 2;
    return { until, startsAtBreak, window: from <= to ? { from, to } : { from: middle, to: middle } };
  }

  /** The window in which the data of a state at `t` is read: the step that made it came from before. */
  windowAt(t: number): Window {
    return t > 0 && this.breaksAt(t) ? { ...ALWAYS, to: t - 2 * this.blur(t) } : ALWAYS;
  }

  /** The longest step from `t` that resolves the data, or Infinity if `wanted` does. No break may lie within that. */
  longest(t: number, wanted: number, order: Order): number {
    if (!this.isActive) return Infinity;
    const fineness = FINENESS[order];
    const { signals, travellers } = this.survey();
    let step = wanted;
    for (const { duration, active } of travellers) {
      if (t < active[1]) step = Math.min(step, Math.max(fineness * duration, active[0] - t));
    }
    const least = 100 * shortestTime(t, this.end);
    for (const signal of signals) {
      const allows = (dt: number): boolean => signal.allows(t + this.blur(t), t + dt - this.blur(t + dt), fineness);
      if (allows(step)) continue;
      while (step > least && !allows(step)) step /= 2;
      for (const gain of [2 ** 0.5, 2 ** 0.25]) if (allows(gain * step)) step *= gain;
    }
    return step < wanted ? step : Infinity;
  }

  /** For a batch of up to `count` steps: a bound on them, and up to when it serves. They are at most `stable` anyway. */
  stride(t: number, until: number, stable: number, count: number, order: Order): { until: number; longest: number } {
    const longestAt = (time: number): number => this.longest(time, until - time, order);
    // With some room, one bound serves for many steps.
    const longest = 0.8 * longestAt(t);
    if (longest === Infinity) return { until, longest };
    const step = Math.min(longest, stable);
    let steps = 0;
    for (let bound = longest; steps < count && bound >= step; ) {
      steps += Math.floor(Math.min(bound / step, count));
      if (t + (steps + 0.1) * step >= until) return { until, longest: step };
      bound = longestAt(t + steps * step);
      if (step < stable && bound > 3 * step) break;
    }
    return { until: t + steps * step, longest: step };
  }

  private firstBreak(from: number, to: number): number {
    if (!this.isActive) return Infinity;
    return this.survey().signals.reduce(
      (first, signal) => Math.min(first, signal.firstBreak(from, Math.min(first, to))),
      Infinity,
    );
  }

  private survey(): Survey {
    const { parameters } = this.context;
    const version = String([...this.names].map((name) => parameters[name]));
    if (this.made?.version === version) return this.made;
    const signals = new Map<Expr, Signal>();
    const features: Feature[] = [];
    const travellers: Feature[] = [];
    for (const { terms, path, places } of this.drives.values()) {
      for (const term of terms) {
        const given = substitute(term, (name) => (this.names.has(name) ? constant(parameters[name]) : undefined));
        const probes = isPlaced(given) ? this.probes(given, places) : [given];
        for (const probe of probes) if (!signals.has(probe)) signals.set(probe, new Signal(probe, this.end));
        const outlines = probes.flatMap((probe) => signals.get(probe)?.outline ?? []);
        if (outlines.length === 0) continue;
        // A pulse that the start or the end of the run cuts short at some place is not typical.
        const { duration, returns } = outlines.toSorted((a, b) => a.duration - b.duration)[outlines.length >> 1];
        const times = outlines.flatMap(({ active }) => active);
        const [first, last] = [Math.min(...times), Math.max(...times)];
        features.push({ path, duration, returns, active: [first, last] });
        const room = (last - first) / 4;
        if (probes.length > 1) travellers.push({ path, duration, returns, active: [first - room, last + room] });
      }
    }
    this.made = { version, signals: [...signals.values()], features, travellers };
    return this.made;
  }

  /** The term at some places, spread over those at which it moves most. */
  private probes(term: Expr, { count, at }: Places): Expr[] {
    // A stride would keep to one column of a grid.
    const indices = Array.from({ length: Math.min(count, PROBES.tried) }, (_, i) =>
      count <= PROBES.tried || i === 0 ? i : i === 1 ? count - 1 : Math.floor(((i * GOLDEN) % 1) * count),
    );
    const tried = [...new Set(indices.sort((a, b) => a - b).map((index) => at(term, index)))];
    const plays = enclosure(tried)(0, this.end).map(([low, high]) => (low === high ? 0 : high - low));
    const widest = Math.max(0, ...plays.filter(Number.isFinite));
    const moving = tried.filter((_, i) => plays[i] > 1e-3 * widest);
    if (moving.length <= PROBES.kept) return moving;
    const spacing = (moving.length - 1) / (PROBES.kept - 1);
    return Array.from({ length: PROBES.kept }, (_, i) => moving[Math.round(i * spacing)]);
  }
}
