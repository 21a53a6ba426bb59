import { InputError } from "../../errors";
import { constant, type Expr, expr, ONE, ZERO } from "../../expr";
import type { ModelContext } from "../../law/context";
import { Domain, FINITE, NONNEGATIVE, POSITIVE } from "../../law/domain";
import type { BalanceLaw, Condition, LawField, Measure } from "../../law/law";
import { arithmeticMean, atK, atL, EDGE_LENGTH, jump, POSITION, unknown, VOLUME } from "../../law/vocabulary";
import { meshBounds } from "../../mesh/extent";
import { scharfetterGummel } from "../../physics/fluxes";
import { LawSolver } from "../../solve/law-solver";
import type { ModelDefinition } from "../model";
import { atMetal, atSolution } from "./reactions";
import { type Constants, DEFAULTS, type Group, type Spec, schema } from "./schema";

export type { CorrosionCase } from "./schema";

// The mesh is the oxide at t = 0, and stretches with it. A number of the whole layer is a field too, which
// diffusion keeps level and one interface sets. So the Jacobian stays that of a two-point scheme.
const [P, N, C, psi, stretch, outerSpeed, innerSpeed, electrode, shift] = Array.from({ length: 9 }, (_, i) =>
  unknown(i),
);
const SIGNED = ["doping", "zeroCharge0", "zeroCharge1"];
const DIVISORS = ["permittivity", "volumeRatio", "ironAtoms", "alpha0", "alpha1", "storage"];

function readConstants(spec: Spec, domain: Domain): Constants<Expr> {
  const groups = (Object.keys(DEFAULTS) as Group[]).map((group) => {
    const given: Readonly<Record<string, number | string | undefined>> = spec[group] ?? {};
    const values = Object.entries(DEFAULTS[group]).map(([key, fallback]) => {
      const bound = SIGNED.includes(key) ? FINITE : DIVISORS.includes(key) ? POSITIVE : NONNEGATIVE;
      return [key, domain.checked(given[key] ?? fallback, [group, key], bound)];
    });
    return [group, Object.fromEntries(values)];
  });
  return Object.fromEntries(groups);
}

function level(name: string, own: Expr, terms: Partial<LawField> = {}): LawField {
  return {
    name,
    storage: ZERO,
    flux: expr`-${jump(own)}`,
    source: ZERO,
    initial: ZERO,
    scale: 1,
    hidden: true,
    ...terms,
  };
}

function fluxes(formulas: readonly (Expr | undefined)[]): (Condition | undefined)[] {
  return formulas.map((formula) => formula && { kind: "flux", formula });
}

/** The diffusion Poisson coupled model: equations (1) to (7) of Colin's thesis. */
function buildLaw(spec: Spec, domain: Domain): BalanceLaw {
  const constants = readConstants(spec, domain);
  const { oxide, electrons, vacancies } = constants;
  const { low, high } = meshBounds(domain.volumes.mesh);
  const length = high[0] - low[0];
  const depth = expr`${POSITION[0]} - ${low[0]}`;
  const meshSpeed = expr`${outerSpeed} + (${innerSpeed} - ${outerSpeed}) * (${depth} / ${length})`;
  const species = (name: "P" | "N" | "C", density: Expr, charge: number, storage: Expr, initial: number): LawField => {
    const diffusion = expr`1 / ${arithmeticMean(stretch)}`;
    const drop = expr`${charge} * ${diffusion} * ${jump(psi)} + ${storage} * ${arithmeticMean(meshSpeed)} * ${EDGE_LENGTH}`;
    return {
      name,
      storage: expr`${storage} * ${stretch} * ${density}`,
      flux: scharfetterGummel({ uK: atK(density), uL: atL(density), diffusion, drop }),
      source: ZERO,
      initial: domain.checked(spec.initial?.[name] ?? initial, ["initial", name], NONNEGATIVE),
      nonnegative: true,
    };
  };

  const key = spec.current === undefined ? "voltage" : "current";
  const given = domain.checked(spec[key] as number | string, [key]);
  const voltage = key === "voltage" ? given : electrode;
  const state = { P, N, C, psi };
  const [outer, inner] = [atSolution(constants, state), atMetal(constants, state, voltage)];
  const oxidation = expr`-${inner.C} / (4 * ${vacancies.storage})`;
  const flowing = expr`3 * (${oxidation} - ${inner.P}) + ${inner.N} / ${electrons.storage}`;
  const dissolving = expr`${oxide.dissolution} * exp(-5 * ${oxide.dissolutionTransfer} * ${psi})`;
  const swelling = expr`${oxide.volumeRatio} / ${oxide.ironAtoms}`;
  const current = key === "current" ? given : electrode;
  // A layer of constant thickness still travels, so a steady state has no position.
  const travels = domain.context.plan.kind === "transient";
  const outerPlace = expr`${low[0]} + ${travels ? shift : ZERO}`;

  const fields = [
    species("P", P, 3, ONE, 2),
    species("N", N, -1, electrons.storage, 1),
    species("C", C, 2, vacancies.storage, 0),
    level("psi", psi, {
      flux: expr`-${oxide.permittivity} * ${jump(psi)} / ${arithmeticMean(stretch)}`,
      source: expr`${stretch} * (3 * ${P} - ${N} + 2 * ${C} + ${oxide.doping})`,
      hidden: false,
    }),
    level("the thickness", stretch, {
      storage: stretch,
      source: expr`(${innerSpeed} - ${outerSpeed}) / ${length}`,
      initial: ONE,
      scale: undefined,
      nonnegative: true,
    }),
    level("the outer speed", outerSpeed),
    level("the inner speed", innerSpeed),
    key === "voltage" ? level("the current", electrode, { scale: 1e3 }) : level("the voltage", electrode),
    ...(travels
      ? [level("the position", shift, { storage: expr`${shift} + ${length}`, source: outerSpeed, errorFloor: 1 })]
      : []),
  ];
  const moving = expr`${outerSpeed} - ${dissolving} - ${innerSpeed} * (1 - ${swelling})`;
  const growing = expr`${innerSpeed} - ${oxidation} / ${oxide.volumeRatio}`;
  const cell = (value: Expr, otherwise: number): Expr => expr`if(${VOLUME} != 0, ${value}, ${constant(otherwise)})`;
  const wholes = {
    thickness: expr`${length} * ${stretch}`,
    ...(travels && { X0: outerPlace, X1: expr`${outerPlace} + ${length} * ${stretch}` }),
    ...{ speed0: outerSpeed, speed1: innerSpeed, voltage, current },
  };
  const densities = Object.entries({ P, N, C });
  return {
    fields,
    boundaries: [
      { name: "left", conditions: fluxes([outer.P, outer.N, outer.C, outer.psi, undefined, moving]) },
      {
        name: "right",
        conditions: fluxes([
          inner.P,
          inner.N,
          inner.C,
          inner.psi,
          undefined,
          undefined,
          growing,
          expr`${current} - ${flowing}`,
        ]),
      },
    ],
    outputs: { position: expr`${outerPlace} + ${stretch} * ${depth}` },
    measures: [
      ...Object.entries(wholes).map(([name, value]): Measure => ({ name, reduce: "max", value: cell(value, -1e38) })),
      ...densities.map(
        ([name, u]): Measure => ({
          name: `mass_${name}`,
          reduce: "sum",
          value: cell(expr`${VOLUME} * ${stretch} * ${u}`, 0),
        }),
      ),
      ...densities.map(([name, u]): Measure => ({ name: `min_${name}`, reduce: "min", value: cell(u, 1e38) })),
    ],
    hasInitialState: true,
  };
}

export const model: ModelDefinition<Spec> = {
  name: "corrosion",
  schema,
  needsDoublePrecision: true,
  defaultMethod: "bdf2",
  build(spec: Spec, context: ModelContext) {
    const { mesh } = context;
    if (mesh.kind !== "grid" || mesh.dimension !== 1 || mesh.axes[0].periodic) {
      throw new InputError("the oxide layer is a bounded 1D grid, such as {box: [[0, 1]], cells: [100]}.", {
        path: ["mesh"],
      });
    }
    if ((spec.voltage === undefined) === (spec.current === undefined)) {
      throw new InputError('give either "voltage" or "current": one sets the other.', {
        path: [spec.current === undefined ? "model" : "current"],
      });
    }
    const domain = new Domain(context, { left: {}, right: {} });
    return new LawSolver(domain, buildLaw(spec, domain));
  },
};
