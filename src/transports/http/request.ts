import type { Dispatcher } from "undici";
import { SettingError, type SettingPath } from "../../base/errors.js";

export interface HttpResponse {
  readonly status: number;
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  readonly body: Buffer;
}

interface RequestGuards {
  /** Runs once there is a socket, before the first byte leaves. From then on the call may have been sent. */
  onStart(controller: Dispatcher.DispatchController): void;
  /** The most bytes that the response's body may have, and the error for a longer one. */
  readonly longest: number;
  tooLong(): Error;
}

/** Sends one request, never a second time, and collects the whole response. */
export function sendRequest(
  dispatcher: Dispatcher,
  options: Dispatcher.DispatchOptions,
  guards: RequestGuards,
): Promise<HttpResponse> {
  return new Promise((done, fail) => {
    const chunks: Buffer[] = [];
    let status = 0;
    let headers: HttpResponse["headers"] = {};
    let size = 0;
    options.idempotent = false;
    dispatcher.dispatch(options, {
      onRequestStart: (controller) => guards.onStart(controller),
      onResponseStart(_, code, fields) {
        status = code;
        headers = fields;
      },
      onResponseData(controller, chunk) {
        size += chunk.length;
        if (size <= guards.longest) chunks.push(chunk);
        else controller.abort(guards.tooLong());
      },
      onResponseEnd() {
        done({ status, headers, body: chunks.length === 1 ? chunks[0] : Buffer.concat(chunks, size) });
      },
      onResponseError: (_, error) => fail(error),
    });
  });
}

/** Checks the URL that the setting at `path` gives. */
export function parseHttpUrl(text: string, path: SettingPath, needsTls = false): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username + url.password !== "") {
    const message = `${path.at(-1)} must start with http:// or https://, and hold no password or user`;
    throw new SettingError(path, message);
  }
  if (needsTls && url.protocol === "http:")
    throw new SettingError(path, "with tls, url must start with https://");
  return url;
}

export function toSocketAddress({ protocol, hostname, port }: URL): { host: string; port: number } {
  return { host: hostname.replace(/^\[|\]$/g, ""), port: Number(port || (protocol === "https:" ? 443 : 80)) };
}
