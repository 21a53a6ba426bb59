import type { DeviceArray, Launch } from "../backend/backend";
import { call, type Expr, expr, isZero, ZERO } from "../expr";
import { type ControlGroup, declareControlList, declareControls } from "../law/controls";
import type { Reduction } from "../law/kernels";
import { type Equation, type System, slope } from "../law/system";
import { STEP, STEPPING, stored, VOLUME } from "../law/vocabulary";
import type { Difference } from "./methods";
import type { ErrorEstimate } from "./step-control";

const HISTORY = declareControls("history", ["factor", "near", "far"]);

const DEFAULT_ERROR_FLOOR = 0.1;

/** A node formula whose maximum is the size below which a field's errors count as absolute. */
export function errorFloor({ field, storage, live }: Equation): Expr {
  return expr`if(${live}, ${field.errorFloor ?? DEFAULT_ERROR_FLOOR} * abs(${storage}), 0)`;
}

/** How far a field's storage has missed its extrapolation, relative to that storage plus a floor. */
export function relativeMiss({ layout }: System, { storage, live, index }: Equation, miss: Expr, floor: Expr): Expr {
  const free = expr`${live} and ${VOLUME} != 0 and not ${layout.fixedMask(index)}`;
  return expr`if(${free}, abs(${miss}) / (abs(${storage}) + ${floor}), 0)`;
}

/**
 * Long implicit steps damp a small disturbance that should grow, and no error estimate sees it. So a step may cover
 * only this part of the time in which a source lets its field grow by e, or of the time so far: a state that has
 * outlasted many such times is held by something else.
 */
const STEPS_IN = { growthTime: 15, timeSoFar: 150 };

/** A node formula whose maximum counts as an error over the tolerance: the square of the step over that limit. */
export function haste({ equations, layout }: System): Expr {
  const growths = equations.flatMap(({ field, storage, source, unknown, live, index }) => {
    const [growth, capacity] = [slope(source, unknown), slope(storage, unknown)];
    if (isZero(growth) || isZero(capacity) || field.corrected) return [];
    const free = expr`${live} and ${VOLUME} != 0 and ${capacity} > 0 and not ${layout.fixedMask(index)}`;
    return [expr`if(${free}, ${growth} / ${capacity}, 0)`];
  });
  if (growths.length === 0) return ZERO;
  const inGrowth = expr`${STEPS_IN.growthTime} * ${STEP} * ${call("max", ZERO, ...growths)}`;
  return expr`min(${inGrowth}, ${STEPS_IN.timeSoFar} * ${STEP} / ${STEPPING.time})^2`;
}

/** The stored amounts of the last steps, and what the multistep and multistage methods make of them. */
export class History {
  /** What the next stage subtracts from the storage. */
  readonly base: DeviceArray;
  /** At the last accepted step, the one before, and so on. */
  readonly past: readonly DeviceArray[];
  private readonly stores: readonly Equation[];
  private readonly floors: ControlGroup<string>;
  private readonly record: Launch;
  private readonly combinations = new Map<string, Launch>();
  private errorPasses?: { readonly sizes: Reduction; readonly error: Reduction };

  constructor(
    private readonly system: System,
    depth: number,
  ) {
    this.past = Array.from({ length: depth }, () => system.vector());
    this.base = system.vector();
    this.stores = system.equations.filter(({ storage }) => !isZero(storage));
    this.floors = declareControlList("floor", this.stores.length);
    this.record = this.pass("record storage", "latest", ({ storage }) => storage);
  }

  /** Takes in the system's state as the newest. */
  push(): void {
    for (let age = this.past.length - 1; age > 0; age--) this.system.backend.copy(this.past[age - 1], this.past[age]);
    this.record();
  }

  /** Sets base = latest + factor * difference. */
  rebase(difference?: Difference, factor = 0): void {
    if (!difference) {
      this.system.backend.copy(this.past[0], this.base);
      return;
    }
    if (!this.combinations.has(difference)) {
      const combine = ({ storage, index }: Equation): Expr => {
        const latest = stored("latest", index);
        const from = { step: stored("second", index), base: stored("base", index), stage: latest }[difference];
        return expr`${latest} + ${HISTORY.factor} * (${difference === "stage" ? storage : latest} - ${from})`;
      };
      this.combinations.set(difference, this.pass("history", "base", combine));
    }
    this.system.kernels.controls.set(HISTORY, { factor });
    this.combinations.get(difference)?.();
  }

  /** The error of the step to the present state, over the tolerance. */
  async error({ near, far, scale }: ErrorEstimate): Promise<number> {
    const { kernels } = this.system;
    this.errorPasses ??= this.buildErrorPasses();
    const sizes = await this.errorPasses.sizes.evaluate();
    const floors = sizes.map((size, i) => [i, size + 1e-30]);
    kernels.controls.set(HISTORY, { near, far });
    kernels.controls.set(this.floors, Object.fromEntries(floors));
    const [hasty, ...misses] = await this.errorPasses.error.evaluate();
    return Math.max(0, hasty, scale * Math.max(0, ...misses));
  }

  private arrays(): Record<string, DeviceArray> {
    const [latest, second, third] = this.past;
    return { ...this.system.arrays, base: this.base, latest, second, third };
  }

  private pass(name: string, array: string, value: (equation: Equation) => Expr): Launch {
    const { kernels } = this.system;
    const nodes = this.stores.map((equation) => ({
      array,
      start: equation.index * kernels.nodes,
      value: value(equation),
    }));
    return kernels.map({ name, nodes }, this.arrays());
  }

  private buildErrorPasses(): { sizes: Reduction; error: Reduction } {
    const reduce = (name: string, values: readonly Expr[]): Reduction => {
      const terms = values.map((value) => ({ reduce: "max" as const, value }));
      return this.system.kernels.reduce({ name, terms }, this.arrays());
    };
    const error = (equation: Equation, i: number): Expr => {
      const [latest, second, third] = ["latest", "second", "third"].map((name) => stored(name, equation.index));
      const far = this.past.length > 2 ? expr`${HISTORY.far} * (${second} - ${third})` : 0;
      const miss = expr`(${equation.storage} - ${latest}) - ${HISTORY.near} * (${latest} - ${second}) - ${far}`;
      return relativeMiss(this.system, equation, miss, this.floors[i]);
    };
    return {
      sizes: reduce("storage size", this.stores.map(errorFloor)),
      error: reduce("step error", [haste(this.system), ...this.stores.map(error)]),
    };
  }
}
