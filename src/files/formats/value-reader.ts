import { ValueError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import type { Consumer } from "../file-pass.js";

/** The most characters that one record may have. */
export const LONGEST_TEXT = LIMITS.recordBytes * 8;

/** One record of a text file. It is parsed only if it is wanted. */
export interface RecordText {
  readonly line: number;
  readonly text: string;
  read(): unknown;
}

/** Makes the error for something that is wrong with a record as a whole. */
export function refusal(message: string): ValueError {
  return new ValueError([{ path: "", message }]);
}

export type OnRecordText = (record: RecordText) => void;

/** Cuts text that comes in pieces of any size into its records. */
export type ValueReader = Consumer<string>;
