import type { BinaryType, EditedType, FieldType, TextType } from "./layout.js";
import type { HostProfile } from "./profile.js";

function fewestBytes(digits: number, signed: boolean): number {
  const bits = (10n ** BigInt(digits) - 1n).toString(2).length + (signed ? 1 : 0);
  return Math.ceil(bits / 8);
}

/** Returns the most decimal digits that always fit in an integer of this many bits. */
function digitsInBits(bits: number, signed: boolean): number {
  return Math.max(1, (1n << BigInt(bits - (signed ? 1 : 0))).toString().length - 1);
}

/** Returns the type of an integer that is declared by its size in bytes. */
export function sizedBinary(size: number, signed: boolean, form: BinaryType["form"]): BinaryType {
  return { kind: "binary", form, digits: digitsInBits(size * 8, signed), scale: 0, signed, size };
}

export function bitField(bits: number, signed: boolean): BinaryType {
  return { kind: "binary", form: "native", digits: digitsInBits(bits, signed), scale: 0, signed, bits };
}

export function roundUp(offset: number, boundary: number): number {
  return Math.ceil(offset / boundary) * boundary;
}

function binarySize(type: BinaryType, profile: HostProfile): number {
  if (type.bits !== undefined) return Math.ceil(type.bits / 8);
  const least = type.sizedAs && (type.sizedAs === "address" ? profile.pointerSize : profile.enumSize);
  if (type.size !== undefined) return Math.max(type.size, least ?? 0);
  if (type.form === "compact" || profile.binarySizes === "1-8") return fewestBytes(type.digits, type.signed);
  if (type.digits <= 2 && profile.binarySizes === "1-2-4-8") return 1;
  if (type.digits <= 4) return 2;
  return type.digits <= 9 ? 4 : 8;
}

function textSize({ length, charset, lengthInBytes, nul }: TextType): number {
  const positions = nul === "required" ? length + 1 : length;
  if (charset === undefined || lengthInBytes) return positions;
  return positions * (charset === "utf8" ? 4 : 2);
}

/** Returns how many characters a mask prints. */
export function printedLength({ mask, currency = "$" }: Pick<EditedType, "mask" | "currency">): number {
  const printed = mask.replaceAll("V", "").replace(/[CD]/, "..").length;
  return mask.includes("$") ? printed + currency.length - 1 : printed;
}

export function getSize(type: FieldType, profile: HostProfile): number {
  switch (type.kind) {
    case "text":
      return textSize(type);
    case "zoned":
      return (type.digits + (type.signSeparate ? 1 : 0)) * (type.utf16 ? 2 : 1);
    case "packed":
      return Math.ceil((type.digits + (type.signless ? 0 : 1)) / 2);
    case "binary":
      return binarySize(type, profile);
    case "float":
      return type.size;
    case "edited":
    case "text-float":
      return printedLength(type) * (type.utf16 ? 2 : 1);
    case "pointer":
      if (type.size !== undefined) return type.size;
      // IBM's index is as wide as an address, and that of other compilers is always a fullword.
      if (type.target === "index") return profile.alignment === "ibm" ? profile.pointerSize : 4;
      return type.target === "procedure" ? 8 : profile.pointerSize;
  }
}

/** Returns the boundary on which a field of this type starts when it is aligned. */
export function getBoundary(type: FieldType, profile: HostProfile): number {
  const isAlignable = type.kind === "binary" || type.kind === "float" || type.kind === "pointer";
  if (!isAlignable || "bits" in type || profile.alignment === "none") return 1;
  const size = getSize(type, profile);
  if (size !== 2 && size !== 4 && size !== 8) return 1;
  if (profile.alignment === "natural" || type.kind === "float") return size;
  if (type.kind === "pointer") return type.size ?? Math.min(size, profile.pointerSize);
  // IBM puts even an eight-byte integer on a fullword.
  return Math.min(size, 4);
}
