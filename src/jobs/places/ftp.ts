import { posix } from "node:path";
import { PassThrough, Readable } from "node:stream";
import type { ConnectionOptions } from "node:tls";
import { Client, FileInfo, FTPError } from "basic-ftp";
import { copyChunks } from "../../files/file-pass.js";
import { JobFailure } from "../job-failure.js";
import {
  checkDataSetName,
  cutRecords,
  listDataSetEntries,
  measureRdw,
  nameDataSetDraft,
} from "./data-set-names.js";
import { type Entry, nameHiddenDraft, type PasswordGuard, type Place } from "./place.js";

export interface FtpSettings {
  readonly host: string;
  readonly port?: number;
  readonly user: string;
  readonly password: string;
  readonly tls?: ConnectionOptions;
  readonly isImplicit?: boolean;
  readonly folder?: string;
  /** On z/OS: a data set's name, or for a source a pattern of names. */
  readonly dataSet?: string;
  /** True when each record has its RDW in the file. */
  readonly rdw?: boolean;
  readonly site: readonly string[];
  readonly timeout: number;
}

const NOT_LOGGED_IN = 530;
const NOT_THERE = 550;
/** z/OS answers a SITE option that it does not take with 200, and says so only in words. */
const NOT_TAKEN = /unrecognized|ignored|invalid|not valid/i;

const isAbsent = (error: unknown): boolean => error instanceof FTPError && error.code === NOT_THERE;

/** z/OS stores an uploaded RDW as data. So records go up in FTP's record structure, with FF 01 after each. */
async function* toRecordStructure(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const records of cutRecords(chunks, measureRdw)) {
    const escaped = records.map(
      (record) => `${record.toString("latin1").replaceAll("\xff", "\xff\xff")}\xff\x01`,
    );
    yield Buffer.from(escaped.join(""), "latin1");
  }
  yield Buffer.of(0xff, 0x02);
}

export class FtpPlace implements Place {
  readonly canResume: boolean;
  readonly hasFixedNames: boolean;
  readonly nameDraft: Place["nameDraft"];
  readonly makeFolder?: Place["makeFolder"];
  private readonly client: Client;

  private constructor(private readonly settings: FtpSettings) {
    // A server must not be able to point the data connection at another machine.
    this.client = new Client(settings.timeout, { allowSeparateTransferHost: false });
    this.hasFixedNames = settings.dataSet !== undefined;
    this.canResume = !this.hasFixedNames;
    this.nameDraft = this.hasFixedNames ? nameDataSetDraft : nameHiddenDraft;
    if (!this.hasFixedNames)
      this.makeFolder = async (name) =>
        void (await this.client.sendIgnoringError(`MKD ${this.toPath(name)}`));
  }

  static async open(settings: FtpSettings, guard: PasswordGuard): Promise<FtpPlace> {
    const { host, port, user, password, tls, isImplicit, site } = settings;
    const place = new FtpPlace(settings);
    const secure = tls && (isImplicit ? "implicit" : true);
    const options = {
      host,
      port: port ?? (isImplicit ? 990 : 21),
      user,
      password,
      secure,
      secureOptions: { host, ...tls },
    } as const;
    try {
      await guard.signOn(
        () => place.client.access(options),
        (error) => error instanceof FTPError && error.code === NOT_LOGGED_IN,
      );
      for (const command of site) await place.site(command);
    } catch (error) {
      place.client.close();
      throw error;
    }
    return place;
  }

  private toPath(name: string): string {
    if (/\p{Cc}/u.test(name))
      throw new JobFailure("bad-setting", "a file's name may hold no control character");
    return this.hasFixedNames ? `'${checkDataSetName(name)}'` : posix.join(this.settings.folder ?? ".", name);
  }

  async site(command: string): Promise<string> {
    if (/\p{Cc}/u.test(command))
      throw new JobFailure("bad-setting", "a SITE command may hold no control character");
    const { message } = await this.client.send(`SITE ${command}`);
    if (NOT_TAKEN.test(message)) throw new Error(`SITE ${command} was not taken: ${message}`);
    return message;
  }

  private async listDataSets(pattern: string): Promise<string[]> {
    this.client.availableListCommands = ["NLST"];
    this.client.parseList = (text) => (text.match(/[^\s']+/g) ?? []).map((name) => new FileInfo(name));
    const found = await this.client
      .list(`'${pattern}'`)
      .catch((error: Error) => (isAbsent(error) ? [] : Promise.reject(error)));
    // A member may be listed without its library.
    return found.map(({ name }) =>
      pattern.endsWith(")") && !name.includes("(") ? pattern.replace(/\(.*/, `(${name})`) : name,
    );
  }

  async list(only?: string): Promise<Entry[]> {
    const { dataSet, folder } = this.settings;
    if (dataSet !== undefined) return listDataSetEntries(dataSet, (pattern) => this.listDataSets(pattern));
    const files = (await this.client.list(folder)).filter(
      ({ isFile, name }) => isFile && !/[/\\\p{Cc}]/u.test(name),
    );
    const entries: Entry[] = [];
    for (const { name, size, modifiedAt, rawModifiedAt } of files) {
      if (only !== undefined && name !== only) continue;
      // A listing's time has only minutes, and changes its form as a file ages.
      const time = modifiedAt ?? (await this.client.lastMod(this.toPath(name)).catch(() => undefined));
      entries.push({ name, size, stamp: `${size} ${time?.getTime() ?? rawModifiedAt}` });
    }
    return entries;
  }

  async measure(name: string): Promise<number | undefined> {
    if (this.hasFixedNames)
      return (await this.listDataSets(checkDataSetName(name))).length > 0 ? 0 : undefined;
    return this.client
      .size(this.toPath(name))
      .catch((error: Error) => (isAbsent(error) ? undefined : Promise.reject(error)));
  }

  async *read(name: string, from: number): AsyncGenerator<Buffer> {
    if (this.settings.rdw) await this.site("RDW");
    const stream = new PassThrough();
    const transfer = this.client.downloadTo(stream, this.toPath(name), from);
    transfer.catch((error: Error) => stream.destroy(error));
    yield* stream;
    // Only the server's last word tells a whole file from one that was cut.
    await transfer;
  }

  async write(name: string, from: number, chunks: AsyncIterable<Buffer> | Iterable<Buffer>): Promise<void> {
    const { rdw } = this.settings;
    if (rdw) await this.client.send("STRU R");
    const stream = Readable.from(rdw ? toRecordStructure(copyChunks(chunks)) : copyChunks(chunks), {
      objectMode: false,
    });
    await (from > 0
      ? this.client.appendFrom(stream, this.toPath(name))
      : this.client.uploadFrom(stream, this.toPath(name)));
    if (rdw) await this.client.send("STRU F");
  }

  async rename(name: string, newName: string): Promise<void> {
    await this.client.rename(this.toPath(name), this.toPath(newName));
  }

  async remove(name: string): Promise<void> {
    await this.client.remove(this.toPath(name));
  }

  makeRoom(name: string): Promise<void> {
    return this.remove(name);
  }

  close(): Promise<void> {
    return Promise.resolve(this.client.close());
  }
}
