import { errorAt, type Token } from "../source-tokens.js";

/** IBM's compilers take these words in place of a number. */
const PACK_WORDS = new Map([
  ["packed", 1],
  ["twobyte", 2],
  ["full", 4],
]);
const ENUM_SIZES = new Map<string, EnumSize>([
  ["1", 1],
  ["2", 2],
  ["4", 4],
  ["8", 8],
  ["int", 4],
  ["small", "small"],
]);

export type EnumSize = number | "small";

/** Holds what the pragmas say at one place in a header. */
export interface InForce {
  readonly pack?: number;
  readonly enumSize?: EnumSize;
}

/** Follows the pragmas that change a layout. */
export class Pragmas {
  private pack?: number;
  /** Remembers the packing before each `pack`, and whether that `pack` was a `push`. */
  private readonly earlier: { pack?: number; isPush: boolean }[] = [];
  private readonly enumSizes: EnumSize[] = [];

  get inForce(): InForce {
    return { pack: this.pack, enumSize: this.enumSizes.at(-1) };
  }

  private followPack(at: Token, words: readonly string[]): void {
    const [first] = words;
    if (first === "pop" || first === "reset") {
      // IBM's `reset` undoes the last pack. gcc's `pop` undoes all since the last push.
      const push = first === "pop" ? this.earlier.findLastIndex(({ isPush }) => isPush) : -1;
      this.pack = this.earlier.splice(push).at(0)?.pack;
    } else {
      this.earlier.push({ pack: this.pack, isPush: first === "push" });
      if (words.length === 0) this.pack = undefined;
    }
    for (const word of words) {
      const value = /^\d/.test(word) ? Number(word) : PACK_WORDS.get(word);
      if (value === undefined && words.length === 1 && !/^(push|pop|reset)$/.test(word)) {
        throw errorAt(at, `pack(${word}) is not supported`);
      }
      if (value !== undefined && ![1, 2, 4, 8, 16].includes(value)) {
        throw errorAt(at, "pack takes 1, 2, 4, 8 or 16");
      }
      this.pack = value ?? this.pack;
    }
  }

  private followEnum(at: Token, word: string): void {
    const size = ENUM_SIZES.get(word);
    if (size) this.enumSizes.push(size);
    else if (word === "pop" || word === "reset") this.enumSizes.pop();
    else throw errorAt(at, `#pragma enum(${word}) is not supported`);
  }

  /** Applies one pragma. The macros in `operands` are already expanded. */
  follow(at: Token, name: string, operands: readonly Token[]): void {
    const words = operands.filter(({ kind }) => kind !== "symbol").map(({ text }) => text.toLowerCase());
    const text = [name, ...words].join(" ");
    if (name === "pack") this.followPack(at, words);
    else if (name === "enum") this.followEnum(at, words.join(" "));
    else if (/^(align|options (align|enum)|scalar_storage_order|ms_struct)\b/.test(text)) {
      throw errorAt(at, `#pragma ${text} changes the layout, and is not supported`);
    }
  }
}
