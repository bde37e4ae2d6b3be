/**
 * This child process holds one MQ connection. Its blocking calls hold up nobody, and a hung call ends with
 * the process. Threads would not do, since the binding keeps its state in C globals.
 */
import { randomBytes } from "node:crypto";
import { createRequire } from "node:module";
import { ignoreSignals } from "../agent-signals.js";
import type { MqReply, MqConnect, Descriptor, MqMessage, MqCommand, MqStage } from "./protocol.js";

type Structure = new () => object;
type Callback = (error: Error | null, handle?: object) => void;

/** Declares the part of ibmmq that we use. The package is optional, so its own types are missing. */
interface Driver extends Record<
  `MQ${"CNO" | "CD" | "CSP" | "SCO" | "OD" | "MD" | "PMO" | "GMO"}`,
  Structure
> {
  readonly MQC: Readonly<Record<string, number>>;
  readonly MQAttr: new (selector: number) => { readonly value?: number };
  Inq(queue: object, attributes: object[], done: (error: Error | null) => void): void;
  ConnxSync(name: string, options: object, done: Callback): void;
  OpenSync(connection: object, queue: object, options: number, done: Callback): void;
  PutSync(queue: object, descriptor: object, options: object, body: Buffer, done: Callback): void;
  GetSync(queue: object, descriptor: object, options: object, into: Buffer): number;
  DiscSync(connection: object, done: Callback): void;
}

const LONGEST_REPLY = 4 * 1024 * 1024;
const NO_MESSAGE = 2033;

let step: MqStage = "load";

function made(Kind: Structure, fields: object): object {
  return Object.assign(
    new Kind(),
    Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)),
  );
}

/** The synchronous verbs call back before they return. */
function during(now: MqStage, verb: (done: Callback) => void): object {
  let result: { error: Error | null; handle?: object } = { error: new Error("ibmmq did not call back") };
  step = now;
  verb((error, handle) => (result = { error, handle }));
  if (result.error) throw result.error;
  return result.handle ?? {};
}

function connectOptions(mq: Driver, { client, tls, user, password }: MqConnect): object {
  const channel = {
    ChannelName: client?.channel,
    ConnectionName: client?.connectionName,
    SSLCipherSpec: tls?.cipherSpec,
    SSLPeerName: tls?.peerName,
    CertificateLabel: tls?.certificateLabel,
  };
  const keys = { KeyRepository: tls?.keyRepository, KeyRepoPassword: tls?.keyRepositoryPassword };
  return made(mq.MQCNO, {
    // A reconnect could put a message again.
    Options: mq.MQC.MQCNO_RECONNECT_DISABLED | (client ? mq.MQC.MQCNO_CLIENT_BINDING : 0),
    ApplName: "legate",
    ClientConn: client && made(mq.MQCD, channel),
    SSLConfig: tls && made(mq.MQSCO, keys),
    SecurityParms: user === undefined ? undefined : made(mq.MQCSP, { UserId: user, Password: password }),
  });
}

class Session {
  private readonly connection: object;
  private readonly requests: object;
  private readonly replies: object;
  private inquiries?: object;
  private readonly room = Buffer.allocUnsafe(LONGEST_REPLY);

  constructor(
    private readonly mq: Driver,
    private readonly command: MqConnect,
  ) {
    const { MQC } = mq;
    step = "connect";
    this.connection = during("connect", (done) =>
      mq.ConnxSync(command.queueManager, connectOptions(mq, command), done),
    );
    this.requests = this.open(
      command.requestQueue,
      MQC.MQOO_OUTPUT | (command.setsIdentity ? MQC.MQOO_SET_IDENTITY_CONTEXT : 0),
    );
    this.replies = this.open(command.replyQueue, MQC.MQOO_INPUT_SHARED);
  }

  call({ descriptor, body }: MqMessage, wait: number): MqMessage {
    const { mq, command } = this;
    const identity = command.setsIdentity ? mq.MQC.MQPMO_SET_IDENTITY_CONTEXT : 0;
    const options = made(mq.MQPMO, {
      Options: mq.MQC.MQPMO_NO_SYNCPOINT | mq.MQC.MQPMO_FAIL_IF_QUIESCING | identity,
    });
    const fields = made(mq.MQMD, { ...descriptor, ReplyToQ: command.replyQueue });
    during("put", (done) => mq.PutSync(this.requests, fields, options, body, done));
    return this.get(descriptor.MsgId, wait);
  }

  /** Asks for a reply that cannot exist, which takes a trip to the queue manager and changes nothing. */
  probe(): void {
    try {
      this.get(randomBytes(24), 0);
    } catch (error) {
      if ((error as { mqrc?: number }).mqrc !== NO_MESSAGE) throw error;
    }
  }

  /** Reads BOTHRESH through a handle of its own, since the user may lack the authority to inquire. */
  inquire(): number | undefined {
    const { mq } = this;
    const queue = (this.inquiries ??= this.open(this.command.requestQueue, mq.MQC.MQOO_INQUIRE));
    const threshold = new mq.MQAttr(mq.MQC.MQIA_BACKOUT_THRESHOLD);
    during("open", (done) => mq.Inq(queue, [threshold], (error) => done(error)));
    return threshold.value;
  }

  close(): void {
    this.mq.DiscSync(this.connection, () => undefined);
  }

  private open(ObjectName: string, options: number): object {
    const { mq, connection } = this;
    const queue = made(mq.MQOD, { ObjectName });
    return during("open", (done) =>
      mq.OpenSync(connection, queue, options | mq.MQC.MQOO_FAIL_IF_QUIESCING, done),
    );
  }

  private get(CorrelId: Buffer | undefined, WaitInterval: number): MqMessage {
    const { mq } = this;
    const { MQGMO_WAIT, MQGMO_NO_SYNCPOINT, MQGMO_FAIL_IF_QUIESCING, MQGMO_NO_PROPERTIES } = mq.MQC;
    const Options = MQGMO_WAIT | MQGMO_NO_SYNCPOINT | MQGMO_FAIL_IF_QUIESCING | MQGMO_NO_PROPERTIES;
    const options = made(mq.MQGMO, { Options, WaitInterval, MatchOptions: mq.MQC.MQMO_MATCH_CORREL_ID });
    const fields = made(mq.MQMD, { CorrelId: Buffer.from(CorrelId ?? []) });
    step = "get";
    const size = mq.GetSync(this.replies, fields, options, this.room);
    const { Format, MsgType, Encoding, CodedCharSetId, Feedback } = fields as Descriptor;
    const descriptor = { Format: Format.trim(), MsgType, Encoding, CodedCharSetId, Feedback };
    return { descriptor, body: Buffer.from(this.room.subarray(0, size)) };
  }
}

let session: Session | undefined;

function answer(command: MqCommand): MqReply {
  try {
    if (command.verb === "call") return { reply: session?.call(command, command.wait) };
    if (command.verb === "inquire") return { backoutThreshold: session?.inquire() };
    if (command.verb !== "connect") session?.probe();
    else session = new Session(createRequire(import.meta.url)(command.driver) as Driver, command);
    return {};
  } catch (error) {
    const { mqrc = 0, mqrcstr, message } = error as { mqrc?: number; mqrcstr?: string; message: string };
    return { failure: { step, reason: mqrc, text: mqrcstr ?? message } };
  }
}

ignoreSignals();
process.on("message", (command: MqCommand) => process.send?.(answer(command), () => undefined));
process.on("disconnect", () => {
  session?.close();
  process.exit();
});
