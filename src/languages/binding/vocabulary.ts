import { type Edits, SETTING_CHOICES } from "../../model/layout/edits.js";
import { PROFILE_CHOICES } from "../../model/layout/profile.js";

/** These are the namespaces of LegStar's annotations: since its version 1.2.4, and before it. */
export const COBOL_NAMESPACE = "http://www.legsem.com/legstar/xml/cobol-binding-1.0.1.xsd";
export const OLD_COBOL_NAMESPACE = "http://www.legsem.com/xml/ns/coxb";

/** Our namespace holds what LegStar's cannot say. Its last part is the format's version. */
export const LEGATE_NAMESPACE_BASE = "urn:legate:binding:";
export const LEGATE_NAMESPACE = `${LEGATE_NAMESPACE_BASE}1`;

export type AttributeType = "text" | "flag" | "integer" | readonly string[];

/** These attributes of `lg:item` are the user's edits. */
export const EDIT_ATTRIBUTES = {
  ...SETTING_CHOICES,
  replacement: "text",
  encoding: "text",
  byteOrder: PROFILE_CHOICES.byteOrder,
  floats: PROFILE_CHOICES.floats,
  signStyle: PROFILE_CHOICES.signStyle,
  plusSign: PROFILE_CHOICES.plusSign,
  fillByte: "integer",
  sensitive: "flag",
  as: ["bytes", "string"],
  date: "text",
  centuryStart: "integer",
  trueValue: "text",
  falseValue: "text",
  elseTrue: "flag",
  nil: "text",
  dropUnused: "flag",
  hidden: "flag",
} as const satisfies Record<Exclude<keyof Edits, "publicName">, AttributeType>;

/** These attributes of `lg:item` come from the source. */
export const SOURCE_ATTRIBUTES = {
  usage: "text",
  byteLength: "integer",
  sync: "flag",
  blankWhenZero: "flag",
  decimalComma: "flag",
  currency: "text",
  value: "text",
  implied: "flag",
  /** Marks a filler that is shown after all, under its element's name. */
  shown: "flag",
  language: "text",
  nul: ["optional", "required"],
  pad: "text",
  padSide: ["left", "right", "both"],
  empty: "flag",
  size: "integer",
  sizedAs: ["address", "enum"],
  bits: "integer",
  reversed: "flag",
  numberPattern: "text",
  point: "text",
  grouping: "text",
  anyFloat: "flag",
  digits: "integer",
  scale: "integer",
  signed: "flag",
  calculated: "text",
  written: "text",
  packing: ["natural", "paired"],
  pack: "integer",
  boundary: "integer",
  roundsTo: "integer",
  gap: "integer",
} as const satisfies Record<string, AttributeType>;

export const IMPLIED_COUNTERS = "OCCURS-COUNTERS--C";
