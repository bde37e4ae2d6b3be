import { readFileSync } from "node:fs";
import { closedObject, integerKey, mapKey, textKey, textsKey } from "../../base/configuration.js";
import { isModule } from "./build.js";

/** Describes a keyed file, as a VSAM KSDS is defined. */
export interface FileKeys {
  readonly keyOffset?: number;
  readonly keyLength: number;
  readonly recordLength: number;
  readonly load?: string;
}

/** These keys of a `gnucobol` host define the local region's resources. */
export interface RegionKeys {
  readonly sql?: string | readonly string[];
  readonly database?: string;
  readonly files?: Readonly<Record<string, FileKeys>>;
  readonly transactions?: Readonly<Record<string, string>>;
  readonly urimaps?: Readonly<Record<string, string>>;
}

const FILE = {
  keyOffset: integerKey("Where the key starts, counted from 0", 0),
  keyLength: integerKey("The key's length in bytes", 1),
  recordLength: integerKey("The longest record's length in bytes", 1),
  load: textKey("A text file with the first records, one a line"),
};

export const REGION_KEYS = {
  sql: textsKey("Files of Db2 DDL and INSERTs, which fill a new database"),
  database: textKey("The database's folder, or memory. Default: .legate/region/ and the host's name"),
  files: {
    description: "Keyed files, by the names that programs use",
    type: "object",
    additionalProperties: closedObject(FILE, ["keyLength", "recordLength"]),
  },
  transactions: mapKey("The program of each transaction, for RUN TRANSID"),
  urimaps: mapKey("The URL of each URIMAP, for WEB OPEN"),
};

const COMMENTS = /^.{6}[*/].*|\*>.*/gm;

function needsTranslation(file: string): boolean {
  if (isModule(file)) return false;
  // Without its null bytes, UTF-16 reads well enough to find these words.
  const code = readFileSync(file, "latin1").replaceAll("\0", "").replace(COMMENTS, "");
  if (/\bEXEC(UTE)?\s+(\S{1,8}\s+){0,2}(CICS|SQL)\b|\bEIBCALEN\b/i.test(code)) return true;
  return /\bDFHCOMMAREA\b/i.test(code) && !/\bDIVISION\s+(\S{1,8}\s+){0,2}USING\b/i.test(code);
}

/** A host is a region if it defines a resource, or if one of its sources is written for CICS or Db2. */
export function needsRegion(keys: RegionKeys, files: Iterable<string>): boolean {
  return Object.keys(REGION_KEYS).some((key) => key in keys) || [...files].some(needsTranslation);
}
