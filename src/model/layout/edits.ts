import { pick } from "../../base/objects.js";
import type { HostProfile } from "./profile.js";

/** How values are shown and taken. A setting on a group holds for everything in it. */
export interface Settings {
  /** `string` shows every decimal as a string. Default: `auto`, a number up to 15 digits. */
  readonly decimals?: "auto" | "string";
  /** What a number of all blanks, low-values or high-values reads as. Default: `null`. */
  readonly blankNumbers?: "null" | "zero" | "error";
  /** `text` keeps edited numbers as they are printed. Default: `number`. */
  readonly edited?: "number" | "text";
  /** `none` keeps trailing blanks and low-values. Default: `padding`. */
  readonly trim?: "padding" | "none";
  /** `bin` lets a binary field hold whatever fits its bytes, as TRUNC(BIN) does. Default: the profile's. */
  readonly trunc?: "std" | "opt" | "bin";
  /** `padded` gives a variable table room for all its entries, whatever the count. Default: `counted`. */
  readonly tables?: "counted" | "padded";
  /** `conditions` allows only the values that a field's level 88s name. Default: `none`. */
  readonly enums?: "none" | "conditions";
  /** `cut` shortens text that is too long. Default: `error`. */
  readonly overflow?: "error" | "cut";
  /** How a value with too many decimals is rounded. Default: `error`, which refuses it. */
  readonly rounding?: "error" | "down" | "half-up" | "half-even";
  /** The character written for one that the code page lacks. Default: none, which is an error. */
  readonly replacement?: string;
}

/** Settings that only a binding can give. */
export interface ItemSettings extends Settings {
  /** A code page other than the record's. */
  readonly encoding?: string;
  /** A byte order for binary numbers and IEEE floats, other than the profile's. */
  readonly byteOrder?: HostProfile["byteOrder"];
  /** These three override the profile's keys of the same names. */
  readonly floats?: HostProfile["floats"];
  readonly signStyle?: HostProfile["signStyle"];
  readonly plusSign?: HostProfile["plusSign"];
  /** The byte that fills unused space. Default: a blank after a short alternative, and 0 elsewhere. */
  readonly fillByte?: number;
  /** Keeps the value out of messages. */
  readonly sensitive?: boolean;
}

/** The changes that people make in a binding, which `legate bind` keeps when it runs again. */
export interface Edits extends ItemSettings {
  readonly publicName?: string;
  /**
   * `bytes` shows a field as hex; `string` shows a group of a length and a text as one string. Either shows a
   * group that ends with a variable table of characters as one value.
   */
  readonly as?: "bytes" | "string";
  /** The pattern of a date or time, such as `yyyyMMdd`. */
  readonly date?: string;
  /** The first of the hundred years that a two-digit year can mean. */
  readonly centuryStart?: number;
  /** The stored value that means true. With `falseValue`, it makes the field a boolean. */
  readonly trueValue?: string;
  readonly falseValue?: string;
  /** Makes every value other than `falseValue` read as true. */
  readonly elseTrue?: boolean;
  /** Literals that stand for null, such as `ALL X'FF', 'N/A', -1`. The first is the one written. */
  readonly nil?: string;
  /** Leaves out the unused entries at the end of a fixed table. */
  readonly dropUnused?: boolean;
  /** Leaves the item out of values, as filler is. */
  readonly hidden?: boolean;
}

export const SETTING_CHOICES = {
  decimals: ["auto", "string"],
  blankNumbers: ["null", "zero", "error"],
  edited: ["number", "text"],
  trim: ["padding", "none"],
  trunc: ["std", "opt", "bin"],
  tables: ["counted", "padded"],
  enums: ["none", "conditions"],
  overflow: ["error", "cut"],
  rounding: ["error", "down", "half-up", "half-even"],
} as const;

const SETTING_KEYS = [...Object.keys(SETTING_CHOICES), "replacement"] as (keyof Settings)[];
/** The settings with which one item can override the host profile. */
export const HOST_KEYS = ["encoding", "byteOrder", "floats", "signStyle", "plusSign"] as const;
const INHERITED_KEYS: (keyof ItemSettings)[] = [...SETTING_KEYS, ...HOST_KEYS, "fillByte", "sensitive"];

/** Picks the settings out of a wider set of options. */
export function pickSettings(options: Settings): Settings {
  return pick(options, SETTING_KEYS);
}

export function inherit(outer: ItemSettings, edits: Edits | undefined): ItemSettings {
  return edits ? { ...outer, ...pick(edits, INHERITED_KEYS) } : outer;
}
