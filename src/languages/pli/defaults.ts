import { type Cursor, errorAt, type Token } from "../source-tokens.js";
import type { Declaration } from "./declaration.js";

const STORAGE_CLASSES = ["STATIC", "AUTOMATIC", "AUTO", "INTERNAL", "INT", "EXTERNAL", "EXT"];
/** These only complete a type, so they change no item that has all of its own. */
const COMPLETING =
  /^(DESCRIPTORS|VALUE|FIXED|FLOAT|BIN(ARY)?|DEC(IMAL)?|REAL|CHAR(ACTER)?|BIT|AREA|GRAPHIC)$/;
const ALIGNMENTS = ["ALIGNED", "UNALIGNED", "UNAL"];
const MOST_DOUBTS = 100;
const UNSUPPORTED =
  "the DEFAULT statement is supported only as RANGE(*) with an alignment or a storage class, " +
  "in the outermost block";

/** What a program's DEFAULT statements say. One that is not supported spoils the items that it may change. */
export class DefaultStatements {
  /** It holds for items that say neither ALIGNED nor UNALIGNED. */
  aligned?: boolean;
  private readonly doubts: { at: Token; letters: string; changesAny: boolean }[] = [];

  /** `cursor` has the statement's tokens after its first word, which is `at`. */
  read(at: Token, cursor: Cursor, isInnerBlock: boolean): void {
    do {
      const range = cursor.accept("RANGE") && cursor.is("(") ? cursor.bracketed().slice(0, -1) : [];
      const words: string[] = [];
      while (cursor.peek().kind !== "end" && !cursor.is(",")) {
        // VALUE gives lengths and precisions. Other brackets may hide anything.
        if (cursor.is("(") && words.at(-1) === "VALUE") cursor.bracketed();
        else words.push(cursor.next().text);
      }
      const letters = range.map(({ text }) => text).join("");
      const alignment = words.find((word) => ALIGNMENTS.includes(word));
      const isFollowed = letters === "*" && !isInnerBlock;
      if (alignment && isFollowed) this.aligned = alignment === "ALIGNED";
      const others = words.filter(
        (word) => !STORAGE_CLASSES.includes(word) && !(isFollowed && word === alignment),
      );
      const changesAny = others.some((word) => !COMPLETING.test(word));
      if (others.length > 0) this.doubts.push({ at, letters: letters || "*", changesAny });
      if (this.doubts.length > MOST_DOUBTS) throw errorAt(at, UNSUPPORTED);
    } while (cursor.accept(","));
  }

  /** Refuses an item whose type a statement that is not supported may change. */
  check(declaration: Declaration): void {
    const doubt = this.doubts.find(
      ({ letters, changesAny }) =>
        isInRange(declaration.at.text, letters) && (changesAny || !isComplete(declaration)),
    );
    if (doubt) throw errorAt(doubt.at, UNSUPPORTED);
  }
}

/** Tests a name against a list such as `I:N,TOTAL`. */
function isInRange(name: string, letters: string): boolean {
  return letters.split(",").some((range) => {
    const [first, last] = range.split(":") as [string, string?];
    return last === undefined ? first === "*" || name.startsWith(first) : name[0] >= first && name[0] <= last;
  });
}

/** Says whether an item is a structure, picture, pointer, sized string or fully stated fixed-point number. */
function isComplete({ attributes, members }: Declaration): boolean {
  const has = (...words: string[]): boolean => words.some((word) => attributes.has(word));
  const hasSize = (...words: string[]): boolean => words.some((word) => attributes.get(word)?.operand);
  if (members.length > 0 || has("PIC", "PTR", "OFFSET") || hasSize("CHAR", "BIT", "GRAPHIC", "WIDECHAR"))
    return true;
  return has("FIXED") && has("BIN", "DEC") && hasSize("FIXED", "BIN", "DEC", "PRECISION");
}
