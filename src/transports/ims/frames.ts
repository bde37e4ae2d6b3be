import { type CodePage, loadCodePage } from "../../text/code-pages.js";
import { garbledReply } from "../host-error.js";
import { HostText } from "../host-text.js";
import { LONGEST_MESSAGE } from "../parts.js";
import type { Wire } from "../wire.js";
import { LLZZ_SIZE, LONGEST_SEGMENT } from "./segments.js";

export const EXITS = { HWSSMPL1: "*SAMPL1*", HWSSMPL0: "*SAMPLE*" } as const;

/** Gives the offsets in a request's header (IRM), counted from the start of its LLLL. */
export const IRM = {
  length: 4,
  id: 8,
  f5: 20,
  timer: 21,
  socket: 22,
  clientId: 24,
  f1: 32,
  f2: 33,
  f3: 34,
  f4: 35,
  transaction: 36,
  datastore: 44,
  lterm: 52,
  user: 60,
  group: 68,
  password: 76,
  end: 84,
} as const;

export const PERSISTENT = 0x10;
export const COMMIT_MODES = [0x40, 0x20] as const;
export const CONFIRM = 0x01;
/** This bit of F1 has IMS discard a transaction that is still queued when the timer runs out. */
export const EXPIRES = 0x01;
export const NO_WAIT_ACK = 0x02;
export const NO_WAIT_TIMER = 0xe9;
/** These bits are in the flags of a complete status message (CSM). */
export const CONVERSATIONAL = 0x40;
export const ACK_REQUIRED = 0x20;
export const HAS_LEVEL = 0x10;

export const PING = "PING IMS_CONNECT";
export const END_MARKER = Buffer.of(0, 4, 0, 0);

const ALREADY_TRANSLATED = 0x40;
/** Output that cannot be delivered is purged, and a transaction that sends none gives DFS2082. */
const PURGE_AND_REPORT = 0x04 | 0x40;

/** An ASCII header would make the exit translate the data, and so ruin packed and binary fields. */
export function getHeaderText(page: CodePage): HostText {
  return new HostText(page.family === "ebcdic" ? page : loadCodePage("cp037"));
}

/** Returns the code of the shortest IMS Connect timer that is at least this long. */
export function encodeTimer(milliseconds: number): number {
  if (milliseconds <= 250) return Math.ceil(milliseconds / 10);
  if (milliseconds <= 950) return 0x1a + Math.max(0, Math.ceil((milliseconds - 300) / 50));
  if (milliseconds <= 60_000) return 0x27 + Math.ceil(milliseconds / 1000);
  return milliseconds <= 3_600_000 ? 0x62 + Math.ceil(milliseconds / 60_000) : 0xff;
}

export interface IrmFields {
  readonly exitId: string;
  readonly timer: number;
  readonly isPersistent: boolean;
  readonly clientId: string;
  readonly f1: number;
  readonly commitMode: 0 | 1;
  readonly confirms: boolean;
  readonly datastore: string;
  readonly lterm?: string;
  readonly user?: string;
  readonly group?: string;
  readonly password?: string;
}

/** Builds LLLL and the IRM, with every field that stays the same on one socket. */
export function buildIrm(fields: IrmFields, text: HostText): Buffer {
  const irm = Buffer.alloc(IRM.end);
  irm.writeUInt16BE(IRM.end - IRM.length, IRM.length);
  irm.set(text.field(fields.exitId, 8), IRM.id);
  irm[IRM.f5] = ALREADY_TRANSLATED;
  irm[IRM.timer] = fields.timer;
  irm[IRM.socket] = fields.isPersistent ? PERSISTENT : 0;
  irm[IRM.f1] = fields.f1;
  irm[IRM.f2] = COMMIT_MODES[fields.commitMode];
  irm[IRM.f3] = (fields.confirms ? CONFIRM : 0) | (fields.commitMode === 0 ? PURGE_AND_REPORT : 0);
  for (const key of ["clientId", "datastore", "lterm", "group"] as const) {
    irm.set(text.field(fields[key] ?? "", 8, `the ${key}`), IRM[key]);
  }
  for (const key of ["user", "password"] as const)
    irm.set(text.credential(fields[key] ?? "", 8, key), IRM[key]);
  return irm;
}

/** These values of the flag F4 say what a message asks for. */
export const ACTIONS = { sendReceive: 0x40, ack: 0xc1, nak: 0xd5 } as const;

/** `transaction` is eight bytes long. */
export function requestFrame(
  irm: Buffer,
  action: number,
  transaction: Buffer,
  segments: readonly Buffer[] = [],
): Buffer {
  const frame = Buffer.concat([irm, ...segments, END_MARKER]);
  frame.writeUInt32BE(frame.length);
  frame[IRM.f4] = action;
  frame.set(transaction, IRM.transaction);
  return frame;
}

/** Holds a request status message (RSM), with which IMS Connect reports a failure or a commit. */
export interface Status {
  readonly returnCode: number;
  readonly reason: number;
  /** This is RACF's return code, or OTMA's reason. */
  readonly detail: number;
}

/** A reply has either segments and their CSM, or a `status`. */
export interface ImsReply {
  readonly segments: readonly Buffer[];
  readonly flags: number;
  readonly level: number;
  readonly status?: Status;
}

const CSM_SIZE = 12;
const RSM_SIZE = 20;

export async function receiveReply(wire: Wire, hasLength: boolean, text: HostText): Promise<ImsReply> {
  const declared = hasLength ? (await wire.read(4)).readUInt32BE() : LONGEST_MESSAGE;
  const hint = "Is `exit` the one that the host uses?";
  if (declared > LONGEST_MESSAGE) throw garbledReply(`it claims to have ${declared} bytes. ${hint}`);
  const segments: Buffer[] = [];
  for (let total = 0; ;) {
    const llzz = await wire.read(LLZZ_SIZE);
    const size = llzz.readUInt16BE();
    total += size;
    if (size < LLZZ_SIZE || size > LONGEST_SEGMENT || total > declared) {
      throw garbledReply(`a segment's length of ${size} cannot be right. ${hint}`);
    }
    const segment = Buffer.concat([llzz, await wire.read(size - LLZZ_SIZE)]);
    const tag = size === CSM_SIZE || size === RSM_SIZE ? `${size}${text.read(segment, 4, 12)}` : "";
    if (tag === "20*REQMOD*" || tag === "20*GENCID*") continue;
    if (tag !== "12*CSMOKY*" && tag !== "20*REQSTS*") {
      segments.push(segment);
      continue;
    }
    // No source says for sure whether LLLL counts itself, so both lengths are accepted.
    if (hasLength && declared !== total && declared !== total + 4)
      throw garbledReply("it is not as long as it says");
    if (size === CSM_SIZE) return { segments, flags: segment[2], level: segment[3] };
    const status = {
      returnCode: segment.readUInt32BE(12),
      reason: segment.readUInt32BE(16),
      detail: segment[3],
    };
    return { segments, flags: segment[2], level: 0, status };
  }
}
