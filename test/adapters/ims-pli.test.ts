import { expect, test } from "vitest";
import { listHostCalls } from "../../src/project/project.js";
import { hex, hexOf } from "../support/layouts.js";
import { opened } from "../support/projects.js";
import { folderWith } from "../support/system.js";

async function operationOf(members, keys = "") {
  const folder = folderWith({
    "legate.yaml": "hosts: { h: { transport: ims-connect, host: 127.0.0.1, port: 1, datastore: IMS1 } }",
    "m.pli": ` DCL 1 M, ${members};`,
    "services/s.yaml": `name: s\nhost: h\noperations:
      op: { transaction: T1, request: m.pli, response: m.pli, includesTransaction: true, ${keys} }`,
  });
  return listHostCalls(await opened(folder))[0];
}

test.each([
  ["2 IN_LL FIXED BIN(31), 2 IN_ZZ FIXED BIN(15)", ""],
  ["2 HEAD, 3 LL FIXED BIN(31), 3 Z1 BIT(8), 3 Z2 BIT(8)", ""],
  ["2 SIZE FIXED BIN(31), 2 SPARE CHAR(2)", "includesLlzz: true"],
])("a fullword LL is a halfword on the wire, and the slack stays: %s", async (prefix, keys) => {
  // In storage CODE is at 6, and three bytes of slack put QTY at 12.
  const operation = await operationOf(`${prefix}, 2 CODE CHAR(3), 2 QTY FIXED BIN(31)`, keys);
  const segment = "000E0000E3F14000000000000009";
  expect(hexOf(operation.check({ qty: 9 }).parts[0].bytes)).toBe(segment);
  const reply = operation.adapter.read({ parts: [{ name: "segment", bytes: hex(segment) }] });
  expect(reply.value()).toEqual({ code: "T1", qty: 9 });
});

test("a fullword under another name may or may not be LL", async () => {
  const members = "2 SIZE FIXED BIN(31), 2 SPARE CHAR(2), 2 CODE CHAR(8)";
  await expect(operationOf(members)).rejects.toThrow("Set includesLlzz");
});
