import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { verifyBindings } from "../../src/contracts/verify-bindings.js";
import { writeXsd } from "../../src/languages/binding/write.js";
import { loadLayout } from "../../src/languages/load.js";
import { edit, opened, projectWith } from "../support/projects.js";
import { legate, SLOW } from "../support/system.js";

function projectBoundTo(files) {
  const folder = projectWith("", "", files);
  edit(folder, "services/s.yaml", "r.cpy", "fee.xsd");
  return folder;
}

async function differencesIn(folder) {
  return (await verifyBindings(await opened(folder))).map(({ differences }) => differences.join());
}

test("a binding remembers its source, and the flags that it was read with", SLOW, async () => {
  const folder = projectBoundTo({
    "host/FEE01.cbl": "01 FEE.\nCOPY RATE.",
    "members/RATE.cpy": "05 RATE PIC 9V9 VALUE 1,5.",
  });
  const flags = ["--copy-path", "members", "--decimal-comma", "-o", "fee.xsd"];
  expect(legate(["bind", "host/FEE01.cbl", ...flags], { cwd: folder }).status).toBe(0);
  expect(await differencesIn(folder)).toEqual([""]);
  edit(folder, "members/RATE.cpy", "9V9", "9V99");
  expect(await differencesIn(folder)).toEqual([expect.stringContaining("since fee.xsd was bound")]);
  edit(folder, "host/FEE01.cbl", "FEE.", "TOLL.");
  expect(await differencesIn(folder)).toEqual([expect.stringContaining("has no record FEE")]);
});

test("a binding that names no source is compared with its namesake in the project", async () => {
  const folder = projectBoundTo({ "lib/pli/FEE.pli": " DCL 1 FEE, 2 RATE FIXED DEC(3,1);" });
  writeFileSync(join(folder, "fee.xsd"), writeXsd([await loadLayout(join(folder, "lib/pli/FEE.pli"))]));
  expect(await differencesIn(folder)).toEqual([""]);
  edit(folder, "lib/pli/FEE.pli", "(3,1)", "(3,2)");
  expect(await differencesIn(folder)).toEqual([expect.stringContaining("since fee.xsd was bound")]);
});
