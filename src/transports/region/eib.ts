import { getDayOfYear, getLocalTime } from "./clock.js";

const flags = (names: string): string => names.replace(/\w+/g, "02 $& PIC X.");

/** Declares the EXEC interface block, in which CICS tells a program about its task and its last command. */
export const EIB_FIELDS = [
  "02 EIBTIME PIC S9(7) COMP-3. 02 EIBDATE PIC S9(7) COMP-3. 02 EIBTRNID PIC X(4).",
  "02 EIBTASKN PIC S9(7) COMP-3. 02 EIBTRMID PIC X(4). 02 DFHEIGDI PIC S9(4) COMP.",
  "02 EIBCPOSN PIC S9(4) COMP. 02 EIBCALEN PIC S9(4) COMP. 02 EIBAID PIC X. 02 EIBFN PIC X(2).",
  "02 EIBRCODE PIC X(6). 02 EIBDS PIC X(8). 02 EIBREQID PIC X(8). 02 EIBRSRCE PIC X(8).",
  flags("EIBSYNC EIBFREE EIBRECV EIBSEND EIBATT EIBEOC EIBFMH EIBCOMPL EIBSIG EIBCONF EIBERR"),
  `02 EIBERRCD PIC X(4). ${flags("EIBSYNRB EIBNODAT")}`,
  "02 EIBRESP PIC S9(8) COMP. 02 EIBRESP2 PIC S9(8) COMP. 02 EIBRLDBK PIC X.",
].join(" ");

const AT = {
  time: 0,
  date: 4,
  transaction: 8,
  task: 12,
  length: 24,
  file: 35,
  resource: 51,
  resp: 76,
  resp2: 80,
};
const SIZE = 85;

/** Holds a task's EIB. */
export class Eib {
  readonly bytes = Buffer.alloc(SIZE);

  constructor(transaction: string, taskNumber: number) {
    this.bytes.write(transaction.padEnd(4), AT.transaction, 4, "latin1");
    this.setPacked(AT.task, taskNumber);
    this.setTime(getLocalTime());
  }

  private setPacked(at: number, value: number): void {
    this.bytes.write(`${String(value).padStart(7, "0")}c`, at, 4, "hex");
  }

  /** Sets the time as 0HHMMSS, and the date as 0CYYDDD. */
  setTime(time: Date): void {
    this.setPacked(AT.time, time.getUTCHours() * 10_000 + time.getUTCMinutes() * 100 + time.getUTCSeconds());
    this.setPacked(AT.date, (time.getUTCFullYear() - 1900) * 1000 + getDayOfYear(time));
  }

  setCommareaLength(length: number): void {
    this.bytes.writeInt16BE(length, AT.length);
  }

  setResource(name: string, isFile: boolean): void {
    for (const at of isFile ? [AT.resource, AT.file] : [AT.resource])
      this.bytes.write(name.padEnd(8), at, 8, "latin1");
  }

  setResponse(resp: number, resp2: number): void {
    this.bytes.writeInt32BE(resp, AT.resp);
    this.bytes.writeInt32BE(resp2, AT.resp2);
  }
}
