import { expect, test } from "vitest";
import { opened, served } from "../support/projects.js";
import { folderWith } from "../support/system.js";

function projectSending(picture) {
  return folderWith({
    "legate.yaml": "title: Fees",
    "outbound/fees.yaml": `name: fees\nurl: http://127.0.0.1:1/\ncolumns: free
operations: { charge: { request: fee.cpy, response: fee.cpy } }`,
    "fee.cpy": `01 FEE. 05 AMOUNT PIC ${picture}.`,
  });
}

test.each([
  ["9(4)", "S9(4)"],
  ["S9(4)", "S9(4) SIGN LEADING"],
  ["S9(4) COMP-3", "S9(5) COMP-3"],
  ["S9(4) COMP", "S9(4) COMP-5"],
  ["ZZ9-", "-ZZ9"],
])("a client compiled for PIC %s is stale once the record has PIC %s", async (before, after) => {
  const [fingerprint] = (await opened(projectSending(before))).outbound[0].operations[0].fingerprints;
  const { api } = await served(projectSending(after));
  const { status, body } = await api
    .post(`/outbound/fees/charge?layout=${fingerprint}&profile=gnucobol`)
    .type("application/octet-stream")
    .send(Buffer.from("0001"));
  expect([status, body.toString("latin1", 0, 13)]).toEqual([400, "Nstale-client"]);
});
