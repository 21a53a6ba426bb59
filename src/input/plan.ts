import { InputError, type KeyPath, suggest } from "../errors";
import { parseFormula, readNumber } from "../law/formulas";
import type { Plan, TransientPlan } from "../law/plan";
import type { MethodName } from "../solve/methods";
import type { CommonCase, OutputSpec, RampSpec } from "./schema";
import { convert, splitUnit } from "./units";

type Parameters = Readonly<Record<string, number>>;

const DEFAULT_FRAMES = 10;
const MAX_FRAMES = 1e6;
const DEFAULT_PATH_STEPS = 500;

function readTime(value: number | string, parameters: Parameters, path: KeyPath): number {
  const parts = typeof value === "string" && !Object.hasOwn(parameters, value.trim()) ? splitUnit(value) : undefined;
  const time = parts
    ? readNumber(parts.formula, parameters, path) * convert(`1 ${parts.unit}`, "s", path)
    : readNumber(value, parameters, path);
  if (time > 0) return time;
  throw new InputError(`must be positive, but is ${time}.`, { path });
}

function outputTimes(output: OutputSpec, end: number, step: number | undefined, parameters: Parameters): number[] {
  let times: number[];
  if (output.times) {
    times = output.times
      .filter((time) => time !== 0)
      .map((time, index) => readTime(time, parameters, ["output", "times", index]))
      .sort((a, b) => a - b);
  } else {
    const even = end / (output.frames ?? DEFAULT_FRAMES);
    // Frames that nobody timed fall on whole steps, so that a fixed step stays fixed.
    const unforced = step ? Math.max(1, Math.round(even / step)) * step : even;
    const every = output.every == null ? unforced : readTime(output.every, parameters, ["output", "every"]);
    if (end / every > MAX_FRAMES) {
      throw new InputError(`this gives more than ${MAX_FRAMES} snapshots. Ask for fewer.`, { path: ["output"] });
    }
    times = Array.from({ length: Math.floor(end / every) }, (_, index) => (index + 1) * every);
  }
  return [...new Set(times.filter((time) => time < end * (1 - 1e-12))), end];
}

function transientPlan(spec: CommonCase, parameters: Parameters, defaultMethod: MethodName): TransientPlan {
  const time = spec.time as NonNullable<CommonCase["time"]>;
  const optional = (key: "step" | "maxStep" | "tolerance"): number | undefined =>
    time[key] == null ? undefined : readTime(time[key], parameters, ["time", key]);
  const end = readTime(time.end, parameters, ["time", "end"]);
  const step = optional("step");
  return {
    kind: "transient",
    end,
    method: time.method ?? defaultMethod,
    chooses: time.method == null && step === undefined,
    startsSteady: time.start === "steady",
    step,
    maxStep: optional("maxStep"),
    tolerance: optional("tolerance"),
    outputTimes: outputTimes(spec.output ?? {}, end, step, parameters),
  };
}

function rampPlan(ramp: RampSpec, parameters: Parameters): Plan {
  const { parameter } = ramp;
  if (!Object.hasOwn(parameters, parameter)) {
    const cure = suggest(parameter, Object.keys(parameters));
    throw new InputError(`"${parameter}" is not a parameter. ${cure}`, { path: ["ramp", "parameter"] });
  }
  if (ramp.method === "arclength") {
    if (ramp.until == null)
      throw new InputError('arclength needs "until", a condition that ends it.', { path: ["ramp"] });
    const step = ramp.step == null ? undefined : readNumber(ramp.step, parameters, ["ramp", "step"]);
    const until = parseFormula(ramp.until, ["ramp", "until"]);
    return { kind: "path", parameter, until, step, maxSteps: ramp.maxSteps ?? DEFAULT_PATH_STEPS };
  }
  if (!ramp.values?.length) throw new InputError('give "values", or "method: arclength".', { path: ["ramp"] });
  const values = ramp.values.map((value, index) => readNumber(value, parameters, ["ramp", "values", index]));
  return { kind: "ramp", parameter, values };
}

/** Warnings for snapshots that the case asks for in vain. */
export function* idleOutput({ output }: CommonCase, plan: Plan, parameters: Parameters): Iterable<string> {
  if (plan.kind !== "transient") {
    const isSet = Object.values(output ?? {}).some((value) => value != null);
    if (isSet) yield 'output has no effect, since the case has no "time". Remove it.';
    return;
  }
  const isLate = (time: number | string): boolean =>
    time !== 0 && readTime(time, parameters, ["output", "times"]) > plan.end * (1 + 1e-12);
  const late = output?.times?.find(isLate);
  if (late !== undefined) yield `output.times: ${late} lies beyond the end, ${plan.end}. Remove it, or raise time.end.`;
}

export function readPlan(spec: CommonCase, parameters: Parameters, defaultMethod: MethodName): Plan {
  if (spec.time && spec.ramp) {
    throw new InputError('a ramp is a row of steady states, so it cannot go with "time". Remove one.', {
      path: ["ramp"],
    });
  }
  if (spec.time) return transientPlan(spec, parameters, defaultMethod);
  return spec.ramp ? rampPlan(spec.ramp, parameters) : { kind: "steady" };
}
