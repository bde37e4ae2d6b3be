import type { IncomingMessage } from "node:http";
import { buffer } from "node:stream/consumers";
import { LONGEST_FRAME } from "../transports/cics/frame.js";
import { HOST_PATH } from "../transports/cics/host-kit.js";
import type { WebExchange } from "../transports/own-transport.js";
import type { SimulatedHost } from "./host.js";
import { page, readCredentials, type Response } from "./http.js";

/** Answers as CICS web support does, with LGLINK behind it. A task goes on when its connection breaks. */
export async function answerCics(request: IncomingMessage, host: SimulatedHost): Promise<Response> {
  const { headers, method = "", url: path = "" } = request;
  const credentials = readCredentials(request);
  if (host.admits?.(credentials) === false) return page(401, "The user or the password is wrong.");
  if (!`${path}/`.startsWith(`${HOST_PATH}/`) || !host.serveCics) return page(404, `Use ${HOST_PATH}.`);
  if (headers["transfer-encoding"] !== undefined) return page(411, "The request needs a Content-Length.");
  if (Number(headers["content-length"]) > LONGEST_FRAME) return page(413, "The request is too long.");
  const exchange: WebExchange = { method, path, headers, body: await buffer(request), responseHeaders: {} };
  try {
    await host.serveCics(exchange, credentials.user || undefined);
  } catch {
    const { abendCode = "" } = exchange;
    const isPrintable = /^[A-Z\d]{4}$/.test(abendCode);
    return page(500, isPrintable ? `The task ended with abend ${abendCode}.` : "The task failed.");
  }
  const { response, responseHeaders } = exchange;
  return response ? [response.status, responseHeaders, response.body] : page(500, "The task sent nothing.");
}
