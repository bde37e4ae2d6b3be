import { AgentProcess, findPackage } from "../agent-process.js";
import { driverMissing, mqFailure } from "./failures.js";
import type { MqReply, MqMessage, MqCommand } from "./protocol.js";

export function findDriver(root: string): string {
  const driver = findPackage("ibmmq", root);
  if (driver === undefined) throw driverMissing("module");
  return driver;
}

/** Sends commands to the child process in agent.ts. */
export class Agent extends AgentProcess<MqCommand, MqReply> {
  constructor(private readonly timeout: number) {
    super("mq");
  }

  async ask(order: MqCommand): Promise<MqMessage | undefined> {
    const { reply, failure } = await this.exchange(order);
    if (failure) throw mqFailure(failure, this.timeout);
    return reply;
  }
}
