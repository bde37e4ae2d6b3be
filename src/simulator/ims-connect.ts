import type { Socket } from "node:net";
import { HostError } from "../transports/host-error.js";
import { HostText } from "../transports/host-text.js";
import * as frames from "../transports/ims/frames.js";
import { LLZZ_SIZE, namedSegments, buildSegment, splitSegments } from "../transports/ims/segments.js";
import { BACKED_OUT, COMMITTED, FROM_CONNECT, FROM_EXIT, TIMER_EXPIRED } from "../transports/ims/status.js";
import { LONGEST_MESSAGE } from "../transports/parts.js";
import { Wire } from "../transports/wire.js";
import { runCaught, type SimulatedHost } from "./host.js";

const { IRM, ACTIONS } = frames;
const REASONS = { badLength: 7, badContents: 9, protocolError: 36, security: 40 };
const SHORTEST = IRM.end + frames.END_MARKER.length;
const LEVEL = 2;

/** Plays IMS Connect and a sample exit, for one socket. */
class Session {
  private readonly text: HostText;
  private readonly dataText: HostText;
  private hasLength = true;

  constructor(
    private readonly wire: Wire,
    private readonly host: SimulatedHost,
  ) {
    this.text = frames.getHeaderText(host.page);
    this.dataText = new HostText(host.page);
  }

  /** Answers one request. Returns false when the socket must close. */
  async answer(): Promise<boolean> {
    const request = await this.receive();
    if (!request) return false;
    const field = (at: number): string => this.text.read(request, at, at + 8);
    if (request[IRM.f4] !== ACTIONS.sendReceive) return this.refuse(FROM_EXIT, REASONS.protocolError);
    const start = IRM.length + request.readUInt16BE(IRM.length);
    const segments = splitSegments(request.subarray(start, -frames.END_MARKER.length));
    if (segments.length === 0) return this.refuse(FROM_EXIT, REASONS.badContents);
    const isPersistent = request[IRM.socket] === frames.PERSISTENT;
    if (this.text.read(segments[0], LLZZ_SIZE, 32) === frames.PING) {
      this.reply([buildSegment(this.text.bytes("HWSC0030I *PING RESPONSE*"))], false);
      return isPersistent;
    }
    if (this.host.admits?.({ user: field(IRM.user), password: field(IRM.password) }) === false) {
      return this.refuse(FROM_CONNECT, REASONS.security);
    }
    // IMS itself goes by the code in the first segment.
    const [program] = this.dataText.read(segments[0], LLZZ_SIZE, LLZZ_SIZE + 8).split(" ");
    const parts = namedSegments(segments);
    const result = await runCaught(this.host, { kind: "transaction", program, parts }, field(IRM.clientId));
    const confirms = (request[IRM.f3] & frames.CONFIRM) !== 0;
    if (result instanceof HostError) this.reply([this.dfsMessage(result)], false);
    else {
      this.reply(
        result.parts.map(({ bytes }) => bytes),
        confirms,
      );
      if (confirms && !(await this.confirm(request[IRM.f2], isPersistent))) return false;
    }
    return isPersistent;
  }

  private dfsMessage({ code, outcome }: HostError): Buffer {
    const refusal =
      code === "program-not-found"
        ? "DFS064 DESTINATION CAN NOT BE FOUND OR CREATED"
        : "DFS065 TRAN/LTERM STOPPED";
    return buildSegment(this.dataText.bytes(outcome === "unknown" ? "DFS555I TRAN ABEND" : refusal));
  }

  private async confirm(f2: number, isPersistent: boolean): Promise<boolean> {
    const ack = await this.receive();
    if (!ack) return false;
    const action = ack[IRM.f4];
    if (action !== ACTIONS.ack && action !== ACTIONS.nak)
      return this.refuse(FROM_EXIT, REASONS.protocolError);
    if (f2 & frames.COMMIT_MODES[1]) this.status(FROM_EXIT, action === ACTIONS.ack ? COMMITTED : BACKED_OUT);
    else if (!(ack[IRM.f1] & frames.NO_WAIT_ACK && ack[IRM.timer] === frames.NO_WAIT_TIMER)) {
      this.status(isPersistent ? TIMER_EXPIRED.socketKept : TIMER_EXPIRED.socketClosed, ack[IRM.timer]);
    }
    return true;
  }

  private async receive(): Promise<Buffer | undefined> {
    const head = await this.wire.read(4);
    const size = head.readUInt32BE();
    if (size < SHORTEST || size > LONGEST_MESSAGE) return void this.refuse(FROM_EXIT, REASONS.badLength);
    const request = Buffer.concat([head, await this.wire.read(size - head.length)]);
    const id = this.text.read(request, IRM.id, IRM.id + 8);
    this.hasLength = id === frames.EXITS.HWSSMPL1;
    return this.hasLength || id === frames.EXITS.HWSSMPL0 ? request : undefined;
  }

  private reply(segments: readonly Buffer[], needsAck: boolean): void {
    const csm = buildSegment(this.text.bytes("*CSMOKY*"));
    csm.set([frames.HAS_LEVEL | (needsAck ? frames.ACK_REQUIRED : 0), LEVEL], 2);
    this.send([...segments, csm]);
  }

  private status(returnCode: number, reason: number): void {
    const rsm = buildSegment(this.text.bytes("*REQSTS*"), Buffer.alloc(8));
    rsm.writeUInt32BE(returnCode, 12);
    rsm.writeUInt32BE(reason, 16);
    this.send([rsm]);
  }

  private refuse(returnCode: number, reason: number): false {
    this.status(returnCode, reason);
    return false;
  }

  private send(segments: readonly Buffer[]): void {
    const bytes = Buffer.concat([Buffer.alloc(4), ...segments]);
    bytes.writeUInt32BE(bytes.length);
    this.wire.write(this.hasLength ? bytes : bytes.subarray(4));
  }
}

export async function serveImsConnect(socket: Socket, host: SimulatedHost): Promise<void> {
  const session = new Session(new Wire(socket), host);
  while (await session.answer());
  socket.end();
}
