import type { Address } from "../gnucobol/argument.js";

export interface Container {
  readonly data: Buffer;
  readonly isText: boolean;
}

export interface Channel {
  readonly name: string;
  readonly containers: Map<string, Container>;
}

/** What a program is started with. */
export interface Invocation {
  readonly program: string;
  readonly commarea?: { readonly address: Address; readonly length: number };
  readonly channel?: Channel;
}

/** A paragraph, by its program and its number among that program's labels. */
export interface Label {
  readonly program: string;
  readonly number: number;
}

export interface Handlers {
  /** `default` asks for the abend, even where ERROR has a label. */
  readonly conditions: Map<string, Label | "ignore" | "default">;
  abend?: { readonly target: Label | string; isActive: boolean };
}

/** One running program of a chain of LINKs, with what CICS keeps for it. */
export class Level {
  handlers: Handlers = { conditions: new Map() };
  readonly pushed: Handlers[] = [];
  /** Holds the channels in scope: the one that was passed, and those that the program has made. */
  readonly channels = new Map<string, Channel>();
  /** Is set by RETURN and XCTL. It says which program takes this one's place, if any. */
  ending?: { readonly next?: Invocation };

  constructor(
    readonly invocation: Invocation,
    readonly caller = "",
  ) {
    if (invocation.channel) this.channels.set(invocation.channel.name, invocation.channel);
  }
}
