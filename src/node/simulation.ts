import { totalmem } from "node:os";
import { isAbsolute, join } from "node:path";
import { InputError } from "../errors";
import { createSimulation as create, type OpenedDevice, type SimulationOptions } from "../run/build";
import type { Case } from "../run/case";
import type { Simulation } from "../run/simulation";
import { asLoaded, type LoadedCase, locating, readInput } from "./load";

/** How and where a case is run in Node. */
export interface NodeOptions extends SimulationOptions {
  /**
   * `auto`, `hardware`, `hardware:N`, `llvmpipe`, `swiftshader` or a part of an adapter's name. The default is the
   * variable EDGEFLUX_ADAPTER, or else `auto`. An adapter that is named here is used, or the run is refused.
   */
  readonly adapter?: string;
}

/**
 * One device for each choice of adapter. Dawn frees a device's memory only when the garbage collector happens to run,
 * so a device for each simulation would pile up. A shared one also keeps its compiled kernels.
 */
const devices = new Map<string, Promise<OpenedDevice>>();

function sharedDevice(adapter: string | undefined, isNamed: boolean): Promise<OpenedDevice> {
  const choice = adapter ?? (process.env.EDGEFLUX_ADAPTER || "auto");
  const open = async (): Promise<OpenedDevice> => {
    const { openDevice, NoAdapterError } = await import("./adapters");
    const { device, name, software } = await openDevice(choice).catch((error) => {
      devices.delete(choice);
      throw isNamed && error instanceof NoAdapterError ? new InputError(error.message) : error;
    });
    device.lost.then(() => devices.delete(choice));
    return { device, name, software };
  };
  const opened = devices.get(choice) ?? open();
  devices.set(choice, opened);
  return opened;
}

function pathOf(source: LoadedCase, file: string): string {
  return isAbsolute(file) ? file : join(source.directory, file);
}

export function fileReader(source: LoadedCase): (path: string) => Promise<Uint8Array> {
  return (path) => readInput(pathOf(source, path), path === source.value.mesh?.file ? "mesh" : "table");
}

const inputs = new WeakMap<Simulation, readonly string[]>();

/** The files that a simulation was made from, which its output must not cost. */
export function inputsOf(simulation: Simulation): readonly string[] {
  return inputs.get(simulation) ?? [];
}

/** Like that of the main entry, but it opens an adapter through Dawn and reads the files that the case names. */
export async function createSimulation(input: Case | LoadedCase, options: NodeOptions = {}): Promise<Simulation> {
  const source = asLoaded(input);
  const { adapter, readFile = fileReader(source) } = options;
  const isNamed = adapter !== undefined && adapter !== "auto";
  const paths = source.file ? [source.file] : [];
  const simulation = await locating(source, () =>
    create(source.value, {
      memoryBytes: Math.min(totalmem(), process.constrainedMemory() || Infinity),
      insistOnDevice: isNamed,
      ...options,
      device: options.device ?? (() => sharedDevice(adapter, isNamed)),
      readFile(file) {
        paths.push(pathOf(source, file));
        return readFile(file);
      },
    }),
  );
  inputs.set(simulation, paths);
  return simulation;
}
