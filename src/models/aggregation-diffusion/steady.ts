import type { DeviceArray, Launch } from "../../backend/backend";
import { RunError } from "../../errors";
import { type Expr, expr } from "../../expr";
import { declareControls } from "../../law/controls";
import { AUXILIARY } from "../../law/jacobian";
import type { Reduction } from "../../law/kernels";
import type { System } from "../../law/system";
import { STEPPING, stored } from "../../law/vocabulary";
import { CoupledStage } from "../../solve/stages";
import { NewtonSteady } from "../../solve/steady";
import { type FixedPoint, highest, inside, integral } from "./fixed-point";
import { RHO } from "./terms";

const MIX = declareControls("mix", ["scale", "share"]);

/** Each solve mixes in this much of the initial state, so that a ramp leaves a branch that has become unstable. */
const NUDGE = 0.01;
const DESCENT = { steps: 60, first: 1e-4, longest: 1e4, growth: 3 };
/** The relative change of a step from which Newton's method is sure to find the state nearby. */
const NEAR = 1e-5;

/**
 * Steady states of a closed vessel that are minima of the energy. Newton's method alone is as glad of a saddle,
 * such as the uniform state beyond a transition, so it only finishes where the fixed-point map cannot.
 */
export class StableSteady extends NewtonSteady {
  private readonly masses: Reduction;
  private readonly mix: Launch;
  private descent?: { stage: CoupledStage; start: DeviceArray; sizes: Reduction };

  constructor(
    system: System,
    parametersChanged: () => void,
    initial: Expr,
    private readonly map?: FixedPoint,
  ) {
    super(system, parametersChanged);
    const { kernels, arrays } = system;
    this.masses = kernels.reduce({ name: "masses", terms: [RHO, initial].map(integral) }, arrays);
    const mixed = inside(expr`${MIX.scale} * ${RHO} + ${MIX.share} * ${initial}`);
    this.mix = kernels.map({ name: "nudge", nodes: kernels.stack("state", [mixed]) }, arrays);
  }

  override async solve(): Promise<void> {
    const { backend, kernels, state } = this.system;
    const kept = this.system.vector();
    backend.copy(state, kept);
    try {
      // The mass is that of the initial state, which a ramp may have changed.
      const [present, mass] = await this.masses.evaluate();
      const nudge = (): void => {
        kernels.controls.set(
          MIX,
          present > 0 ? { scale: ((1 - NUDGE) * mass) / present, share: NUDGE } : { scale: 0, share: 1 },
        );
        this.mix();
      };
      nudge();
      if (await this.map?.iterate(mass)) return;
      // An iteration that did not settle may have lost some mass, or may have ended far from the start.
      backend.copy(kept, state);
      nudge();
      await this.descend();
      await super.solve();
    } catch (error) {
      backend.copy(kept, state);
      if (!(error instanceof RunError && error.message.includes("never settles"))) throw error;
      // Nothing enters a closed vessel, so the usual cause does not apply.
      const finer = backend.precision === "f32" ? "use --precision df64, " : "";
      throw new RunError(
        "No steady state settled: rho still drifts, by rounding or since it can shift at no cost in energy. " +
          `To find one, ${finer}pin it with a weak potential, or run in time.`,
      );
    } finally {
      kept.dispose();
    }
  }

  /** Ever longer implicit steps with the midpoint density, none of which can raise the energy. */
  private async descend(): Promise<void> {
    const { backend, kernels, state } = this.system;
    this.descent ??= this.prepareDescent();
    const { stage, start, sizes } = this.descent;
    let [dt, last, calm] = [DESCENT.first, 0, 0];
    try {
      for (let step = 0; step < DESCENT.steps && calm < 3; step++) {
        backend.copy(state, start);
        kernels.controls.set(STEPPING, { weight: 1 / dt });
        kernels.controls.set(AUXILIARY, { newShare: 0.5 });
        if (!(await stage.solve()).converged) {
          backend.copy(start, state);
          dt /= DESCENT.growth ** 2;
          continue;
        }
        const [change, largest] = await sizes.evaluate();
        calm = change <= NEAR * largest && change <= last ? calm + 1 : 0;
        [last, dt] = [change, Math.min(DESCENT.longest, DESCENT.growth * dt)];
      }
    } finally {
      kernels.controls.set(AUXILIARY, { newShare: 1 });
    }
  }

  private prepareDescent(): NonNullable<StableSteady["descent"]> {
    const { kernels, state } = this.system;
    const start = this.system.vector();
    const terms = [expr`abs(${RHO} - ${stored("start")})`, RHO].map(highest);
    const sizes = kernels.reduce({ name: "descent sizes", terms }, { state, start });
    return { stage: new CoupledStage(this.system, start, start), start, sizes };
  }
}
