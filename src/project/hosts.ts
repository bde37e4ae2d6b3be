import { type KeySchemas, objectSchema } from "../base/configuration.js";
import { DURATION, milliseconds } from "../base/durations.js";
import { resolveProfile } from "../model/layout/profile.js";
import { type CodePage, loadCodePage } from "../text/code-pages.js";
import type { ConfigFile } from "../text/config-file.js";
import { guardSignOn } from "../transports/sign-on-guard.js";
import type { SignOns } from "../transports/sign-on-register.js";
import type { Credentials, Transport, TransportKind } from "../transports/transport.js";
import { userTransport } from "../transports/user-transport.js";
import { inheritSettings, LAYOUT_SETTINGS, pickCodecOptions } from "./layout-settings.js";
import type { LayoutSettings } from "./layout-settings.js";

export interface Host {
  readonly name: string;
  readonly transport: Transport;
  /** The settings that the host's services inherit. */
  readonly settings: LayoutSettings;
}

interface HostKeys extends LayoutSettings, Partial<Credentials> {
  readonly transport: string;
  readonly timeout?: string;
}

export type TransportKinds = Readonly<Record<string, () => Promise<TransportKind>>>;

const MODULE = {
  description: "The file of a transport of your own",
  pattern: String.raw`\.[cm]?[jt]s(#.+)?$`,
};

function hostKeys(kinds: TransportKinds): KeySchemas {
  const transport = { type: "string", anyOf: [{ enum: Object.keys(kinds) }, MODULE] };
  return { properties: { transport, timeout: DURATION }, required: ["transport"] };
}

export function getCodePage(settings: LayoutSettings): CodePage {
  const { encoding, swapNewline } = resolveProfile(pickCodecOptions(settings));
  return loadCodePage(encoding, swapNewline);
}

const DEFAULT_TIMEOUT = "30s";

export async function openHost(
  config: ConfigFile,
  name: string,
  root: string,
  kinds: TransportKinds,
  signOns: SignOns,
  defaults: LayoutSettings = {},
): Promise<Host> {
  const common = hostKeys(kinds);
  const path = ["hosts", name];
  const { transport: named } = config.checked<HostKeys>(path, { type: "object", ...common });
  const kind = Object.hasOwn(kinds, named)
    ? await kinds[named]()
    : await config.within(path, () => userTransport(named, root));
  const keys = config.checked<HostKeys>(path, objectSchema(common, kind.settings, LAYOUT_SETTINGS));
  return config.within(path, async () => {
    const outer = kind.profile ? { ...defaults, profile: kind.profile } : defaults;
    const settings = await inheritSettings(outer, keys, root);
    const timeout = milliseconds(keys.timeout ?? DEFAULT_TIMEOUT, "timeout");
    const transport = await kind.create(keys as never, { name, root, page: getCodePage(settings), timeout });
    return { name, transport: guardSignOn(transport, keys, signOns, timeout), settings };
  });
}
