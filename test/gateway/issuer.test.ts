import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { expect, onTestFinished, test, vi } from "vitest";
import { addSettings, call, until } from "../support/gateways.js";
import { projectWith, served } from "../support/projects.js";
import { serve, SLOW } from "../support/system.js";

async function makeKey(kid?) {
  const { publicKey, privateKey } = await generateKeyPair("ES256");
  const claims = { iss: "idp", aud: "bank", sub: "app", exp: Date.now() / 1000 + 600 };
  const token = await new SignJWT(claims).setProtectedHeader({ alg: "ES256", kid }).sign(privateKey);
  return { jwk: { ...(await exportJWK(publicKey)), kid }, token };
}

/** A gateway whose issuer publishes `issuer.keys` for a minute at a time, or hangs while it `isFrozen`. */
async function withIssuer(...keys) {
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => void vi.useRealTimers());
  const issuer = { keys, isFrozen: false, isDown: false, asked: 0 };
  const jwks = await serve((_, response) => {
    issuer.asked++;
    if (issuer.isFrozen) return;
    response.writeHead(issuer.isDown ? 500 : 200, { "Cache-Control": "public, max-age=60" });
    response.end(JSON.stringify({ keys: issuer.keys.map(({ jwk }) => jwk) }));
  });
  const folder = projectWith("05 N PIC 9.");
  addSettings(folder, `auth: { jwt: { jwks: "${jwks}", issuer: idp, audience: bank } }`);
  const { url, gateway } = await served(folder);
  const statusAfter = async (later, { token }) => {
    vi.advanceTimersByTime(later);
    return (await call(url, { headers: { Authorization: `Bearer ${token}` } })).status;
  };
  return { issuer, statusAfter, gateway };
}

test("a key that is withdrawn is refused once max-age has passed", SLOW, async () => {
  const old = await makeKey("old");
  const { issuer, statusAfter } = await withIssuer(old);
  expect(await statusAfter(0, old)).toBe(200);
  issuer.keys = [await makeKey("new")];
  expect([await statusAfter(59_000, old), issuer.asked]).toEqual([200, 1]);
  vi.advanceTimersByTime(2000);
  await until(async () => expect(await statusAfter(0, old)).toBe(401));
});

test.each([
  ["a", "b"],
  [undefined, undefined],
])("a new key is taken up at once (kid %s)", async (first, second) => {
  const old = await makeKey(first);
  const next = await makeKey(second);
  const { issuer, statusAfter } = await withIssuer(old);
  expect(await statusAfter(0, old)).toBe(200);
  issuer.keys = [old, next];
  expect([await statusAfter(1000, next), await statusAfter(0, old), issuer.asked]).toEqual([200, 200, 2]);
});

test("held keys outlast an outage and a reload, for a day", SLOW, async () => {
  const key = await makeKey("held");
  const { issuer, statusAfter, gateway } = await withIssuer(key);
  await statusAfter(0, key);
  issuer.isDown = true;
  await gateway.reload();
  expect([await statusAfter(3_600_000, key), await statusAfter(2000, await makeKey("new"))]).toEqual([
    200, 503,
  ]);
  expect(await statusAfter(24 * 3_600_000, key)).toBe(503);
  issuer.isDown = false;
  await until(async () => expect(await statusAfter(2000, key)).toBe(200));
  issuer.isFrozen = true;
  expect(await statusAfter(61_000, key)).toBe(200);
});
