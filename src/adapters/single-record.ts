import { namespacesOf } from "../codec/input/from-xml.js";
import type { RecordCodec } from "../codec/offset/offset-codec.js";
import type { HostPart, MessageFormat, Reply } from "./adapter.js";

export function formatOf({ shape, layout, options, elementName, tags }: RecordCodec): MessageFormat {
  return {
    shape,
    description: layout.root.description,
    options,
    elementName,
    namespaces: namespacesOf(layout),
    tags,
  };
}

export function replyOf(part: HostPart): Reply {
  const { codec, bytes } = part;
  return {
    parts: [part],
    value: () => codec.decode(bytes),
    print: (syntax, before, after) => codec.printed(syntax, bytes, before, after),
  };
}
