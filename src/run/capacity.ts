// Refuses a mesh that will not fit, before anything of its size is allocated.
import type { Backend, DeviceArray, Program, ProgramSource } from "../backend/backend";
import { byteLength } from "../backend/byte-length";
import { createCpuBackend } from "../backend/cpu/backend";
import { createGpuBackend } from "../backend/gpu/backend";
import { InputError, type KeyPath } from "../errors";
import type { CellLimit } from "../input/mesh";
import { meshSize } from "../mesh/extent";
import { createGrid, gradedAxis, uniformAxis } from "../mesh/grid";
import type { Grid, Mesh } from "../mesh/mesh";
import type { Solver } from "../solve/solver";

export const MAX_CELLS: CellLimit = { count: 2 ** 26, why: "no model can index more" };

/** Bytes a cell. Each errs on the low side, so that nothing is refused which would fit. */
interface Appetite {
  readonly largestArray: number;
  readonly device: number;
}

export interface CapacityCheck {
  readonly mesh: Mesh;
  readonly backend: Backend;
  readonly memoryBytes?: number;
  readonly path: KeyPath;
  /** Builds the case's solver on another mesh and backend. */
  build(mesh: Mesh, backend: Backend): Solver;
}

/** The coordinates, volumes and fields that every run holds on the host. */
const HOST_BYTES_A_CELL = 64;
/** A smaller mesh reaches the backend's own refusal within seconds. */
const REHEARSED_FROM = 2 ** 21;
const REHEARSAL_CELLS = 2 ** 16;
/** For the arrays of a rehearsal that do not grow with the mesh. */
const SLACK = 0.95;

/** The same box, with a power of two of cells along each axis, since an FFT pads those least. */
function miniature(grid: Grid): Grid {
  const counts = grid.axes.map(({ faces }) => 2 ** Math.floor(Math.log2(faces.length - 1)));
  while (counts.reduce((a, b) => a * b) > REHEARSAL_CELLS) counts[counts.indexOf(Math.max(...counts))] /= 2;
  const axes = grid.axes.map(({ faces, periodic, uniform }, axis) => {
    const [cells, last] = [counts[axis], faces.length - 1];
    if (uniform) return uniformAxis(faces[0], faces[last], cells, periodic);
    const kept = Array.from({ length: cells + 1 }, (_, face) => faces[Math.round((face * last) / cells)]);
    return gradedAxis(kept, periodic);
  });
  return createGrid(axes);
}

/** Starts the case on a small grid and watches what it takes. So no model has to declare that, and be wrong. */
async function rehearse(grid: Grid, { backend, build }: CapacityCheck): Promise<Appetite | undefined> {
  const { device, precision, adapter, software } = backend;
  const stage =
    device && precision !== "f64"
      ? await createGpuBackend(device, { precision, adapter, software })
      : createCpuBackend();
  const small = miniature(grid);
  let largest = 0;
  // A kernel may be offered arrays that it does not reach, so only those count that the backend takes.
  const watcher: ProxyHandler<Record<string, DeviceArray | number>> = {
    get(bindings, name: string) {
      const bound = bindings[name];
      if (typeof bound === "object") largest = Math.max(largest, byteLength(bound, precision));
      return bound;
    },
  };
  const program = (source: ProgramSource): Program => {
    const compiled = stage.program(source);
    return { bind: (entry, bindings, ...rest) => compiled.bind(entry, new Proxy({ ...bindings }, watcher), ...rest) };
  };
  // A solver that splits its arrays to fit the adapter must do so in the rehearsal too.
  const maxBindingBytes = (backend.maxBindingBytes * meshSize(small)) / meshSize(grid);
  try {
    const solver = build(small, Object.assign(Object.create(stage), { program, maxBindingBytes }));
    await solver.start();
    const share = SLACK / solver.volumes.topology.nodes;
    return { largestArray: largest * share, device: stage.counters.deviceBytes * share };
  } catch {
    // The case may hold only on its own mesh. A fault of its own comes up again there.
    return undefined;
  } finally {
    stage.dispose();
  }
}

function refuseBeyond({ largestArray, device }: Appetite, check: CapacityCheck): void {
  const { mesh, backend, memoryBytes = Infinity, path } = check;
  const { precision, adapter, maxBindingBytes } = backend;
  const hostBytes = HOST_BYTES_A_CELL + (backend.kind === "cpu" || backend.software ? device : 0);
  const mebibytes = (bytes: number): string => `${Math.round(bytes / 2 ** 20)} MiB`;
  const limits: CellLimit[] = [
    MAX_CELLS,
    { count: maxBindingBytes / largestArray, why: `one of its arrays has at most ${mebibytes(maxBindingBytes)}` },
    { count: memoryBytes / hostBytes, why: `this machine has ${mebibytes(memoryBytes)} of memory` },
  ];
  const [{ count, why }] = limits.sort((a, b) => a.count - b.count);
  const size = meshSize(mesh);
  if (size <= count) return;
  const [has, holds] = [size, Math.floor(count)].map((number) => number.toLocaleString("en-US"));
  throw new InputError(
    `The mesh has ${has} ${mesh.kind === "grid" ? "cells" : "nodes"}, but for this case ${adapter} can hold at most ` +
      `${holds} in ${precision}: ${why}. Use a coarser mesh or another adapter.`,
    { path },
  );
}

export async function checkCapacity(check: CapacityCheck): Promise<void> {
  const { mesh, backend } = check;
  const rehearsed = mesh.kind === "grid" && meshSize(mesh) >= REHEARSED_FROM ? await rehearse(mesh, check) : undefined;
  const real = byteLength({ type: "real", length: 1 }, backend.precision);
  const { largestArray = 0, device = 2 * real } = rehearsed ?? {};
  refuseBeyond({ largestArray: Math.max(real, largestArray), device }, check);
}
