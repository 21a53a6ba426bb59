import type { DeviceArray, Launch } from "../backend/backend";
import { call, type Expr, expr, isZero, substitute, sum, variablesOf, ZERO } from "../expr";
import { declareControls } from "../law/controls";
import type { DeviceReduction } from "../law/kernels";
import type { TransientPlan } from "../law/plan";
import { stochasticSum } from "../law/rounding";
import { drainRate, maySaturate } from "../law/sinks";
import { type Equation, edgeSlopes, type System, slope } from "../law/system";
import {
  dependsOnState,
  edgeSum,
  nameOf,
  OLD,
  replace,
  STEP,
  STEPPING,
  summandOf,
  TIME,
  VOLUME,
} from "../law/vocabulary";
import { hasFaceNodes } from "../mesh/topology";
import type { ExplicitStage } from "./methods";

/** The state of clock.wgsl. */
export const CLOCK = declareControls("clock", [
  "start",
  "elapsed",
  "span",
  "fullStep",
  "fixedStep",
  "maxStep",
  "steps",
  "landed",
  "rate",
  "safety",
  "slack",
  "trend",
  "lastStep",
  "missed",
]);

/** A chosen step lets a source grow its field by at most a tenth. */
const GROWTH_MARGIN = 10;
/**
 * It covers at most 1 / `margin` of the time in which a source changes its field by e. A decay that this would give
 * more than `steps` before the first snapshot is over by then.
 */
const RESOLVED_DECAY = { margin: 20, steps: 200 };
/** With no limit from stability, accuracy still needs some steps. */
export const LEAST_STEPS = 100;
/** Newton rounds a step for a face value that a nonlinear flux condition sets; each starts from the last step's. */
const FACE_ROUNDS = 4;

/** A node formula: the largest of some rates, and 0 where a node has no volume. */
export function largestRate(rates: readonly Expr[]): Expr {
  return expr`if(${VOLUME} != 0, ${call("max", ZERO, ...new Set(rates))}, 0)`;
}

export function evolving({ equations, law }: System): Equation[] {
  return equations.filter(({ index }) => index !== law.potential?.field);
}

/**
 * How much the other fields can add to a field's rate, given each pair's `effect`. Geometric means of the two effects
 * make Gershgorin's bound independent of the fields' units.
 */
function couplingRate(own: Equation, all: readonly Equation[], effect: (on: Equation, of: Equation) => Expr): Expr {
  const perStorage = (on: Equation, of: Equation): Expr => expr`${effect(on, of)} / ${slope(on.storage, on.unknown)}`;
  const partners = all.filter((other) => other !== own && !isZero(effect(own, other)) && !isZero(effect(other, own)));
  return sum(partners.map((other) => expr`sqrt(abs(${perStorage(own, other)} * ${perStorage(other, own)}))`));
}

/**
 * The inverse of the longest step that keeps each new value a monotone function of the old one, and the whole system
 * stable. A step that the solver chooses also follows the sources.
 */
export function rateFormulas(
  system: System,
  { step, end, outputTimes }: TransientPlan,
): { nodes: Expr; boundary: Expr } {
  const { law, layout, kernels, domain } = system;
  const chosen = step === undefined;
  const onVolumes = !hasFaceNodes(domain.volumes);
  const equations = evolving(system);
  const whereFree = ({ index }: Equation, rate: Expr): Expr =>
    expr`if(${onVolumes ? kernels.statics.pin(layout.fixedMask(index)) : ZERO}, 0, ${rate})`;
  const growthOf = ({ source, storage, unknown }: Equation): Expr =>
    expr`${slope(source, unknown)} / ${slope(storage, unknown)}`;
  const saturation = (equation: Equation): Expr =>
    maySaturate(equation, equation.source)
      ? expr`max(${drainRate(equation)} + min(${growthOf(equation)}, 0), 0)`
      : ZERO;
  const reactions = (equation: Equation): Expr =>
    couplingRate(equation, equations, (on, of) => slope(on.source, of.unknown));
  // Stability alone allows twice the step that monotonicity does.
  const ofReactions = (equation: Equation): Expr =>
    chosen || isZero(reactions(equation))
      ? reactions(equation)
      : expr`max(0, ${reactions(equation)} - abs(${growthOf(equation)})) / 2`;
  const edgeEffect = ({ leaving }: Equation, { unknown }: Equation): Expr => {
    const { own } = edgeSlopes(leaving, unknown);
    return isZero(own) ? ZERO : expr`${edgeSum(own)} / ${VOLUME}`;
  };
  const rate = (equation: Equation, outflow: Expr): Expr => {
    const { unknown, storage } = equation;
    const local = expr`max(${saturation(equation)} - ${growthOf(equation)}, ${chosen ? GROWTH_MARGIN : 0} * ${growthOf(equation)})`;
    const edges = expr`abs(${edgeEffect(equation, equation)} + ${slope(outflow, unknown)} / ${VOLUME})`;
    const coupled = expr`${ofReactions(equation)} + ${couplingRate(equation, equations, edgeEffect)}`;
    return whereFree(equation, expr`${edges} / ${slope(storage, unknown)} + ${local} + ${coupled}`);
  };
  const rates = equations.map((equation) =>
    law.explicitRate
      ? expr`${law.explicitRate} + ${whereFree(equation, expr`${ofReactions(equation)} + ${saturation(equation)}`)}`
      : rate(equation, ZERO),
  );
  const fastest = RESOLVED_DECAY.steps / Math.max(outputTimes[0], end / LEAST_STEPS);
  const decays = (chosen ? equations : [])
    .filter((equation) => !isZero(growthOf(equation)) || !isZero(reactions(equation)))
    .map((equation) => {
      const decay = expr`abs(${growthOf(equation)}) + ${reactions(equation)}`;
      return whereFree(equation, expr`min(${RESOLVED_DECAY.margin} * ${decay}, ${fastest})`);
    });
  const leaking = equations.filter(({ boundary, unknown }) => onVolumes && !isZero(slope(boundary.outflow, unknown)));
  return {
    nodes: largestRate([...rates, ...decays, law.potential?.dielectricRate ?? ZERO]),
    boundary:
      leaking.length > 0 ? largestRate(leaking.map((equation) => rate(equation, equation.boundary.outflow))) : ZERO,
  };
}

/**
 * Whether the step's own pass can take the rate of the state that it makes, which saves a pass over the mesh.
 * The rate must then need no neighbour's new value, and no later pass may change a value that counts.
 */
export function followsFromStep(system: System, rate: Expr): boolean {
  const { law, domain } = system;
  const readsNeighbours = [...variablesOf(rate)].some((name) => dependsOnState(summandOf(name) ?? ZERO));
  const plainBoundary =
    hasFaceNodes(domain.volumes) ||
    evolving(system).every(({ boundary }) => isZero(boundary.outflow) && isZero(boundary.fixed));
  return !readsNeighbours && plainBoundary && !law.potential && !law.auxiliary;
}

/** One reduction for the nodes, and a second if flux conditions shorten the step. */
export function rateReductions(
  system: System,
  formulas: { nodes: Expr; boundary: Expr },
  state: DeviceArray,
): DeviceReduction[] {
  return (["nodes", "boundary"] as const)
    .filter((over) => over === "nodes" || !isZero(formulas[over]))
    .map((over) => {
      const terms = [{ reduce: "max" as const, value: formulas[over] }];
      return system.kernels.fold({ name: `step limit ${over}`, over, terms }, { ...system.arrays, state });
    });
}

/** Gives boundary nodes their values. A grid's face node with a flux condition passes on all that reaches it. */
export function boundaryPasses(system: System, state: DeviceArray): Launch[] {
  const { kernels, domain } = system;
  const equations = evolving(system);
  const passes = [system.fixer(equations, state)];
  if (!hasFaceNodes(domain.volumes)) return passes;
  let nonlinear = false;
  const nodes = equations.flatMap(({ unknown, leaving, live, boundary, index }) => {
    if (!system.layout.hasFreeFaces(index)) return [];
    const stiffness = expr`${edgeSum(edgeSlopes(leaving, unknown).own)} + ${slope(boundary.outflow, unknown)}`;
    nonlinear ||= equations.length > 1 || dependsOnState(stiffness);
    const free = expr`${live} and not ${boundary.fixed} and ${stiffness} != 0`;
    const value = expr`if(${free}, ${unknown} - (${edgeSum(leaving)} + ${boundary.outflow}) / ${stiffness}, ${unknown})`;
    return [{ array: "state", start: index * kernels.nodes, value }];
  });
  const round = kernels.map({ name: "face values", over: "boundary", nodes }, { ...system.arrays, state });
  return [...passes, ...Array.from({ length: nonlinear ? FACE_ROUNDS : 1 }, () => round)];
}

/**
 * A stage of length STEP from `state` into `next`. For a second stage, `next` holds the state at the start of the step.
 * With a `rate` that `followsFromStep`, it also leaves the maxima of that over the new state in `rates`.
 */
export function stepPasses(
  system: System,
  state: DeviceArray,
  next: DeviceArray,
  { keep, at }: ExplicitStage,
  rate?: Expr,
): { launches: Launch[]; rates?: DeviceArray } {
  const { kernels, equations, law, domain } = system;
  const arrays = { ...system.arrays, state, next };
  const change = ({ storage, unknown }: Equation, loss: Expr): Expr => {
    const now = at === 1 ? loss : replace(loss, TIME, STEPPING.oldTime);
    return expr`if(${VOLUME} != 0, ${STEP} * ${now} / (${VOLUME} * ${slope(storage, unknown)}), 0)`;
  };
  const values = equations.map((equation) => {
    if (equation.index === law.potential?.field) return equation.unknown;
    const stepped = stochasticSum(equation.unknown, expr`-${change(equation, equation.loss)}`, system.backend);
    return keep > 0 ? expr`${keep} * ${OLD} + ${1 - keep} * ${stepped}` : stepped;
  });
  const leaks = evolving(system)
    .filter(({ boundary }) => !hasFaceNodes(domain.volumes) && !isZero(boundary.outflow))
    .map((equation) => ({
      array: "next",
      start: equation.index * kernels.nodes,
      value: expr`${OLD} - ${1 - keep} * ${change(equation, equation.boundary.outflow)}`,
    }));
  const spec = { name: "explicit step", nodes: kernels.stack("next", values) };
  const leak = kernels.map({ name: "explicit boundary flux", over: "boundary", nodes: leaks }, arrays);
  if (!rate) return { launches: [kernels.map(spec, arrays), leak] };
  const value = substitute(rate, Object.fromEntries(equations.map(({ unknown }, i) => [nameOf(unknown), values[i]])));
  const { launch, values: rates } = kernels.fold({ ...spec, terms: [{ reduce: "max", value }] }, arrays);
  return { launches: [launch], rates };
}
