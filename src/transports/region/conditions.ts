const NUMBERED = `NORMAL ERROR RDATT WRBRK EOF EODS EOC INBFMH ENDINPT NONVAL NOSTART TERMIDERR FILENOTFOUND NOTFND
  DUPREC DUPKEY INVREQ IOERR NOSPACE NOTOPEN ENDFILE ILLOGIC LENGERR QZERO SIGNAL QBUSY ITEMERR PGMIDERR TRANSIDERR
  ENDDATA INVTSREQ EXPIRED RETPAGE RTEFAIL RTESOME TSIOERR MAPFAIL INVERRTERM INVMPSZ IGREQID OVERFLOW INVLDC NOSTG
  JIDERR QIDERR NOJBUFSP DSSTAT SELNERR FUNCERR UNEXPIN NOPASSBKRD NOPASSBKWR SEGIDERR SYSIDERR ISCINVREQ ENQBUSY
  ENVDEFERR IGREQCD SESSIONERR SYSBUSY SESSBUSY NOTALLOC CBIDERR INVEXITREQ INVPARTNSET INVPARTN PARTNFAIL`;

/** Maps each condition to its RESP value. */
export const RESPONSES: Readonly<Record<string, number | undefined>> = {
  ...Object.fromEntries(NUMBERED.split(/\s+/).map((name, value) => [name, value])),
  ...{ DSIDERR: 12, USERIDERR: 69, NOTAUTH: 70, VOLIDERR: 71, SUPPRESSED: 72, NOSPOOL: 80, TERMERR: 81 },
  ...{ ROLLEDBACK: 82, END: 83, DISABLED: 84, ALLOCERR: 85, STRELERR: 86, OPENERR: 87, SPOLBUSY: 88 },
  ...{ SPOLERR: 89, NODEIDERR: 90, TASKIDERR: 91, TCIDERR: 92, DSNNOTFOUND: 93, LOADING: 94, MODELIDERR: 95 },
  ...{ OUTDESCRERR: 96, PARTNERIDERR: 97, PROFILEIDERR: 98, NETNAMEIDERR: 99, LOCKED: 100, RECORDBUSY: 101 },
  ...{
    UOWNOTFOUND: 102,
    UOWLNOTFOUND: 103,
    LINKABEND: 104,
    CHANGED: 105,
    PROCESSBUSY: 106,
    ACTIVITYBUSY: 107,
  },
  ...{ PROCESSERR: 108, ACTIVITYERR: 109, CONTAINERERR: 110, EVENTERR: 111, TOKENERR: 112, NOTFINISHED: 113 },
  ...{ POOLERR: 114, TIMERERR: 115, SYMBOLERR: 116, TEMPLATERR: 117, NOTSUPERUSER: 118, CSDERR: 119 },
  ...{ DUPRES: 120, RESUNAVAIL: 121, CHANNELERR: 122, CCSIDERR: 123, TIMEDOUT: 124, CODEPAGEERR: 125 },
  ...{ INCOMPLETE: 126, APPNOTFOUND: 127, BUSY: 128 },
};

/** A condition that the program does not handle abends its task with one of these codes. */
const ABEND_CODES: Readonly<Record<string, string | undefined>> = {
  ...{
    FILENOTFOUND: "AEIL",
    NOTFND: "AEIM",
    DUPREC: "AEIN",
    INVREQ: "AEIP",
    NOTOPEN: "AEIS",
    ENDFILE: "AEIT",
  },
  ...{
    LENGERR: "AEIV",
    QZERO: "AEIW",
    ITEMERR: "AEIZ",
    PGMIDERR: "AEI0",
    TRANSIDERR: "AEI1",
    QIDERR: "AEYH",
  },
  ...{ SYSIDERR: "AEYQ", CONTAINERERR: "AEZJ", CHANNELERR: "AEZV" },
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
