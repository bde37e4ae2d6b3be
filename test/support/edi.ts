import { readDefinition } from "../../src/edi/definitions/read.js";
import { feed } from "../../src/edi/envelopes/feed.js";
import { InterchangeReader } from "../../src/edi/envelopes/reader.js";
import { LinePrinter } from "../../src/edi/json-lines/print-lines.js";
import { LineWriter } from "../../src/edi/json-lines/write-lines.js";
import { EdiView } from "../../src/model/edi/view.js";

/** An X12 interchange with one group. Each message is a list of segments, without ST and SE. */
export function x12(
  messages,
  { type = "850", control = 17, version = "004010", sender = "ACMESTORES", flags = "0*P", kind = "PO" } = {},
) {
  const number = String(control).padStart(9, "0");
  const repetition = version < "00402" ? "U" : "^";
  const isa =
    `ISA*00*          *00*          *ZZ*${sender.padEnd(15)}*ZZ*MILL           *261201*0930*` +
    `${repetition}*${version.slice(0, 5)}*${number}*${flags}*>`;
  const sets = messages.flatMap((body, index) => [
    `ST*${type}*000${index + 1}`,
    ...body,
    `SE*${body.length + 2}*000${index + 1}`,
  ]);
  return [
    isa,
    `GS*${kind}*${sender}*MILL*20261201*0930*${control}*X*${version}`,
    ...sets,
    `GE*${messages.length}*${control}`,
    `IEA*1*${number}`,
    "",
  ].join("~");
}

export function edifact(messages, { syntax = "UNOC:3", type = "ORDERS:D:96A:UN", control = 53 } = {}) {
  const sets = messages.flatMap((body, index) => [
    `UNH+${index + 1}+${type}`,
    ...body,
    `UNT+${body.length + 2}+${index + 1}`,
  ]);
  return [
    `UNB+${syntax}+7300000000015:14+MILL:ZZ+261201:0930+${control}`,
    ...sets,
    `UNZ+${messages.length}+${control}`,
    "",
  ].join("'");
}

/** Reads a file in chunks of `step` bytes. `bodies` has each message without its header and its trailer. */
export async function readEdi(content, { step = Infinity, ...options } = {}) {
  const bytes = Buffer.from(content);
  const size = Math.min(step, bytes.length);
  const chunks = Array.from({ length: Math.ceil(bytes.length / size) || 0 }, (_, index) =>
    bytes.subarray(index * size, (index + 1) * size),
  );
  const printer = new LinePrinter();
  const said = { faults: [], warnings: [] };
  const handler = {
    onMessage: (message) => printer.addMessage(message),
    onCii: (group) => printer.addCii(group),
    onFault: ({ text }) => said.faults.push(text),
    onWarning: (text) => said.warnings.push(text),
  };
  const steps = feed(new InterchangeReader(handler, options), chunks);
  while (!(await steps.next()).done);
  const lines = printer
    .take()
    .toString()
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
  return { ...said, lines, bodies: lines.map(({ segments }) => segments.slice(1, -1)) };
}

export function writeEdi(lines, options = {}) {
  const writer = new LineWriter({ onWarning: () => {}, ...options });
  return Buffer.concat([...lines.map((line) => writer.add(line)), writer.end()]);
}

export const viewOf = (yaml) => new EdiView(readDefinition(Buffer.from(yaml), "d.yaml"));

/** Splits text such as `A*1*2>3~B` into segments. */
export const segmentsOf = (text) =>
  text
    .split("~")
    .map((segment) => segment.split("*").map((own) => (own.includes(">") ? own.split(">") : own)));
