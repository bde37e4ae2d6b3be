import { expect, test } from "vitest";
import { writeCopybook } from "../../../src/languages/cobol/write.js";
import { layoutOf, recordOf } from "../../support/layouts.js";

test("a long literal is continued within the margin, wherever its quotes fall", async () => {
  for (let quoteAt = 50; quoteAt < 130; quoteAt++) {
    const value = `${"a".repeat(quoteAt)}'`.padEnd(140, "b");
    const copybook = writeCopybook([await recordOf(`05 T PIC X(140) VALUE "${value}".`)]);
    expect(Math.max(...copybook.split("\n").map(({ length }) => length))).toBeLessThanOrEqual(72);
    const { root } = await layoutOf(copybook, { columns: "fixed" });
    expect(root.items[0].initial).toEqual({ kind: "text", value });
  }
});
