// What has become of a variant. Its folder is the only thing that the processes of a sweep share.
import { join } from "node:path";
import { readJson } from "../../node/files";
import { type CaseIdentity, caseDifference } from "../../node/identity";
import type { Summary } from "../../run/simulation";
import type { Row } from "../../solve/solver";

export interface Outcome {
  readonly status: "done" | "failed" | "missing";
  /** The last row of series.csv or curve.csv, with `steps` and `wallSeconds`. */
  readonly results: Row;
  readonly error?: string;
  readonly isBadInput?: boolean;
  readonly launch?: string;
}

export const FAILURE_FILE = "failure.json";

/** `expected` gives the identity that the variant has now, given the names of the files it read. */
export async function readOutcome(
  folder: string,
  expected: (files: readonly string[]) => Promise<CaseIdentity>,
  precision: string,
): Promise<Outcome> {
  const summary = readJson<Summary>(join(folder, "summary.json"));
  const record = readJson<CaseIdentity>(join(folder, "run.json"));
  const failure = readJson<Pick<Outcome, "error" | "isBadInput" | "launch">>(join(folder, FAILURE_FILE));
  if (summary && record && ["auto", summary.precision].includes(precision)) {
    const isSame = !caseDifference(record, await expected(Object.keys(record.files)), false);
    const { last, steps, wallSeconds } = summary;
    if (isSame) return { status: "done", results: { ...last, steps, wallSeconds } };
  }
  return { status: failure ? "failed" : "missing", results: {}, ...failure };
}
