import type { Launch } from "../../backend/backend";
import { InputError, RunError } from "../../errors";
import { type Expr, expr, isZero, ZERO } from "../../expr";
import { declareControls } from "../../law/controls";
import { Jacobian } from "../../law/jacobian";
import type { System } from "../../law/system";
import { Newton, type NewtonOptions, type NewtonResult } from "../../solve/newton";
import { NewtonSteady } from "../../solve/steady";
import type { Terminal } from "./contacts";
import { BIAS, type Device } from "./device";

const EQUILIBRIUM = declareControls("equilibrium", ["fermiLevel"]);

const EQUILIBRIUM_ITERATIONS = 100;

/**
 * Steady states of a device. The first is reached from thermal equilibrium, by turning up all voltages, light and
 * temperature differences together. In equilibrium only psi is unknown, so the currents are exactly zero there, and an
 * inversion layer that no contact reaches does no harm.
 */
export class DeviceSteady extends NewtonSteady {
  /** `drive` is 0 until the first steady state is under way. */
  private readonly progress = { drive: 0, found: 0 };
  private readonly poisson: Newton;
  private readonly level: Launch;

  constructor(
    private readonly device: Device,
    private readonly terminals: readonly Terminal[],
    system: System,
    parametersChanged: () => void,
  ) {
    super(system, parametersChanged);
    const { kernels, equations, state } = system;
    this.poisson = new Newton(system, new Jacobian(system, [equations[0]], { throughAuxiliary: false }), () => {});
    const fermi = EQUILIBRIUM.fermiLevel;
    const values = [...device.carriers.map(() => fermi), ...(device.domain.spec.heat ? [device.domain.ambient] : [])];
    const nodes = values.map((value, i) => ({ array: "state", start: (i + 1) * kernels.nodes, value }));
    this.level = kernels.map({ name: "equilibrium", nodes }, { state });
  }

  /** From the present state if it is a steady one, and else from equilibrium. */
  override async solve(): Promise<void> {
    const { backend, state, kernels, law, domain } = this.system;
    this.requireCooling();
    const kept = this.system.vector();
    backend.copy(state, kept);
    try {
      if (this.progress.found && (await this.direct()).converged) return;
      law.fields.forEach(({ initial }, field) => {
        backend.write(
          state,
          domain.sampler.atNodes(initial).map((value) => (Number.isFinite(value) ? value : 0)),
          field * kernels.nodes,
        );
      });
      await this.fromEquilibrium();
      this.progress.found = 1;
    } catch (error) {
      backend.copy(kept, state);
      throw error;
    } finally {
      this.setDrive(1);
      kept.dispose();
    }
  }

  override moveTo(parameter: string, target: number): Promise<void> {
    this.setDrive(1);
    return super.moveTo(parameter, target);
  }

  protected override direct(options?: NewtonOptions): Promise<NewtonResult> {
    const fermiLevel = this.fermiLevel();
    if (fermiLevel === undefined) return super.direct(options);
    this.system.kernels.controls.set(EQUILIBRIUM, { fermiLevel });
    this.level();
    return this.poisson.solve({ maxIterations: EQUILIBRIUM_ITERATIONS });
  }

  protected override setParameter(parameter: string, value: number): void {
    this.changeBias(() => super.setParameter(parameter, value));
    this.requireCooling();
  }

  private async fromEquilibrium(): Promise<void> {
    this.setDrive(0);
    const { converged, cause } = await this.direct();
    if (!converged) {
      throw new RunError(
        `No thermal equilibrium was found: Newton's method gave up because ${cause}. ` +
          `${await this.poisson.worstResidual()} Check the doping and the work functions, or refine the mesh there.`,
      );
    }
    const stop = await this.walk(0, 1, (drive) => this.changeBias(() => this.setDrive(drive)));
    if (!stop) return;
    throw new RunError(
      `From equilibrium, only ${+(100 * stop.reached).toPrecision(3)}% of the first bias was reached: ${stop.why} ` +
        'If the curve turns back there, start from 0 V with ramp.method "arclength"; otherwise try a finer mesh or --precision f64.',
    );
  }

  /** Tells Newton's update how far the change moves the contacts. */
  private changeBias(change: () => void): void {
    const { sampler } = this.device.domain;
    const voltages = (): number[] =>
      this.terminals.map(({ voltage = ZERO, nodes }) => this.progress.drive * sampler.atNodes(voltage, [nodes[0]])[0]);
    const before = voltages();
    change();
    const changes = voltages().map((voltage, i) => voltage - before[i]);
    this.system.kernels.controls.set(BIAS, { biasStep: Math.max(0, ...changes) - Math.min(0, ...changes) });
  }

  private setDrive(drive: number): void {
    this.progress.drive = drive;
    this.system.kernels.controls.set(BIAS, { drive });
  }

  /** The one voltage of all contacts on semiconductor, if nothing else drives a current either. */
  private fermiLevel(): number | undefined {
    const { domain, medium, conducting } = this.device;
    if (this.progress.drive === 0) return 0;
    const voltages = new Set<number>();
    for (const { nodes, voltage, temperature } of this.terminals) {
      if (domain.spec.heat && temperature && this.occurs(expr`${temperature} - ${domain.ambient}`, nodes))
        return undefined;
      if (!voltage) continue;
      const touches = domain.sampler.atNodes(conducting, nodes);
      for (const [i, value] of domain.sampler.atNodes(voltage, nodes).entries()) if (touches[i]) voltages.add(value);
    }
    if (voltages.size > 1 || this.occurs(medium.generation, domain.volumes.outputNodes)) return undefined;
    return this.progress.drive * ([...voltages][0] ?? 0);
  }

  private occurs(formula: Expr, nodes: Int32Array): boolean {
    return !isZero(formula) && this.device.domain.sampler.atNodes(formula, nodes).some((value) => value !== 0);
  }

  /** A transient may heat up without end, if it starts from equilibrium. */
  private requireCooling(): void {
    const { spec, context } = this.device.domain;
    if (!spec.heat || this.terminals.some(({ cooling, nodes }) => this.occurs(cooling, nodes))) return;
    this.setDrive(1);
    if (context.plan.kind === "transient" && this.fermiLevel() !== undefined) return;
    throw new InputError(
      'heat has no way out of the device, so there is no steady state. Give a boundary a "temperature" or a positive "heatTransfer".',
      { path: ["heat"] },
    );
  }
}
