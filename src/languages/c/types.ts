import type { Condition, FieldType } from "../../model/layout/layout.js";
import { sizedBinary } from "../../model/layout/sizes.js";
import type { Token } from "../source-tokens.js";
import type { EnumSize } from "./pragmas.js";

export interface Attributes {
  packed?: boolean;
  aligned?: number;
}

export interface Member extends Attributes {
  readonly at: Token;
  readonly name?: string;
  readonly type: CType;
  readonly description?: string;
}

export interface Struct extends Attributes {
  readonly kind: "struct";
  readonly isUnion: boolean;
  at: Token;
  readonly tag?: string;
  readonly typedefs: string[];
  /** It is absent while the struct is declared but not defined. */
  members?: Member[];
  pack?: number;
}

export type CType =
  | {
      readonly kind: "scalar";
      readonly type: FieldType;
      readonly conditions?: readonly Condition[];
      readonly isBoolean?: boolean;
    }
  | { readonly kind: "char" }
  | { readonly kind: "array"; readonly of: CType; readonly length: number }
  | Struct
  /** An unsupported type is an error only in a record that is built. */
  | { readonly kind: "unsupported"; readonly error: Error };

export function scalar(type: FieldType): CType {
  return { kind: "scalar", type };
}

const integer = (size: number, signed: boolean): CType => scalar(sizedBinary(size, signed, "native"));
const long = (signed: boolean): CType => scalar({ ...sizedBinary(4, signed, "native"), sizedAs: "address" });

export const TYPE_WORDS = new Set(
  "void char short int long float double signed unsigned _Bool _Complex __int128 __signed__".split(" "),
);

/** Returns the type for words such as `unsigned long int`, if a record can hold that type. */
export function basicType(words: readonly string[]): CType | undefined {
  const signed = !words.includes("unsigned");
  const rest = words
    .filter((word) => !word.includes("signed") && word !== "int")
    .sort()
    .join(" ");
  if (rest === "char") return words.length === 1 ? { kind: "char" } : integer(1, signed);
  if (rest === "float" || rest === "double") return scalar({ kind: "float", size: rest === "float" ? 4 : 8 });
  if (rest === "_Bool") return { kind: "scalar", type: sizedBinary(1, false, "native"), isBoolean: true };
  if (rest === "long") return long(signed);
  const size = { short: 2, "": 4, "long long": 8 }[rest];
  return size === undefined ? undefined : integer(size, signed);
}

/** Returns the type for a name from the standard headers, which are not read. */
export function standardType(name: string): CType | undefined {
  const [, unsigned, bits] = /^(?:__)?(u_?)?int(?:_least)?(8|16|32|64)_t$/.exec(name) ?? [];
  if (bits) return integer(Number(bits) / 8, !unsigned);
  if (/^(size_t|uintptr_t|ssize_t|intptr_t|ptrdiff_t)$/.test(name)) return long(!/^(size|uint)/.test(name));
  if (/^char(16|32)_t$/.test(name)) return integer(name === "char16_t" ? 2 : 4, false);
  return name === "bool" ? basicType(["_Bool"]) : undefined;
}

/** Returns the type of an enum. Without `size`, the host profile decides its size. */
export function enumType(values: ReadonlyMap<string, bigint>, size?: EnumSize): CType {
  const numbers = [...values.values()];
  const signed = numbers.some((value) => value < 0n);
  const cut = (bits: number, value: bigint): bigint =>
    signed ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value);
  const holds = (bytes: number): boolean => numbers.every((value) => cut(bytes * 8, value) === value);
  const fewest = Math.max([1, 2, 4].find(holds) ?? 8, typeof size === "number" ? size : 1);
  const type = sizedBinary(fewest, signed, "native");
  const conditions = [...values].map(([name, value]): Condition => {
    return { name, values: [{ from: { kind: "number", value: String(value) } }] };
  });
  return { kind: "scalar", type: size ? type : { ...type, sizedAs: "enum" }, conditions };
}
