import type { Reader } from "../solvers";
import { AggregationMultigrid } from "./aggregation-multigrid";
import { multigridMethod } from "./krylov-method";
import type { BlockSystem, Method } from "./system";

/** While column scales are far off, a few huge values dominate the norm, and the others need this many more digits. */
const UNSCALED_TOLERANCE = 1e-2;

/**
 * GMRES with aggregation multigrid. Most matrices of coupled fields need only the standard set-up, but it takes a
 * readback to know. So if the last matrix needed no more, the solve is queued behind the set-up, and the readback of
 * the solve tells both. A wrong guess is thrown away, so that the result does not depend on earlier matrices.
 */
export function aggregationMethod(system: BlockSystem): Method {
  const multigrid = new AggregationMultigrid(system);
  const solve = multigridMethod(system, multigrid);
  let wasStandard = false;
  return async (request) => {
    if (request.isNewMatrix && system.fields === 1) multigrid.setUpUnscaled();
    else if (request.isNewMatrix) {
      multigrid.beginSetUp();
      let findings: Float64Array[] | undefined;
      if (wasStandard) {
        multigrid.finishStandard();
        const guess = new AbortController();
        const read: Reader = async (...arrays) => {
          if (findings) return request.read(...arrays);
          const values = await request.read(...arrays, ...multigrid.findings);
          findings = values.splice(arrays.length);
          if (!multigrid.isStandard(findings)) guess.abort();
          return values;
        };
        const report = await solve({ ...request, read }, guess.signal);
        if (!guess.signal.aborted) return report;
      }
      findings ??= await system.backend.read(...multigrid.findings);
      wasStandard = multigrid.isStandard(findings);
      await multigrid.finishSetUp(findings);
    }
    // The preconditioned residual does not show the error of a floating region, so GMRES could report a false success.
    if (multigrid.hasFloatingRegion && request.hasFallback) return { converged: false, iterations: 0 };
    const relative = request.tolerance.relative * (multigrid.isScaled ? 1 : UNSCALED_TOLERANCE);
    return solve({ ...request, tolerance: { ...request.tolerance, relative } });
  };
}
