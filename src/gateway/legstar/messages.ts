import type { Problem } from "../../base/errors.js";
import { memoize } from "../../base/objects.js";
import { listNamespaces, XmlValueReader } from "../../codec/input/from-xml.js";
import type { MessageCodec } from "../../codec/message-codec.js";
import { valuePrinter } from "../../codec/print-value.js";
import type { Operation, OperationResult } from "../../operations/operation.js";
import type { ReadRequest } from "../../operations/read-request.js";
import { mapScalars } from "../../operations/shaping/values.js";
import type { XmlElement } from "../../text/read-xml.js";

/** Drops counters of 0, which LegStar's clients send, so that encoding fills them in. */
function withoutZeroCounters(value: unknown, { fields, shape }: MessageCodec): unknown {
  const counters = new Set(fields.map(({ counter }) => counter));
  if (counters.size === 1) return value;
  const kept = mapScalars(value, shape, (own, { node }) =>
    counters.has(node) && own === "0" ? undefined : own,
  );
  return JSON.parse(JSON.stringify(kept));
}

/** Reads a request's wrapper. A structure that is left out takes its defaults, as any element does. */
export function readWrapper(wrapper: XmlElement, operation: Operation, holderName: string): ReadRequest {
  const structures = operation.request.records;
  const isHolder = ({ name }: XmlElement): boolean => structures.length > 1 && name === holderName;
  const unread = new Set(wrapper.children.flatMap((child) => (isHolder(child) ? child.children : [child])));
  const problems: Problem[] = [];
  const values = structures.map(({ key = "", codec }) => {
    const element = [...unread].find(({ name }) => name === codec.elementName);
    if (!element) return [key, {}] as const;
    unread.delete(element);
    const reader = new XmlValueReader(listNamespaces(codec.layout));
    const value = reader.object(element, codec.shape, key);
    problems.push(...reader.problems);
    return [key, withoutZeroCounters(value, codec)] as const;
  });
  const names = structures.map(({ codec }) => codec.elementName).join(", ");
  for (const { name } of [...unread].slice(0, 1))
    problems.push({ path: name.slice(0, 64), message: `is not expected here. The request holds ${names}` });
  return { value: structures[0].key === undefined ? values[0][1] : Object.fromEntries(values), problems };
}

const getPrinter = memoize(({ shape }: MessageCodec) => valuePrinter(shape));

/** Prints the content of a response's wrapper. `s` is the prefix of the wrapper's own namespace. */
export function printStructures(answer: OperationResult, operation: Operation, holderName: string): string {
  const value = answer.value();
  const structures = operation.response.records;
  const elements = structures.map(({ key, codec }) => {
    const own = key === undefined ? value : value[key];
    const print = getPrinter(codec);
    // LegStar showed a low-value within text as a blank.
    return own ? codec.tags[0] + print(own, "xml").replaceAll("\u2400", " ") + codec.tags[1] : "";
  });
  return structures.length > 1 ? `<s:${holderName}>${elements.join("")}</s:${holderName}>` : elements[0];
}
