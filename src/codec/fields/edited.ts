import { UsageError } from "../../base/errors.js";
import type { EditedType } from "../../model/layout/layout.js";
import { type Charset, encodeText } from "../../text/charsets.js";
import type { Storage } from "./converter.js";
import { Editor } from "./editing.js";

export function swapPoints(text: string, decimalComma: boolean | undefined): string {
  return decimalComma ? text.replace(/[.,]/g, (mark) => (mark === "." ? "," : ".")) : text;
}

/** Stores a number in an edited picture, such as `$ZZ,ZZ9.99`. */
export function editedStorage(type: EditedType, size: number, charset: Charset, picture: string): Storage {
  const { mask, currency = "$", decimalComma } = type;
  const editor = new Editor(type);
  const extra = mask.includes("$") ? currency.length - 1 : 0;
  if (
    mask.includes("$") &&
    encodeText(currency, charset)?.length !== currency.length * charset.blank.length
  ) {
    const message = `the currency sign ${currency} is not in ${charset.name}, at one position a character`;
    throw new UsageError(message);
  }
  return {
    expected: `a number edited as ${picture}`,
    remedy: "If the field holds other text, set edited to text.",
    blank: charset.blank,
    read(bytes, at) {
      const text = charset.decode(bytes, at, at + size);
      if (text === undefined || (currency !== "$" && text.includes("$") && !currency.includes("$")))
        return undefined;
      const isFilled = extra > 0 && !text.includes(currency) && /^[ *]/.test(text);
      return editor.parse(
        swapPoints(isFilled ? text.slice(extra) : text.replace(currency, () => "$"), decimalComma),
      );
    },
    write(units, bytes, at) {
      const text = swapPoints(editor.format(units), decimalComma);
      const full = text.includes("$") ? text.replace("$", () => currency) : text[0].repeat(extra) + text;
      charset.encode(full, bytes, at, size);
    },
  };
}
