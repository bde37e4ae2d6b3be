import { onTestFinished } from "vitest";
import { listen } from "../../src/simulator/listen.js";
import { loadCodePage } from "../../src/text/code-pages.js";
import { CALL, transportFor } from "./hosts.js";
import { needs, SLOW } from "./system.js";

/** A new database takes seconds to make, and much longer on a busy machine. */
export const WITH_DATABASE = { ...SLOW, timeout: 300_000 };

/** A CICS program in free format, whose commarea is CA. */
export const cicsProgram = (name, storage, procedure, commarea = "PIC X(80).") => ({
  [`cobol/${name}.cbl`]: `IDENTIFICATION DIVISION. PROGRAM-ID. ${name}.
DATA DIVISION. WORKING-STORAGE SECTION. 01 R PIC S9(8) COMP. 01 N PIC 999. ${storage}
LINKAGE SECTION. 01 DFHCOMMAREA. 02 CA ${commarea}
PROCEDURE DIVISION.
${procedure}
EXEC CICS RETURN END-EXEC.
`,
});

export async function regionWith(context, files, keys = {}) {
  needs(context, "gnucobol3", "cobc", "--version");
  const host = { transport: "gnucobol", programs: "cobol", flags: ["-free", "-debug"], timeout: "120s" };
  return transportFor({ ...host, database: "memory", ...keys }, files);
}

/** Links to a program with a commarea of text, and gives the text that comes back. */
export async function link(transport, program, text = "", more = {}, context = CALL) {
  const parts = [{ name: "commarea", bytes: Buffer.from(text.padEnd(80), "latin1") }];
  const reply = await transport.call({ kind: "commarea", program, parts, length: 80, ...more }, context);
  return reply.parts[0].bytes.toString("latin1").trimEnd();
}

/** Puts LGLINK in front of a region, as `legate simulate --cics-port` does. */
export async function serveRegion(region, more = {}) {
  const host = { page: loadCodePage("latin1"), serveCics: region.serveCics, ...more };
  const listener = await listen("cics", host, 0);
  onTestFinished(() => listener.close());
  return listener.port;
}

export const cicsHost = (port, more = {}) => ({
  transport: "cics",
  url: `http://127.0.0.1:${port}/legate`,
  profile: "gnucobol",
  timeout: "120s",
  ...more,
});
