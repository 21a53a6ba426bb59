import type { z } from "zod";
import type { InputError } from "../errors";
import { parseCaseFile } from "../input/document";
import type { meshSchema } from "../input/schema";
import type { AdvectionDiffusionCase } from "../models/advection-diffusion/model";
import type { AggregationDiffusionCase } from "../models/aggregation-diffusion/model";
import type { CorrosionCase } from "../models/corrosion/model";
import type { CustomCase } from "../models/custom/model";
import type { DriftDiffusionCase } from "../models/drift-diffusion/model";
import type { KineticCase } from "../models/kinetic/model";
import type { QuantumDriftDiffusionCase } from "../models/quantum-drift-diffusion/model";
import type { SemiconductorCase } from "../models/semiconductor/model";

/** A case: the object that a case file holds. */
export type Case =
  | AdvectionDiffusionCase
  | DriftDiffusionCase
  | CustomCase
  | AggregationDiffusionCase
  | KineticCase
  | QuantumDriftDiffusionCase
  | SemiconductorCase
  | CorrosionCase;

/** The value of the key `model`. */
export type ModelName = Case["model"];

/** The cases of one model. */
export type CaseOf<Name extends ModelName> = Extract<Case, { model: Name }>;

/** The value of the key `mesh`. */
export type CaseMesh = z.input<typeof meshSchema>;

/** A case that knows where in its text each value stands. */
export interface ParsedCase {
  /** It is checked when a simulation is created. */
  readonly value: Case;
  /** Applies `PATH=VALUE`, as `--set` does. */
  set(assignment: string): void;
  /** Adds the file, line and column to an error about this case. */
  locate(error: InputError): InputError;
}

/** Reads the text of a case in YAML or JSON. `fileName` stands in error messages. */
export function parseCase(content: string | Uint8Array, fileName: string = "case"): ParsedCase {
  return parseCaseFile(content, fileName) as unknown as ParsedCase;
}
