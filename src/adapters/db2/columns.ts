import { formatDecimal, parseDecimal, SAFE_DIGITS } from "../../base/decimal.js";
import { compact } from "../../base/objects.js";
import type { Edits } from "../../model/layout/edits.js";
import type { Field, FieldType } from "../../model/layout/layout.js";
import type { SqlValue } from "../../transports/stores.js";
import { NIL } from "../stores/messages.js";

export type ColumnType =
  | { readonly kind: "decimal"; readonly digits: number; readonly scale: number; readonly bytes?: number }
  | { readonly kind: "char" | "varchar" | "binary" | "decfloat"; readonly length: number }
  | { readonly kind: "date"; readonly pattern: string }
  | { readonly kind: "float" };

/** A column, or a parameter. */
export interface Column {
  readonly name: string;
  readonly type: ColumnType;
  readonly isNullable: boolean;
}

/** The longest string allowed, since each row takes its full size, at up to four bytes a character. */
const LONGEST = 32_767;
const DECFLOAT_LENGTH = 42;

const SIZE = String.raw`\( ?(\d+) ?(K)? ?(?:OCTETS|CODEUNITS\d\d)? ?(?:, ?(\d+) ?)?\)`;
const DECLARATION = new RegExp(`^([A-Z]+(?: VARYING| PRECISION)?) ?(?:${SIZE})?(.*)$`);
const CLAUSES = /\b(NOT NULL|WITH DEFAULT|FOR (BIT|SBCS|MIXED) DATA|CCSID \w+|WITHOUT TIME ZONE)\b/g;

const INTEGERS: Readonly<Record<string, ColumnType>> = {
  SMALLINT: { kind: "decimal", digits: 5, scale: 0, bytes: 2 },
  INT: { kind: "decimal", digits: 10, scale: 0, bytes: 4 },
  INTEGER: { kind: "decimal", digits: 10, scale: 0, bytes: 4 },
  BIGINT: { kind: "decimal", digits: 19, scale: 0, bytes: 8 },
};

function stringType(name: string, length: number | undefined, isBits: boolean): ColumnType | undefined {
  const isFixed = /^(CHAR|CHARACTER|GRAPHIC|BINARY)$/.test(name);
  if (!isFixed && !/^(VAR(CHAR|GRAPHIC|BINARY)|(CHAR|CHARACTER|BINARY) VARYING|[BC]LOB|DBCLOB)$/.test(name))
    return undefined;
  const size = length ?? (isFixed ? 1 : 0);
  if (size < 1 || size > LONGEST) return undefined;
  return { kind: isBits || /BINARY|BLOB/.test(name) ? "binary" : isFixed ? "char" : "varchar", length: size };
}

function parseType(
  name: string,
  size: number | undefined,
  scale: number,
  isBits: boolean,
): ColumnType | undefined {
  if (/^(DEC|DECIMAL|NUMERIC)$/.test(name)) {
    const digits = size ?? 5;
    return digits >= 1 && digits <= 31 && scale <= digits ? { kind: "decimal", digits, scale } : undefined;
  }
  if (/^(REAL|FLOAT|DOUBLE|DOUBLE PRECISION)$/.test(name)) return { kind: "float" };
  if (name === "DECFLOAT") return { kind: "decfloat", length: DECFLOAT_LENGTH };
  if (name === "DATE") return { kind: "date", pattern: "yyyy-MM-dd" };
  if (name === "TIME") return { kind: "date", pattern: "HH:mm:ss" };
  if (name !== "TIMESTAMP") return INTEGERS[name] ?? stringType(name, size, isBits);
  const fraction = size === 0 ? "" : `.${"S".repeat(Math.min(size ?? 6, 12))}`;
  return { kind: "date", pattern: `yyyy-MM-dd HH:mm:ss${fraction}` };
}

/** Reads a type such as `DECIMAL(12, 2) NOT NULL`. Returns undefined for one that is not supported. */
export function parseColumn(name: string, declaration: string): Column | undefined {
  const text = declaration.toUpperCase().replace(/\s+/g, " ").trim();
  const [, typeName, digits, kilo, scale = "0", rest = ""] = DECLARATION.exec(text) ?? [];
  if (!typeName || rest.replace(CLAUSES, "").trim() !== "") return undefined;
  const size = digits ? Number(digits) * (kilo ? 1024 : 1) : undefined;
  const type = parseType(typeName, size, Number(scale), rest.includes("FOR BIT DATA"));
  return type && { name, type, isNullable: !rest.includes("NOT NULL") };
}

function chooseStorage({ type, isNullable }: Column): FieldType {
  switch (type.kind) {
    case "decimal": {
      const { digits, scale, bytes: size } = type;
      // A binary field has the integer's own bounds, but no bytes to spare for null.
      if (size && !isNullable)
        return { kind: "binary", form: "native", size, digits: digits - 1, scale, signed: true };
      return { kind: "packed", digits, scale, signed: true };
    }
    case "float":
      return { kind: "float", size: 8 };
    case "date":
      return { kind: "text", length: type.pattern.length };
    case "char":
      return { kind: "text", length: type.length, charset: "utf8" };
    case "varchar":
      return { kind: "text", length: type.length, charset: "utf8", nul: "optional" };
    default:
      return { kind: "text", length: type.length * (type.kind === "binary" ? 2 : 1) };
  }
}

/** Turns a column into a record's field, which is what shaping, rules and recordings work on. */
export function toField(column: Column): Field {
  const { name, type, isNullable } = column;
  return compact({
    kind: "field",
    name,
    description: type.kind === "binary" ? "Bytes, in hex." : undefined,
    type: chooseStorage(column),
    edits: compact<Edits>({
      date: type.kind === "date" ? type.pattern : undefined,
      blankNumbers: isNullable ? "null" : "error",
      nil: isNullable && type.kind !== "decimal" && type.kind !== "date" ? NIL : undefined,
      trim: type.kind === "char" ? undefined : type.kind === "varchar" ? "none" : "padding",
    }),
  });
}

/** Returns the problem with a value that fits its field, but cannot be bound. */
export function checkBindableValue({ type }: Column, value: unknown): string | undefined {
  if (typeof value !== "string") return undefined;
  if (type.kind === "binary" && !/^([\dA-F]{2})*$/i.test(value)) return "must be pairs of hex digits";
  if (type.kind === "decfloat" && !parseDecimal(value)) return "must be a number such as -1234.56";
  return value.includes("\0") ? "must not hold U+0000, at which the driver would cut it" : undefined;
}

/** Converts a field's value to the form in which it is bound. */
export function toSql({ type }: Column, value: unknown): SqlValue {
  if (value === null) return null;
  const text = typeof value === "string" ? value : JSON.stringify(value);
  if (type.kind === "binary") return Buffer.from(text, "hex");
  if (type.kind === "date") return text.replace("T", " ");
  // JavaScript writes a small number with an exponent, which Db2 would take for a float.
  return type.kind === "decimal" && typeof value === "number" ? plain(text) : text;
}

function plain(text: string): string {
  const decimal = parseDecimal(text);
  return decimal ? formatDecimal(decimal.units, decimal.scale) : text;
}

/** Converts a driver's value for its field. One of the wrong type is left for the field to refuse. */
export function fromSql({ type }: Column, value: unknown): unknown {
  if (Buffer.isBuffer(value)) return type.kind === "binary" ? value.toString("hex").toUpperCase() : value;
  // No column with more digits comes as a number, so this drops only the noise of the driver's conversion.
  if (typeof value === "number" && type.kind !== "float")
    return plain(String(Number(value.toPrecision(SAFE_DIGITS))));
  if (typeof value !== "string" || type.kind === "varchar") return value;
  if (type.kind === "char") return value.replace(/(?<! ) +$/, "");
  if (type.kind === "binary") return value;
  const text = value.trim();
  // A subsystem may be set to write a decimal comma, and Db2's own times have points.
  if (type.kind !== "date") return text.replace(",", ".");
  return text.replace(/^(\d{4}-\d\d-\d\d)[ -]/, "$1T").replace(/(^|T)(\d\d)\.(\d\d)\.(\d\d)/, "$1$2:$3:$4");
}

/** Returns more bytes than any value takes as text, so that one which the driver cuts is seen as too long. */
export function countRoom({ type }: Column): number {
  if (type.kind === "binary") return type.length + 1;
  return type.kind === "char" || type.kind === "varchar" ? type.length * 4 + 8 : 64;
}
