import type { Launch } from "../../backend/backend";
import { RunError } from "../../errors";
import { type Expr, expr } from "../../expr";
import { declareControls } from "../../law/controls";
import { AUXILIARY } from "../../law/jacobian";
import type { Reduction } from "../../law/kernels";
import type { System } from "../../law/system";
import { STEPPING } from "../../law/vocabulary";
import { CoupledStage } from "../../solve/stages";
import { NewtonSteady } from "../../solve/steady";
import { type FixedPoint, inside, integral } from "./fixed-point";
import { RHO } from "./terms";

const MIX = declareControls("mix", ["scale", "share"]);

/** Each solve mixes in this much of the initial state, so that a ramp leaves a branch that has become unstable. */
const NUDGE = 0.01;
/** From a relative change of `tolerance`, Newton's method is sure to find the state nearby. */
const DESCENT = { first: 1e-4, growth: 3, longest: 1e4, most: 60, tolerance: 1e-5, rise: 1, calmSteps: 3 };

/**
 * Steady states of a closed vessel that are minima of the energy. Newton's method alone is as glad of a saddle,
 * such as the uniform state beyond a transition, so it only finishes where the fixed-point map cannot.
 */
export class StableSteady extends NewtonSteady {
  private readonly masses: Reduction;
  private readonly mix: Launch;
  private midpointStage?: CoupledStage;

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
    const { controls } = this.system.kernels;
    this.midpointStage ??= new CoupledStage(this.system, this.before, this.before);
    const stage = this.midpointStage;
    controls.set(AUXILIARY, { newShare: 0.5 });
    try {
      await this.pseudoTransient.march(DESCENT, (dt) => {
        controls.set(STEPPING, { weight: 1 / dt });
        return stage.solve();
      });
    } finally {
      controls.set(AUXILIARY, { newShare: 1 });
    }
  }
}
