import type { Precision } from "../backend/backend";
import { byteLength } from "../backend/byte-length";
import { InputError } from "../errors";
import type { Clock, Fields } from "../solve/solver";
import { pack, unpack } from "./registers";
import type { Simulation } from "./simulation";

/**
 * A run between two batches, held twice. `arrays` and `registers` are the solver's own memory, and continue it to the
 * same bits. The rest is physics in the order of the outputs, which stays meaningful when that memory changes.
 */
export interface Checkpoint {
  readonly precision: Precision;
  readonly adapter: string;
  readonly clock: Clock;
  readonly position: Simulation["position"];
  readonly parameters: Readonly<Record<string, number>>;
  readonly fields: Fields;
  readonly phaseSpace?: Float64Array;
  readonly registers: Readonly<Record<string, unknown>>;
  readonly arrays: Readonly<Record<string, Uint8Array>>;
}

/** How far a restored field may lie from the saved one, relative to its largest value. */
const TOLERANCE = { f32: 1e-5, df64: 1e-9, f64: 1e-9 };

export async function takeCheckpoint(simulation: Simulation): Promise<Checkpoint> {
  const { solver, backend, position, parameters } = simulation;
  const fields = await solver.readFields();
  const phaseSpace = await solver.phaseSpace?.read();
  const memory = solver.memory();
  const arrays: Record<string, Uint8Array> = {};
  for (const [name, array] of Object.entries(memory.arrays)) arrays[name] = await backend.readBytes(array);
  const { t, dt, steps } = solver.clock;
  const { precision, adapter } = backend;
  const registers = pack(memory.registers) as Checkpoint["registers"];
  const clock = { t, dt, steps };
  return { precision, adapter, clock, position: { ...position }, parameters, fields, phaseSpace, registers, arrays };
}

/** Whether a checkpoint has separate unknowns on the sides that the simulation joins, as those of 1b16a6f do. */
export function hasSidesApart({ mesh, solver, backend }: Simulation, saved: Checkpoint): boolean {
  const { state } = solver.memory().arrays;
  if (mesh.kind === "grid" || !mesh.periods || !state) return false;
  return saved.arrays.state?.length > byteLength(state, backend.precision);
}

function sameKeys(a: object, b: object): boolean {
  return Object.keys(a).sort().join() === Object.keys(b).sort().join();
}

async function holdsFields({ solver }: Simulation, saved: Checkpoint): Promise<boolean> {
  const fields = await solver.readFields();
  const pairs = Object.keys(saved.fields)
    .filter((name) => Object.hasOwn(fields, name))
    .map((name) => [saved.fields[name], fields[name]]);
  if (saved.phaseSpace && solver.phaseSpace) pairs.push([saved.phaseSpace, await solver.phaseSpace.read()]);
  const agree = ([wanted, found]: Float64Array[]): boolean => {
    const limit = TOLERANCE[saved.precision] * wanted.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    return wanted.length === found.length && wanted.every((value, i) => Math.abs(value - found[i]) <= limit);
  };
  return pairs.length > 0 && pairs.every(agree);
}

/** This takes hold where the fields are the solver's unknowns, and not derived from others. */
async function writeFields({ solver, backend }: Simulation, saved: Checkpoint): Promise<void> {
  for (const name of solver.fieldNames.filter((name) => Object.hasOwn(saved.fields, name))) {
    const { array, start } = solver.deviceField(name);
    const [all] = await backend.read(array);
    solver.volumes.outputNodes.forEach((node, row) => {
      all[start + node] = saved.fields[name][row];
    });
    backend.write(array, all);
  }
}

/**
 * Overwrites a simulation of the same case and precision that has just been created. The result is false if the
 * solver's memory is no longer that of the checkpoint, so that the run goes on from the fields alone.
 */
export async function restoreCheckpoint(simulation: Simulation, saved: Checkpoint): Promise<boolean> {
  const { solver, backend, liveParameters } = simulation;
  const { arrays, registers } = solver.memory();
  const names = Object.keys(arrays);
  const fitting = names.filter((name) => saved.arrays[name]?.length === byteLength(arrays[name], backend.precision));
  const sameMemory =
    fitting.length === names.length && sameKeys(arrays, saved.arrays) && sameKeys(registers, saved.registers);
  const overwrite = (): void => {
    for (const name of fitting) backend.writeBytes(arrays[name], saved.arrays[name]);
    if (sameMemory) unpack(saved.registers, registers);
    Object.assign(solver.clock, saved.clock);
  };

  const moved = Object.keys(liveParameters).some((name) => liveParameters[name] !== saved.parameters[name]);
  Object.assign(liveParameters, saved.parameters);
  Object.assign(simulation.position, saved.position);
  overwrite();
  if (moved) {
    await solver.parametersChanged();
    // That refreshed the coefficients, but may also have touched the state or the step control.
    overwrite();
  }
  if (await holdsFields(simulation, saved)) {
    if (sameMemory) return true;
  } else {
    await writeFields(simulation, saved);
    if (!(await holdsFields(simulation, saved))) {
      throw new InputError(
        "the state in this checkpoint does not fit the solver. Resume with the version that wrote it.",
      );
    }
  }
  // The solver works out again all that follows from the state. It may solve for a potential, which is put back.
  await solver.parametersChanged();
  await writeFields(simulation, saved);
  return false;
}
