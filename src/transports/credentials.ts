import { textKey } from "../base/configuration.js";
import { getMessage, SettingError } from "../base/errors.js";
import type { HostText } from "./host-text.js";
import type { Credentials } from "./transport.js";

export const CREDENTIAL_KEYS = {
  user: textKey("The host's user, for calls that bring none of their own"),
  password: { type: "string" },
};

export function getCredentials({ user, password }: Partial<Credentials>): Credentials | undefined {
  if (user === undefined && password === undefined) return undefined;
  return { user: user ?? "", password: password ?? "" };
}

/** Refuses, when the project loads, settings that do not fit a header's eight-byte fields. */
export function checkNames<Key extends string>(
  settings: Partial<Record<Key, string>>,
  keys: readonly Key[],
  text: HostText,
): void {
  for (const key of keys) {
    try {
      text.field(settings[key] ?? "", 8, key);
    } catch (error) {
      throw new SettingError([key], getMessage(error));
    }
  }
}
