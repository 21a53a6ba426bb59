import { type Expr, expr, substitute } from "../../expr";
import { POSITIVE } from "../../law/domain";
import { nameOf, unknown } from "../../law/vocabulary";
import { LawSolver } from "../../solve/law-solver";
import type { Chart, Row, SolverMemory } from "../../solve/solver";
import { PSI } from "./carrier";
import { deviceCharts } from "./charts";
import type { Terminal } from "./contacts";
import { Currents } from "./currents";
import { BIAS, type Device } from "./device";
import { deviceLaw, HEAT_SUFFIX } from "./law";
import { DeviceSteady } from "./steady";

const FIELD_UNITS = {
  V: ["psi", "phi_n", "phi_p"],
  eV: ["Ec", "Ev"],
  K: ["T", "max_T"],
  s: ["t", "dt"],
  "cm^-3": ["n", "p", "doping", "min_n", "min_p"],
  "A/cm^2": ["current"],
  "cm^-3/s": ["recombination"],
  "W/cm^3": ["jouleHeat", "peltierHeat", "recombinationHeat"],
};

function unitsOf({ domain }: Device, terminals: readonly Terminal[]): Record<string, string> {
  const { dimension } = domain.volumes.topology;
  const per = ["/cm^2", "/cm", ""][dimension - 1];
  const parameters = terminals.flatMap(({ voltage, temperature }) =>
    Object.entries({ V: voltage, K: temperature }).flatMap(([unit, e]) =>
      e?.kind === "variable" ? [[e.name, unit]] : [],
    ),
  );
  return Object.fromEntries([
    ...parameters,
    ...Object.entries(FIELD_UNITS).flatMap(([unit, names]) => names.map((name) => [name, unit])),
    ...[..."xyz".slice(0, dimension)].map((axis) => [axis, domain.spec.mesh.unit ?? "cm"]),
    ...(per ? ["mass_n", "mass_p"].map((name) => [name, `1${per}`]) : []),
    ...terminals.flatMap(({ name }) => [
      [`current_${name}`, `A${per}`],
      [`heat_${name}`, `W${per}`],
    ]),
  ]);
}

export class DeviceSolver extends LawSolver {
  readonly units: Readonly<Record<string, string>>;
  private readonly currents: Currents;

  constructor(
    private readonly device: Device,
    private readonly terminals: readonly Terminal[],
  ) {
    super(device.domain, deviceLaw(device, terminals));
    this.units = unitsOf(device, terminals);
    this.currents = new Currents(device, this.system, terminals);
    this.system.kernels.controls.set(BIAS, { drive: 1 });
  }

  /** A transient starts from the steady state at t = 0. */
  override async start(): Promise<void> {
    await super.start();
    const { plan } = this.domain.context;
    if (plan.kind !== "transient" || plan.startsSteady) return;
    const steady = this.createSteady();
    await steady.solve();
    await this.disturb();
    await super.parametersChanged();
  }

  override async advance(until: number, maxSteps: number): Promise<Row> {
    this.currents.beforeStep();
    const row = await super.advance(until, maxSteps);
    this.currents.afterStep(this.clock.dt);
    return this.complete(row);
  }

  override async measure(): Promise<Row> {
    return this.complete(await super.measure());
  }

  /** The densities carry over, so the next step must take the jump: settling psi alone would change them. */
  override async parametersChanged(): Promise<void> {
    this.resample();
  }

  async charts(): Promise<Chart[]> {
    return deviceCharts(this.volumes, await this.readFields(), this.units.x);
  }

  override memory(): SolverMemory {
    const [own, more] = [super.memory(), this.currents.memory()];
    return { arrays: { ...own.arrays, ...more.arrays }, registers: { ...own.registers, ...more.registers } };
  }

  protected override createSteady(): DeviceSteady {
    return new DeviceSteady(this.device, this.terminals, this.system, () => this.resample());
  }

  private async complete(row: Row): Promise<Row> {
    const heat = this.terminals
      .filter(({ conditions }) => this.device.domain.spec.heat && conditions.at(-1))
      .map(({ name }) => [`heat_${name}`, row[`current_${name}${HEAT_SUFFIX}`]]);
    return {
      ...(await this.currents.read()),
      ...("max_T" in row && { max_T: row.max_T }),
      ...Object.fromEntries(heat),
    };
  }

  /** Applies `initial` to the steady state, on the host. */
  private async disturb(): Promise<void> {
    const { domain, carriers, medium, temperature } = this.device;
    const { initial, heat } = domain.spec;
    if (!initial) return;
    const { backend, state, kernels } = this.system;
    const [values] = await backend.read(state);
    const columns = new Map(
      this.law.fields.map((_, field) => {
        const column = values.slice(field * kernels.nodes, (field + 1) * kernels.nodes);
        return [nameOf(unknown(field)), domain.sampler.dataOn("nodes", column)];
      }),
    );
    const onHost = (e: Expr): Expr => substitute(e, (name) => columns.get(name));
    const densities = Object.fromEntries(carriers.map(({ symbol, density }) => [symbol, onHost(density)]));
    const names = { ...domain.unclaimed({ ...densities, doping: medium.doping }), T: onHost(temperature) };
    const write = (field: number, value: Expr): void => {
      const found = domain.sampler
        .atNodes(value)
        .map((one, node) => (Number.isFinite(one) ? one : values[field * kernels.nodes + node]));
      backend.write(state, found, field * kernels.nodes);
    };
    if (heat && initial.T !== undefined) {
      const given = domain.quantity(initial.T, "K", ["initial", "T"], names);
      domain.require(given, ["initial", "T"], POSITIVE);
      columns.set(nameOf(temperature), given);
      write(carriers.length + 1, given);
    }
    for (const carrier of carriers) {
      const path = ["initial", carrier.symbol];
      const density = domain.quantity(initial[carrier.symbol] ?? carrier.symbol, "cm^-3", path, {
        ...densities,
        ...names,
      });
      const holds = expr`if(${carrier.support}, ${density}, 1)`;
      if (initial[carrier.symbol] !== undefined) domain.require(holds, path, POSITIVE);
      write(carrier.field, onHost(expr`${PSI} + ${carrier.offsetFor(expr`log(${density})`)}`));
    }
  }
}
