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

export function fileReader(source: LoadedCase): (path: string) => Promise<Uint8Array> {
  return (path) => {
    const kind = path === source.value.mesh?.file ? "mesh" : "table";
    return readInput(isAbsolute(path) ? path : join(source.directory, path), kind);
  };
}

/** Like that of the main entry, but it opens an adapter through Dawn and reads the files that the case names. */
export function createSimulation(input: Case | LoadedCase, options: NodeOptions = {}): Promise<Simulation> {
  const source = asLoaded(input);
  const { adapter } = options;
  const isNamed = adapter !== undefined && adapter !== "auto";
  return locating(source, () =>
    create(source.value, {
      memoryBytes: Math.min(totalmem(), process.constrainedMemory() || Infinity),
      insistOnDevice: isNamed,
      ...options,
      device: options.device ?? (() => sharedDevice(adapter, isNamed)),
      readFile: options.readFile ?? fileReader(source),
    }),
  );
}
