import type { EditedType } from "../../model/layout/layout.js";
import { formatDigits } from "./digits.js";

/** Applies COBOL's editing rules for one mask, both ways. Here `$` is the currency and `.` the point. */
export class Editor {
  private readonly symbols: readonly string[];
  private readonly floating: string | undefined;
  private readonly fill: string;
  /** Says for each symbol whether it stands for a digit. */
  private readonly isDigit: readonly boolean[];

  constructor(private readonly type: EditedType) {
    const { mask } = type;
    this.symbols = [...mask];
    this.floating = [..."$+-"].find((symbol) => mask.indexOf(symbol) !== mask.lastIndexOf(symbol));
    this.fill = mask.includes("*") ? "*" : " ";
    this.isDigit = this.symbols.map((symbol, index) => {
      return "9Z*".includes(symbol) || (symbol === this.floating && index > mask.indexOf(symbol));
    });
  }

  private fixed(symbol: string, isNegative: boolean): string {
    if (symbol === "C" || symbol === "D") return isNegative ? (symbol === "C" ? "CR" : "DB") : "  ";
    if (symbol === "+" || symbol === "-") return isNegative ? "-" : symbol === "+" ? "+" : " ";
    return symbol === "B" ? " " : symbol === "V" ? "" : symbol;
  }

  private edit(digits: string, isNegative: boolean, suppresses: boolean): string {
    const printed: string[] = [];
    let state: "before" | "suppressing" | "significant" = "before";
    let next = 0;
    for (const [index, symbol] of this.symbols.entries()) {
      const value = this.isDigit[index] ? digits[next++] : undefined;
      const isShown = value !== undefined && (value !== "0" || symbol === "9" || !suppresses);
      if (state !== "significant" && (isShown || symbol === "." || symbol === "V")) {
        if (this.floating && state === "suppressing")
          printed[index - 1] = this.fixed(this.floating, isNegative);
        state = "significant";
      } else if (state === "before" && (value !== undefined || symbol === this.floating)) {
        state = "suppressing";
      }
      const isSuppressed =
        state === "suppressing" && (value !== undefined || `${this.floating ?? ""}B0/,`.includes(symbol));
      printed.push(isSuppressed ? this.fill : (value ?? this.fixed(symbol, isNegative)));
    }
    return printed.join("");
  }

  format(units: bigint): string {
    const { mask, digits, blankWhenZero } = this.type;
    const text = this.edit(formatDigits(units, digits), units < 0n, true);
    if (units !== 0n || (mask.includes("9") && !blankWhenZero)) return text;
    return this.fill === "*" && !blankWhenZero ? text.replace(/[^.]/g, "*") : " ".repeat(text.length);
  }

  /** Accepts only what the mask could have printed, since anything else may be a misplaced field. */
  parse(text: string): bigint | undefined {
    if (text === this.format(0n)) return 0n;
    let digits = "";
    let at = 0;
    for (const [index, symbol] of this.symbols.entries()) {
      if (this.isDigit[index]) digits += /\d/.test(text.charAt(at)) ? text[at] : "0";
      at += this.fixed(symbol, false).length;
    }
    const isNegative = this.type.signed && /-|CR|DB/.test(text);
    // Writers other than COBOL keep leading zeros, and print a plus where the mask has a blank.
    const plain = this.type.mask.includes("-") ? text.replace("+", " ") : text;
    if (plain !== this.edit(digits, isNegative, true) && plain !== this.edit(digits, isNegative, false))
      return undefined;
    return isNegative ? -BigInt(digits) : BigInt(digits);
  }
}
