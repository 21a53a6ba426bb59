import { declareControls } from "../../law/controls";
import { LawSolver } from "../../solve/law-solver";
import { NewtonSteady } from "../../solve/steady";

/** At `flatness` 1 the device is uniform and unbiased, and every unknown is 0. At 0 it is the case's. */
export const HOMOTOPY = declareControls("homotopy", ["flatness"]);

/** The Bohm potential of a first guess with a jump is huge, so where that fails, the device grows from a flat one. */
class QuantumSteady extends NewtonSteady {
  protected override async reach(): Promise<boolean> {
    if (await super.reach()) return true;
    const { backend, kernels, state } = this.system;
    const guess = this.system.vector();
    backend.copy(state, guess);
    backend.clear(state);
    const stop = await this.walk(1, 0, (flatness) => kernels.controls.set(HOMOTOPY, { flatness }));
    kernels.controls.set(HOMOTOPY, { flatness: 0 });
    if (stop) backend.copy(guess, state);
    guess.dispose();
    return !stop;
  }
}

export class QuantumSolver extends LawSolver {
  protected override createSteady(): NewtonSteady {
    return new QuantumSteady(this.system, () => this.resample());
  }
}
