import { timingSafeEqual } from "node:crypto";
import { expect, onTestFinished, test, vi } from "vitest";

vi.mock("node:crypto", async (original) => {
  const crypto = await original();
  return { ...crypto, timingSafeEqual: vi.fn(crypto.timingSafeEqual) };
});

test("a key is compared with all known ones in constant time, whichever it is and however long", async () => {
  // The quick tests share their modules, so this one loads its own copy over the mock.
  vi.resetModules();
  onTestFinished(() => vi.resetModules());
  const { Authenticator } = await import("../../src/gateway/auth/authenticator.js");
  const first = "a".repeat(16);
  const second = "b".repeat(40);
  const authenticator = await Authenticator.open({ apiKeys: { a: { key: first }, b: { key: second } } }, ".");
  for (const key of [first, second, "x"]) {
    timingSafeEqual.mockClear();
    await authenticator.identify({ headers: { "x-api-key": key } }).catch(() => {});
    expect(timingSafeEqual.mock.calls.flat().map(({ length }) => length)).toEqual([32, 32, 32, 32]);
  }
});
