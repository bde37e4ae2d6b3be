/*
 * Stands in for the CICS translator, so that GnuCOBOL can compile and run the generated programs. Each
 * command has the options that those use. A number is the size that an option's data area must have, `value`
 * takes any argument, and `flag` none.
 */
const RESPONSES = { RESP: 4, RESP2: 4, NOHANDLE: "flag" };
const CONTAINER = { CONTAINER: "value", FLENGTH: 4 };

const COMMANDS = {
  "WEB OPEN": {
    options: { URIMAP: "value", SESSTOKEN: 8 },
    code: ({ RESP }) => [`MOVE CICS-OPEN TO ${RESP}`],
  },
  "WEB CLOSE": { options: { SESSTOKEN: 8 }, code: () => ["DISPLAY 'closed'"] },
  "WEB CONVERSE": {
    options: {
      ...{ SESSTOKEN: 8, POST: "flag", NOCLICONVERT: "flag", MEDIATYPE: 56, FROM: "value", FROMLENGTH: 4 },
      ...{ PATH: "value", PATHLENGTH: "value", QUERYSTRING: "value", QUERYSTRLEN: "value", INTO: "value" },
      ...{ MAXLENGTH: "value", TOLENGTH: 4, STATUSCODE: 2, STATUSTEXT: "value", STATUSLEN: 4 },
    },
    code: (own) => [
      `STRING ${own.PATH}(1:${own.PATHLENGTH}) '?'`,
      `${own.QUERYSTRING}(1:${own.QUERYSTRLEN}) X'00'`,
      "DELIMITED BY SIZE INTO CICS-TARGET",
      `MOVE ${own.MAXLENGTH} TO ${own.TOLENGTH}`,
      `CALL 'legate_post' USING CICS-TARGET`,
      ...[own.FROM, own.FROMLENGTH, own.INTO, own.TOLENGTH, "RETURNING CICS-STATUS"],
      `MOVE CICS-STATUS TO ${own.STATUSCODE}`,
      `IF CICS-STATUS < 0 MOVE 17 TO ${own.RESP} END-IF`,
    ],
  },
  GET: {
    options: { ...CONTAINER, INTO: "value" },
    // A container that is too long raises LENGERR, which abends a task that does not ask for RESP.
    code: ({ INTO, FLENGTH, RESP }) => [
      ...(RESP ? [`MOVE 0 TO ${RESP}`] : []),
      `IF EIBCALEN > ${FLENGTH}`,
      RESP ? `MOVE 22 TO ${RESP} END-IF` : "DISPLAY 'AEIV' STOP RUN END-IF",
      `MOVE CICS-DATA TO ${INTO}`,
      `MOVE EIBCALEN TO ${FLENGTH}`,
    ],
  },
  PUT: {
    options: { ...CONTAINER, FROM: "value" },
    code: ({ FROM, FLENGTH }) => [`MOVE ${FROM}(1:${FLENGTH})`, "TO CICS-DATA"],
  },
  ABEND: {
    options: { ABCODE: "value", NODUMP: "flag" },
    code: ({ ABCODE }) => [`DISPLAY ${ABCODE} STOP RUN`],
  },
};

/** What a test's program shares with the translated ones. */
export const CICS_STORAGE = `01 CICS EXTERNAL. 05 EIBCALEN PIC S9(9) COMP-5.
05 CICS-OPEN PIC 99. 05 CICS-STATUS PIC S9(9) COMP-5.
05 CICS-TARGET PIC X(200). 05 CICS-DATA PIC X(99999).`;

function statementsFor(command) {
  const verb = Object.keys(COMMANDS).find((name) => command.startsWith(`${name} `));
  const { options, code } = COMMANDS[verb];
  const given = [...command.slice(verb.length).matchAll(/(\w+)(?:\(([^)]*)\))?/g)];
  const checks = given.flatMap(([, name, argument]) => {
    const kind = options[name] ?? RESPONSES[name];
    if (!kind || (kind === "flag") !== !argument) throw new Error(`${verb} takes no such ${name}`);
    if (typeof kind !== "number") return [];
    return [`IF LENGTH OF ${argument} NOT = ${kind}`, `DISPLAY 'bad ${name}' END-IF`];
  });
  return [...checks, ...code(Object.fromEntries(given.map(([, name, argument]) => [name, argument])))];
}

export function translated(source) {
  return source
    .replace(/EXEC CICS (.*?)END-EXEC/gs, (_, command) => statementsFor(command).join(`\n${" ".repeat(11)}`))
    .replaceAll("DFHRESP(NORMAL)", "0")
    .replace("WORKING-STORAGE SECTION.", `$&\n${CICS_STORAGE.replace(/^/gm, " ".repeat(7))}`)
    .replace(/(DFHCOMMAREA PIC.*\n *PROCEDURE DIVISION)\./, "$1 USING DFHCOMMAREA.");
}
