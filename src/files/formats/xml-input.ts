import { LegateError, SourceError, ValueError } from "../../base/errors.js";
import { listNamespaces, XmlValueReader } from "../../codec/input/from-xml.js";
import type { MessageCodec } from "../../codec/message-codec.js";
import { createXmlParser, type XmlElement, xmlReason } from "../../text/read-xml.js";
import { getTypeKey, type RecordTypes } from "../record-types.js";
import { type OnRecordText, refusal, type ValueReader } from "./value-reader.js";

function readValue(
  element: XmlElement,
  codec: MessageCodec | undefined,
  { codecs, isMixed }: RecordTypes,
): unknown {
  if (!codec) {
    const expected = codecs.map(({ elementName }) => `<${elementName}>`).join(" or ");
    throw refusal(`expected ${expected}, found <${element.name}>`);
  }
  const reader = new XmlValueReader(listNamespaces(codec.layout));
  const value = reader.object(element, codec.shape);
  if (reader.problems.length > 0) throw new ValueError(reader.problems);
  return isMixed ? { [getTypeKey(codec)]: value } : value;
}

/** Reads one record as the root element, or any number of them under a root of any name. */
export function xmlReader(types: RecordTypes, file: string, onRecord: OnRecordText): ValueReader {
  const codecs = new Map(types.codecs.map((codec) => [codec.elementName, codec]));
  /** The text since the last record, and the index in the document at which it starts. */
  let recent = "";
  let base = 0;
  const parser = createXmlParser((element, depth) => {
    const codec = codecs.get(element.name);
    const isInRecord = depth > 1 || (element.parent && codecs.has(element.parent.name));
    if (isInRecord || (depth === 0 && !codec && element.text.trim() === "")) return;
    const text = recent.slice(recent.lastIndexOf("<", element.index - base - 1), parser.position - base);
    recent = recent.slice(parser.position - base);
    base = parser.position;
    if (element.parent) {
      element.parent.children.pop();
      // Only its presence matters, and all of it would be copied for each record.
      element.parent.text = element.parent.text.trim().slice(0, 1);
    }
    onRecord({ line: element.line, text, read: () => readValue(element, codec, types) });
  });
  const feed = (step: () => void): void => {
    try {
      step();
    } catch (error) {
      if (error instanceof LegateError) throw error;
      throw new SourceError(xmlReason(error), {
        file,
        line: parser.line,
        column: Math.max(1, parser.column),
      });
    }
  };
  return {
    push(text) {
      const trimmed = base === 0 && recent === "" ? text.trimStart() : text;
      recent += trimmed;
      feed(() => parser.write(trimmed));
    },
    end: () => feed(() => parser.close()),
  };
}
