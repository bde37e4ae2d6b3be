import { LayoutError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { compact } from "../../base/objects.js";
import type { BinaryType, FieldType, Precision, TextType } from "../../model/layout/layout.js";
import { sizedBinary } from "../../model/layout/sizes.js";
import type { TypeClauses } from "./entry.js";
import { parsePicture, type Picture } from "./picture.js";
import type { Dialect } from "./program.js";
import { takesPicture, type Usage } from "./usages.js";

const FIXED_TYPES: Partial<Record<Usage, FieldType>> = {
  "COMP-1": { kind: "float", size: 4 },
  "COMP-2": { kind: "float", size: 8 },
  INDEX: { kind: "pointer", target: "index" },
  POINTER: { kind: "pointer", target: "data" },
  "POINTER-32": { kind: "pointer", target: "data", size: 4 },
  "PROCEDURE-POINTER": { kind: "pointer", target: "procedure" },
  "FUNCTION-POINTER": { kind: "pointer", target: "function" },
};

export const SIZED_USAGES: Partial<Record<Usage, number>> = {
  "BINARY-CHAR": 1,
  "BINARY-SHORT": 2,
  "BINARY-LONG": 4,
  "BINARY-DOUBLE": 8,
};

const LONGEST_BINARY = 8;

function mismatch({ picture, usage }: TypeClauses): LayoutError {
  return new LayoutError(`the picture ${picture} does not go with the usage ${usage}`);
}

function textType(
  picture: Extract<Picture, { kind: "text" }>,
  clauses: TypeClauses,
  dialect: Dialect,
): FieldType {
  const { symbol, length } = picture;
  const { usage, justified, byteLength } = clauses;
  if (symbol === "X" && (usage === "COMP-X" || usage === "COMP-5") && length <= LONGEST_BINARY) {
    return sizedBinary(length, false, usage === "COMP-X" ? "compact" : "native");
  }
  const national = dialect.nsymbol === "dbcs" ? "DISPLAY-1" : "NATIONAL";
  const implied = ({ X: "DISPLAY", N: national, G: "DISPLAY-1", U: "UTF-8" } as const)[symbol];
  const actual = usage ?? implied;
  if (actual !== implied && !(symbol === "N" && (actual === "NATIONAL" || actual === "DISPLAY-1"))) {
    throw mismatch(clauses);
  }
  const charsets: Partial<Record<Usage, TextType["charset"]>> = {
    NATIONAL: "utf16",
    "DISPLAY-1": "double-byte",
    "UTF-8": "utf8",
  };
  const lengthInBytes = byteLength !== undefined;
  return { kind: "text", length: byteLength ?? length, charset: charsets[actual], lengthInBytes, justified };
}

function numberType(precision: Precision, clauses: TypeClauses): FieldType {
  const { usage = "DISPLAY", sign, blankWhenZero } = clauses;
  const { digits, scale, signed } = precision;
  if (usage === "DISPLAY" || usage === "NATIONAL") {
    const signLeading = signed && sign?.leading;
    const signSeparate = signed && sign?.separate;
    const utf16 = usage === "NATIONAL";
    if (utf16 && signed && !signSeparate)
      throw new LayoutError("a signed national number needs SIGN SEPARATE");
    return { kind: "zoned", digits, scale, signed, signLeading, signSeparate, blankWhenZero, utf16 };
  }
  if (usage === "PACKED-DECIMAL" || usage === "COMP-6") {
    return { kind: "packed", digits, scale, signed, signless: usage === "COMP-6" && !signed };
  }
  const forms: Partial<Record<Usage, BinaryType["form"]>> = {
    BINARY: "standard",
    "COMP-5": "native",
    "COMP-X": "compact",
  };
  const form = forms[usage];
  if (!form) throw mismatch(clauses);
  if (digits > LIMITS.binaryDigits)
    throw new LayoutError(`a binary field has ${LIMITS.binaryDigits} digits at most`);
  return { kind: "binary", form, digits, scale, signed };
}

function pictureType(picture: Picture, clauses: TypeClauses, dialect: Dialect): FieldType {
  if (picture.kind === "text") return textType(picture, clauses, dialect);
  if (picture.kind === "number") return numberType(picture, clauses);
  const { usage = "DISPLAY", blankWhenZero } = clauses;
  if (usage !== "DISPLAY" && usage !== "NATIONAL") throw mismatch(clauses);
  return { ...picture, utf16: usage === "NATIONAL", ...(picture.kind === "edited" && { blankWhenZero }) };
}

function bareType({ usage, unsigned }: TypeClauses, { lp64 }: Dialect): FieldType {
  const size = usage && SIZED_USAGES[usage];
  const type = size ? sizedBinary(size, !unsigned, "native") : usage && FIXED_TYPES[usage];
  if (!type) throw new LayoutError("it has no PICTURE, and no items under it");
  return lp64 && type.kind === "pointer" ? { ...type, size: type.size ?? 8 } : type;
}

/** Returns the type that an entry's clauses give. The clauses of its groups are already merged in. */
export function toFieldType(clauses: TypeClauses, dialect: Dialect): FieldType {
  const { picture, usage, justified, blankWhenZero, byteLength } = clauses;
  if (picture !== undefined && usage && !takesPicture(usage))
    throw new LayoutError(`${usage} takes no PICTURE`);
  const type =
    picture === undefined
      ? bareType(clauses, dialect)
      : pictureType(parsePicture(picture, dialect), clauses, dialect);
  if (justified && type.kind !== "text") throw new LayoutError("JUSTIFIED is for text");
  if (blankWhenZero && type.kind !== "zoned" && type.kind !== "edited") {
    throw new LayoutError("BLANK WHEN ZERO is for display numbers");
  }
  if (byteLength !== undefined && (byteLength < 1 || type.kind !== "text" || type.charset !== "utf8")) {
    throw new LayoutError("BYTE-LENGTH is for PIC U, and at least 1");
  }
  return compact(type);
}
