import { expect, test, vi } from "vitest";
import { encodeTimer } from "../../src/transports/ims/frames.js";
import { CALL, failureOf, scriptedHost, transportFor } from "../support/hosts.js";
import { ebcdic, hex, hexOf } from "../support/layouts.js";

const SEGMENT = "000E0000 C9E5E3D5D6404040C8C9";
const REQUEST = { kind: "transaction", program: "IVTNO", parts: [{ name: "segment1", bytes: hex(SEGMENT) }] };

const word = (number) => number.toString(16).padStart(8, "0");
const tag = (text) => hexOf(ebcdic(text));
const DATA = "00060000 D6D2";
const csm = (flags = "00", level = "00") => `000C ${flags} ${level} ${tag("*CSMOKY*")}`;
const rsm = (returnCode, reason) => `0014 0000 ${tag("*REQSTS*")} ${word(returnCode)} ${word(reason)}`;
const counted = (reply, itself = 4) => word(hex(reply).length + itself) + reply;

async function hostAnswering(replies, settings = {}) {
  const seen = [];
  const { port } = await scriptedHost(async (wire) => {
    for (;;) {
      const size = await wire.read(4);
      seen.push(Buffer.concat([size, await wire.read(size.readUInt32BE() - 4)]));
      const reply = replies[seen.length - 1];
      if (reply === "close") wire.close();
      else if (reply) wire.write(hex(reply));
    }
  });
  const transport = await transportFor({
    transport: "ims-connect",
    host: "127.0.0.1",
    port,
    datastore: "IMS1",
    ...settings,
  });
  return { seen, transport, call: () => transport.call(REQUEST, CALL) };
}

test("a request is the 102 bytes that the IRM's layout gives", async () => {
  const { seen, call } = await hostAnswering([counted(DATA + csm())], { syncLevel: "none", timeout: "30s" });
  expect(await call()).toEqual({ parts: [{ name: "segment1", bytes: hex(DATA) }] });
  const clientId = hexOf(seen[0].subarray(24, 32));
  expect(seen[0]).toEqual(
    hex(
      `00000066 0050 00 00 5CE2C1D4D7D3F15C 00000000 40 45 10 00 ${clientId} 01 20 00 40 C9E5E3D5D6404040` +
        `C9D4E2F140404040 ${"40".repeat(32)} ${SEGMENT} 00040000`,
    ),
  );
});

test("a site's own exit id, F1 bits and LTERM reach the IRM", async () => {
  const site = { syncLevel: "none", exitId: "*OURS*", f1: 0x80, lterm: "WEB" };
  const { seen, call } = await hostAnswering([counted(DATA + csm())], site);
  await call();
  const [frame] = seen;
  expect([frame.subarray(8, 16), frame[32], frame.subarray(52, 60)]).toEqual([
    ebcdic("*OURS*  "),
    0x81,
    ebcdic("WEB     "),
  ]);
});

test.each([
  ["HWSSMPL0", DATA + csm(), "*SAMPLE*"],
  ["HWSSMPL1", counted(DATA + csm(), 0), "*SAMPL1*"],
  ["HWSSMPL1", counted(`00140000 ${tag("*REQMOD*DFSMO1  ")} ${DATA} ${csm()}`), "*SAMPL1*"],
])("a reply of %s is read", async (exit, reply, id) => {
  const { call, seen } = await hostAnswering([reply], {
    exit,
    syncLevel: "none",
    user: "U",
    group: "G",
    password: "P",
  });
  expect((await call()).parts.map(({ bytes }) => bytes)).toEqual([hex(DATA)]);
  expect([seen[0].subarray(8, 16), seen[0].subarray(60, 84)]).toEqual([
    ebcdic(id),
    ebcdic("U       G       P       "),
  ]);
});

test.each([
  ["97", counted(rsm(4, 97)), "it succeeded"],
  ["98", counted(rsm(4, 98)), "rolled-back failed"],
  ["a timer of 58 s, which is also 97", counted(rsm(0x28, 97)), "host-timeout unknown"],
  ["a close", "close", "connection-lost unknown"],
])("under CM1 and confirm, the ACK is answered by %s", async (_, answer, result) => {
  const { seen, call } = await hostAnswering([counted(DATA + csm("20")), answer]);
  expect(await failureOf(call())).toBe(result);
  expect([seen[0][34], seen[1].length, seen[1][35], hexOf(seen[1].subarray(84))]).toEqual([
    1,
    88,
    0xc1,
    "00040000",
  ]);
});

test.each([counted(rsm(0x28, 1)), "close"])(
  "under CM0 the reply stands, whatever follows the ACK",
  async (answer) => {
    const { seen, call } = await hostAnswering([counted(DATA + csm("20")), answer], { commitMode: 0 });
    expect(await failureOf(call())).toBe("it succeeded");
    expect([seen[0][33], seen[0][34], seen[1][21]]).toEqual([0x40, 0x45, 1]);
  },
);

test("under CM0 with the no-wait ACK, nothing is read after it", async () => {
  const { seen, call } = await hostAnswering([counted(DATA + csm("30", "02"))], {
    commitMode: 0,
    noWaitAck: true,
  });
  await call();
  await vi.waitFor(() => expect([seen[1][21], seen[1][32]]).toEqual([0xe9, 0x03]), 20_000);
});

test.each([
  [rsm(8, 40), "bad-credentials not-sent"],
  [rsm(8, 53), "security-error not-sent"],
  [rsm(8, 72), "datastore-not-found not-sent"],
  [rsm(8, 56), "duplicate-client-id not-sent"],
  [rsm(4, 4), "message-too-long not-sent"],
  [rsm(4, 10), "reply-too-long unknown"],
  [rsm(0x10, 26), "transaction-rejected not-sent"],
  [rsm(0x20, 40), "host-timeout unknown"],
  [rsm(0x99, 0), "host-error unknown"],
  [DATA + csm("60"), "conversational unknown"],
  [DATA + csm(), "bad-reply unknown"],
])("%s gives %s, and costs the socket", async (reply, failure) => {
  const { call, transport } = await hostAnswering([counted(reply)]);
  expect(await failureOf(call())).toBe(failure);
  expect(transport.figures().idle).toBe(0);
});

test("direct mode asks for a transaction socket, and the probe is a ping", async () => {
  const { seen, transport } = await hostAnswering([counted(DATA + csm())], { pool: { mode: "direct" } });
  await transport.probe();
  expect([seen[0][22], seen[0].subarray(88, -4)]).toEqual([0, ebcdic("PING IMS_CONNECT")]);
});

test("the timer is the shortest interval that is long enough", () => {
  const times = [1, 250, 251, 950, 951, 30_000, 60_000, 60_001, 3_600_000, 3_600_001];
  expect(times.map(encodeTimer)).toEqual([0x01, 0x19, 0x1a, 0x27, 0x28, 0x45, 0x63, 0x64, 0x9e, 0xff]);
});

test("expire: false leaves a queued transaction to run", async () => {
  const { seen, call } = await hostAnswering([counted(DATA + csm())], { syncLevel: "none", expire: false });
  await call();
  expect(seen[0][32]).toBe(0);
});

test("commit mode 0 is refused with a socket for each call", async () => {
  await expect(hostAnswering([], { commitMode: 0, pool: { mode: "direct" } })).rejects.toThrow("tpipe");
});

/** Two endpoints, of which the first answers pings, and refuses each transaction with `reason`. */
async function withStoppedDatastore(reason) {
  const endpoint = async (reply) => {
    const { port } = await scriptedHost(async (wire) => {
      for (;;) {
        const frame = await wire.read((await wire.read(4)).readUInt32BE() - 4);
        wire.write(hex(counted(frame.includes(ebcdic("PING")) ? DATA + csm() : reply)));
      }
    });
    return { host: "127.0.0.1", port };
  };
  const endpoints = [await endpoint(rsm(8, reason)), await endpoint(DATA + csm())];
  const pool = { breaker: { failures: 2, resetAfter: "1h" } };
  return transportFor({ transport: "ims-connect", endpoints, datastore: "IMS1", syncLevel: "none", pool });
}

test("a call that a stopped datastore never took goes to the next endpoint", async () => {
  expect(await failureOf((await withStoppedDatastore(72)).call(REQUEST, CALL))).toBe("it succeeded");
});

test("a ping does not keep a stopped datastore in use", async () => {
  const transport = await withStoppedDatastore(74);
  const results = [];
  for (let round = 0; round < 3; round++) {
    await transport.probe();
    results.push(await failureOf(transport.call(REQUEST, CALL)));
  }
  expect(results).toEqual(["host-unavailable unknown", "host-unavailable unknown", "it succeeded"]);
});
