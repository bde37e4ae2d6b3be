// The frame is what the gateway and LGLINK say to each other. Its fields match the heads in host/LGLINK.cbl.
import { garbledReply, HostRefusal } from "../host-error.js";
import { type HostText, shortId } from "../host-text.js";
import { checkWhole, httpFailure } from "../http/connection.js";
import type { HttpResponse } from "../http/request.js";
import { getWireParts } from "../parts.js";
import type { ChannelRequest, CommareaRequest, HostReply, LinkOptions, MessagePart } from "../transport.js";
import { joinCommarea } from "./commarea.js";

export const FRAME_MARK = "LGLK01";
export const LONGEST_FRAME = 4_000_000;
export const REQUEST_HEAD_SIZE = 101;
export const REPLY_HEAD_SIZE = 39;
const PART_HEAD_SIZE = 25;
const LONGEST_LINK = 32_763;

const ACTIONS = { commarea: "L", channel: "C", settle: "S", purge: "D", echo: "E", find: "F" };
const STATUSES = { D: "done", R: "refused", F: "rolled back", B: "barred", U: "unknown" } as const;

export type LinkRequest = CommareaRequest | ChannelRequest;

export interface RequestFrame {
  readonly action: keyof typeof ACTIONS;
  readonly requestId: string;
  readonly program?: string;
  readonly channel?: string;
  readonly link?: LinkOptions;
  /** Names the call in the ledger. Without it, the ledger is not used. */
  readonly callId?: string;
  /** The commarea's length. */
  readonly length?: number;
  readonly data?: Buffer;
}

export interface ReplyFrame {
  readonly status: (typeof STATUSES)[keyof typeof STATUSES];
  /** Says what LGLINK was doing when it failed. */
  readonly step: string;
  readonly resp: number;
  readonly resp2: number;
  readonly abendCode: string;
  readonly abendProgram: string;
  readonly data: Buffer;
}

function writeDigits(text: HostText, value: number, size: number): Buffer {
  return text.bytes(String(value).padStart(size, "0"));
}

export function writeFrame(text: HostText, frame: RequestFrame): Buffer {
  const { link = {}, length = 0, data = Buffer.alloc(0) } = frame;
  if (length > LONGEST_LINK || REQUEST_HEAD_SIZE + data.length > LONGEST_FRAME) {
    const limits = `a commarea of ${LONGEST_LINK} bytes, or a channel of ${LONGEST_FRAME}`;
    throw new HostRefusal("message-too-long", `the cics transport carries ${limits}, at most`);
  }
  return Buffer.concat([
    text.bytes(FRAME_MARK + ACTIONS[frame.action] + (link.syncOnReturn ? "Y" : "N")),
    text.field(frame.program ?? "", 8, "the program's name"),
    text.field(frame.channel ?? "", 16, "the channel's name"),
    text.field(link.sysId ?? "", 4, "sysId"),
    text.field(link.transId ?? "", 4, "transId"),
    text.field(frame.callId ?? "", 32, "the call's id"),
    text.field(shortId(frame.requestId), 16),
    writeDigits(text, length, 5),
    writeDigits(text, data.length, 8),
    data,
  ]);
}

export function writeCall(text: HostText, request: LinkRequest, requestId: string, callId?: string): Buffer {
  const common = { action: request.kind, program: request.program, link: request.link, requestId, callId };
  if (request.kind === "commarea") {
    return writeFrame(text, { ...common, length: request.length, data: joinCommarea(request) });
  }
  const writeHead = (way: string, name: string, length: number): Buffer[] => [
    text.bytes(way),
    text.field(name, 16, "a container's name"),
    writeDigits(text, length, 8),
  ];
  const given = getWireParts(request).flatMap(({ name, bytes }) => [
    ...writeHead("I", name, bytes.length),
    bytes,
  ]);
  const wanted = request.wanted.flatMap((name) => writeHead("O", name, 0));
  return writeFrame(text, {
    ...common,
    channel: request.channel,
    data: Buffer.concat([...given, ...wanted]),
  });
}

export function readFrame(text: HostText, answer: HttpResponse): ReplyFrame {
  if (answer.status !== 200) throw httpFailure(answer);
  checkWhole(answer);
  const { body } = answer;
  const head = text.read(body.subarray(0, REPLY_HEAD_SIZE)).padEnd(REPLY_HEAD_SIZE);
  if (head.startsWith("LGLK") && !head.startsWith(FRAME_MARK)) {
    const versions = `version ${head.slice(4, 6)}, and this gateway needs ${FRAME_MARK.slice(4)}`;
    throw new HostRefusal("message-refused", `LGLINK has ${versions}. Install the one from legate host-kit`);
  }
  const fields = /^LGLK\d\d([DRFBU])(.{8})(\d{4})(\d{8})(.{4})(.{8})$/.exec(head);
  if (!fields || body.length < REPLY_HEAD_SIZE) {
    throw garbledReply(
      `it is not LGLINK's in ${text.page.name}. Check the url's path, and the host's encoding`,
    );
  }
  const [, status, step, resp, resp2, abendCode, abendProgram] = fields.map((field) => field.trim());
  return {
    status: STATUSES[status as keyof typeof STATUSES],
    step,
    resp: Number(resp),
    resp2: Number(resp2),
    abendCode,
    abendProgram,
    data: body.subarray(REPLY_HEAD_SIZE),
  };
}

/** Reads the data of a call that is done. */
export function readReply(text: HostText, data: Buffer, request: LinkRequest): HostReply {
  if (request.kind === "commarea") {
    if (data.length === request.length) return { parts: [{ name: "commarea", bytes: data }] };
    throw garbledReply(`it has ${data.length} bytes, and the commarea has ${request.length}`);
  }
  const parts: MessagePart[] = [];
  for (let at = 0; at < data.length;) {
    const head = /^O(.{16})(\d{8})$/.exec(text.read(data.subarray(at, at + PART_HEAD_SIZE)));
    const start = at + PART_HEAD_SIZE;
    at = start + Number(head?.[2]);
    if (!head || at > data.length) throw garbledReply("a container is cut short");
    parts.push({ name: head[1].trimEnd(), bytes: data.subarray(start, at) });
  }
  return { parts };
}
