import type { Literal, Operand, Reference, Test, ValueRange } from "../../expression/tree.js";
import type { Edits } from "./edits.js";

/** One record, as plain data. Sizes and offsets come from placing it under a host profile. */
export interface Layout {
  readonly name: string;
  readonly root: Group;
  /** The source gave the record no group of its own, so `root` only holds its items together. */
  readonly rootIsImplied?: boolean;
  readonly aliases?: readonly Alias[];
  readonly xml?: XmlNaming;
}

export interface XmlNaming {
  readonly namespace: string;
  /** Only the root element is in the namespace. */
  readonly unqualified?: boolean;
}

export type Item = Field | Group | Table | Overlay;

interface Declaration {
  /** The name in the source language. Filler has none. */
  readonly name?: string;
  readonly description?: string;
  readonly initial?: Literal;
  readonly conditions?: readonly Condition[];
  readonly edits?: Edits;
  readonly assertions?: readonly Assertion[];
  /** In a group with `packing`: the item's boundary is no stricter than this. */
  readonly pack?: number;
  /** In a group with `packing`: the item's boundary is at least this, whatever `pack` says. */
  readonly boundary?: number;
  /** How the source spelled it. For people only: it never decides a byte. */
  readonly declared?: {
    readonly level?: number;
    readonly line?: number;
    readonly picture?: string;
    /** On a record whose source is not COBOL. */
    readonly language?: string;
  };
}

/** What must hold wherever its item is present. */
export interface Assertion {
  readonly test: Test;
  readonly message?: string;
}

export interface Field extends Declaration {
  readonly kind: "field";
  readonly type: FieldType;
  /** Starts on the boundary that the profile gives its type. A bit field then has its bytes to itself. */
  readonly aligned?: boolean;
  /** The field has no bytes: this is its value, and its type only says how that is shown. */
  readonly calculated?: Operand;
  /** What is written to the field, whatever the value gives. */
  readonly written?: Operand;
}

export interface Group extends Declaration {
  readonly kind: "group";
  readonly items: readonly Item[];
  /**
   * `natural` pads before each item up to its boundary, and at the end up to the strictest one. `paired`
   * joins the items two by two, and slides the first of a pair up to the second. Absent, only `aligned` gives
   * slack.
   */
  readonly packing?: "natural" | "paired";
  /** Under `natural` packing: a boundary for the group itself, to which its size is rounded too. */
  readonly roundsTo?: number;
}

/** Repeats its entry, whose name and edits it shares. */
export interface Table {
  readonly kind: "table";
  readonly entry: Field | Group;
  readonly min: number;
  readonly max: number;
  /** The earlier field that says how many entries there are. */
  readonly counter?: Reference;
  /** Unused bytes after each entry. */
  readonly gap?: number;
}

/** Several readings of the same bytes. */
export interface Overlay {
  readonly kind: "overlay";
  readonly alternatives: readonly Alternative[];
  readonly rules?: readonly Rule[];
  /** The area is as long as the alternative that applies, where it is otherwise as long as the longest. */
  readonly fitted?: boolean;
}

export type Alternative = Field | Group | Table;

export interface Rule {
  /** A rule without a test always applies. */
  readonly when?: Test;
  /** The alternative, or any item in it. */
  readonly use: string;
}

/** A name for some of an item's values. */
export interface Condition {
  readonly name: string;
  readonly values: readonly ValueRange[];
}

/** Another name for an item, or for the bytes of several. */
export interface Alias {
  readonly name: string;
  readonly from: Reference;
  readonly through?: Reference;
  readonly conditions?: readonly Condition[];
}

export type FieldType =
  TextType | ZonedType | PackedType | BinaryType | FloatType | EditedType | TextFloatType | PointerType;

export interface TextType {
  readonly kind: "text";
  /** Character positions. */
  readonly length: number;
  /** The record's code page when absent. */
  readonly charset?: "utf16" | "double-byte" | "utf8";
  /** UTF-8 only: `length` counts bytes, where it otherwise allows four bytes a character. */
  readonly lengthInBytes?: boolean;
  readonly justified?: boolean;
  /** The text ends at a NUL. A full field may lack one, unless it is `required`, which adds a position. */
  readonly nul?: "optional" | "required";
  /** A padding other than trailing blanks, which is no part of the value. */
  readonly padding?: Padding;
}

export interface Padding {
  readonly character: string;
  readonly side: "left" | "right" | "both";
}

/** The value is the stored integer divided by ten to the power of `scale`, which may be negative. */
export interface Precision {
  readonly digits: number;
  readonly scale: number;
  readonly signed: boolean;
}

export interface ZonedType extends Precision {
  readonly kind: "zoned";
  readonly signLeading?: boolean;
  readonly signSeparate?: boolean;
  readonly blankWhenZero?: boolean;
  readonly utf16?: boolean;
}

export interface PackedType extends Precision {
  readonly kind: "packed";
  /** Digits only, with no half byte for a sign. */
  readonly signless?: boolean;
  /** The byte with the sign comes first. */
  readonly reversed?: boolean;
}

export interface BinaryType extends Precision {
  readonly kind: "binary";
  /**
   * `standard` is limited by its digits. `native` is in the machine's byte order and `compact` in the fewest
   * bytes; both hold whatever fits.
   */
  readonly form: "standard" | "native" | "compact";
  /** Bytes, where the source fixes them. Otherwise the profile derives them from the digits. */
  readonly size?: number;
  /** The profile may make it larger than `size`: as large as an address, or as its enumerations. */
  readonly sizedAs?: "address" | "enum";
  /** It takes this many bits, the most significant first, and shares bytes with bit fields beside it. */
  readonly bits?: number;
}

export interface FloatType {
  readonly kind: "float";
  readonly size: 4 | 8;
}

/** A number laid out for print. */
export interface EditedType extends Precision {
  readonly kind: "edited";
  /** One symbol a position, from `9 Z * $ + - . , B 0 / V`, with `C` for CR and `D` for DB. */
  readonly mask: string;
  /** The mask's point and comma are printed as each other. */
  readonly decimalComma?: boolean;
  /** What `$` prints. Default: `$`. */
  readonly currency?: string;
  readonly blankWhenZero?: boolean;
  readonly utf16?: boolean;
  /** The number is written by a pattern and padded, and `mask` gives only the field's length. */
  readonly numeral?: Numeral;
}

export interface Numeral {
  /** Such as `#,##0.00;(#,##0.00)`. */
  readonly pattern: string;
  readonly padding: Padding;
  /** What stand for the pattern's point and comma. */
  readonly point: string;
  readonly grouping: string;
}

/** A float in characters, such as `+12.34E-05`. */
export interface TextFloatType {
  readonly kind: "text-float";
  /** One symbol a position, from `+ - 9 . V E`. */
  readonly mask: string;
  /** Any spelling of a number, padded like this. `mask` then gives only the field's length. */
  readonly padding?: Padding;
  readonly decimalComma?: boolean;
  readonly utf16?: boolean;
}

export interface PointerType {
  readonly kind: "pointer";
  readonly target: "data" | "procedure" | "function" | "index";
  /** Bytes, where the source fixes them. */
  readonly size?: number;
}

export type DecimalType = ZonedType | PackedType | BinaryType | EditedType;

export function isDecimal(type: FieldType): type is DecimalType {
  return "digits" in type;
}

/** How many bits a bit field has. */
export function bitsOf(item: Item): number | undefined {
  return item.kind === "field" && item.type.kind === "binary" ? item.type.bits : undefined;
}

/** The field or group that carries an item's name: a table's entry, an overlay's first alternative. */
export function declarationOf(item: Item): Field | Group {
  if (item.kind === "overlay") return declarationOf(item.alternatives[0]);
  return item.kind === "table" ? item.entry : item;
}

export function childrenOf(item: Item): readonly Item[] {
  switch (item.kind) {
    case "field":
      return [];
    case "group":
      return item.items;
    case "table":
      return [item.entry];
    case "overlay":
      return item.alternatives;
  }
}
