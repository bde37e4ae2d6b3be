// Each folder here reads a language into Layouts, or writes them in it. This file lists the languages,
// language.ts has their interface, and load.ts picks a record from a source.
import { extname } from "node:path";
import { UsageError } from "../base/errors.js";
import { suggest } from "../base/suggest.js";
import type { Layout } from "../model/layout/layout.js";
import { decodeSavedText } from "../text/saved-text.js";
import type { Language, Source, WriteOptions } from "./language.js";

const COBOL: Language = {
  name: "cobol",
  extensions: [".cpy", ".cbl", ".cob", ".copy", ".dcl"],
  reader: async () => (await import("./cobol/read.js")).readCobol,
};

const PLI_STATEMENT = /^[ \t01+-]*((DCL|DECLARE)\s+\d+\s+[\w@#$]+[^.;]*,|[*%]PROCESS\b|%INCLUDE\s)/im;
const PLI_MEMBER = /^\s*\d+ +[\w@#$]+(\([\d:, ]+\))? +((CHAR|CHARACTER|BIT) *\(|FIXED +(BIN|DEC))/im;
/** PL/I puts a picture in quotes, so a source with this is COBOL whatever its comments say. */
const COBOL_PICTURE = /\sPIC(TURE)?\s+[SX9]/i;
const C_START =
  /^[ \t]*(#[ \t]*(include[ \t]*["<]|define\s|ifn?def\s|pragma\s)|typedef\s|(struct|union)\s+\w+\s*\{)/m;

function hasCode(text: string, pattern: RegExp): boolean {
  const code = text.replace(/\/\*.*?\*\//gs, " ");
  return pattern.test(code) && !COBOL_PICTURE.test(code);
}

/** The first language that recognises a source's content reads it. Failing that, its extension decides. */
const LANGUAGES: readonly Language[] = [
  {
    name: "dfdl",
    extensions: [".dfdl"],
    recognises: (start) => /^\s*</.test(start) && /=\s*["']http:\/\/www\.ogf\.org\/dfdl\//.test(start),
    reader: async () => (await import("./dfdl/read.js")).readDfdl,
  },
  {
    name: "xsd",
    extensions: [".xsd"],
    recognises: (start) => /^\s*<[?!\w]/.test(start),
    reader: async () => (await import("./binding/read.js")).readXsd,
  },
  {
    name: "pli",
    extensions: [".pli", ".pl1", ".plinc"],
    recognises: (start) => hasCode(start, PLI_STATEMENT) || hasCode(start, PLI_MEMBER),
    reader: async () => (await import("./pli/read.js")).readPli,
  },
  {
    name: "c",
    extensions: [".h", ".c"],
    recognises: (start) => hasCode(start, C_START),
    reader: async () => (await import("./c/read.js")).readC,
  },
  COBOL,
];

export type Writer = (layouts: readonly Layout[], options: WriteOptions) => string | Promise<string>;

export const WRITERS = {
  xsd: async () => (await import("./binding/write.js")).writeXsd,
  cobol: async () => (await import("./cobol/write.js")).writeCopybook,
  dfdl: async () => (await import("./dfdl/write.js")).writeDfdl,
  "json-schema": async () => (await import("./json-schema/write.js")).writeJsonSchema,
  ts: async () => (await import("./typescript/write.js")).writeTypeScript,
} satisfies Record<string, () => Promise<Writer>>;

export const LANGUAGE_NAMES = LANGUAGES.map(({ name }) => name);

const SAMPLE_BYTES = 8192;

/** Decodes a sample as EBCDIC if it has no ASCII blanks, as in a source straight from the host. */
function ebcdicStart(bytes: Buffer, file: string): string {
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  return sample.includes(0x40) && !sample.includes(0x20)
    ? `\n${decodeSavedText(sample, file, { guess: true })}`
    : "";
}

function readStart({ bytes, file }: Source): string {
  try {
    return (
      decodeSavedText(bytes.subarray(0, SAMPLE_BYTES), file, { encoding: "latin1" }) +
      ebcdicStart(bytes, file)
    );
  } catch {
    // The reader will say what is wrong with the bytes.
    return "";
  }
}

export function detectLanguage(source: Source, from?: string): Language {
  if (from !== undefined) {
    const named = LANGUAGES.find(({ name }) => name === from);
    if (named) return named;
    throw new UsageError(`from must be one of ${LANGUAGE_NAMES.join(", ")}.${suggest(from, LANGUAGE_NAMES)}`);
  }
  const start = readStart(source);
  const extension = source.file.endsWith(".dfdl.xsd") ? ".dfdl" : extname(source.file).toLowerCase();
  return (
    LANGUAGES.find((language) => language.recognises?.(start)) ??
    LANGUAGES.find(({ extensions }) => extensions.includes(extension)) ??
    COBOL
  );
}
