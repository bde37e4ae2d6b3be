import type { Adapter, HostPart, MessageFormat } from "../../adapters/adapter.js";
import type { ObjectShape, ScalarShape } from "../../model/shape.js";
import type { HostReply } from "../../transports/transport.js";
import type { FieldSensitivity } from "../field-sensitivity.js";
import type { Prepared } from "../operation.js";
import { listSecrets } from "../recordings/copies.js";
import type { Shaping } from "../shaping/compile.js";
import { recordLeftBy } from "../shaping/hook.js";
import { mapScalars, withPlainNumbers } from "../shaping/values.js";

/** What is known about a call when it fails. */
export interface CallValues {
  /** The request as the caller gave it. */
  readonly request: unknown;
  /** The request with its constants, defaults and the hook's changes. */
  readonly prepared?: Prepared;
  readonly reply?: HostReply;
  readonly error?: unknown;
}

/** Lists secrets in hex, as they appear in a dump or in the error about a reply that echoes them. */
function sensitiveHex(read: () => readonly HostPart[], sensitivity: FieldSensitivity): string[] {
  try {
    return listSecrets(read(), sensitivity).map(({ bytes }) => bytes.toString("hex"));
  } catch {
    // A reply that cannot be cut into records has no fields.
    return [];
  }
}

/** Lists the values of a call's sensitive fields, which a hook, program or host may quote in an error. */
export function sensitiveValues(
  operation: { adapter: Adapter; shaping: Shaping; request: MessageFormat },
  call: CallValues,
): string[] {
  const { request, prepared, reply, error } = call;
  const { adapter, shaping } = operation;
  const shapes = {
    request: (shaping.addedToInput?.format ?? adapter.request).shape,
    response: (shaping.addedToOutput?.format ?? adapter.response).shape,
  };
  const values = new Set<string>();
  const gather = (shape: ObjectShape, read: () => unknown): void => {
    const keep = (value: unknown, { node }: ScalarShape): void => {
      const isText = typeof value === "string" || typeof value === "number";
      if (isText && shaping.sensitivity.isSensitive(node)) values.add(String(value).trim());
    };
    try {
      const message = read();
      mapScalars(message, shape, keep);
      mapScalars(withPlainNumbers(message, shape), shape, keep);
    } catch {
      // What cannot be read has given no values to quote.
    }
  };
  gather(operation.request.shape, () => request);
  gather(shapes.request, () => shaping.input?.toHost(request));
  gather(shapes.request, () => prepared?.record);
  if (reply) gather(adapter.response.shape, () => adapter.read(reply).value());
  const left = recordLeftBy(error);
  if (left) gather(shapes[left.stage], () => left.record);
  return [
    ...values,
    ...sensitiveHex(() => prepared?.parts ?? [], shaping.sensitivity),
    ...sensitiveHex(() => (reply ? adapter.read(reply).parts : []), shaping.sensitivity),
  ];
}
