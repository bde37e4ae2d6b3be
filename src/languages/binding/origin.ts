import { dirname, relative, resolve, sep } from "node:path";
import { compact } from "../../base/objects.js";
import { decodeXml, parseXml, type XmlElement } from "../../text/read-xml.js";
import { tag, type Tag } from "../../text/write-xml.js";
import type { ReadOptions, Source } from "../language.js";
import { LEGATE_NAMESPACE } from "./vocabulary.js";

/** The source that a binding was made from, and how it was read. */
export interface Origin {
  readonly file: string;
  readonly options: ReadOptions;
}

const TEXT_OPTIONS = [
  "from",
  "sourceEncoding",
  "currencySign",
  "currencySymbol",
  "nsymbol",
  "quote",
] as const;
const OPTIONS = [...TEXT_OPTIONS, "columns", "tabWidth", "decimalComma"] as const;

/** Says whether a source was read with any option that a later reading would need too. */
export function hasOptions({ options }: Origin): boolean {
  return options.copyPath !== undefined || OPTIONS.some((key) => options[key] !== undefined);
}

/** Writes the annotation of a schema. Its paths start at the binding, so that the project can move. */
export function writeOrigin({ file, options }: Origin, binding: string): Tag {
  const toPath = (path: string): string => relative(dirname(binding), path).split(sep).join("/") || ".";
  const given = OPTIONS.filter((key) => options[key] !== undefined);
  const attributes = Object.fromEntries(given.map((key) => [key, String(options[key])]));
  const folders = [options.copyPath ?? []]
    .flat()
    .map((folder) => tag("lg:copyPath", { folder: toPath(folder) }));
  const source = tag("lg:source", { file: toPath(file), ...attributes }, folders);
  return tag("xs:annotation", {}, [tag("xs:appinfo", {}, [source])]);
}

function listChildren(elements: readonly XmlElement[], wanted: string): XmlElement[] {
  return elements.flatMap(({ children }) => children.filter(({ name }) => name === wanted));
}

/** Returns what a binding says about its source, if it says anything. */
export function readOrigin({ file, bytes }: Source): Origin | undefined {
  const root = parseXml(decodeXml(bytes, file), file);
  const notes = listChildren(listChildren([root], "annotation"), "appinfo");
  const source = listChildren(notes, "source").find(({ uri }) => uri === LEGATE_NAMESPACE);
  if (!source) return undefined;
  const { attributes } = source;
  const toPath = (path = ""): string => resolve(dirname(file), path);
  const readNumber = (text?: string): string | number | undefined => (Number(text) > 0 ? Number(text) : text);
  const options = compact({
    ...Object.fromEntries(TEXT_OPTIONS.map((key) => [key, attributes.get(key)])),
    columns: readNumber(attributes.get("columns")),
    tabWidth: readNumber(attributes.get("tabWidth")),
    decimalComma: attributes.get("decimalComma") === "true" || undefined,
    copyPath: listChildren([source], "copyPath").map((own) => toPath(own.attributes.get("folder"))),
  });
  // The reader checks the options' values, as it does those of any caller.
  return { file: toPath(attributes.get("file")), options: options as ReadOptions };
}
