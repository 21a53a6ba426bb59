import { type Expr, expr, isZero } from "../../expr";
import { type Domain, POSITIVE } from "../../law/domain";
import type { LawBoundary } from "../../law/law";
import type { Row } from "../../law/measures";
import { atK, dependsOn, dependsOnState, replace, TIME, unknown } from "../../law/vocabulary";
import type { BoundaryPatch } from "../../mesh/mesh";
import { forEachEdge } from "../../mesh/topology";
import { type BoltzmannProblem, type Carrier, distribute, solveBoltzmann } from "./boltzmann";
import { isIsothermal, temperature } from "./energy";
import type { Species } from "./species";

export interface Device {
  readonly species: readonly Species[];
  readonly boundaries: readonly LawBoundary[];
  /** An edge formula and a node formula. */
  readonly permittivity: Expr;
  readonly doping: Expr;
}

/** Contacts whose levels differ by less than this many thermal voltages are in equilibrium. */
const SAME_LEVEL = 1e-5;
const TOLERANCE = { f32: 1e-5, df64: 1e-11, f64: 1e-11 };

/** The thermal equilibrium of a case, which follows its parameters. */
export class Equilibrium {
  /** Node formulas: the log of each density, then psi. */
  readonly fields: readonly Expr[];
  /** Whether a mass decides it. */
  readonly isClosed: boolean;
  private readonly inputs: readonly Expr[];
  private masses: readonly number[];
  private solved?: { version: string; fields: Float64Array[] };

  constructor(
    private readonly device: Device,
    private readonly domain: Domain,
  ) {
    const { species, boundaries, permittivity, doping } = device;
    const { sampler, volumes } = domain;
    const formulas = boundaries.flatMap(({ conditions }) => conditions.flatMap((one) => (one ? [one.formula] : [])));
    this.inputs = [permittivity, doping, ...formulas, ...species.flatMap((one) => [one.charge, temperature(one)])];
    this.masses = species.map(({ field }) =>
      sampler
        .atNodes(field.initial)
        .reduce((all, c, i) => (volumes.volumes[i] ? all + volumes.volumes[i] * c : all), 0),
    );
    this.isClosed = species.some((_, index) => !this.isOpen(index));
    this.fields = Array.from({ length: species.length + 1 }, (_, index) =>
      sampler.derivedOn(
        "nodes",
        () => this.version(),
        () => this.solve()?.[index] as Float64Array,
      ),
    );
  }

  /** Why the case has none, if so. */
  objection(): string | undefined {
    const { species, boundaries } = this.device;
    const { domain } = this;
    const moves = (one: Species): boolean =>
      [one.diffusion.node, one.mobility.node, one.capacity].every((e) => !domain.violation(e, POSITIVE));
    if (!species.every((one) => isIsothermal(one) && moves(one) && atK(one.capacity) === one.capacity)) {
      return "a species needs a positive storage and ratio of diffusion to mobility, both uniform, and no pressure law";
    }
    const data = [...this.inputs, ...species.map(({ field }) => field.source)];
    if (data.some((e) => dependsOn(e, TIME))) return "the data depend on t";
    const feeds = boundaries.some(({ conditions }) => conditions.slice(0, -1).some((one) => one?.kind === "flux"));
    if (feeds || this.inputs.some(dependsOnState))
      return "a boundary flux is given for a species, or depends on a field";
    const psi = this.given(species.length);
    const carriers = this.carriers(psi);
    const isLevel = (carrier: Carrier, index: number): boolean =>
      "mass" in carrier
        ? carrier.mass > 0
        : this.levels(index, psi).every((level) => Math.abs(level - carrier.level) < SAME_LEVEL * carrier.temperature);
    if (!carriers.every(isLevel)) return "a species is absent, or its contacts do not agree on one level";
    if (!species.every(({ field }) => this.vanishes(field.source, carriers))) return "a source does not vanish there";
    return this.solve() ? undefined : "Newton's method does not find it";
  }

  /** A node formula: the electrochemical potential of a species that a contact sets. */
  level(index: number): Expr {
    const one = this.device.species[index];
    return expr`${temperature(one)} * ${this.fields[index]} + ${one.charge} * ${this.fields.at(-1) as Expr}`;
  }

  /** Takes the masses from a row of the series. */
  follow(row: Row): void {
    this.masses = this.device.species.map(({ field }) => row[`mass_${field.name}`]);
  }

  /** By node: the value that a boundary gives a field, or NaN. */
  given(field: number): Float64Array {
    const values = new Float64Array(this.domain.volumes.topology.nodes).fill(NaN);
    this.eachCondition(field, "value", (node, value) => {
      values[node] = value;
    });
    return values;
  }

  private eachCondition(field: number, kind: string, visit: (node: number, value: number, area: number) => void): void {
    for (const { name, conditions } of this.device.boundaries) {
      const condition = conditions[field];
      if (condition?.kind !== kind) continue;
      const { nodes, areas } = this.domain.patches.get(name) as BoundaryPatch;
      for (const [i, value] of this.domain.sampler.atNodes(condition.formula, nodes).entries())
        visit(nodes[i], value, areas[i]);
    }
  }

  private isOpen(index: number): boolean {
    return this.device.boundaries.some(({ conditions }) => conditions[index]);
  }

  private version(): string {
    return `${this.domain.sampler.version(...this.inputs)} ${this.masses}`;
  }

  private number(e: Expr): number {
    return this.domain.sampler.atNodes(e, this.domain.volumes.outputNodes.subarray(0, 1))[0];
  }

  private levels(index: number, psi: Float64Array): number[] {
    const one = this.device.species[index];
    const [charge, thermal] = [one.charge, temperature(one)].map((e) => this.number(e));
    const levels: number[] = [];
    this.eachCondition(index, "value", (node, c) =>
      levels.push(thermal * Math.log(c) + (charge && charge * psi[node])),
    );
    return levels;
  }

  private carriers(psi: Float64Array): Carrier[] {
    return this.device.species.map((one, index) => ({
      charge: this.number(one.charge),
      temperature: this.number(temperature(one)),
      ...(this.isOpen(index) ? { level: this.levels(index, psi)[0] } : { mass: this.masses[index] }),
    }));
  }

  /** Whether a source is at rest on the contacts' levels, at any psi. It is compared with its size off them. */
  private vanishes(source: Expr, carriers: readonly Carrier[]): boolean {
    if (isZero(source)) return true;
    const size = (psi: number, excess: number): number => {
      const state = carriers.map((one) =>
        "level" in one ? excess * Math.exp((one.level - one.charge * psi) / one.temperature) : 0,
      );
      const formula = [...state, psi].reduce((e, value, index) => replace(e, unknown(index), expr`${value}`), source);
      return this.domain.sampler
        .atNodes(formula, this.domain.volumes.outputNodes)
        .reduce((all, one) => all + Math.abs(one), 0);
    };
    return !this.isClosed && [-0.7, 0.4].every((psi) => size(psi, 1) <= SAME_LEVEL * size(psi, 2));
  }

  private problem(psi: Float64Array): BoltzmannProblem {
    const { sampler, volumes } = this.domain;
    const { topology } = volumes;
    const sizes = volumes.volumes;
    const fixedCharge = sampler.atNodes(this.device.doping).map((doping, i) => (sizes[i] ? sizes[i] * doping : 0));
    const free = Uint8Array.from(sizes, (size, i) => Number(size !== 0 && Number.isNaN(psi[i])));
    this.eachCondition(this.device.species.length, "flux", (node, flux, area) => {
      fixedCharge[node] -= area * flux;
      free[node] = Number(Number.isNaN(psi[node]));
    });
    const permittivity = sampler.atEdges(this.device.permittivity);
    const takesPart = (node: number): boolean => free[node] === 1 || !Number.isNaN(psi[node]);
    const edges: [from: number, to: number, weight: number][] = [];
    forEachEdge(volumes, (edge, K, L, tau) => {
      const isRepeat = topology.kind === "graph" && topology.neighbours[edge] === K;
      if (!isRepeat && K !== L && takesPart(K) && takesPart(L))
        edges.push([Math.min(K, L), Math.max(K, L), tau * permittivity[edge]]);
    });
    edges.sort((a, b) => a[0] - b[0]);
    const carriers = this.carriers(psi);
    const floats = psi.every(Number.isNaN);
    const total = (values: ArrayLike<number>): number => Array.from(values).reduce((a, b) => a + b, 0);
    const carried = carriers.map((one) => ("mass" in one ? one.charge * one.mass : 0));
    const background = floats ? (total(fixedCharge) + total(carried)) / total(sizes) : 0;
    return {
      from: Int32Array.from(edges, (edge) => edge[0]),
      to: Int32Array.from(edges, (edge) => edge[1]),
      weights: Float64Array.from(edges, (edge) => edge[2]),
      volumes: sizes,
      fixedCharge: fixedCharge.map((charge, i) => charge - background * sizes[i]),
      free,
      floats,
      carriers,
    };
  }

  /** Where new parameters leave no solution, the last one stays. */
  private solve(): Float64Array[] | undefined {
    const version = this.version();
    if (this.solved?.version === version) return this.solved.fields;
    const given = this.given(this.device.species.length);
    const problem = this.problem(given);
    const values = given.filter((value) => !Number.isNaN(value));
    const guess = values.reduce((all, value) => all + value / values.length, 0);
    const psi = given.map((value) => (Number.isNaN(value) ? guess : value));
    const logs = (carrier: Carrier): Float64Array => {
      const { offset } = distribute(problem, carrier, psi);
      return psi.map((value) => offset - (carrier.charge * value) / carrier.temperature);
    };
    const converges = solveBoltzmann(problem, psi, TOLERANCE[this.domain.context.backend.precision]);
    const found = [...problem.carriers.map(logs), psi];
    const fields = converges && found.every((field) => field.every(Number.isFinite)) ? found : this.solved?.fields;
    this.solved = fields && { version, fields };
    return fields;
  }
}
