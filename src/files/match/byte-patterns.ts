import { type CodePage, loadCodePage } from "../../text/code-pages.js";

const BYTES_LOOKED_AT = 1 << 16;
const CLEAR_MAJORITY = 2;

const CLASSES = [/ /, /\d/, /[A-Za-z]/, /\0/];

/** Classifies each byte of a code page as a blank, digit, letter, low-value or other. */
function classifyBytes({ characters }: CodePage): Int8Array {
  return Int8Array.from(characters, (character) =>
    CLASSES.findIndex((pattern) => pattern.test(String.fromCharCode(character))),
  );
}

/** What a file's bytes show before any layout is tried. */
export class BytePatterns {
  /** The likely families of code page. Both are listed unless one has clearly more ordinary characters. */
  readonly families: readonly CodePage["family"][];
  private readonly classes: Int8Array;
  private readonly regularities = new Map<number, number>();

  constructor(sample: Buffer) {
    const bytes = sample.subarray(0, BYTES_LOOKED_AT);
    const [ebcdic, ascii] = ["cp037", "ascii"].map((name) => {
      const table = classifyBytes(loadCodePage(name));
      const classes = Int8Array.from(bytes, (byte) => table[byte]);
      return { classes, count: classes.filter((kind, at) => kind >= 0 && bytes[at] !== 0).length };
    });
    this.classes = (ebcdic.count >= ascii.count ? ebcdic : ascii).classes;
    const isPossible = {
      ebcdic: ebcdic.count * CLEAR_MAJORITY >= ascii.count,
      ascii: ascii.count * CLEAR_MAJORITY >= ebcdic.count,
    };
    this.families = (["ebcdic", "ascii"] as const).filter((family) => isPossible[family]);
  }

  /** Returns the share of bytes that are of the same class as the byte `length` before them. */
  private regularity(length: number): number {
    const { classes } = this;
    let regularity = this.regularities.get(length);
    if (regularity === undefined) {
      let same = 0;
      for (let at = length; at < classes.length; at++) same += Number(classes[at] === classes[at - length]);
      regularity = classes.length > length ? same / (classes.length - length) : NaN;
      this.regularities.set(length, regularity);
    }
    return regularity;
  }

  /**
   * Returns, from 0 to 1, how much better the bytes repeat at this length than at its neighbours. Runs of
   * blanks repeat at every short length, but make no peak. Returns undefined if the file cannot show one.
   */
  peak(length: number): number | undefined {
    const around = (this.regularity(length - 1) + this.regularity(length + 1)) / 2;
    const peak = (this.regularity(length) - around) / (1 - around);
    return Number.isNaN(peak) ? undefined : Math.max(0, peak);
  }
}
