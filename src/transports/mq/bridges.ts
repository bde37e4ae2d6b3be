import type { ErrorCode } from "../../base/error-codes.js";
import { commareaReply, joinCommarea } from "../cics/commarea.js";
import { abended, cicsFailure } from "../cics/errors.js";
import { garbledReply, HostError, HostRefusal, type Outcome } from "../host-error.js";
import { type HostText, PROGRAM_SIZE } from "../host-text.js";
import { namedSegments, splitSegments } from "../ims/segments.js";
import { buildMessage, LEGSTAR_ABILITIES, legstarFailure, readReply } from "../legstar/link.js";
import type { LinkRequest } from "../legstar/link.js";
import { PROTOCOL } from "../legstar/message.js";
import { getWireParts } from "../parts.js";
import type { Abilities } from "../pool/pooled-transport.js";
import type { CommareaRequest, HostReply, HostRequest } from "../transport.js";
import type { MqMessage } from "./protocol.js";

export interface BridgeOptions {
  readonly text: HostText;
  /** The password goes into the header's Authenticator. */
  readonly password: string;
  readonly commitMode: 0 | 1;
  readonly passExpiry: boolean;
}

/** Calls a program through a queue in one bridge's format. It only gets the kinds that it carries. */
export interface Bridge {
  readonly abilities: Abilities;
  readonly format: string;
  readonly correlationId?: Buffer;
  write(request: HostRequest, options: BridgeOptions): Buffer;
  read(reply: MqMessage, request: HostRequest, text: HostText): HostReply;
}

function buildHeader(id: string, version: number, size: number, text: HostText): Buffer {
  const header = Buffer.alloc(size);
  header.set(text.field(id, 4));
  header.writeInt32BE(version, 4);
  header.writeInt32BE(size, 8);
  return header.fill(text.page.space, 20, 28);
}

/** Checks a reply's MQCIH or MQIIH, and returns its length. */
function checkHeader({ descriptor, body }: MqMessage, id: string, shortest: number, text: HostText): number {
  const size = body.length >= shortest && text.read(body, 0, 4) === id ? body.readInt32BE(8) : 0;
  if (size >= shortest && size <= body.length) return size;
  const { Format, CodedCharSetId, Encoding } = descriptor;
  const found = `format "${Format}", CCSID ${CodedCharSetId}, encoding ${Encoding}`;
  throw garbledReply(`it has no MQ${id} in ${text.page.name} (${found}). Does a channel convert it?`);
}

const CIH_SIZE = 180;
const CIH_1_SIZE = 164;
const PASS_EXPIRY = 1;
const TRIM_NULLS = 2;
const SYNC_ON_RETURN = 4;
const ONLY_MESSAGE = 0x111;
const DEFAULT_WAIT = -2;

const BRIDGE_ERRORS: Readonly<Record<number, readonly [ErrorCode, Outcome, string]>> = {
  2: ["bridge-error", "unknown", "an MQ call failed in the CICS bridge"],
  3: ["bridge-error", "unknown", "the CICS bridge reported an error"],
  4: ["bridge-abend", "unknown", "the CICS bridge abended"],
  6: ["not-authorized", "not-sent", "CICS refused the user"],
  7: ["program-not-found", "not-sent", "the program is not available"],
  8: ["bridge-timeout", "unknown", "the CICS bridge timed out"],
  9: ["transaction-not-found", "not-sent", "the transaction is not available"],
};

function cihFailure(body: Buffer, size: number, text: HostText): HostError {
  const [returnCode, resp, reason] = [32, 36, 40].map((at) => body.readInt32BE(at));
  const words = text.read(body, size, size + 200);
  // A remote program commits by itself, and any may take a syncpoint, so an abend proves nothing.
  if (returnCode === 5) return abended(text.read(body, 88, 92), "unknown");
  if (returnCode === 1) {
    const command = body.readUInt16BE(84) === 0x0e02 ? "LINK" : "EXEC CICS";
    return cicsFailure(`${command} failed, resp=${resp}, resp2=${reason} ${words}`.trim(), true);
  }
  const [code, outcome, meaning] = BRIDGE_ERRORS[returnCode] ?? BRIDGE_ERRORS[3];
  const isRefusal = returnCode === 3 && [402, 404, 405, 406, 407, 409].includes(reason);
  const message = `${meaning} (return code ${returnCode}, reason ${reason}) ${words}`.trim();
  if (!isRefusal && outcome !== "not-sent") return new HostError(code, outcome, message);
  const hint = isRefusal && reason === 405 ? ". Set ccsid to the queue manager's" : "";
  return new HostRefusal(isRefusal && reason === 402 ? "bad-credentials" : code, message + hint);
}

const cics: Bridge = {
  abilities: { carries: ["commarea"] },
  format: "MQCICS",
  correlationId: Buffer.from("AMQ!NEW_SESSION_CORRELID"),
  write(request: CommareaRequest, { text, password, passExpiry }) {
    const header = buildHeader("CIH", 2, CIH_SIZE, text).fill(text.page.space, 84, CIH_1_SIZE);
    const sync = request.link?.syncOnReturn === false ? 0 : SYNC_ON_RETURN;
    header.writeInt32BE(TRIM_NULLS | sync | (passExpiry ? PASS_EXPIRY : 0), 28);
    header.writeInt32BE(ONLY_MESSAGE, 44);
    header.writeInt32BE(DEFAULT_WAIT, 48);
    header.writeInt32BE(1, 52);
    header.writeInt32BE(request.length + PROGRAM_SIZE, 56);
    header.set(text.credential(password, 8, "password"), 92);
    header.set(text.field(request.link?.sysId ?? "", 4), 116);
    header.set(text.field(request.link?.transId ?? "", 4), request.link?.sysId ? 120 : 124);
    return Buffer.concat([header, text.field(request.program, PROGRAM_SIZE), joinCommarea(request)]);
  },
  read(reply, request: CommareaRequest, text) {
    const { body } = reply;
    const size = checkHeader(reply, "CIH", CIH_1_SIZE, text);
    const isText = text.read(body, 20, 28) === "MQSTR";
    if (body.readInt32BE(32) !== 0 || body.readInt32BE(36) !== 0 || isText)
      throw cihFailure(body, size, text);
    const commarea = body.subarray(size + PROGRAM_SIZE);
    if (text.read(body, size, size + PROGRAM_SIZE) !== request.program || commarea.length > request.length) {
      throw garbledReply(`it is not ${request.program}'s commarea of ${request.length} bytes at most`);
    }
    return commareaReply(commarea, request);
  },
};

const IIH_SIZE = 84;
const CM0_WANTS_RESPONSE = 0x20;

const ims: Bridge = {
  abilities: { carries: ["transaction"] },
  format: "MQIMS",
  write(request, { text, password, commitMode, passExpiry }) {
    const header = buildHeader("IIH", 1, IIH_SIZE, text).fill(text.page.space, 32, 56);
    header.writeInt32BE((passExpiry ? PASS_EXPIRY : 0) | (commitMode === 0 ? CM0_WANTS_RESPONSE : 0), 28);
    header.set(text.credential(password, 8, "password"), 56);
    header.set(text.bytes(` ${commitMode}C `), 80);
    return Buffer.concat([header, ...getWireParts(request).map(({ bytes }) => bytes)]);
  },
  read(reply, _, text) {
    const size = checkHeader(reply, "IIH", IIH_SIZE, text);
    if (text.read(reply.body, 80, 81) === "C") {
      const message = "the transaction is conversational, and a call is one exchange";
      throw new HostError("conversational", "unknown", message);
    }
    return { parts: namedSegments(splitSegments(reply.body.subarray(size))) };
  },
};

const legstar: Bridge = {
  abilities: LEGSTAR_ABILITIES,
  format: "",
  write: (request: LinkRequest) => buildMessage(request),
  read({ body }, request: LinkRequest) {
    if (PROTOCOL.read(body, 0, 8) === "LSOKERR0") throw legstarFailure(PROTOCOL.read(body, 0, 266), request);
    return readReply(request, body);
  },
};

export const BRIDGES = { cics, ims, legstar };
