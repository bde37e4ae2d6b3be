import type { LayoutError } from "../base/errors.js";
import type { Layout } from "../model/layout/layout.js";
import type { PlaceOptions } from "../model/layout/place.js";
import type { Tag } from "../text/write-xml.js";

export interface WriteOptions extends PlaceOptions {
  /** For a binding: the annotation of the whole schema. */
  readonly annotation?: Tag;
  /** Receives what the other language cannot say. Default: warnings are dropped. */
  readonly onWarning?: (message: string) => void;
}

/** Options for reading a source. Each language takes those that it needs. */
export interface ReadOptions {
  /** The language. Default: chosen by extension and content. */
  readonly from?: string;
  /** Folders for COPY members and other included files. Default: the source's folder. */
  readonly copyPath?: string | readonly string[];
  /** The encoding that the source file is saved in. Default: detected. */
  readonly sourceEncoding?: string;
  /** `wide` is `fixed` with no right margin; a number is the indicator's column. Default: detected. */
  readonly columns?: "fixed" | "wide" | "free" | number;
  /** Default: detected. */
  readonly tabWidth?: number;
  /** DECIMAL-POINT IS COMMA. Default: false. */
  readonly decimalComma?: boolean;
  /** What CURRENCY SIGN prints. Default: `$`. */
  readonly currencySign?: string;
  /** The picture symbol for it. Default: the sign if it is one character, else `$`. */
  readonly currencySymbol?: string;
  /** What PIC N without USAGE is. Default: `national`. */
  readonly nsymbol?: "national" | "dbcs";
  /** What VALUE QUOTE is. Default: `double`. */
  readonly quote?: "double" | "single";
  /** Default: warnings are dropped. */
  readonly onWarning?: (message: string) => void;
}

export interface Source {
  /** The file's name, for messages and for finding the files that it includes. */
  readonly file: string;
  readonly bytes: Buffer;
  /** True when the source came from a stranger, so that it may not include files from this machine. */
  readonly isolated?: boolean;
}

/** One record of a source. It is built on demand, so that a mistake in it does not stop the others. */
export interface RecordEntry {
  readonly name: string;
  /** Other names by which the record can be chosen. */
  readonly aliases?: readonly string[];
  /** When no record is named, `default` is taken first, `minor` as a last resort, and `named` never. */
  readonly rank?: "default" | "minor" | "named";
  build(): Layout;
}

export interface Description {
  readonly records: readonly RecordEntry[];
  /** Gives a mistake in one of the records its position in the source. */
  locate(error: LayoutError): Error;
}

export type Reader = (source: Source, options: ReadOptions) => Description | Promise<Description>;

export interface Language {
  readonly name: string;
  readonly extensions: readonly string[];
  /** Says whether the first few thousand characters outside comments are clearly in this language. */
  recognises?(start: string): boolean;
  /** Loads the reader, so that a command pays only for the language that it uses. */
  reader(): Promise<Reader>;
}
