import { listNamespaces } from "../codec/input/from-xml.js";
import type { MessageCodec } from "../codec/message-codec.js";
import type { HostPart, MessageFormat, Reply } from "./adapter.js";

export function toFormat(codec: MessageCodec): MessageFormat {
  const { shape, layout, options, elementName, tags } = codec;
  return {
    records: [{ codec }],
    shape,
    description: layout.root.description,
    options,
    elementName,
    namespaces: listNamespaces(layout),
    tags,
  };
}

export function toReply(part: HostPart): Reply {
  const { codec, bytes } = part;
  return {
    parts: [part],
    value: () => codec.decode(bytes),
    print: (syntax, before, after) => codec.toText(syntax, bytes, before, after),
  };
}
