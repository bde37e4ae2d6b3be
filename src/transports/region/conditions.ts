import { CICS_CONDITIONS } from "../../languages/cobol/cics-conditions.js";

/** Maps each condition to its RESP value. */
export const RESPONSES: Readonly<Record<string, number | undefined>> = Object.fromEntries(CICS_CONDITIONS);

/** A condition that the program does not handle abends its task with one of these codes. */
const ABEND_CODES: Readonly<Record<string, string | undefined>> = {
  FILENOTFOUND: "AEIL",
  NOTFND: "AEIM",
  DUPREC: "AEIN",
  INVREQ: "AEIP",
  NOTOPEN: "AEIS",
  ENDFILE: "AEIT",
  LENGERR: "AEIV",
  QZERO: "AEIW",
  ITEMERR: "AEIZ",
  PGMIDERR: "AEI0",
  TRANSIDERR: "AEI1",
  QIDERR: "AEYH",
  SYSIDERR: "AEYQ",
  CONTAINERERR: "AEZJ",
  CHANNELERR: "AEZV",
};

/** Returns the number for DFHVALUE(name). It is the region's own, since programs compare these by name. */
export function getCvda(name: string): number {
  return [...name.toUpperCase()].reduce(
    (hash, letter) => (hash * 131 + letter.charCodeAt(0)) % 99_999_989,
    0,
  );
}

/** A command did not end normally. RESP, a handler or an abend tells the program. */
export class Condition extends Error {
  constructor(
    readonly condition: string,
    readonly resp2 = 0,
    reason = "",
  ) {
    super(`${condition}, RESP2 ${resp2}${reason && ` (${reason})`}`);
  }

  get abendCode(): string {
    return ABEND_CODES[this.condition] ?? "AEIA";
  }
}

/** Ends levels, from the innermost outwards, until one has an abend handler. */
export class Abend extends Error {
  /** Names the program in which it happened. */
  program?: string;

  constructor(
    readonly abendCode: string,
    reason: string,
    readonly skipsHandlers = false,
  ) {
    super(reason);
  }
}

/** The region abends with this code of its own where a program needs what the region lacks. */
export const NOT_SUPPORTED = "LGNS";
