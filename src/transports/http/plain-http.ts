import { textKey } from "../../base/configuration.js";
import { joinCommarea } from "../cics/commarea.js";
import { abended, cicsFailure } from "../cics/errors.js";
import { garbledReply } from "../host-error.js";
import { shortId } from "../host-text.js";
import type { CommareaRequest, HostReply, TransportKind } from "../transport.js";
import { checkWhole, HTTP_KEYS, httpFailure, type HttpKeys, httpTransport } from "./connection.js";
import type { HttpResponse } from "./request.js";

interface Settings extends HttpKeys {
  readonly probePath?: string;
}

/** A URL escapes the braces in its path, and leaves those in its query. */
const PROGRAM = /\{program\}|%7Bprogram%7D/g;

function readReply(answer: HttpResponse, { length }: CommareaRequest): HostReply {
  const { status, headers, body } = answer;
  const error = headers["x-cics-error"];
  if (error !== undefined) {
    const abendCode = /\babend=([\w@#$]{1,4})/i.exec(String(error))?.[1];
    // The program may have taken a syncpoint before it abended.
    throw abendCode ? abended(abendCode, "unknown") : cicsFailure(String(error));
  }
  if (status !== 200) throw httpFailure(answer);
  // Text has been through code page conversion, or is a proxy's page.
  if (/^text\//i.test(String(headers["content-type"])))
    throw garbledReply("it is text, not application/octet-stream");
  checkWhole(answer);
  if (body.length > length) throw garbledReply(`it is longer than the commarea's ${length} bytes`);
  return { parts: [{ name: "commarea", bytes: body }] };
}

/** Posts the commarea as a binary body, to a web-aware CICS program that links to the real one. */
export const plainHttp: TransportKind<Settings> = {
  settings: {
    properties: {
      ...HTTP_KEYS,
      probePath: textKey("A path that answers GET and runs no program", "^/[!-~]*$"),
    },
  },
  create(settings, environment) {
    const { probePath } = settings;
    return httpTransport(
      settings,
      environment,
      { carries: ["commarea"], takesLinkOptions: false },
      (http) => ({
        async call(request: CommareaRequest, { requestId }, attempt) {
          const { program, length } = request;
          const path = http.path.replace(PROGRAM, () => encodeURIComponent(program));
          const headers = ["X-CICS-Program", program, "X-Request-Id", shortId(requestId)];
          const body = Buffer.concat([joinCommarea(request)], length);
          return readReply(await http.post(path, headers, body, length, attempt), request);
        },
        async probe() {
          if (probePath !== undefined) await http.ping(probePath);
        },
      }),
    );
  },
};
