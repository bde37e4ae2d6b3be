import { LayoutError, unlessThrown } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { compact } from "../../base/objects.js";
import type { FieldType } from "../../model/layout/layout.js";
import { toFieldType } from "../cobol/field-type.js";

function zoned(symbols: string, factor: number): FieldType | undefined {
  const [whole, fraction = ""] = symbols.replace("S", "").split("V");
  const digits = whole.length + fraction.length;
  const isPunched = /^(V?T9*V?9*|9*V?9*TV?)$/.test(symbols);
  const signSeparate = /^(S9*V?9*|9*V?9*S)$/.test(symbols);
  if (digits === 0 || (!isPunched && !signSeparate && !/^9*V?9*$/.test(symbols))) return undefined;
  const signLeading = /^V?[ST]./.test(symbols) && !/^TV$/.test(symbols);
  return compact<FieldType>({
    kind: "zoned",
    digits,
    scale: fraction.length - factor,
    signed: isPunched || signSeparate,
    signLeading,
    signSeparate,
  });
}

/** Returns a COBOL picture that prints the same. In PL/I only `V` is the point; a period is inserted. */
function cobolPicture(symbols: string): string | undefined {
  const plain = symbols.replace(/V\.|\.V/, "!");
  if (/[.+TIRYEK]/.test(plain.replace(/CR$/, ""))) return undefined;
  return plain.replace("!", ".").replaceAll("S", "+");
}

/** Returns a picture's type. One that matches no number type is read as text, with a warning. */
export function pictureType(written: string, warn: (reason: string) => void): FieldType {
  const [, body, factor = "0"] =
    /^(.*?)(?:F\(([+-]?\d{1,2})\))?$/s.exec(written.toUpperCase().replace(/\s/g, "")) ?? [];
  const symbols = body.replace(/\((\d{1,5})\)(.)/g, (_, count: string, symbol: string) =>
    symbol.repeat(Number(count)),
  );
  if (/^[AX9]*[AX][AX9]*$/.test(symbols.slice(0, 1) + [...new Set(symbols)].join("")))
    return { kind: "text", length: symbols.length };
  if (
    !/^[9VZ*Y$S+\-,./BTIREK]+(CR|DB)?$/.test(symbols) ||
    /V.*V/.test(symbols) ||
    symbols.length > LIMITS.editedLength
  ) {
    throw new LayoutError(`the picture '${written.slice(0, 60)}' is not valid`);
  }
  // R differs from T only in how a plus is written.
  const number = zoned(symbols.replace(/R(?=9|V|$)/, "T"), Number(factor));
  if (number) {
    if ("digits" in number && number.digits + Math.abs(Number(factor)) > LIMITS.decimalDigits) {
      throw new LayoutError(`its picture has more than ${LIMITS.decimalDigits} digits`);
    }
    return number;
  }
  const picture = factor === "0" ? cobolPicture(symbols) : undefined;
  const edited =
    picture === undefined ? undefined : unlessThrown(LayoutError, () => toFieldType({ picture }, {}));
  if (edited) return edited;
  warn(`the picture '${written}' is read as text`);
  return { kind: "text", length: symbols.replace(/[VK]/g, "").length };
}
