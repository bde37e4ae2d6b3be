import { isDeepStrictEqual } from "node:util";
import { LayoutError, unlessThrown } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { compact } from "../../base/objects.js";
import type {
  BinaryType,
  EditedType,
  Field,
  FieldType,
  Precision,
  TextType,
} from "../../model/layout/layout.js";
import { sizedBinary } from "../../model/layout/sizes.js";
import type { TypeClauses } from "./entry.js";
import { toFieldType, SIZED_USAGES } from "./field-type.js";
import type { Dialect } from "./program.js";
import type { Usage } from "./usages.js";

/** Shortens repeated symbols: `999` becomes `9(3)`. */
function shortened(symbols: string): string {
  return symbols.replace(/([9PZ*$+-])\1{2,}/g, (run, symbol: string) => `${symbol}(${run.length})`);
}

function numberPicture({ digits, scale, signed }: Precision): string {
  const nines = (count: number): string => "9".repeat(count);
  let symbols = nines(digits) + "P".repeat(Math.max(0, -scale));
  if (scale > digits) symbols = `V${"P".repeat(scale - digits)}${nines(digits)}`;
  else if (scale > 0) symbols = `${nines(digits - scale)}V${nines(scale)}`;
  return (signed ? "S" : "") + shortened(symbols);
}

function maskPicture(mask: string, decimalComma: boolean | undefined): string {
  const spelled = shortened(mask).replace("C", "CR").replace("D", "DB");
  return decimalComma ? spelled.replace(/[.,]/g, (mark) => (mark === "." ? "," : ".")) : spelled;
}

function editedPicture({ mask, digits, scale, decimalComma }: EditedType): string {
  let symbols = mask;
  if (scale > digits) symbols = mask.replace("V", `V${"P".repeat(scale - digits)}`);
  if (scale < 0)
    symbols = mask.replace(
      /^(.*[9Z*]|.*?([$+-])(?:[B0/,]*\2)+)/,
      (digitsPart) => digitsPart + "P".repeat(-scale),
    );
  return maskPicture(symbols, decimalComma);
}

function textClauses({ length, charset, lengthInBytes, justified }: TextType): TypeClauses {
  if (lengthInBytes) return { picture: "U", usage: "UTF-8", byteLength: length, justified };
  const spellings = {
    utf16: ["N", "NATIONAL"],
    "double-byte": ["G", "DISPLAY-1"],
    utf8: ["U", "UTF-8"],
  } as const;
  const [symbol, usage] = charset ? spellings[charset] : ["X", undefined];
  return { picture: length === 1 ? symbol : `${symbol}(${length})`, usage, justified };
}

function binaryClauses(type: BinaryType): TypeClauses {
  const usage = ({ standard: "BINARY", native: "COMP-5", compact: "COMP-X" } as const)[type.form];
  if (type.size === undefined) return { picture: numberPicture(type), usage };
  const sized = Object.entries(SIZED_USAGES).find(([, size]) => size === type.size)?.[0] as Usage | undefined;
  return type.signed && sized ? { usage: sized } : { picture: `X(${type.size})`, usage };
}

function plainClauses(type: FieldType): TypeClauses {
  const usage = "utf16" in type && type.utf16 ? "NATIONAL" : undefined;
  switch (type.kind) {
    case "text":
      return textClauses(type);
    case "zoned": {
      const { signLeading: leading = false, signSeparate: separate = false, blankWhenZero } = type;
      return {
        picture: numberPicture(type),
        usage,
        blankWhenZero,
        sign: leading || separate ? { leading, separate } : undefined,
      };
    }
    case "packed":
      return { picture: numberPicture(type), usage: type.signless ? "COMP-6" : "PACKED-DECIMAL" };
    case "binary":
      return binaryClauses(type);
    case "float":
      return { usage: type.size === 4 ? "COMP-1" : "COMP-2" };
    case "edited":
      return { picture: editedPicture(type), usage, blankWhenZero: type.blankWhenZero };
    case "text-float":
      return { picture: maskPicture(type.mask, type.decimalComma), usage };
    case "pointer": {
      const usages = {
        data: "POINTER",
        procedure: "PROCEDURE-POINTER",
        function: "FUNCTION-POINTER",
        index: "INDEX",
      } as const;
      return { usage: usages[type.target] };
    }
  }
}

/** Returns the dialect that a program needs for the clauses of `type` to mean that type. */
function dialectOfType(type: FieldType): Dialect {
  const currency = type.kind === "edited" ? type.currency : undefined;
  return {
    decimalComma: "decimalComma" in type && type.decimalComma,
    currencies: new Map(currency ? [["$", currency]] : []),
  };
}

function means(clauses: TypeClauses, type: FieldType): boolean {
  return isDeepStrictEqual(
    unlessThrown(LayoutError, () => toFieldType(clauses, dialectOfType(type))),
    type,
  );
}

function nearestBinary({ form, digits, scale, signed, size }: BinaryType): BinaryType {
  const sized = size === undefined || size > LIMITS.bits / 8 ? undefined : sizedBinary(size, signed, form);
  const hasUsage = sized?.digits === digits && scale === 0 && means(binaryClauses(sized), sized);
  return hasUsage
    ? sized
    : { kind: "binary", form, digits: Math.min(digits, LIMITS.binaryDigits), scale, signed };
}

/** Returns the type without whatever COBOL's clauses cannot say. */
export function nearestCobolType(type: FieldType): FieldType {
  if (type.kind === "binary") return nearestBinary(type);
  if (type.kind === "pointer") return { kind: "pointer", target: type.target };
  if (type.kind === "packed") return compact({ ...type, reversed: undefined });
  if (type.kind === "text") {
    const length = Math.max(1, type.length + Number(type.nul === "required"));
    return compact({ ...type, length, nul: undefined, padding: undefined });
  }
  if (!("numeral" in type || "padding" in type)) return type;
  return compact({ kind: "text", length: type.mask.length, charset: type.utf16 ? "utf16" : undefined });
}

/** Returns the clauses that declare a field. It keeps the source's own picture if that means the same. */
export function toClauses({ type: given, declared }: Field): TypeClauses {
  const type = nearestCobolType(given);
  const plain = plainClauses(type);
  const own = { ...plain, picture: declared?.picture };
  return own.picture !== undefined && own.picture !== plain.picture && means(own, type) ? own : plain;
}
