import { textKey } from "../../base/configuration.js";
import { garbledReply, HostError, timedOut } from "../host-error.js";
import { checkWhole, HTTP_KEYS, httpFailure, type HttpKeys, httpPool } from "../http/connection.js";
import type { HttpResponse } from "../http/request.js";
import { type DataSetRequest, storeTransport } from "../stores.js";
import type { CallContext, HostReply, TransportKind } from "../transport.js";

/** Reads a range of records, or the whole data set if `range` is undefined. */
type Fetch = (range: string | undefined, longest: number) => Promise<HttpResponse>;

const LENGTH_SIZE = 4;
/** This leaves room for a record longer than its layout, so that the message can say so. */
const LONGEST_RECORD = 32_760;
const LONGEST_RANGE = 32 * 1024 * 1024;

const CSRF = ["X-CSRF-ZOSMF-HEADER", "true"];
/** `nowait` is needed because a recall from tape would outlast any call. */
const RECORD_MODE = [...CSRF, "X-IBM-Data-Type", "record", "X-IBM-Migrated-Recall", "nowait"];

function splitRecords(answer: HttpResponse, most: number): Buffer[] {
  const { status, headers, body } = answer;
  if (status === 204) return [];
  if (body.length > 0 && /^text\//i.test(String(headers["content-type"])))
    throw garbledReply("it is text, not records");
  checkWhole(answer);
  const records: Buffer[] = [];
  for (let at = 0; at < body.length;) {
    const start = at + LENGTH_SIZE;
    at = start + (start <= body.length ? body.readUInt32BE(at) : 0);
    if (at > body.length) throw garbledReply("a record's length points past its end");
    records.push(body.subarray(start, at));
  }
  if (records.length > most) throw garbledReply("it has more records than were asked for");
  return records;
}

function parseError({ body }: HttpResponse): Record<string, unknown> {
  try {
    return { ...(JSON.parse(body.toString()) as object) };
  } catch {
    return {};
  }
}

function formatCodes(answer: HttpResponse): string {
  const { category, rc, reason } = parseError(answer);
  return `category ${Number(category)}, rc ${Number(rc)}, reason ${Number(reason)}`;
}

function toHostError(answer: HttpResponse, name: string): HostError {
  const { category, message, details } = parseError(answer);
  if (typeof category !== "number" || [401, 403].includes(answer.status)) return httpFailure(answer);
  const said = [message, details].flat().join(" ");
  const codes = formatCodes(answer);
  const options = { cause: new Error(said) };
  if (answer.status === 404)
    return new HostError("data-set-not-found", "failed", `the host has no ${name} (${codes})`, options);
  const text = `z/OSMF cannot read ${name} (HTTP ${answer.status}, ${codes}); the log has its message`;
  return new HostError("data-set-unreadable", "failed", text, options);
}

const isRead = ({ status }: HttpResponse): boolean => status === 200 || status === 204;

/** Reads the first record. An empty data set has none, so it is asked for whole, within a limit. */
async function readStart(fetch: Fetch, triesRange: boolean): Promise<HttpResponse> {
  const answer = triesRange ? await fetch("0,1", LONGEST_RECORD) : undefined;
  return answer && isRead(answer) ? answer : fetch(undefined, LONGEST_RECORD);
}

/**
 * z/OSMF reports a range past the end like any other error. So the range is past the end only if the data set
 * can be read, and the same error then comes again.
 */
async function readRange(
  fetch: Fetch,
  name: string,
  first: number,
  count: number,
  recordSize: number,
): Promise<Buffer[]> {
  const longest = Math.min(LONGEST_RANGE, count * (LENGTH_SIZE + Math.max(recordSize, LONGEST_RECORD)));
  const range = `${first},${count}`;
  const answer = await fetch(range, longest);
  if (isRead(answer)) return splitRecords(answer, count);
  const failure = toHostError(answer, name);
  if (failure.code !== "data-set-unreadable") throw failure;
  const start = await readStart(fetch, first > 0).catch(() => undefined);
  if (!start || !isRead(start)) throw failure;
  if (start.body.length === 0) return [];
  const again = await fetch(range, longest);
  if (isRead(again)) return splitRecords(again, count);
  if (first > 0 && formatCodes(again) === formatCodes(answer)) return [];
  throw toHostError(again, name);
}

/** The user's `url` may or may not end with /zosmf. */
const getBasePath = (path: string): string => `${path.replace(/(\/zosmf)?\/?$/, "")}/zosmf`;

/** Reads sequential data sets and members through z/OSMF's REST interface, in record mode. */
export const zosmf: TransportKind<HttpKeys> = {
  settings: {
    properties: { ...HTTP_KEYS, url: textKey("Such as https://host:443") },
  },
  create(settings, environment) {
    const { timeout } = environment;
    const pool = httpPool(settings, environment, { max: 8 });

    async function call(request: DataSetRequest, context: CallContext): Promise<HostReply> {
      const { dataSet } = request;
      const deadline = performance.now() + timeout;
      const fetch: Fetch = (range, longest) => {
        const timeLeft = Math.floor(deadline - performance.now());
        if (timeLeft <= 0) return Promise.reject(timedOut(timeout));
        const headers = range ? [...RECORD_MODE, "X-IBM-Record-Range", range] : RECORD_MODE;
        return pool.run(
          { ...context, idempotent: true },
          (http, attempt) => {
            const path = `${getBasePath(http.path)}/restfiles/ds/${encodeURIComponent(dataSet)}`;
            return http.get(path, headers, longest, attempt);
          },
          timeLeft,
        );
      };
      return request.work({ range: (first, count, size) => readRange(fetch, dataSet, first, count, size) });
    }

    return storeTransport("data set", call, {
      probe: () =>
        pool.run({ requestId: "probe", idempotent: true }, (http) =>
          http.ping(`${getBasePath(http.path)}/info`, CSRF),
        ),
      figures: () => pool.figures(),
      close: () => pool.close(),
    });
  },
};
