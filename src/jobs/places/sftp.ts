import { createHash } from "node:crypto";
import { posix } from "node:path";
import ssh2, { type SFTPWrapper, type Stats } from "ssh2";
import { getMessage } from "../../base/errors.js";
import { type Entry, nameHiddenDraft, type PasswordGuard, type Place } from "./place.js";

export interface SftpSettings {
  readonly host: string;
  readonly port?: number;
  readonly user: string;
  readonly password?: string;
  readonly privateKey?: Buffer;
  readonly passphrase?: string;
  /** The server's keys, each as a line of a .pub file or as its SHA256 fingerprint. */
  readonly hostKeys: readonly string[];
  readonly folder: string;
  readonly timeout: number;
}

const PACKET = 32_768;
const PACKETS_AT_ONCE = 16;
const NO_SUCH_FILE = 2;
const KEY_TYPES = [
  "ssh-ed25519",
  "ecdsa-sha2-nistp256",
  "ecdsa-sha2-nistp384",
  "ecdsa-sha2-nistp521",
  "ssh-rsa",
] as const;

type Done<T> = (error: Error | null | undefined, result?: T) => void;

const toFingerprint = (key: Buffer): string =>
  `SHA256:${createHash("sha256").update(key).digest("base64").replace(/=+$/, "")}`;

/** Asks a server that has several keys for one of the kinds that are listed. */
function listAlgorithms(hostKeys: readonly string[]): ssh2.Algorithms | undefined {
  const types = KEY_TYPES.filter((type) => hostKeys.some((line) => line.includes(`${type} `)));
  const serverHostKey = types.flatMap((type) =>
    type === "ssh-rsa" ? (["rsa-sha2-512", "rsa-sha2-256"] as const) : type,
  );
  return types.length > 0 ? { serverHostKey } : undefined;
}

export class SftpPlace implements Place {
  readonly canResume = true;
  readonly nameDraft = nameHiddenDraft;
  private readonly client = new ssh2.Client();
  private readonly waiting = new Set<(error: Error) => void>();
  private fault?: Error;
  private sftp!: SFTPWrapper;

  private constructor(private readonly settings: SftpSettings) {
    const fail = (error: Error): void => {
      this.fault ??= error;
      for (const reject of this.waiting) reject(this.fault);
    };
    this.client.on("error", fail).on("close", () => fail(new Error("the connection was lost")));
  }

  static async open(settings: SftpSettings, guard: PasswordGuard): Promise<SftpPlace> {
    const place = new SftpPlace(settings);
    const isRefusal = (error: unknown): boolean =>
      (error as { level?: string }).level === "client-authentication";
    await guard
      .signOn(() => place.connect(), isRefusal)
      .catch((error: unknown) => {
        place.client.destroy();
        throw error;
      });
    return place;
  }

  /** Makes one request. ssh2 never answers those that a broken or silent connection leaves open. */
  private ask<T>(request: (done: Done<T>) => unknown): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      if (this.fault) return reject(this.fault);
      const done: Done<T> = (error, result) => {
        clearTimeout(timer);
        this.waiting.delete(done);
        if (error) reject(error);
        else resolve(result as T);
      };
      const timer = setTimeout(done, this.settings.timeout, new Error("the server did not answer in time"));
      this.waiting.add(done);
      request(done);
    });
  }

  private async connect(): Promise<void> {
    const { host, port = 22, user: username, password, privateKey, passphrase, hostKeys } = this.settings;
    const hostVerifier = (key: Buffer): boolean => {
      const spellings = [toFingerprint(key), key.toString("base64")];
      if (hostKeys.some((line) => line.split(/\s+/).some((word) => spellings.includes(word)))) return true;
      this.fault = new Error(
        `the server's key is ${toFingerprint(key)}, which hostKey does not ` +
          `list. Ask its owner whether that is right`,
      );
      return false;
    };
    const options = {
      host,
      port,
      username,
      password,
      privateKey,
      passphrase,
      hostVerifier,
      algorithms: listAlgorithms(hostKeys),
    };
    await this.ask((done) => this.client.once("ready", () => done(null)).connect(options));
    this.sftp = await this.ask((done) => this.client.sftp(done));
  }

  private toPath(name: string): string {
    return posix.join(this.settings.folder, name);
  }

  async list(): Promise<Entry[]> {
    const entries = await this.ask<ssh2.FileEntryWithStats[]>((done) =>
      this.sftp.readdir(this.settings.folder, done),
    );
    return entries
      .filter(({ attrs, filename }) => attrs.isFile() && !/[/\\]/.test(filename))
      .map(({ filename, attrs: { size, mtime } }) => ({ name: filename, size, stamp: `${size} ${mtime}` }));
  }

  measure(name: string): Promise<number | undefined> {
    return this.ask<Stats>((done) => this.sftp.stat(this.toPath(name), done)).then(
      ({ size }) => size,
      (error: Error & { code?: unknown }) =>
        error.code === NO_SUCH_FILE ? undefined : Promise.reject(error),
    );
  }

  private open(name: string, flags: "r" | "r+" | "w"): Promise<Buffer> {
    return this.ask<Buffer>((done) => this.sftp.open(this.toPath(name), flags, done)).catch(
      (error: unknown) => {
        throw new Error(`${this.toPath(name)}: ${getMessage(error)}`);
      },
    );
  }

  async *read(name: string, from: number): AsyncGenerator<Buffer> {
    const handle = await this.open(name, "r");
    const readAt = async (position: number): Promise<Buffer> => {
      const bytes = Buffer.allocUnsafe(PACKET);
      return bytes.subarray(
        0,
        await this.ask<number>((done) => this.sftp.read(handle, bytes, 0, PACKET, position, done)),
      );
    };
    for (let at = from, isAtEnd = false; !isAtEnd;) {
      const packets = await Promise.all(
        Array.from({ length: PACKETS_AT_ONCE }, (_, index) => readAt(at + index * PACKET)),
      );
      // After a short packet, the later ones would leave a gap.
      const short = packets.findIndex(({ length }) => length < PACKET);
      const bytes = Buffer.concat(short < 0 ? packets : packets.slice(0, short + 1));
      isAtEnd = bytes.length === 0;
      at += bytes.length;
      if (!isAtEnd) yield bytes;
    }
    await this.ask((done) => this.sftp.close(handle, done));
  }

  /** Packets are written one after the other, so that a draft's size says how much of it is right. */
  async write(name: string, from: number, chunks: AsyncIterable<Buffer> | Iterable<Buffer>): Promise<void> {
    const handle = await this.open(name, from > 0 ? "r+" : "w");
    let at = from;
    for await (const chunk of chunks) {
      await this.ask((done) => this.sftp.write(handle, chunk, 0, chunk.length, at, done));
      at += chunk.length;
    }
    await this.ask((done) => this.sftp.close(handle, done));
  }

  rename(name: string, newName: string): Promise<void> {
    return this.ask((done) => this.sftp.rename(this.toPath(name), this.toPath(newName), done));
  }

  remove(name: string): Promise<void> {
    return this.ask((done) => this.sftp.unlink(this.toPath(name), done));
  }

  makeRoom(name: string): Promise<void> {
    return this.remove(name);
  }

  async makeFolder(name: string): Promise<void> {
    if ((await this.measure(name)) === undefined)
      await this.ask((done) => this.sftp.mkdir(this.toPath(name), done));
  }

  close(): Promise<void> {
    if (this.fault || this.waiting.size > 0) this.client.destroy();
    else this.client.end();
    return Promise.resolve();
  }
}
