import { InputError, type Place } from "../errors";

const MIB = 2 ** 20;

export const MAX_CASE_BYTES = MIB;
/** Words, signs and spaces. They bound the time that reading takes, as bytes do not. */
export const MAX_CASE_TOKENS = 100_000;
export const MAX_CASE_NESTING = 32;
export const MAX_CASE_ALIASES = 1000;
/** With every alias written out. */
export const MAX_CASE_VALUES = 100_000;
export const MAX_TABLE_BYTES = 256 * MIB;
export const MAX_TABLE_COLUMNS = 1000;
export const MAX_TABLE_LINE_LENGTH = 100_000;

export function checkFileSize(bytes: number, limit: number, cure: string, place: Place): void {
  if (bytes <= limit) return;
  const size = Math.ceil((10 * bytes) / MIB) / 10;
  throw new InputError(`The file has ${size} MiB, and the limit is ${limit / MIB} MiB. ${cure}`, place);
}
