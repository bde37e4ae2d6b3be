import type { ErrorCode } from "../../base/error-codes.js";
import { SettingError } from "../../base/errors.js";
import { checkNames, getCredentials } from "../credentials.js";
import { garbledReply, HostError, HostRefusal, unreachable } from "../host-error.js";
import type { Attempt, Opening } from "../pool/connection.js";
import { pooledTransport, type ProgramConnection } from "../pool/pooled-transport.js";
import { poolLimits } from "../pool/settings.js";
import { listAddresses, openSocket, TCP_KEYS, type TcpKeys, tlsOptions } from "../tcp.js";
import type { CallContext, HostReply, TransportKind } from "../transport.js";
import { Wire } from "../wire.js";
import { buildMessage, LEGSTAR_ABILITIES, legstarFailure, longestReply, readReply, TRACE } from "./link.js";
import type { LinkRequest } from "./link.js";
import { PROTOCOL, receiveMessage } from "./message.js";
import * as frames from "./socket-frames.js";

interface Settings extends TcpKeys {
  readonly trace?: boolean;
}

const COMMIT = frames.unitOfWork("Commit");
const ROLLBACK = frames.unitOfWork("Rollback");
const [CLOSING_BRACE] = PROTOCOL.bytes("}");

const REFUSALS: Readonly<Record<string, readonly [ErrorCode, string]>> = {
  // A caller must not learn which users exist, so these two have the same text.
  SEE06908: ["bad-credentials", "the user or the password is wrong"],
  SEE07002: ["bad-credentials", "the user or the password is wrong"],
  SEE01632: ["bad-credentials", "the user's name has a blank in it"],
  SEE07003: ["password-expired", "the password has expired"],
  SEE07019: ["user-revoked", "the user is revoked"],
};

/** A refusal has no length, and ends when the listener closes. */
async function restOfText(wire: Wire, start: Buffer): Promise<string> {
  const pieces = [start];
  while (pieces.length < frames.ERROR_SIZE && wire.hasUnread) pieces.push(await wire.read(1));
  return PROTOCOL.read(Buffer.concat(pieces));
}

async function awaitWelcome(wire: Wire): Promise<void> {
  const tag = await wire.read(frames.TAG_SIZE);
  if (!tag.equals(frames.WELCOME)) {
    const text = await restOfText(wire, tag);
    if (!/^SEE\d{5}/.test(text)) throw unreachable(`it is no LegStar listener, or refused to start: ${text}`);
    const [code, meaning] = REFUSALS[text.slice(0, 8)] ?? [
      "security-error",
      `its security manager said ${text}`,
    ];
    throw new HostRefusal(code, `the host refused the sign-on: ${meaning}`, {
      cause: new Error(text),
    });
  }
  // The welcome has no length either, and ends with its JSON.
  for (let size = frames.TAG_SIZE; (await wire.read(1))[0] !== CLOSING_BRACE; size++) {
    if (size > frames.ERROR_SIZE) throw garbledReply("its welcome does not end");
  }
}

/** The host also reports an error that follows its commit, so only ROLLEDBACK proves that none took place. */
function doubtCommit(error: unknown): never {
  if (!(error instanceof HostError) || error.outcome === "unknown" || error.code === "rolled-back")
    throw error;
  const message = "the host failed while it committed, so the call may have taken effect";
  throw new HostError("host-error", "unknown", message, { cause: error });
}

class SocketConnection implements ProgramConnection {
  /** True while a program may have run, and its work is neither committed nor rolled back. */
  private isUndecided = false;

  constructor(private readonly wire: Wire) {}

  get isUsable(): boolean {
    return this.wire.isClean && !this.isUndecided;
  }

  async call(request: LinkRequest, _: CallContext, attempt: Attempt): Promise<HostReply> {
    const frame = Buffer.concat([frames.EXECUTE, buildMessage(request)]);
    attempt.sending();
    this.isUndecided = true;
    this.wire.write(frame);
    await this.expect(frames.DATA, request);
    const reply = readReply(request, await receiveMessage(this.wire, longestReply(request)));
    if (this.wire.hasUnread) throw garbledReply("more follows its end");
    // Closing would commit too, but only an explicit commit is confirmed, and success needs that.
    attempt.sending();
    this.isUndecided = false;
    this.wire.write(COMMIT);
    await this.expect(frames.ACKNOWLEDGED, request).catch(doubtCommit);
    return reply;
  }

  probe(): Promise<void> {
    this.wire.write(frames.PROBE);
    return this.expect(frames.ACKNOWLEDGED);
  }

  /** A bare close would commit work whose reply nobody has. The rollback may not arrive, so doubt remains. */
  close(): void {
    if (this.isUndecided && this.wire.socket.writable) this.wire.write(ROLLBACK);
    this.wire.close();
  }

  private async expect(wanted: Buffer, request?: LinkRequest): Promise<void> {
    const tag = await this.wire.read(frames.TAG_SIZE);
    if (tag.equals(wanted)) return;
    if (!tag.equals(frames.FAILED)) throw garbledReply(`it does not start with ${PROTOCOL.read(wanted)}`);
    const text = await this.wire.read(frames.ERROR_SIZE - frames.TAG_SIZE);
    this.wire.close();
    throw legstarFailure(PROTOCOL.read(text, 0, text.includes(0) ? text.indexOf(0) : text.length), request);
  }
}

/** Reaches LegStar's LSSOKBIN, behind the CICS sockets listener. */
export const legstarSocket: TransportKind<Settings> = {
  settings: { properties: { ...TCP_KEYS, trace: TRACE } },
  create(settings, { root, timeout }) {
    checkNames(settings, ["user", "password"], PROTOCOL);
    const tls = tlsOptions(settings.tls, root);
    const endpoints = listAddresses(settings).map((address) => ({
      address: `${address.host}:${address.port}`,
      async connect({
        signal,
        requestId,
        credentials = getCredentials(settings),
      }: Opening): Promise<SocketConnection> {
        const opening = frames.openingFrame(credentials, requestId, settings.trace ?? false);
        const wire = new Wire(await openSocket(address, tls, signal));
        wire.write(opening);
        await awaitWelcome(wire);
        return new SocketConnection(wire);
      },
    }));
    const limits = poolLimits(settings.pool, timeout, endpoints.length, { idleTimeout: 8000 });
    if (limits.idleTimeout >= frames.IDLE_LIMIT) {
      const message = "idleTimeout must be under 10s, after which the host closes";
      throw new SettingError(["pool", "idleTimeout"], message);
    }
    return pooledTransport(endpoints, limits, LEGSTAR_ABILITIES);
  },
};
