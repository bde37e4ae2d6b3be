import type { EventEmitter } from "node:events";
import { getMessage } from "../../base/errors.js";

/** A worker as the primary sees it, or the worker's own process. */
interface Peer extends EventEmitter {
  send?(message: object, onSent: (error: Error | null) => void): unknown;
}

interface Message {
  /** Tells our messages from any that a user's module sends. */
  readonly legate?: number;
  readonly method?: string;
  readonly values?: never[];
  readonly result?: unknown;
  readonly error?: string;
}

type Methods = Record<string, (...values: never[]) => unknown>;

/** Carries calls between the primary and a worker. `Theirs` is what the other side offers. */
export class Channel<Theirs extends Methods> {
  private readonly waiting = new Map<number, (reply: Message) => void>();
  private lastId = 0;

  constructor(
    private readonly peer: Peer,
    private readonly ours: Methods,
  ) {
    peer.on("message", (message: Message | null) => {
      if (message?.legate === undefined) return;
      if (message.method === undefined) this.waiting.get(message.legate)?.(message);
      else void this.answer(message.method, message);
    });
    peer.on("disconnect", () => {
      for (const settle of this.waiting.values()) settle({ error: "the other process has gone" });
    });
  }

  private async answer(method: string, { legate, values = [] }: Message): Promise<void> {
    let reply: Message;
    try {
      reply = { legate, result: await this.ours[method](...values) };
    } catch (error) {
      reply = { legate, error: getMessage(error) };
    }
    this.peer.send?.(reply, () => undefined);
  }

  ask<Name extends keyof Theirs>(
    method: Name,
    ...values: Parameters<Theirs[Name]>
  ): Promise<Awaited<ReturnType<Theirs[Name]>>> {
    return new Promise((done, fail) => {
      const id = ++this.lastId;
      const settle = ({ result, error }: Message): void => {
        this.waiting.delete(id);
        if (error === undefined) done(result as Awaited<ReturnType<Theirs[Name]>>);
        else fail(new Error(error));
      };
      this.waiting.set(id, settle);
      this.peer.send?.({ legate: id, method, values }, (error) => error && settle({ error: error.message }));
    });
  }
}
