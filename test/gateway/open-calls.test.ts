import { expect, test } from "vitest";
import { OpenCalls } from "../../src/gateway/pipeline/open-calls.js";

test.each(["", "a", "d", "ad", "bd", "ca", "dcb", "abcd", "bb"])(
  "after the calls '%s' have ended, each of the others is named once",
  (ended) => {
    const named = [];
    const log = { error: ({ requestId }) => named.push(requestId) };
    const exchanges = [..."abcd"].map((requestId) => {
      return { requestId, log, caller: {}, settings: {}, request: { headers: {} } };
    });
    const calls = new OpenCalls();
    // A flow goes to a host more than once.
    for (const exchange of [...exchanges, ...exchanges]) calls.add(exchange);
    for (const id of ended) calls.remove(exchanges.find(({ requestId }) => requestId === id));
    calls.abandon();
    expect(named.sort()).toEqual([..."abcd"].filter((id) => !ended.includes(id)));
  },
);
