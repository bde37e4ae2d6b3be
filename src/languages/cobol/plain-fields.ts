import { isDeepStrictEqual } from "node:util";
import { LIMITS } from "../../base/limits.js";
import type { Literal } from "../../expression/tree.js";
import type { BinaryType, FieldType } from "../../model/layout/layout.js";
import { layoutError, type Placed, type PlacedField } from "../../model/layout/placed.js";
import type { HostProfile } from "../../model/layout/profile.js";
import { getSize, sizedBinary } from "../../model/layout/sizes.js";
import { nearestCobolType } from "./type-clauses.js";

const DIGITS_IN_BYTES: Readonly<Record<number, number | undefined>> = { 2: 4, 4: 9, 8: 18 };

export interface Target {
  readonly profile: HostProfile;
  /** True when the layout was not written in COBOL, so that no dialect's own usages may be assumed. */
  readonly isForeign: boolean;
  readonly warn: (message: string) => void;
}

export function inexpressible(node: Placed, what: string): Error {
  return layoutError(node, `COBOL cannot express ${what}`);
}

function wrongOrder(node: Placed, order: string): Error {
  return inexpressible(
    node,
    `a ${order}-endian number on this host. If the program runs on another, give --profile`,
  );
}

function binaryType(node: PlacedField, type: BinaryType, { profile, isForeign, warn }: Target): BinaryType {
  const { size, settings } = node;
  const { form, signed, scale, bits } = type;
  const orders = { standard: profile.byteOrder, native: profile.nativeByteOrder, compact: "big" };
  const order = bits !== undefined || form === "compact" ? "big" : (settings.byteOrder ?? orders[form]);
  const nearest = nearestCobolType(type) as BinaryType;
  const isSpelled = nearest.size === undefined || !isForeign;
  if (isSpelled && getSize(nearest, profile) === size && (size === 1 || orders[form] === order))
    return nearest;
  const digits = DIGITS_IN_BYTES[size];
  if (digits) {
    const own = (["native", "standard"] as const).find((other) => orders[other] === order);
    if (!own) throw wrongOrder(node, order);
    return { kind: "binary", form: own, digits, scale, signed };
  }
  if (scale !== 0 || size > LIMITS.bits / 8 || (size > 1 && (signed || order !== "big"))) {
    throw inexpressible(node, `this binary number of ${size} bytes`);
  }
  const usage = signed ? "BINARY-CHAR" : "COMP-X";
  warn(`${node.name} is ${usage}, which IBM's compiler lacks: for that one, make it PIC X(${size})`);
  return sizedBinary(size, signed, signed ? "native" : "compact");
}

/** Returns a COBOL type with the same bytes as the field. */
export function plainType(node: PlacedField, target: Target): FieldType {
  const { item, settings } = node;
  const { type } = item;
  const { profile } = target;
  if (type.kind === "binary") {
    const { bits = 0 } = type;
    if (node.bit || bits % 8 !== 0) throw inexpressible(node, "a bit field");
    return binaryType(node, type, target);
  }
  if (type.kind === "packed" && type.reversed) throw inexpressible(node, "a little-endian packed number");
  const { byteOrder = profile.nativeByteOrder, floats = profile.floats } = settings;
  if (type.kind === "float" && floats === "ieee" && byteOrder !== profile.nativeByteOrder) {
    throw wrongOrder(node, byteOrder);
  }
  if (type.kind === "float" && floats !== profile.floats) {
    target.warn(
      `${node.name} is an ${floats} float, which a copybook cannot say: use it with --floats ${floats}`,
    );
  }
  const nearest = nearestCobolType(type);
  return getSize(nearest, profile) === node.size ? nearest : { kind: "text", length: node.size };
}

/** Returns the VALUE that gives a field of the type `plain` its default. */
export function plainInitial({ item }: PlacedField, plain: FieldType): Literal | undefined {
  const { type, initial } = item;
  if (plain.kind !== "text" || isDeepStrictEqual(plain, type)) return initial;
  if (type.kind !== "text" || type.padding) return undefined;
  const hasRoom = initial?.kind === "text" && initial.value.length < plain.length && !type.charset;
  return hasRoom && initial.value !== "" ? { kind: "text", value: `${initial.value}\0` } : undefined;
}
