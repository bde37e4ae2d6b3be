import type { HostText } from "../host-text.js";
import type { HttpConnection } from "../http/connection.js";
import type { Pool } from "../pool/pool.js";
import type { CallContext } from "../transport.js";
import { LONGEST_FRAME, readFrame, type ReplyFrame, type RequestFrame, writeFrame } from "./frame.js";

/** Asks LGLINK at one address about things that run no program. Asking twice does no harm. */
export class LinkClient {
  constructor(
    readonly url: string,
    readonly pool: Pool<HttpConnection>,
    private readonly text: HostText,
  ) {}

  ask(frame: Omit<RequestFrame, "requestId">, context: CallContext, timeout?: number): Promise<ReplyFrame> {
    const body = writeFrame(this.text, { ...frame, requestId: context.requestId });
    return this.pool.run(
      { ...context, idempotent: true },
      async (http, attempt) =>
        readFrame(this.text, await http.post(http.path, [], body, LONGEST_FRAME, attempt)),
      timeout,
    );
  }
}
