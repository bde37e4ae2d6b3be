// The IMS Connect transport starts here. frames.ts has the messages, and status.ts the error codes.
import { randomInt } from "node:crypto";
import { choiceKey, flagKey, integerKey } from "../../base/configuration.js";
import { SettingError } from "../../base/errors.js";
import { checkNames, getCredentials } from "../credentials.js";
import { garbledReply, HostError } from "../host-error.js";
import type { HostText } from "../host-text.js";
import { getWireParts } from "../parts.js";
import type { Attempt, Opening } from "../pool/connection.js";
import { pooledTransport, type ProgramConnection } from "../pool/pooled-transport.js";
import { poolLimits } from "../pool/settings.js";
import { listAddresses, openSocket, TCP_KEYS, type TcpKeys, tlsOptions } from "../tcp.js";
import type { CallContext, HostReply, TransactionRequest, TransportKind } from "../transport.js";
import { Wire } from "../wire.js";
import * as frames from "./frames.js";
import type { ImsReply, IrmFields } from "./frames.js";
import { buildSegment, findDfsMessage, namedSegments } from "./segments.js";
import { COMMITTED, getReason, PING_ANSWERED, statusFailure, TIMER_EXPIRED } from "./status.js";

interface Settings extends TcpKeys {
  readonly datastore: string;
  readonly exit?: keyof typeof frames.EXITS;
  readonly exitId?: string;
  readonly commitMode?: 0 | 1;
  readonly syncLevel?: "none" | "confirm";
  readonly noWaitAck?: boolean;
  readonly expire?: boolean;
  readonly f1?: number;
  readonly lterm?: string;
  readonly group?: string;
}

interface Dialect {
  readonly text: HostText;
  /** True when the exit starts a reply with LLLL, its total length. */
  readonly hasLength: boolean;
}

class ImsConnection implements ProgramConnection {
  constructor(
    private readonly wire: Wire,
    private readonly irm: Buffer,
    private readonly fields: IrmFields,
    private readonly dialect: Dialect,
  ) {}

  get isUsable(): boolean {
    return this.wire.isClean;
  }

  async call(request: TransactionRequest, _: CallContext, attempt: Attempt): Promise<HostReply> {
    const { text } = this.dialect;
    const code = text.field(request.program, 8, "the transaction code");
    const segments = getWireParts(request).map(({ bytes }) => bytes);
    attempt.sending();
    const reply = await this.exchange(
      frames.requestFrame(this.irm, frames.ACTIONS.sendReceive, code, segments),
    );
    if (reply.status) this.fail(statusFailure(reply.status, reply.segments.length > 0));
    if (reply.flags & frames.CONVERSATIONAL) {
      const message = `${request.program} is conversational, and a call is one exchange`;
      this.fail(new HostError("conversational", "unknown", message));
    }
    if (this.wire.hasUnread) throw garbledReply("more follows its end");
    const isFromIms = findDfsMessage(reply.segments[0], text) !== undefined;
    if (reply.flags & frames.ACK_REQUIRED) {
      const ack = frames.requestFrame(this.irm, frames.ACTIONS.ack, code);
      await (this.fields.commitMode === 0 ? this.dequeue(ack, reply) : this.commit(ack));
    } else if (this.fields.commitMode === 1 && this.fields.confirms && !isFromIms) {
      throw garbledReply("it asks for no confirmation, so its commit cannot be known");
    }
    // More output may follow a DFS message, and must not be taken for the next call's reply.
    if (isFromIms) this.close();
    return { parts: namedSegments(reply.segments) };
  }

  async probe(): Promise<void> {
    const { text } = this.dialect;
    const ping = [buildSegment(text.bytes(frames.PING))];
    const frame = frames.requestFrame(this.irm, frames.ACTIONS.sendReceive, text.field("PING", 8), ping);
    const { status, flags, segments } = await this.exchange(frame);
    if (status && status.returnCode !== PING_ANSWERED) this.fail(statusFailure(status, false));
    // An exit that knows no ping passes it to IMS, which is alive, but leaves the socket in mid-exchange.
    if (flags & frames.ACK_REQUIRED || findDfsMessage(segments[0], text)) this.close();
  }

  close(): void {
    this.wire.close();
  }

  private exchange(frame: Buffer): Promise<ImsReply> {
    this.wire.write(frame);
    return frames.receiveReply(this.wire, this.dialect.hasLength, this.dialect.text);
  }

  private fail(error: HostError): never {
    this.close();
    throw error;
  }

  /** Under send-then-commit, the reply counts only once IMS says that it has committed. */
  private async commit(ack: Buffer): Promise<void> {
    const { status } = await this.exchange(ack);
    if (!status) throw garbledReply("the confirmation was answered with data");
    if (getReason(status) !== COMMITTED) this.fail(statusFailure(status, true));
  }

  /** Under commit-then-send the work already stands. The ACK only takes the reply off its queue. */
  private async dequeue(ack: Buffer, { flags, level }: ImsReply): Promise<void> {
    const needsNoWait = this.fields.f1 & frames.NO_WAIT_ACK && flags & frames.HAS_LEVEL && level >= 2;
    ack[frames.IRM.timer] = needsNoWait ? frames.NO_WAIT_TIMER : frames.encodeTimer(10);
    if (needsNoWait) return this.wire.write(ack);
    const after = await this.exchange(ack).catch(() => undefined);
    if (after?.status?.returnCode !== TIMER_EXPIRED.socketKept) this.close();
  }
}

/** The client id names the queue of a socket's output, so a new socket must get a new id. */
function newClientId(): string {
  return `L${randomInt(36 ** 7)
    .toString(36)
    .toUpperCase()
    .padStart(7, "0")}`;
}

const name = (description: string): object => ({ description, type: "string", minLength: 1 });

/** Reaches IMS Connect through one of its two sample exits. */
export const imsConnect: TransportKind<Settings> = {
  settings: {
    properties: {
      ...TCP_KEYS,
      datastore: name("The ID of a DATASTORE statement in IMS Connect's configuration"),
      exit: choiceKey("Default: HWSSMPL1", Object.keys(frames.EXITS)),
      exitId: name("The IRM's ID, for a site's own copy of that exit"),
      commitMode: choiceKey("0 commits, then sends; 1 sends, then commits", [0, 1]),
      syncLevel: choiceKey("Default: confirm", ["none", "confirm"]),
      noWaitAck: flagKey("Under commit mode 0, reads nothing after the ACK"),
      expire: flagKey("Has IMS discard a call that is still queued at its time-out. Default: true"),
      f1: integerKey("More bits for the IRM's F1", 0, 255),
      lterm: name("The LTERM name that the program sees"),
      group: name("The RACF group"),
    },
    required: ["datastore"],
  },
  create(settings, { root, timeout, page }) {
    const { exit = "HWSSMPL1", commitMode = 1, syncLevel = "confirm", expire = true } = settings;
    if (commitMode === 0 && syncLevel === "none")
      throw new SettingError(["syncLevel"], "commit mode 0 needs syncLevel: confirm");
    const text = frames.getHeaderText(page);
    checkNames(settings, ["datastore", "exitId", "lterm", "user", "group", "password"], text);
    const tls = tlsOptions(settings.tls, root);
    const addresses = listAddresses(settings);
    const limits = poolLimits(settings.pool, timeout, addresses.length);
    if (commitMode === 0 && limits.isDirect) {
      const reason = "IMS would make a tpipe for each call, until it has none left for any client";
      throw new SettingError(["pool", "mode"], `commit mode 0 cannot go with direct: ${reason}`);
    }
    const noWait = settings.noWaitAck && commitMode === 0 ? frames.NO_WAIT_ACK : 0;
    const shared = {
      ...settings,
      exitId: settings.exitId ?? frames.EXITS[exit],
      timer: frames.encodeTimer(timeout),
      isPersistent: !limits.isDirect,
      f1: (settings.f1 ?? 0) | noWait | (expire ? frames.EXPIRES : 0),
      commitMode,
      confirms: syncLevel === "confirm",
    };
    const endpoints = addresses.map((address) => ({
      address: `${address.host}:${address.port}`,
      async connect({ signal, credentials = getCredentials(settings) }: Opening): Promise<ImsConnection> {
        const fields = { ...shared, ...credentials, clientId: newClientId() };
        const irm = frames.buildIrm(fields, text);
        const wire = new Wire(await openSocket(address, tls, signal));
        return new ImsConnection(wire, irm, fields, { text, hasLength: exit === "HWSSMPL1" });
      },
    }));
    return pooledTransport(endpoints, limits, { carries: ["transaction"] });
  },
};
