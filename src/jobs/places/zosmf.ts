// Whole data sets through z/OSMF. The transport of that name reads ranges of records, and holds each in
// memory.
import { type IncomingMessage, request as plainRequest } from "node:http";
import { request as secureRequest } from "node:https";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import type { ConnectionOptions } from "node:tls";
import { JobFailure } from "../job-failure.js";
import {
  checkDataSetName,
  cutRecords,
  listDataSetEntries,
  measureRdw,
  nameDataSetDraft,
} from "./data-set-names.js";
import type { Entry, PasswordGuard, Place } from "./place.js";

export interface ZosmfSettings {
  readonly url: string;
  readonly user?: string;
  readonly password?: string;
  readonly tls?: ConnectionOptions;
  readonly dataSet: string;
  /** In the file, each record has its RDW or else this length. */
  readonly rdw?: boolean;
  readonly recordLength?: number;
  /** The data set whose attributes a new one gets. */
  readonly like?: string;
  readonly timeout: number;
}

class SignOnRefused extends Error {}

const RECORDS = { "X-IBM-Data-Type": "record", "X-IBM-Migrated-Recall": "nowait" };

function withLength(record: Buffer, isRdw: boolean): Buffer[] {
  const head = Buffer.alloc(4);
  if (isRdw) head.writeUInt16BE(record.length + head.length);
  else head.writeUInt32BE(record.length);
  return [head, record];
}

export class ZosmfPlace implements Place {
  readonly canResume = false;
  readonly hasFixedNames = true;
  readonly nameDraft = nameDataSetDraft;

  constructor(
    private readonly settings: ZosmfSettings,
    private readonly guard: PasswordGuard,
  ) {}

  private async send(
    method: string,
    path: string,
    headers: Record<string, string>,
    body?: AsyncIterable<Buffer> | object,
  ): Promise<IncomingMessage> {
    const { url, user, password = "", tls, timeout } = this.settings;
    const address = `${url.replace(/(\/zosmf)?\/?$/, "")}/zosmf/restfiles/ds${path}`;
    const options = {
      ...tls,
      method,
      timeout,
      agent: false,
      auth: user && `${user}:${password}`,
      headers: { "X-CSRF-ZOSMF-HEADER": "true", ...headers },
    };
    const exchange = (): Promise<IncomingMessage> =>
      new Promise((done, fail) => {
        const request = (url.startsWith("https") ? secureRequest : plainRequest)(
          address,
          options,
          (response) =>
            response.statusCode === 401
              ? fail(new SignOnRefused(String(response.resume().statusCode)))
              : done(response),
        );
        request
          .on("error", fail)
          .on("timeout", () => request.destroy(new Error("z/OSMF did not answer in time")));
        if (body && Symbol.asyncIterator in body) pipeline(body, request).catch(fail);
        else request.setHeader("Content-Type", "application/json").end(body && JSON.stringify(body));
      });
    const response = await this.guard.signOn(exchange, (error) => error instanceof SignOnRefused);
    if ((response.statusCode ?? 0) < 300) return response;
    throw new Error(
      `z/OSMF answered ${response.statusCode}: ${(await text(response)).replace(/\s+/g, " ").slice(0, 300)}`,
    );
  }

  private toPath(name: string): string {
    return `/${encodeURIComponent(checkDataSetName(name))}`;
  }

  private async find(pattern: string): Promise<string[]> {
    const [, library, member] = /^(.*?)(?:\((.*)\))?$/.exec(pattern) ?? [];
    const path = member
      ? `${this.toPath(library)}/member?pattern=${encodeURIComponent(member)}`
      : `?dslevel=${encodeURIComponent(pattern)}`;
    const { items = [] } = JSON.parse(
      await text(await this.send("GET", path, { "X-IBM-Max-Items": "0" })),
    ) as { items?: { dsname?: string; member?: string }[] };
    const names = items.map((item) => (member ? `${library}(${item.member})` : (item.dsname ?? "")));
    // A level also finds the data sets below it.
    return /[*%]/.test(pattern) ? names : names.filter((name) => name === pattern);
  }

  list(): Promise<Entry[]> {
    return listDataSetEntries(this.settings.dataSet, (pattern) => this.find(pattern));
  }

  async measure(name: string): Promise<number | undefined> {
    return (await this.find(checkDataSetName(name))).length > 0 ? 0 : undefined;
  }

  async *read(name: string): AsyncGenerator<Buffer> {
    const response = await this.send("GET", this.toPath(name), RECORDS);
    if (/^text\//i.test(response.headers["content-type"] ?? ""))
      throw new Error("z/OSMF answered with text, not records");
    let length: number | undefined;
    for await (const records of cutRecords(response, (head) => [4, 4 + head.readUInt32BE(0)])) {
      if (!this.settings.rdw && records.some((record) => record.length !== (length ??= record.length)))
        throw new JobFailure("bad-framing", `the records of ${name} differ in length, so say rdw: true`);
      yield Buffer.concat(
        this.settings.rdw ? records.flatMap((record) => withLength(record, true)) : records,
      );
    }
  }

  async write(name: string, _: number, chunks: AsyncIterable<Buffer> | Iterable<Buffer>): Promise<void> {
    const { rdw, recordLength = 0, like } = this.settings;
    if (!name.endsWith(")") && (await this.measure(name)) === undefined)
      (await this.send("POST", this.toPath(name), {}, { like })).resume();
    async function* toBody(): AsyncGenerator<Buffer> {
      for await (const records of rdw
        ? cutRecords(chunks, measureRdw)
        : cutRecords(chunks, () => [0, recordLength], 0))
        yield Buffer.concat(records.flatMap((record) => withLength(record, false)));
    }
    (
      await this.send(
        "PUT",
        this.toPath(name),
        { ...RECORDS, "Content-Type": "application/octet-stream" },
        toBody(),
      )
    ).resume();
  }

  async rename(name: string, newName: string): Promise<void> {
    const [, dsn, member] = /^(.*?)(?:\((.*)\))?$/.exec(checkDataSetName(name)) ?? [];
    (
      await this.send("PUT", this.toPath(newName), {}, { request: "rename", "from-dataset": { dsn, member } })
    ).resume();
  }

  async remove(name: string): Promise<void> {
    (await this.send("DELETE", this.toPath(name), {})).resume();
  }

  makeRoom(name: string): Promise<void> {
    return this.remove(name);
  }

  async close(): Promise<void> {}
}
