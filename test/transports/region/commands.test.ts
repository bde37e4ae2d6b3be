import { expect, onTestFinished, test, vi } from "vitest";
import { CALL, failureOf } from "../../support/hosts.js";
import { cicsProgram, link, regionWith } from "../../support/region.js";
import { SLOW } from "../../support/system.js";

test("programs link, hand over, and handle conditions and abends", SLOW, async (context) => {
  const region = await regionWith(context, {
    ...cicsProgram(
      "OUTER",
      "",
      `EVALUATE CA(1:1)
      WHEN 'L' EXEC CICS LINK PROGRAM('INNER') COMMAREA(CA) LENGTH(40) END-EXEC MOVE 'back' TO CA(20:)
      WHEN 'X' EXEC CICS XCTL PROGRAM('INNER') COMMAREA(CA) END-EXEC MOVE 'back' TO CA(20:)
      WHEN 'R' EXEC CICS LINK PROGRAM('NONE') RESP(R) END-EXEC
        IF R = DFHRESP(PGMIDERR) AND EIBRESP = 27 MOVE 'missing' TO CA END-IF
      WHEN 'C' EXEC CICS HANDLE CONDITION PGMIDERR(MISSING) END-EXEC EXEC CICS LINK PROGRAM('NONE') END-EXEC
      WHEN 'U' EXEC CICS LINK PROGRAM('NONE') END-EXEC
      WHEN 'S' EXEC CICS SEND MAP('M') MAPSET('S') END-EXEC
      WHEN OTHER EXEC CICS HANDLE ABEND LABEL(CAUGHT) END-EXEC
        EXEC CICS LINK PROGRAM('INNER') COMMAREA(CA) END-EXEC
      END-EVALUATE GOBACK.
      MISSING. MOVE 'handled' TO CA GOBACK.
      CAUGHT. MOVE SPACES TO CA EXEC CICS ASSIGN ABCODE(CA(1:4)) ABPROGRAM(CA(6:8)) END-EXEC`,
    ),
    ...cicsProgram(
      "INNER",
      "01 T PIC X OCCURS 2.",
      `IF CA = 'A' EXEC CICS ABEND ABCODE('OOPS') END-EXEC END-IF
      IF CA = 'P' MOVE 3 TO N MOVE 'X' TO T(N) END-IF
      MOVE EIBCALEN TO N MOVE N TO CA(1:3) EXEC CICS ASSIGN INVOKINGPROG(CA(5:8)) END-EXEC`,
    ),
  });
  const shown = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  onTestFinished(() => shown.mockRestore());
  const answers = [];
  for (const text of "LXRCAP") answers.push(await link(region, "OUTER", text));
  expect(answers).toEqual([
    "040 OUTER          back",
    "080 OUTER",
    "missing",
    "handled",
    "OOPS INNER",
    "ASRA INNER",
  ]);
  await expect(link(region, "OUTER", "U")).rejects.toThrow(/AEI0.*cobol\/OUTER.cbl:11/);
  await expect(link(region, "OUTER", "S")).rejects.toThrow(/SEND.* is not supported \(cobol\/OUTER.cbl:12\)/);
  expect(shown.mock.calls.join()).toMatch(/warning: cobol\/OUTER.cbl:12: EXEC CICS SEND/);
  expect(await failureOf(link(region, "INNER", "A"))).toBe("program-abend failed");
});

test("a WHEN that ends with a command does not run on into the next", SLOW, async (context) => {
  const region = await regionWith(
    context,
    cicsProgram(
      "ONCE",
      "",
      `EXEC CICS HANDLE ABEND LABEL(DONE) END-EXEC
    EVALUATE TRUE WHEN N < 5 ADD 1 TO N EXEC CICS ASKTIME END-EXEC WHEN N < 9 ADD 1 TO N END-EVALUATE.
    DONE. MOVE N TO CA`,
    ),
  );
  expect(await link(region, "ONCE")).toBe("001");
});

test(
  "a source reads alike however it was saved, and refuses a literal outside Latin-1",
  SLOW,
  async (context) => {
    const saved = cicsProgram("SAVED", "", "*> 注釈 — a note\nMOVE 'Cafe\u0301' TO CA")["cobol/SAVED.cbl"];
    const region = await regionWith(context, {
      "cobol/SAVED.cbl": Buffer.from(`\ufeff${saved.replaceAll("\n", "\r\n")}`, "utf16le"),
      ...cicsProgram("UNFIT", "", "MOVE '注釈' TO CA"),
    });
    expect(await link(region, "SAVED")).toBe("Café");
    await expect(link(region, "UNFIT")).rejects.toThrow("cobol/UNFIT.cbl:5: a character is not in Latin-1");
  },
);

test("a compile error names the user's own line", SLOW, async (context) => {
  const region = await regionWith(context, {
    ...cicsProgram("BAD", "", "EXEC CICS ASSIGN\nUSERID(CA)\nEND-EXEC\nMOVE 1 TO NOWHERE"),
    ...cicsProgram("WORSE", "", "CONTINUE\nIF R = DFHRESP(NOSUCH) CONTINUE END-IF"),
  });
  await expect(link(region, "BAD")).rejects.toThrow(/cobol\/BAD.cbl:8: error: 'NOWHERE'/);
  await expect(link(region, "WORSE")).rejects.toThrow("cobol/WORSE.cbl:6: CICS has no condition NOSUCH");
});

test("queues, counters, storage and dates work", SLOW, async (context) => {
  const region = await regionWith(context, {
    ...cicsProgram(
      "QUEUES",
      "01 I PIC S9(4) COMP. 01 P POINTER.",
      `
      EXEC CICS WRITEQ TS QUEUE('Q') FROM('one') END-EXEC
      EXEC CICS WRITEQ TS QUEUE('Q') FROM('two') ITEM(I) END-EXEC
      EXEC CICS READQ TS QUEUE('Q') INTO(CA(1:3)) ITEM(I) END-EXEC
      EXEC CICS READQ TS QUEUE('Q') INTO(CA(1:3)) ITEM(3) RESP(R) END-EXEC MOVE R TO N MOVE N TO CA(5:3)
      EXEC CICS DELETEQ TS QUEUE('Q') END-EXEC
      EXEC CICS WRITEQ TD QUEUE('WORK') FROM('job') END-EXEC
      EXEC CICS READQ TD QUEUE('WORK') INTO(CA(9:3)) END-EXEC
      EXEC CICS DEFINE COUNTER('C') VALUE(41) NOHANDLE END-EXEC
      EXEC CICS GET COUNTER('C') VALUE(R) END-EXEC MOVE R TO N MOVE N TO CA(13:3)
      EXEC CICS GETMAIN SET(P) FLENGTH(0) RESP(R) END-EXEC MOVE R TO N MOVE N TO CA(17:3)`,
    ),
    ...cicsProgram(
      "DATES",
      `01 T PIC S9(15) COMP-3 VALUE 3155846400000. 01 L PIC S9(9) COMP. 01 FC PIC X(12).
      01 D. 05 PIC S9(4) COMP VALUE 8. 05 PIC X(8) VALUE '19880516'.
      01 F. 05 PIC S9(4) COMP VALUE 8. 05 PIC X(8) VALUE 'YYYYMMDD'.`,
      `
      EXEC CICS FORMATTIME ABSTIME(T) DDMMYYYY(CA(1:10)) DATESEP('.') TIME(CA(12:8)) TIMESEP END-EXEC
      CALL 'CEEDAYS' USING D F L FC MOVE L TO CA(21:9)`,
    ),
  });
  expect([await link(region, "QUEUES"), await link(region, "QUEUES")]).toEqual([
    "two 026 job 041 022",
    "two 026 job 042 022",
  ]);
  // IBM's manual gives 148138 as the Lilian day of 16 May 1988.
  expect(await link(region, "DATES")).toBe("03.01.2000 00:00:00 000148138");
});

test("a channel reaches a child task, and its containers come back", SLOW, async (context) => {
  const files = {
    ...cicsProgram(
      "PARENT",
      "01 T PIC X(16). 01 C PIC X(16). 01 W PIC X(5).",
      `
      EXEC CICS GET CONTAINER('IN') INTO(W) END-EXEC
      EXEC CICS PUT CONTAINER('WORD') CHANNEL('KID') FROM(W) END-EXEC
      EXEC CICS RUN TRANSID('KID1') CHANNEL('KID') CHILD(T) END-EXEC
      EXEC CICS FETCH CHILD(T) CHANNEL(C) COMPSTATUS(R) END-EXEC
      EXEC CICS GET CONTAINER('WORD') CHANNEL(C) INTO(W) END-EXEC
      IF R = DFHVALUE(NORMAL) EXEC CICS PUT CONTAINER('OUT') FROM(W) END-EXEC END-IF`,
    ),
    ...cicsProgram(
      "CHILD",
      "01 W PIC X(5).",
      `EXEC CICS GET CONTAINER('WORD') INTO(W) END-EXEC
      MOVE FUNCTION UPPER-CASE(W) TO W EXEC CICS PUT CONTAINER('WORD') FROM(W) END-EXEC`,
    ),
  };
  const region = await regionWith(context, files, { transactions: { KID1: "CHILD" } });
  const parts = [{ name: "IN", bytes: Buffer.from("hello") }];
  const reply = await region.call(
    { kind: "channel", program: "PARENT", channel: "C", parts, wanted: ["OUT", "NONE"] },
    CALL,
  );
  expect(reply.parts).toEqual([{ name: "OUT", bytes: Buffer.from("HELLO") }]);
});

test("ENQ keeps another task out until DEQ", SLOW, async (context) => {
  const askChild = (place) => `EXEC CICS RUN TRANSID('KID1') CHILD(T) END-EXEC
    EXEC CICS FETCH CHILD(T) ABCODE(CA(${place}:4)) END-EXEC`;
  const resource = "RESOURCE('LOCK') LENGTH(4)";
  const files = {
    ...cicsProgram(
      "HOLDER",
      "01 T PIC X(16).",
      `EXEC CICS ENQ ${resource} END-EXEC ${askChild(1)}
      EXEC CICS DEQ ${resource} END-EXEC ${askChild(6)}`,
    ),
    ...cicsProgram(
      "CHILD",
      "",
      `EXEC CICS ENQ ${resource} NOSUSPEND RESP(R) END-EXEC
      IF R = DFHRESP(ENQBUSY) EXEC CICS ABEND ABCODE('BUSY') END-EXEC END-IF
      EXEC CICS ABEND ABCODE('FREE') END-EXEC`,
    ),
  };
  const region = await regionWith(context, files, { transactions: { KID1: "CHILD" } });
  expect(await link(region, "HOLDER")).toBe("BUSY FREE");
});
