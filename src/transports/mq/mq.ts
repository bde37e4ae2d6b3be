// The MQ transport starts here. Each connection is a child process (agent.ts). bridges.ts has the formats.
import { randomBytes } from "node:crypto";
import { isIPv6 } from "node:net";
import { resolve } from "node:path";
import { choiceKey, closedObject, flagKey, integerKey, textKey } from "../../base/configuration.js";
import { getCode, SettingError } from "../../base/errors.js";
import type { CodePage } from "../../text/code-pages.js";
import { AgentProcess, findPackage } from "../agent-process.js";
import { checkNames, CREDENTIAL_KEYS, getCredentials } from "../credentials.js";
import { garbledReply } from "../host-error.js";
import { HostText, shortId } from "../host-text.js";
import { TRACE } from "../legstar/link.js";
import type { Opening } from "../pool/connection.js";
import { pooledTransport, type ProgramConnection } from "../pool/pooled-transport.js";
import { POOL, poolLimits } from "../pool/settings.js";
import { ADDRESS_KEYS, listAddresses, type TcpKeys } from "../tcp.js";
import type { Credentials, HostEnvironment, TransportKind } from "../transport.js";
import { commitsRemotely, doubtFailure, refuseRepeats } from "./backout.js";
import { BRIDGES } from "./bridges.js";
import { driverMissing, mqFailure, reportFailure } from "./failures.js";
import type { Descriptor, MqCommand, MqConnect, MqMessage, MqReply, MqTls } from "./protocol.js";

interface Settings extends Omit<TcpKeys, "tls"> {
  readonly bridge: keyof typeof BRIDGES;
  readonly queueManager: string;
  readonly requestQueue: string;
  readonly replyQueue: string;
  readonly channel?: string;
  readonly tls?: MqTls;
  readonly passCredentials?: boolean;
  readonly passExpiry?: boolean;
  readonly reports?: boolean;
  readonly commitMode?: 0 | 1;
  readonly ccsid?: number;
  readonly trace?: boolean;
}

/** Sends commands to the child process in agent.ts. */
class Agent extends AgentProcess<MqCommand, MqReply> {
  async ask(command: MqCommand): Promise<MqMessage | undefined> {
    const { reply, failure } = await this.exchange(command);
    if (failure) throw mqFailure(failure, command.verb === "call" ? command.wait : 0);
    return reply;
  }

  async inquireThreshold(): Promise<number | undefined> {
    return (await this.exchange({ verb: "inquire" }).catch(() => undefined))?.backoutThreshold;
  }
}

const MESSAGE_TYPES = { request: 1, report: 4 };
const EXCEPTION_REPORT = 0x0100_0000;
/** A refused request that is kept could be put back and run, and may hold a password. */
const DISCARD = 0x0800_0000;
/** Both encodings are big-endian, as the headers are. */
const ENCODINGS = { ebcdic: 785, ascii: 273 };
const CCSIDS: Readonly<Record<string, number>> = { ascii: 367, latin1: 819, utf8: 1208 };

const getCcsid = ({ name }: CodePage): number => CCSIDS[name] ?? Number(name.slice(2));

/** The reply is found by the message's id, so it must be unique even if request ids repeat. */
function newMessageId(requestId: string): Buffer {
  const id = randomBytes(24);
  id.write(shortId(requestId).padEnd(16), "latin1");
  // LegStar's handler takes the id for text, and drops blanks from its end. No blank is an odd byte.
  id[23] |= 1;
  return id;
}

function wrapAgent(
  agent: Agent,
  settings: Settings,
  { page, timeout }: HostEnvironment,
  credentials?: Credentials,
): ProgramConnection {
  const { commitMode = 1, passExpiry = false, reports = true } = settings;
  const bridge = BRIDGES[settings.bridge];
  const passed = settings.passCredentials ? credentials : undefined;
  const options = { text: new HostText(page), password: passed?.password ?? "", commitMode, passExpiry };
  const fields: Descriptor = {
    Format: bridge.format,
    MsgType: MESSAGE_TYPES.request,
    Encoding: ENCODINGS[page.family],
    CodedCharSetId: settings.ccsid ?? getCcsid(page),
    CorrelId: bridge.correlationId,
    Report: DISCARD | (reports ? EXCEPTION_REPORT : 0),
    // A request that nobody has taken by the time-out must not run later.
    Expiry: Math.ceil(timeout / 100),
    UserIdentifier: settings.trace ? credentials?.user : passed?.user,
  };
  const inquire = (): Promise<number | undefined> => agent.inquireThreshold();
  return {
    get isUsable() {
      return agent.isUsable;
    },
    async call(request, { requestId, idempotent }, attempt) {
      const body = bridge.write(request, options);
      if (fields.UserIdentifier) options.text.credential(String(fields.UserIdentifier), 12, "user");
      const ApplIdentityData = settings.trace ? `true ${shortId(requestId)}` : undefined;
      const descriptor = { ...fields, MsgId: newMessageId(requestId), ApplIdentityData };
      if (!idempotent && commitsRemotely(request, settings.bridge === "cics")) await refuseRepeats(inquire);
      attempt.sending();
      const reply = await agent.ask({ verb: "call", descriptor, body, wait: timeout });
      if (!reply) throw garbledReply("there is none");
      try {
        if (reply.descriptor.MsgType === MESSAGE_TYPES.report) throw reportFailure(reply.descriptor.Feedback);
        return bridge.read(reply, request, options.text);
      } catch (error) {
        // The password may have changed since the sign-on. A new connection finds out, and calls then stop.
        if (passed && getCode(error) === "not-authorized") await agent.close();
        throw settings.bridge === "ims" ? error : await doubtFailure(error, settings.bridge, inquire);
      }
    },
    probe: async () => void (await agent.ask({ verb: "probe" })),
    close: () => agent.close(),
  };
}

function listClients(settings: Settings): MqConnect["client"][] {
  const { channel, host, port, endpoints, tls } = settings;
  if (channel !== undefined) {
    const addresses = listAddresses(settings);
    if (addresses.some((address) => isIPv6(address.host.replace(/^\[|\]$/g, "")))) {
      const remedy = "Give the host's name, or leave out channel, host and port and use a CCDT";
      throw new SettingError([endpoints ? "endpoints" : "host"], `ibmmq takes no IPv6 address. ${remedy}`);
    }
    return addresses.map((address) => ({
      channel,
      connectionName: `${address.host}(${address.port})`,
    }));
  }
  if (host ?? port ?? endpoints ?? tls)
    throw new SettingError([], "a host, endpoints or tls needs the key channel");
  return [undefined];
}

const name = (description: string, maxLength: number): object => ({
  ...textKey(description),
  minLength: 1,
  maxLength,
});

/** Calls programs through a request queue and a reply queue, with the ibmmq package. */
export const mq: TransportKind<Settings> = {
  settings: {
    properties: {
      bridge: choiceKey("What reads the request queue", Object.keys(BRIDGES)),
      queueManager: name("The queue manager's name", 48),
      requestQueue: name("The bridge's queue", 48),
      replyQueue: name("A local queue, which gateways may share", 48),
      channel: name("The server-connection channel. Without it, the MQ client's own settings apply", 20),
      ...ADDRESS_KEYS,
      ...CREDENTIAL_KEYS,
      tls: closedObject(
        {
          cipherSpec: name("Such as ANY_TLS12_OR_HIGHER", 32),
          keyRepository: name("The key database, with the client's certificate if one is needed", 256),
          keyRepositoryPassword: { type: "string" },
          certificateLabel: name("The client's certificate", 64),
          peerName: name("What the queue manager's certificate must match", 1024),
        },
        ["cipherSpec"],
      ),
      passCredentials: flagKey("Puts the user and password in each message, for a bridge that checks them"),
      passExpiry: flagKey("Lets a reply expire as its request would"),
      reports: flagKey("Asks for a report when the request is refused. Default: true"),
      commitMode: choiceKey("For the IMS bridge. Default: 1", [0, 1]),
      ccsid: integerKey("The queue manager's CCSID, for the MQMD. Default: that of encoding", 1, 65_535),
      trace: TRACE,
      pool: POOL,
    },
    required: ["bridge", "queueManager", "requestQueue", "replyQueue"],
  },
  create(settings, environment) {
    const { root, timeout, page } = environment;
    const { queueManager, requestQueue, replyQueue, passCredentials = false, trace = false } = settings;
    if (passCredentials && settings.bridge !== "legstar")
      checkNames(settings, ["password"], new HostText(page));
    const keys = settings.tls?.keyRepository;
    const tls = settings.tls && { ...settings.tls, keyRepository: keys && resolve(root, keys) };
    const command = { queueManager, requestQueue, replyQueue, tls, setsIdentity: passCredentials || trace };
    const endpoints = listClients(settings).map((client) => ({
      address: client?.connectionName ?? queueManager,
      async connect({ signal, credentials = getCredentials(settings) }: Opening): Promise<ProgramConnection> {
        const driver = findPackage("ibmmq", root);
        if (driver === undefined) throw driverMissing("module");
        const agent = new Agent("mq");
        signal.addEventListener("abort", () => void agent.close());
        await agent.ask({ verb: "connect", driver, ...command, client, ...credentials });
        return wrapAgent(agent, settings, environment, credentials);
      },
    }));
    const limits = poolLimits(settings.pool, timeout, endpoints.length, { connectTimeout: 15_000 });
    return pooledTransport(endpoints, limits, BRIDGES[settings.bridge].abilities);
  },
};
