import { isMap, isNode, isScalar, isSeq, parseDocument } from "yaml";
import { getMessage, type SettingPath, SourceError } from "../base/errors.js";
import { readSource } from "./files.js";
import { findPosition } from "./positions.js";
import { decodeSavedText } from "./saved-text.js";

/** A YAML or JSON file that remembers where each value stands. */
export interface YamlFile {
  readonly file: string;
  readonly value: unknown;
  /** Makes an error at the deepest part of `path` that the file has. */
  errorAt(path: SettingPath, reason: string): SourceError;
  /** Returns a scalar as it was typed: `007`, where the value is 7. */
  spellingAt(path: SettingPath): string | undefined;
}

/** A line of configuration may hold a secret, which a message must not show. */
const SECRET = /password|passphrase|secret|token|key|pwd|:\/\/[^/]*@/i;

function locate(root: unknown, path: SettingPath): { node: unknown; index: number } {
  let node = root;
  let index = 0;
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => String(key) === String(step)) : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const marker = pair ? pair.key : node;
    if (!isNode(marker)) break;
    index = marker.range?.[0] ?? index;
  }
  return { node, index };
}

/** Turns lone returns into line feeds, and the no-break indents of text from a web page into blanks. */
export function withPlainBlanks(source: string): string {
  return source.replace(/\r(?!\n)/g, "\n").replace(/^[ \u00a0]+/gm, (blanks) => " ".repeat(blanks.length));
}

/** Parses YAML. `shown` is the text for messages, where `source` has had characters swapped. */
export function parseYaml(source: string, file: string, shown = source): YamlFile {
  const text = withPlainBlanks(source);
  const errorAtIndex = (index: number, reason: string): SourceError => {
    const position = findPosition(shown, index, file);
    return new SourceError(
      reason,
      SECRET.test(position.text ?? "") ? { ...position, text: undefined } : position,
    );
  };
  const document = parseDocument(text, { prettyErrors: false, merge: true });
  const mistake = document.errors.at(0) ?? document.warnings.at(0);
  if (mistake) throw errorAtIndex(mistake.pos[0], `bad YAML: ${mistake.message}`);
  let value: unknown;
  try {
    value = document.toJS();
  } catch (error) {
    throw errorAtIndex(0, `bad YAML: ${getMessage(error)}`);
  }
  return {
    file,
    value,
    errorAt: (path, reason) => errorAtIndex(locate(document.contents, path).index, reason),
    spellingAt(path) {
      const { node } = locate(document.contents, path);
      return isScalar(node) ? node.source : undefined;
    },
  };
}

export async function readYaml(file: string): Promise<YamlFile> {
  return parseYaml(decodeSavedText(await readSource(file), file, { guess: true }), file);
}
