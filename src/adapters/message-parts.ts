import { SettingError } from "../base/errors.js";
import type { LayoutCodec } from "../codec/message-codec.js";
import type { Transport } from "../transports/transport.js";
import type { AdapterEnvironment } from "./adapter.js";

export interface SlotKeys {
  readonly source: string;
  readonly container?: string;
  readonly optional?: boolean;
  readonly max?: number;
  readonly includesLlzz?: boolean;
}

/** One source, or several records by the key that clients see. */
export type MessageKeys = string | Readonly<Record<string, string | SlotKeys>>;

export interface MessageSettings {
  readonly request: MessageKeys;
  readonly response?: MessageKeys;
}

/** The place of one record in a message. */
export interface Slot extends SlotKeys {
  /** Absent where the record is the whole message. */
  readonly key?: string;
  /** Of its parts. */
  readonly name: string;
  readonly codec: LayoutCodec;
  /** Where the descriptor has it. */
  readonly path: readonly string[];
}

/**
 * The schemas of `request` and `response`. `extras` are the keys that a record may have beside its source.
 */
export function messageSchemas(extras: Readonly<Record<string, object>>): Record<string, object> {
  const several = {
    type: ["string", "object"],
    minProperties: 1,
    propertyNames: {
      description: "A record's key starts with a letter, and has only letters, digits, - and _",
      pattern: "^[A-Za-z][A-Za-z0-9_-]{0,63}$",
    },
    additionalProperties: {
      type: ["string", "object"],
      properties: { source: { type: "string" }, ...extras },
      required: ["source"],
      additionalProperties: false,
    },
  };
  return {
    request: {
      description: "A copybook or binding, with #RECORD where it holds several; or several by key",
      ...several,
    },
    response: { description: "Default: the same as the request", ...several },
  };
}

export const OPTIONAL = { description: "The record may be absent", type: "boolean" };

/** `soleName` names the part of a message that is one record. */
export async function openSlots(
  settings: MessageSettings,
  side: "request" | "response",
  soleName: string,
  environment: AdapterEnvironment,
): Promise<Slot[]> {
  const keys = settings[side];
  if (keys === undefined) return openSlots(settings, "request", soleName, environment);
  if (typeof keys === "string") {
    return [{ source: keys, name: soleName, codec: await environment.codec(keys, [side]), path: [side] }];
  }
  const slots: Slot[] = [];
  for (const [key, given] of Object.entries(keys)) {
    const own = typeof given === "string" ? { source: given } : given;
    const path = [side, key];
    slots.push({
      ...own,
      key,
      name: own.container ?? key,
      codec: await environment.codec(own.source, path),
      path,
    });
  }
  return slots;
}

/** `key` is the setting that asks for this kind of request. */
export function checkCarried({ carries }: Transport, kind: string, key: string): void {
  if (carries === undefined || carries.includes(kind)) return;
  throw new SettingError(
    [key],
    `this host's transport cannot carry a ${kind}, only a ${carries.join(" or a ")}`,
  );
}

export function hostName(what: string, longest: number): object {
  const description = `${what}: 1 to ${longest} letters, digits, @, # or $`;
  return { description, type: "string", pattern: `^[A-Za-z0-9@#$]{1,${longest}}$` };
}

/** The records' keys, for a message in which only its place tells one from another. */
export function orderOf(slots: readonly Slot[]): string {
  return slots.map(({ key = "one record" }) => key).join(", ");
}
