import { timingSafeEqual } from "node:crypto";
import { expect, test, vi } from "vitest";
import { Authenticator } from "../../src/gateway/auth/authenticator.js";

vi.mock("node:crypto", async (original) => {
  const crypto = await original();
  return { ...crypto, timingSafeEqual: vi.fn(crypto.timingSafeEqual) };
});

test("a key is compared with all known ones in constant time, whichever it is and however long", async () => {
  const first = "a".repeat(16);
  const second = "b".repeat(40);
  const authenticator = await Authenticator.open({ apiKeys: { a: { key: first }, b: { key: second } } }, ".");
  for (const key of [first, second, "x"]) {
    timingSafeEqual.mockClear();
    await authenticator.identify({ headers: { "x-api-key": key } }).catch(() => {});
    expect(timingSafeEqual.mock.calls.flat().map(({ length }) => length)).toEqual([32, 32, 32, 32]);
  }
});
