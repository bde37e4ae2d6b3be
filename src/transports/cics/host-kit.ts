// The host kit is the folder host/: the program LGLINK, and what a systems programmer needs to install it.
import { fileURLToPath } from "node:url";
import { UsageError } from "../../base/errors.js";

export const HOST_KIT = fileURLToPath(new URL("../../../host", import.meta.url));
export const HOST_PROGRAM = "LGLINK";
export const HOST_PATH = "/legate";
/** These sizes match host/LEDGER.jcl. */
export const LEDGER_FILE = { LGLEDGER: { keyLength: 36, recordLength: 4036 } };

/** Says whether `name` is a program's name, or the start of one followed by `*`. */
export function isAllowable(name: string): boolean {
  return /^([A-Z\d@#$]{1,8}|[A-Z\d@#$]{1,7}\*)$/.test(name);
}

/** Writes the copybook LGALLOW, which lists the programs that LGLINK may link to. */
export function writeAllowList(names: readonly string[]): string {
  const wrong = names.find((name) => !isAllowable(name));
  if (wrong !== undefined) {
    throw new UsageError(`"${wrong}" is not a program's name in capitals, nor the start of one with a *`);
  }
  // A table needs one entry. LGLINK refuses its own name whatever the list says.
  const entries = (names.length > 0 ? [...new Set(names)].sort() : [HOST_PROGRAM]).map((name) => {
    const length = name.endsWith("*") ? name.length - 1 : 8;
    return `           05  FILLER PIC X(9) VALUE '${length}${name}'.`;
  });
  return [
    "      * LGLINK links only to these programs. The digit says how many",
    "      * characters of the name must match. Keep OCCURS in step.",
    "       01  ALLOWED-NAMES.",
    ...entries,
    "       01  FILLER REDEFINES ALLOWED-NAMES.",
    `           05  ALLOWED-ENTRY OCCURS ${entries.length} INDEXED BY ALLOWED-AT.`,
    "               10  ALLOWED-LENGTH  PIC 9.",
    "               10  ALLOWED-NAME    PIC X(8).",
    "",
  ].join("\n");
}
