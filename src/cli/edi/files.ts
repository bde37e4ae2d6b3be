// The commands of `legate edi` that work on files, and need no project.
import { StringDecoder } from "node:string_decoder";
import { LegateError, SourceError, ValueError } from "../../base/errors.js";
import type { Library } from "../../edi/definitions/library.js";
import { describePlace, getVersion, type Message, parseSegments } from "../../edi/envelopes/envelopes.js";
import { feed } from "../../edi/envelopes/feed.js";
import type { EdiHandler } from "../../edi/envelopes/open-envelopes.js";
import { InterchangeReader } from "../../edi/envelopes/reader.js";
import { LinePrinter } from "../../edi/json-lines/print-lines.js";
import { LINE_ENDS } from "../../edi/syntax/write-segments.js";
import { inputText } from "../../files/formats/input-text.js";
import { gunzipChunks } from "../../files/framing/gzip.js";
import { displayName, readChunks } from "../../text/files.js";
import { parseJson } from "../../text/read-json.js";
import { output, warn } from "../output.js";

export interface FileFlags {
  readonly output?: string;
  readonly encoding?: string;
  readonly definitions?: readonly string[];
  readonly lenient?: boolean;
  readonly lineEnd?: "lf" | "crlf";
}

const MOST_WARNINGS = 100;

export const openInput = (file: string): AsyncIterable<Buffer> => gunzipChunks(readChunks(file), file);

export const toLineEnd = ({ lineEnd }: FileFlags): string | undefined => lineEnd && LINE_ENDS[lineEnd];

export async function openLibrary({ definitions }: FileFlags): Promise<Library | undefined> {
  return definitions && new (await import("../../edi/definitions/library.js")).Library(definitions);
}

/** Returns a function that warns of each thing once, and then of no more than a screenful. */
export function makeWarner(): (text: string) => void {
  const said = new Set<string>();
  return (text) => {
    if (said.size <= MOST_WARNINGS && said.size < said.add(text).size)
      warn(said.size > MOST_WARNINGS ? "there are more" : text);
  };
}

async function makeTreeReader(library: Library): Promise<(message: Message) => object> {
  const { readTree } = await import("../../edi/messages/read-tree.js");
  const { describeFinding } = await import("../../edi/messages/findings.js");
  return (message) => {
    const { interchange, group, type } = message;
    const view = library.find(interchange.standard, type, getVersion(message));
    const tree = view && readTree(view, parseSegments(message));
    if (tree && !tree.spoiled) return tree.value;
    const reason = tree?.spoiled
      ? describeFinding(tree.spoiled)
      : `there is no definition of ${type} ${getVersion(message)}`;
    throw new LegateError("bad-data", `${describePlace(interchange, group, message)}, ${reason}`);
  };
}

export async function read(file: string, flags: FileFlags): Promise<void> {
  const library = await openLibrary(flags);
  const toTree = library && (await makeTreeReader(library));
  const printer = new LinePrinter();
  const onWarning = makeWarner();
  const handler: EdiHandler = {
    onWarning,
    onMessage: (message) => printer.addMessage(message, toTree?.(message)),
    onFault({ text }) {
      if (!flags.lenient)
        throw new LegateError("bad-framing", `${displayName(file)}: ${text}. --lenient reads it anyway`);
      onWarning(text);
    },
    onCii(group) {
      onWarning("CII is only recognised, and that has never been tried on a real file");
      printer.addCii(group);
    },
  };
  async function* print(): AsyncGenerator<Buffer> {
    const steps = feed(
      new InterchangeReader(handler, { encoding: flags.encoding, splitsBds: !library }),
      openInput(file),
    );
    while (!(await steps.next()).done) yield printer.take();
  }
  await output(print(), flags.output);
}

export async function write(file: string, flags: FileFlags): Promise<void> {
  const { LineWriter } = await import("../../edi/json-lines/write-lines.js");
  const { writeTree } = await import("../../edi/messages/write-tree.js");
  const library = await openLibrary(flags);
  const fromTree: ConstructorParameters<typeof LineWriter>[0]["fromTree"] =
    library &&
    (({ standard, type = "", version = "", control }, tree, decimal) => {
      const view = library.find(standard, type, version);
      if (!view) throw new ValueError([{ path: "type", message: `there is no definition of ${type}` }]);
      return { segments: writeTree(view, tree, { control, decimal }), version: view.definition.version };
    });
  const writer = new LineWriter({
    encoding: flags.encoding,
    lineEnd: toLineEnd(flags),
    onWarning: makeWarner(),
    fromTree,
  });
  async function* print(): AsyncGenerator<Buffer> {
    for await (const { number, text } of readLines(openInput(file), displayName(file))) {
      try {
        yield writer.add(parseJson(text, displayName(file)));
      } catch (error) {
        if (!(error instanceof LegateError)) throw error;
        throw new LegateError(
          "bad-value",
          `on line ${number} of ${displayName(file)}: ` +
            `${error instanceof SourceError ? error.reason : error.message}`,
        );
      }
    }
    yield writer.end();
  }
  await output(print(), flags.output);
}

async function* readLines(
  chunks: AsyncIterable<Buffer>,
  file: string,
): AsyncGenerator<{ number: number; text: string }> {
  let rest = "";
  let number = 0;
  const decoder = new StringDecoder();
  for await (const chunk of inputText(chunks, file)) {
    const lines = decoder.write(chunk).split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    for (const text of lines) {
      number++;
      if (text.trim() !== "") yield { number, text };
    }
  }
  if (rest.trim() !== "") yield { number: number + 1, text: rest };
}
