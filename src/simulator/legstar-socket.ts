import type { Socket } from "node:net";
import { PROTOCOL, receiveMessage } from "../transports/legstar/message.js";
import * as frames from "../transports/legstar/socket-frames.js";
import { LONGEST_MESSAGE } from "../transports/parts.js";
import { Wire } from "../transports/wire.js";
import type { SimulatedHost } from "./host.js";
import { link } from "./legstar.js";

const REFUSAL_SIZE = 132;
const UNITS_OF_WORK = (["Commit", "Rollback", "Keep"] as const).map(frames.unitOfWork);

function fail(socket: Socket, text: string): void {
  socket.end(Buffer.concat([frames.FAILED, PROTOCOL.bytes(text)], frames.ERROR_SIZE));
}

/** Answers one request. Returns false when the connection must end. */
async function answer(wire: Wire, host: SimulatedHost, id: string): Promise<boolean> {
  const { socket } = wire;
  const tag = await wire.read(frames.TAG_SIZE);
  const word = PROTOCOL.read(tag, 0, 8);
  if (word === "LSOKEXEC") {
    const message = await receiveMessage(wire, LONGEST_MESSAGE);
    socket.setTimeout(0);
    const result = await link(host, message, id);
    socket.setTimeout(frames.IDLE_LIMIT);
    if ("message" in result) wire.write(Buffer.concat([frames.DATA, result.message]));
    else if ("error" in result) fail(socket, result.error);
    else socket.end();
    return "message" in result;
  }
  const whole = word === "LSOKUOWC" ? Buffer.concat([tag, await wire.read(frames.TAG_SIZE)]) : tag;
  const isKnown = word === "LSOKPROB" || UNITS_OF_WORK.some((frame) => frame.equals(whole));
  if (isKnown) wire.write(frames.ACKNOWLEDGED);
  else fail(socket, "Unknown request type");
  return isKnown;
}

/** Plays the CICS sockets listener and LSSOKBIN, for one connection. */
export async function serveLegstarSocket(socket: Socket, host: SimulatedHost): Promise<void> {
  const wire = new Wire(socket.setTimeout(frames.IDLE_LIMIT).on("timeout", () => socket.destroy()));
  const opening = await wire.read(frames.OPENING_SIZE);
  if (PROTOCOL.read(opening, 33) !== "SK") return wire.close();
  const user = PROTOCOL.read(opening, 0, 8);
  const password = PROTOCOL.read(opening, 8, 16);
  const id = PROTOCOL.read(opening, 16, 32);
  if (host.admits?.({ user, password }) === false)
    return void socket.end(PROTOCOL.field("SEE07002", REFUSAL_SIZE));
  // The welcome ends at its first closing brace.
  const welcome = { CICSApplid: "LEGATE", CICSUserID: user.replace(/\W/g, "?"), CICSTrnID: "LEG1" };
  wire.write(Buffer.concat([frames.WELCOME, PROTOCOL.bytes(JSON.stringify(welcome))]));
  while (await answer(wire, host, id));
}
