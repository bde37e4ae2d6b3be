import { pick } from "../../base/objects.js";
import { type CodePage, loadCodePage } from "../../text/code-pages.js";
import type { FieldInfo } from "../field-info.js";
import { HOST_KEYS } from "./edits.js";
import type { HostProfile } from "./profile.js";

/** The profile and code page that apply to one field. */
export interface FieldHost {
  readonly profile: HostProfile;
  readonly page: CodePage;
}

export function getHost(node: FieldInfo, profile: HostProfile): FieldHost {
  const { byteOrder } = node.settings;
  const own = {
    ...profile,
    ...pick(node.settings, HOST_KEYS),
    ...(byteOrder && { nativeByteOrder: byteOrder }),
  };
  return { profile: own, page: loadCodePage(own.encoding ?? profile.encoding, profile.swapNewline) };
}
