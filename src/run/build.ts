import type { Backend, Precision } from "../backend/backend";
import { createCpuBackend } from "../backend/cpu/backend";
import { createGpuBackend } from "../backend/gpu/backend";
import { InputError, type KeyPath, RunError, suggest } from "../errors";
import { ignoredUnits, unusedParameters } from "../input/idle-keys";
import { buildMesh } from "../input/mesh";
import { idleOutput, readPlan } from "../input/plan";
import type { CommonCase } from "../input/schema";
import { foreignUnits, readTable, sampleTable, type Table } from "../input/table";
import { validate } from "../input/validate";
import type { ModelContext } from "../law/context";
import { placesOf, type Selections } from "../law/domain";
import { joinSides } from "../mesh/join-sides";
import type { Mesh } from "../mesh/mesh";
import type { ModelDefinition } from "../models/model";
import { findModel } from "../models/registry";
import { checkCapacity, MAX_CELLS } from "./capacity";
import type { Case } from "./case";
import { cautioner } from "./cautions";
import { finePrecision, shortfallOf, usualPrecision } from "./precision";
import { Simulation } from "./simulation";
import { warningLog } from "./warnings";

/** A device that a simulation may use, and closes when it is done. */
export interface OpenedDevice {
  readonly device: GPUDevice;
  /** The adapter's name, if it is better known than the device tells. */
  readonly name?: string;
  /** True for a GPU that is emulated on the CPU. */
  readonly software?: boolean;
  /** Called when the simulation is disposed. */
  close?(): void;
}

/** How and where a case is run. */
export interface SimulationOptions {
  /**
   * `auto`, the default, takes f32 for explicit and IMEX steps. It takes df64 or f64 for Newton's method, and for
   * values or times that f32 cannot hold.
   */
  readonly precision?: Precision | "auto";
  /**
   * The caller's device, which `auto` then always uses; or a function that opens one if it is wanted.
   * When the function fails, `auto` warns and runs on the CPU.
   */
  readonly device?: GPUDevice | (() => Promise<OpenedDevice>);
  /** Gives the meshes and tables that the case names. */
  readonly readFile?: (path: string) => Promise<Uint8Array>;
  /** Hears of what does not stop the run. The default is `console.warn`. */
  readonly onWarning?: (message: string) => void;
  /** Times every kernel for `Simulation.profile`, which slows the run. */
  readonly profile?: boolean;
  /** Refuses a larger mesh before it is allocated. */
  readonly maxCells?: number;
  /** @internal Makes `auto` use the device even where the CPU is faster. */
  readonly insistOnDevice?: boolean;
  /** @internal Why the periodic sides of a mesh file are not to be joined. */
  readonly keepsSidesApart?: string;
  /** @internal The host's memory, where it is known. */
  readonly memoryBytes?: number;
  /** @internal Replaces the case's mesh, for convergence studies. */
  readonly adaptMesh?: (mesh: Mesh) => Mesh;
}

const PRECISIONS = ["auto", "f32", "df64", "f64"];

async function openBackend(precision: Precision, options: SimulationOptions): Promise<[Backend, () => void]> {
  const { device, profile } = options;
  if (precision === "f64") return [createCpuBackend({ profile }), () => {}];
  let opened: OpenedDevice | undefined;
  try {
    if (!device) throw new RunError(`${precision} needs WebGPU: pass a device, or import from "edgeflux/node".`);
    opened = typeof device === "function" ? await device() : { device };
    const { name: adapter, software } = opened;
    return [await createGpuBackend(opened.device, { precision, adapter, software, profile }), () => opened?.close?.()];
  } catch (error) {
    opened?.close?.();
    if ((options.precision ?? "auto") !== "auto" || typeof device === "object" || !(error instanceof RunError))
      throw error;
    options.onWarning?.(`Running on the CPU in f64. ${error.message}`);
    return openBackend("f64", options);
  }
}

function tableFiles(value: unknown, path: KeyPath): [string, KeyPath][] {
  if (typeof value !== "object" || value === null) return [];
  if ("file" in value && typeof value.file === "string") return [[value.file, [...path, "file"]]];
  return Object.entries(value).flatMap(([key, inner]) => tableFiles(inner, [...path, key]));
}

async function readTables(spec: CommonCase, readFile: typeof noFiles): Promise<Map<string, Table>> {
  const tables = new Map<string, Table>();
  for (const [file, path] of tableFiles({ ...spec, mesh: null }, [])) {
    if (tables.has(file)) continue;
    const bytes = await readFile(file).catch((error) => {
      throw error instanceof InputError && !error.place.file ? new InputError(error.reason, { path }) : error;
    });
    tables.set(file, readTable(bytes, file));
  }
  return tables;
}

/** A key in another letter case is named as such, instead of being reported as missing. */
function findModelOf(input: unknown): ModelDefinition {
  if (typeof input !== "object" || input === null) {
    throw new InputError("a case is an object of keys. To read one from text, use parseCase.");
  }
  const key = "model" in input ? undefined : Object.keys(input).find((name) => name.toLowerCase() === "model");
  if (key) throw new InputError('Unknown key. Did you mean "model"?', { path: [key] });
  return findModel((input as { model?: unknown }).model);
}

async function noFiles(path: string): Promise<Uint8Array> {
  throw new InputError(`the case names the file "${path}", so createSimulation needs the option readFile.`);
}

/** Checks a case, compiles it and sets its initial state. */
export async function createSimulation(input: Case, given: SimulationOptions = {}): Promise<Simulation> {
  const { readFile = noFiles, onWarning = console.warn, maxCells = Infinity } = given;
  const { warn, warnings } = warningLog(onWarning);
  const options = { ...given, onWarning: warn };
  if (given.precision !== undefined && !PRECISIONS.includes(given.precision)) {
    throw new InputError(`there is no precision "${given.precision}". ${suggest(String(given.precision), PRECISIONS)}`);
  }
  const model = findModelOf(input);
  // Editors find the JSON Schema by this key.
  const { $schema: _, ...keys } = input as { $schema?: unknown };
  const spec = validate(model.schema, keys) as CommonCase;
  const parameters = { ...spec.parameters };
  const plan = readPlan(spec, parameters, model.defaultMethod);
  const limit = maxCells < MAX_CELLS.count ? { count: maxCells, why: "no more are allowed here" } : MAX_CELLS;
  const places = Object.entries((spec as { boundary?: Selections }).boundary ?? {}).flatMap((entry) =>
    placesOf(...entry),
  );
  const objection = given.keepsSidesApart ?? model.objectionToJoining?.(spec as never);
  const built = joinSides(await buildMesh(spec.mesh, parameters, readFile, limit), places, warn, objection);
  const mesh = options.adaptMesh?.(built) ?? built;
  const tables = await readTables(spec, readFile);
  const table: ModelContext["table"] = ({ file, column }, positions, path) =>
    sampleTable(tables.get(file) as Table, column?.toString(), positions, mesh.dimension, String(path.at(-1)));

  const isAuto = (options.precision ?? "auto") === "auto";
  const mayUseCpu = typeof options.device !== "object" && !options.insistOnDevice;
  const buildIn = async (precision: Precision, heard: readonly string[] = []): Promise<Simulation> => {
    const [backend, release] = await openBackend(precision, options);
    const said: string[] = [];
    const warnAnew = (message: string): void => {
      said.push(message);
      if (!heard.includes(message)) warn(message);
    };
    let better: Precision | undefined;
    try {
      await checkCapacity({
        mesh,
        backend,
        memoryBytes: options.memoryBytes,
        path: spec.mesh.box ? ["mesh", "cells"] : ["mesh"],
        build: (mesh, backend) =>
          model.build(spec as never, { backend, mesh, parameters: { ...parameters }, plan, table, warn() {} }),
      });
      const solver = model.build(spec as never, { backend, mesh, parameters, plan, table, warn: warnAnew });
      // Only the built model knows its formulas.
      const needs = isAuto ? shortfallOf(solver, plan, backend)?.needs : undefined;
      if (needs === "df64") better = finePrecision(mesh, mayUseCpu);
      if (needs === "f64" && typeof options.device !== "object") better = needs;
      if (!better) {
        const meshUnit = spec.mesh.unit ?? solver.units?.x;
        const slips = [
          ...unusedParameters(spec),
          ...idleOutput(spec, plan, parameters),
          ...(solver.units ? [] : ignoredUnits(spec)),
          ...[...tables.values()].flatMap((read) =>
            meshUnit ? [...foreignUnits(read, mesh.dimension, meshUnit)] : [],
          ),
        ];
        for (const slip of slips) warn(slip);
        const caution = cautioner(solver, plan, backend, warn);
        caution();
        await solver.start();
        return new Simulation(solver, backend, plan, parameters, release, caution, warnings);
      }
    } catch (error) {
      backend.dispose();
      release();
      throw error;
    }
    backend.dispose();
    release();
    return buildIn(better, said);
  };
  return buildIn(isAuto ? usualPrecision(model, plan, mesh, mayUseCpu) : (options.precision as Precision));
}
