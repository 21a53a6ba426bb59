import type { Backend } from "../../backend/backend";
import type { DeviceTopology } from "../../backend/device-topology";
import type { BlockSolver } from "../solvers";
import { aggregationMethod } from "./aggregation-method";
import { HostMethod } from "./host-method";
import { redBlackMethod, suitsRedBlack } from "./red-black";
import { BlockSystem, type Method } from "./system";
import { longestRun, tridiagonalMethod } from "./tridiagonal";

/** In the units of `factoringWork`, of which the host does about 1e8 a second. */
const MOST_FALLBACK_WORK = 1.5e9;
const MOST_CPU_WORK = { oneField: 1e7, coupled: 3e8 };

/** How the cost of sparse LU grows under nested dissection. */
function factoringWork({ fields, topology: { host } }: BlockSystem): number {
  return fields ** 3 * [0, host.nodes ** 1.5, 0.2 * host.nodes ** 2][host.dimension - 1];
}

interface Choice {
  readonly onHost: boolean;
  create(): Method;
}

/** The methods that suit a system, the cheapest first. Each gets its turn when the one before it gives up. */
function choices(system: BlockSystem): Choice[] {
  const { backend, fields } = system;
  const { host } = system.topology;
  const work = factoringWork(system);
  const direct = {
    onHost: true,
    create(): Method {
      const method = new HostMethod(system);
      return (request) => method.solve(request);
    },
  };
  if (backend.kind === "cpu" && work <= (fields === 1 ? MOST_CPU_WORK.oneField : MOST_CPU_WORK.coupled))
    return [direct];
  const methods = [(): Method => aggregationMethod(system)];
  if (backend.kind === "gpu" && host.kind === "lattice") {
    if (host.dimension === 1 && longestRun(fields) >= 2) methods[0] = () => tridiagonalMethod(system);
    if (fields === 1 && suitsRedBlack(host)) methods.unshift(() => redBlackMethod(system, host));
  }
  const onDevice = methods.map((create) => ({ onHost: false, create }));
  return work <= MOST_FALLBACK_WORK ? [...onDevice, direct] : onDevice;
}

/** Chooses the method by backend, topology and size. See docs/linear-solvers.md. */
export function createBlockSolver(backend: Backend, topology: DeviceTopology, fields: number): BlockSolver {
  const system = new BlockSystem(backend, topology, fields);
  const candidates = choices(system);
  const methods = [candidates[0].create()];
  /** How many of the methods have seen the present matrix. */
  let refreshed = 0;
  return {
    matrix: system.matrix,
    rhs: system.rhs,
    solution: system.solution,
    scaledRows: system.scaledRows,
    rows: system.rows,
    refresh() {
      refreshed = 0;
    },
    async solve(tolerance, extra, read = (...arrays) => backend.read(...arrays)) {
      let iterations = 0;
      for (const [turn, { onHost, create }] of candidates.entries()) {
        methods[turn] ??= create();
        const [isNewMatrix, hasFallback] = [turn >= refreshed, turn + 1 < candidates.length];
        refreshed = Math.max(refreshed, turn + 1);
        const report = await methods[turn]({ tolerance, extra, read, isNewMatrix, hasFallback });
        iterations += report.iterations;
        backend.counters.iterations += report.iterations;
        if (!report.converged) continue;
        if (onHost && backend.kind === "gpu") backend.counters.hostSolves++;
        return { converged: true, iterations };
      }
      return { converged: false, iterations };
    },
  };
}
