import { memoize } from "../../base/objects.js";
import { compileLayout } from "../../codec/codec.js";
import type { LayoutCodec } from "../../codec/message-codec.js";
import type { Failure } from "../../operations/failure.js";
import type { Complaint } from "./service-error.js";
import { OUTCOME_LETTERS, STATUS_LAYOUT, STATUS_SIZES } from "./status-layout.js";

/** Returns the status record's codec. Its texts are for people, so they may be cut or have replacements. */
const getStatusCodec = memoize(({ record: { profile } }: LayoutCodec) => {
  return compileLayout(STATUS_LAYOUT, { profile, names: "cobol", replacement: "?", overflow: "cut" });
});

/** Encodes a failure as LEGATE-STATUS, in the code page of `codec`. */
export function statusRecord(
  codec: LayoutCodec,
  failure: Failure,
  complaint: Complaint | undefined,
  requestId: string,
): Buffer {
  const texts: Record<keyof typeof STATUS_SIZES, string | undefined> = {
    "LG-OUTCOME": OUTCOME_LETTERS[failure.outcome],
    "LG-CODE": failure.code,
    "LG-FAULT-CODE": complaint?.faultCode,
    "LG-FAULT-NAME": complaint?.faultName,
    "LG-REQUEST-ID": requestId,
    "LG-MESSAGE": complaint?.message || failure.detail,
    "LG-DETAIL": complaint?.detail,
  };
  const fields = Object.entries(STATUS_SIZES).map(([name, size]) => {
    const text = (texts[name as keyof typeof texts] ?? "").replace(/[\s\p{Cc}]+/gu, " ").trim();
    return [name, text.length > size ? `${text.slice(0, size - 3)}...` : text] as const;
  });
  return getStatusCodec(codec).encode({
    ...Object.fromEntries(fields),
    "LG-HTTP-STATUS": complaint?.httpStatus ?? 0,
  });
}
