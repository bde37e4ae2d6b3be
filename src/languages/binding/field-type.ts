import { LayoutError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { compact } from "../../base/objects.js";
import { suggest } from "../../base/suggest.js";
import { type FieldType, isDecimal } from "../../model/layout/layout.js";
import { toFieldType } from "../cobol/field-type.js";
import type { Dialect } from "../cobol/program.js";
import { type Usage, usageNamed } from "../cobol/usages.js";
import type { CobolAttributes, OwnAttributes } from "./annotations.js";

/** Maps each of LegStar's types to the usage that it implies. */
const TYPE_USAGES: Readonly<Record<string, Usage | undefined>> = {
  ALPHABETIC_ITEM: undefined,
  ALPHANUMERIC_ITEM: undefined,
  ALPHANUMERIC_EDITED_ITEM: undefined,
  OCTET_STREAM_ITEM: undefined,
  NUMERIC_EDITED_ITEM: undefined,
  EXTERNAL_FLOATING_ITEM: undefined,
  ZONED_DECIMAL_ITEM: undefined,
  DBCS_ITEM: "DISPLAY-1",
  NATIONAL_ITEM: "NATIONAL",
  PACKED_DECIMAL_ITEM: "PACKED-DECIMAL",
  BINARY_ITEM: "BINARY",
  NATIVE_BINARY_ITEM: "COMP-5",
  SINGLE_FLOAT_ITEM: "COMP-1",
  DOUBLE_FLOAT_ITEM: "COMP-2",
  INDEX_ITEM: "INDEX",
  POINTER_ITEM: "POINTER",
  FUNC_POINTER_ITEM: "FUNCTION-POINTER",
  PROC_POINTER_ITEM: "PROCEDURE-POINTER",
};

const NUMBER_TYPES = /^(ZONED_DECIMAL|PACKED_DECIMAL|(NATIVE_)?BINARY)_ITEM$/;

function readUsage({ type = "", usage }: CobolAttributes, own: OwnAttributes): Usage | undefined {
  if (!Object.hasOwn(TYPE_USAGES, type)) {
    throw new LayoutError(`its type "${type}" is not supported.${suggest(type, Object.keys(TYPE_USAGES))}`);
  }
  const word = own.usage ?? usage;
  const named = word === undefined ? undefined : usageNamed(word.toUpperCase());
  if (word !== undefined && !named) throw new LayoutError(`there is no usage ${word}`);
  const implied = TYPE_USAGES[type];
  // Old schemas say DISPLAY for everything, and those made from an XSD say BINARY_ITEM for COMP-5.
  if (!named || named === "DISPLAY") return implied;
  const mayDiffer =
    own.usage !== undefined || named === "NATIONAL" || (implied === "BINARY" && named === "COMP-5");
  if (named !== implied && !mayDiffer)
    throw new LayoutError(`its usage ${word} contradicts its type ${type}`);
  return named;
}

function pictureOfDigits(
  { totalDigits = 0, fractionDigits = 0, signed }: CobolAttributes,
  usage: Usage | undefined,
): string {
  const most = usage === "BINARY" || usage === "COMP-5" ? LIMITS.binaryDigits : Infinity;
  const whole = Math.min(totalDigits, most) - fractionDigits;
  const fraction = fractionDigits > 0 ? `V9(${fractionDigits})` : "";
  return `${signed ? "S" : ""}${whole === 0 ? "" : `9(${whole})`}${fraction}`;
}

/**
 * Returns a field's type. LegStar's run time takes a number from its digit counts and ignores the picture, so
 * we read its schemas that way. In ours, a picture that disagrees is refused.
 */
export function annotatedType(
  cobol: CobolAttributes,
  own: OwnAttributes,
  given: Dialect,
  isOurs: boolean,
): FieldType {
  const usage = readUsage(cobol, own);
  const { signLeading: leading = false, signSeparate: separate = false, totalDigits } = cobol;
  const currencies = own.currency === undefined ? given.currencies : new Map([["$", own.currency]]);
  const dialect = isOurs ? { decimalComma: own.decimalComma, currencies } : given;
  const isBlanked =
    cobol.type === "NUMERIC_EDITED_ITEM" &&
    /^[S9V()\d]+$/i.test(cobol.picture ?? "") &&
    !/(^|[^(\d])9*0/.test(cobol.picture ?? "");
  const clauses = compact({
    usage,
    sign: { leading, separate },
    justified: cobol.justifiedRight,
    blankWhenZero: own.blankWhenZero ?? isBlanked,
    byteLength: own.byteLength,
  });
  const picture =
    cobol.picture || (cobol.byteLength && !usage && !totalDigits ? `X(${cobol.byteLength})` : undefined);
  const hasDigits = NUMBER_TYPES.test(cobol.type ?? "") && totalDigits !== undefined && totalDigits > 0;
  if (hasDigits && (picture === undefined ? own.usage === undefined : !isOurs && !/P/i.test(picture))) {
    return toFieldType({ ...clauses, picture: pictureOfDigits(cobol, usage) }, dialect);
  }
  const type = toFieldType({ ...clauses, picture }, dialect);
  if (isOurs && hasDigits) {
    const { signed = false, fractionDigits = 0 } = cobol;
    const agrees =
      isDecimal(type) &&
      type.digits === totalDigits &&
      Math.max(0, type.scale) === fractionDigits &&
      type.signed === signed;
    if (!agrees) throw new LayoutError("its picture disagrees with totalDigits, fractionDigits or signed");
  }
  return type;
}
