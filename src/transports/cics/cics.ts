// The cics transport calls programs in a stock CICS, through LGLINK from the host kit. Start here. frame.ts
// has the bytes, ledger.ts settles calls whose reply was lost, and examine.ts has the checks of `legate
// doctor`.
import { flagKey } from "../../base/configuration.js";
import { DURATION, milliseconds } from "../../base/durations.js";
import { HostError, HostRefusal } from "../host-error.js";
import { HostText } from "../host-text.js";
import { HTTP_KEYS, type HttpConnection, type HttpKeys, httpPool } from "../http/connection.js";
import type { OwnTransport } from "../own-transport.js";
import { PROBE } from "../pool/call.js";
import type { Pool } from "../pool/pool.js";
import type { CallContext, HostEnvironment, HostReply, HostRequest, TransportKind } from "../transport.js";
import { examine } from "./examine.js";
import { LONGEST_FRAME, readFrame, readReply, writeCall } from "./frame.js";
import type { LinkRequest, ReplyFrame } from "./frame.js";
import { toFailure } from "./frame-errors.js";
import { Ledger, newCallId } from "./ledger.js";
import { LinkClient } from "./link-client.js";

interface Settings extends HttpKeys {
  readonly ledger?: boolean;
  readonly settleTimeout?: string;
}

/**
 * Questions to the ledger have connections of their own, so that neither a queue nor a breaker holds them.
 */
const QUESTIONS = { max: 8, retries: 0, breaker: { failures: 0 } };

function openTransport(settings: Settings, environment: HostEnvironment): OwnTransport {
  const text = new HostText(environment.page);
  const pool: Pool<HttpConnection> = httpPool(settings, environment, {});
  const clients = (settings.endpoints ?? [{ url: settings.url ?? "" }]).map(({ url }) => {
    const own = { ...settings, url, endpoints: undefined, pool: { ...settings.pool, ...QUESTIONS } };
    return new LinkClient(new URL(url).href, httpPool(own, environment, {}), text);
  });
  const { settleTimeout } = settings;
  const patience =
    settleTimeout === undefined ? environment.timeout : milliseconds(settleTimeout, "settleTimeout");
  const ledger = settings.ledger ? new Ledger(clients, patience) : undefined;

  /** Sends the call. `reached` collects the addresses that may have got it. */
  function send(body: Buffer, context: CallContext, reached?: Set<string>): Promise<ReplyFrame> {
    return pool.run(context, async (http, attempt) => {
      const sending = (): void => {
        attempt.sending();
        reached?.add(http.url.href);
      };
      return readFrame(text, await http.post(http.path, [], body, LONGEST_FRAME, { sending }));
    });
  }

  async function sendOnce(request: LinkRequest, context: CallContext, ledger: Ledger): Promise<ReplyFrame> {
    const { id = newCallId(), wasSent = false } = context.ledgerEntry ?? {};
    const reached = new Set<string>();
    let doubt = new HostError("outcome-unknown", "unknown", "the first call with this key left no answer");
    try {
      if (!wasSent) return await send(writeCall(text, request, context.requestId, id), context, reached);
    } catch (error) {
      if (!(error instanceof HostError) || error.outcome !== "unknown") throw error;
      doubt = error;
    }
    const settled = await ledger.settle(id, context, wasSent ? undefined : reached);
    if (settled?.status === "barred" && doubt.code === "program-abend") {
      throw new HostError(doubt.code, "failed", doubt.message);
    }
    if (settled) return settled;
    throw new HostError(doubt.code, "unknown", `${doubt.message}. The ledger has not settled it`, {
      cause: doubt.cause,
    });
  }

  async function call(request: HostRequest, context: CallContext): Promise<HostReply> {
    if (request.kind !== "commarea" && request.kind !== "channel") {
      throw new HostRefusal("not-supported", `this host's transport cannot carry a ${request.kind}`);
    }
    const reply =
      ledger && !context.idempotent
        ? await sendOnce(request, context, ledger)
        : await send(writeCall(text, request, context.requestId), context);
    if (reply.status !== "done") throw toFailure(reply);
    ledger?.purgeIfDue(context);
    return readReply(text, reply.data, request);
  }

  return {
    carries: ["commarea", "channel"],
    isRemote: true,
    ledger,
    call,
    probe: () => pool.run(PROBE, async (http) => void readFrame(text, await http.get(http.path, [], 0))),
    examine: (programs) => examine({ clients, text, programs, hasLedger: ledger !== undefined }),
    figures: () => pool.figures(),
    async close() {
      await pool.close();
      ledger?.close();
      await Promise.all(clients.map((client) => client.pool.close()));
    },
  };
}

export const cics: TransportKind<Settings> = {
  settings: {
    properties: {
      ...HTTP_KEYS,
      ledger: flagKey("Keeps each call's reply on the host, so that a lost one can be fetched"),
      settleTimeout: DURATION,
    },
  },
  create: openTransport,
};
