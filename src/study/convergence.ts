import { InputError, suggest } from "../errors";
import { compile } from "../expr";
import { parseFormula } from "../law/formulas";
import type { Plan } from "../law/plan";
import { meshSize } from "../mesh/extent";
import type { Mesh } from "../mesh/mesh";
import type { Case } from "../run/case";
import type { Simulation } from "../run/simulation";
import { methodOf } from "../solve/methods";
import type { Fields } from "../solve/solver";
import { checkNorms, isTransportNorm, NORMS, observedOrder, type Sample } from "./norms";
import { refineBuiltMesh, restrict, withMoreCells } from "./refinement";

export interface Study {
  readonly in: "space" | "time";
  readonly levels: number;
  /** Each is `FIELD=EXPRESSION`, or an expression alone for the first field. With none, the finest run stands in. */
  readonly exact: readonly string[];
  readonly norms: readonly string[];
  readonly stepPower?: number;
  create(input: Case, adaptMesh?: (mesh: Mesh) => Mesh): Promise<Simulation>;
  run(simulation: Simulation, level: number): Promise<void>;
  warn(message: string): void;
}

export interface LevelResult {
  readonly cells: number;
  /** The side of a cube of the mean volume. */
  readonly h: number;
  /** The fixed step, or else the mean one. It is 0 for a steady state. */
  readonly dt: number;
  /** By `NORM_FIELD`, such as `l2_u`. */
  readonly errors: Record<string, number>;
  /** From the level before to this one. */
  readonly orders: Record<string, number>;
}

interface Solution extends Omit<Sample, "values"> {
  readonly fields: Fields;
  readonly exact: Fields;
  readonly dt: number;
}

const COORDINATES = ["x", "y", "z", "t"];

function exactFields(assignments: readonly string[], simulation: Simulation): Fields {
  const { fieldNames, parameters, t } = simulation;
  const { x, y, z } = simulation.points();
  const names = [...COORDINATES, ...Object.keys(parameters)];
  const values = Float64Array.of(0, 0, 0, t, ...Object.values(parameters));
  const entries = assignments.map((assignment) => {
    const [, field = fieldNames[0], text] = /^(?:\s*([\p{L}\d_]+)\s*=(?!=))?(.*)$/su.exec(assignment) as string[];
    if (!fieldNames.includes(field))
      throw new InputError(`--exact: there is no field "${field}". ${suggest(field, fieldNames)}`);
    try {
      const formula = compile(parseFormula(text, [], names), names);
      const at = (_: number, i: number): number => {
        values.set([x[i], y[i], z[i]]);
        const value = formula(values);
        if (Number.isFinite(value) || !simulation.finished) return value;
        throw new InputError(`"${text}" is ${value} at (${x[i]}, ${y[i]}, ${z[i]}) and t = ${t}.`);
      };
      return [field, x.map(at)];
    } catch (error) {
      throw error instanceof InputError ? new InputError(`--exact: ${error.reason}`) : error;
    }
  });
  return Object.fromEntries(entries);
}

type Stepping = { readonly step?: number; readonly maxStep?: number };

/** The step of a level, or a cap on it where the solver chooses. `firstStep` is that of the first level. */
function stepping(study: Study, plan: Plan, firstStep: number, level: number): Stepping | undefined {
  if (plan.kind !== "transient") return undefined;
  if (study.in === "time") return { step: firstStep / 2 ** level };
  // By default the error in time falls as fast as one of second order in space, and an explicit step stays stable.
  const power = study.stepPower ?? 2 / methodOf(plan).order;
  const shrink = 2 ** (power * level);
  if (plan.step) return { step: plan.step / shrink };
  return shrink > 1 ? { maxStep: firstStep / shrink } : undefined;
}

async function using<Result>(
  opening: Promise<Simulation>,
  action: (simulation: Simulation) => Promise<Result>,
): Promise<Result> {
  const simulation = await opening;
  return action(simulation).finally(() => simulation.dispose());
}

function measure(
  study: Study,
  solution: Solution,
  finest: Solution,
  densities: readonly string[],
): LevelResult["errors"] {
  const isExact = study.exact.length > 0;
  const errors: LevelResult["errors"] = {};
  for (const [field, values] of Object.entries(isExact ? solution.exact : finest.fields)) {
    const sample = { ...solution, values: solution.fields[field] };
    const reference = { ...(isExact ? solution : finest), values };
    const wanted = isExact ? values : restrict(values, finest.volume, finest.mesh, solution.mesh);
    const difference = sample.values.map((value, i) => value - wanted[i]);
    for (const norm of study.norms.filter((norm) => !isTransportNorm(norm) || densities.includes(field))) {
      errors[`${norm}_${field}`] = NORMS[norm](difference, sample, reference);
    }
  }
  return errors;
}

function warnOfRounding(study: Study, solution: Solution, finest: Solution, epsilon: number): void {
  const errors = measure({ ...study, norms: ["max"] }, solution, finest, []);
  for (const [field, values] of Object.entries(solution.fields)) {
    const size = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    if (!(errors[`max_${field}`] < 100 * epsilon * size)) continue;
    const cure = epsilon > 1e-10 ? " Use --precision df64 or f64." : "";
    study.warn(`The error of ${field} is close to rounding, which hides its order.${cure}`);
  }
}

/** Runs the case on each level, and compares the last states. */
export async function studyConvergence(base: Case, study: Study): Promise<LevelResult[]> {
  const isExact = study.exact.length > 0;
  if (!isExact && study.levels < 3) throw new InputError("without --exact, an order needs at least 3 levels.");
  // Snapshots would cut steps short.
  const unbroken = { ...base, output: { frames: 1 } };
  const { plan, densities, firstStep } = await using(study.create(unbroken), async (simulation) => {
    const { plan, densityNames: densities } = simulation;
    checkNorms(study.norms, simulation.mesh);
    exactFields(study.exact, simulation);
    if (study.in === "space") return { plan, densities, firstStep: 0 };
    if (plan.kind !== "transient") throw new InputError('--in time needs a case with "time".');
    if (plan.step) return { plan, densities, firstStep: plan.step };
    // The solver's own choice is stable. Its shortest step of the run serves as the coarsest.
    let shortest = plan.end;
    await simulation.run({
      onSeries({ t, dt }) {
        if (t > 0 && t < plan.end) shortest = Math.min(shortest, dt);
      },
    });
    return { plan, densities, firstStep: plan.end / Math.ceil(Math.max(simulation.steps, plan.end / shortest)) };
  });

  const solutions: Solution[] = [];
  let epsilon = 0;
  for (let level = 0; level < study.levels; level++) {
    const limits = stepping(study, plan, solutions[0]?.dt ?? firstStep, level);
    const timed = (limits ? { ...unbroken, time: { ...base.time, ...limits } } : unbroken) as Case;
    const opening =
      study.in === "time"
        ? study.create(timed)
        : study.create(withMoreCells(timed, level), (mesh) => refineBuiltMesh(base, mesh, level));
    await using(opening, async (simulation) => {
      await study.run(simulation, level);
      const { mesh, t, steps } = simulation;
      const { x, volume } = simulation.points();
      const [fields, exact] = [await simulation.fields(), exactFields(study.exact, simulation)];
      solutions.push({ mesh, x, volume, fields, exact, dt: limits?.step ?? (steps > 0 ? t / steps : 0) });
      epsilon = simulation.backend.epsilon;
    });
  }

  const finest = solutions[solutions.length - 1];
  const compared = isExact ? solutions : solutions.slice(0, -1);
  warnOfRounding(study, compared[compared.length - 1], finest, epsilon);
  const errors = compared.map((solution) => measure(study, solution, finest, densities));
  return compared.map(({ mesh, volume, dt }, level) => {
    const gap = isExact ? Infinity : study.levels - 1 - level;
    const orders = Object.entries(errors[level - 1] ?? {}).map(([key, coarse]) => [
      key,
      // Point masses on two meshes lie apart by a share of the coarser one's cell, however fine the other is.
      observedOrder(
        coarse,
        errors[level][key],
        study.in === "space" && isTransportNorm(key.split("_")[0]) ? Infinity : gap,
      ),
    ]);
    const h = (volume.reduce((sum, part) => sum + part, 0) / volume.length) ** (1 / mesh.dimension);
    return { cells: meshSize(mesh), h, dt, errors: errors[level], orders: Object.fromEntries(orders) };
  });
}
