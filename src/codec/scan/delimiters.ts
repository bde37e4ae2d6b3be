// Matches delimiters against data, and keeps track of those that are in scope.
import { readBits } from "../../base/bits.js";
import type { ScanEncoding } from "../../text/scan-encodings.js";
import { isClass, type LiteralPart, NEW_LINES, WHITE_SPACE } from "../../text/string-literals.js";
import { encodeLiteral, toRegExpSource } from "./literals.js";

/** The data that is matched. Positions are in bits. */
export interface Input {
  readonly bytes: Buffer;
  readonly limit: number;
  /** Notes that a match ran into the limit, so that more data might have changed it. */
  touchLimit(): void;
  /** Counts reading that was in vain against the limit on backtracking. */
  spend(work: number): void;
}

/** Offers bytes for a match outside any parse, so that no work is counted. */
export function toInput(bytes: Buffer): Input {
  return { bytes, limit: bytes.length * 8, touchLimit: () => undefined, spend: () => undefined };
}

/** One place in a delimiter: any of these spellings, once or, if it `repeats`, any number of times. */
interface Slot {
  readonly spellings: readonly Buffer[];
  readonly repeats: boolean;
}

function toSlots(parts: readonly LiteralPart[], encoding: ScanEncoding, ignoresCase: boolean): Slot[] {
  const spell = (texts: readonly string[]): Buffer[] =>
    [...new Set(texts)].flatMap((text) => encoding.encode(text, false) ?? []);
  return parts.flatMap((part): Slot[] => {
    if (typeof part === "string")
      return [
        {
          spellings: spell(ignoresCase ? [part, part.toLowerCase(), part.toUpperCase()] : [part]),
          repeats: false,
        },
      ];
    if ("byte" in part) return [{ spellings: [Buffer.of(part.byte)], repeats: false }];
    const spellings = spell(part.class === "NL" ? NEW_LINES : WHITE_SPACE);
    const once = isClass(part, "NL", "WSP", "WSP+") ? [{ spellings, repeats: false }] : [];
    return isClass(part, "WSP*", "WSP+") ? [...once, { spellings, repeats: true }] : once;
  });
}

const MOST_SCOPES_KEPT = 64;

/** A list of alternative delimiters, or of other literals, in one encoding. */
export class Delimiters {
  /** Flags the codes with which one of them can start. */
  readonly starts = new Uint8Array(256);
  /** Flags the bytes that are a whole delimiter, and start no longer one. */
  readonly singles = new Uint8Array(256);
  /** True when the one that is written has a line end, which dfdl:outputNewLine spells. */
  readonly hasNewLine: boolean;
  private readonly alternatives: readonly (readonly Slot[])[];
  private readonly mayBeEmpty: boolean;
  private written?: { readonly newLine: string | undefined; readonly codes: Buffer };

  constructor(
    readonly literals: readonly LiteralPart[][],
    /** What an error calls them, such as `the separator ","`. */
    readonly description: string,
    readonly encoding: ScanEncoding,
    readonly ignoresCase: boolean,
  ) {
    this.alternatives = literals.map((parts) => toSlots(parts, encoding, ignoresCase));
    this.hasNewLine = literals.at(0)?.some((part) => isClass(part, "NL")) ?? false;
    this.mayBeEmpty = this.alternatives.some((slots) => slots.every(({ repeats }) => repeats));
    const longer = new Uint8Array(256);
    for (const slots of this.alternatives) {
      const needed = slots.findIndex(({ repeats }) => !repeats);
      for (const spelling of slots
        .slice(0, needed < 0 ? undefined : needed + 1)
        .flatMap((slot) => slot.spellings)) {
        this.starts[spelling[0]] = 1;
        if (slots.length > 1 || spelling.length > 1 || needed < 0) longer[spelling[0]] = 1;
      }
    }
    if (encoding.codeBits === 8) this.singles = this.starts.map((flag, byte) => flag & ~longer[byte]);
  }

  /** Returns the codes that are written, which are those of the first alternative. */
  encode(newLine: string | undefined): Buffer {
    if (this.written?.newLine !== newLine || !this.written)
      this.written = { newLine, codes: encodeLiteral(this.literals[0], this.encoding, newLine) };
    return this.written.codes;
  }

  private matchSpelling(input: Input, spelling: Buffer, start: number): number {
    const { codeBits } = this.encoding;
    let at = start;
    for (let index = 0; index < spelling.length; index++, at += codeBits) {
      if (at + codeBits > input.limit) {
        input.touchLimit();
        return -1;
      }
      const code = codeBits === 8 ? input.bytes[at >> 3] : readBits(input.bytes, at, codeBits, true);
      if (code !== spelling[index]) return -1;
    }
    return at;
  }

  private matchSlot(input: Input, { spellings }: Slot, at: number): number {
    for (let index = 0; index < spellings.length; index++) {
      const end = this.matchSpelling(input, spellings[index], at);
      if (end >= 0) return end;
    }
    return -1;
  }

  private matchSlots(input: Input, slots: readonly Slot[], first: number, start: number): number {
    let at = start;
    for (let index = first; index < slots.length && at >= 0; index++) {
      if (!slots[index].repeats) {
        at = this.matchSlot(input, slots[index], at);
        continue;
      }
      // What follows a run of white space may be white space too, so the rest is tried after each length.
      let longest = -1;
      for (; at >= 0; at = this.matchSlot(input, slots[index], at)) {
        longest = Math.max(longest, this.matchSlots(input, slots, index + 1, at));
        input.spend(4);
      }
      return longest;
    }
    return at;
  }

  /** Returns where the longest of them that starts at `at` ends, or -1. */
  match(input: Input, at: number): number {
    if (at + 8 <= input.limit && this.encoding.codeBits === 8) {
      const byte = input.bytes[at >> 3];
      if (this.singles[byte] === 1) return at + 8;
      if (this.starts[byte] === 0) return this.mayBeEmpty ? at : -1;
    }
    let longest = -1;
    for (const slots of this.alternatives) longest = Math.max(longest, this.matchSlots(input, slots, 0, at));
    return longest;
  }
}

/** The separators and terminators around a place, any of which ends a delimited value there. */
export class Scope {
  readonly all: readonly Delimiters[];
  readonly starts = new Uint8Array(256);
  /** Flags the bytes that are a whole delimiter. */
  readonly singles = new Uint8Array(256);
  private readonly inner = new Map<Delimiters, Scope>();
  private last?: Scope;
  private finder?: RegExp;

  constructor(
    outer?: Scope,
    private readonly added?: Delimiters,
  ) {
    this.all = outer && added ? [added, ...outer.all] : [];
    if (!outer || !added) return;
    this.starts = added.starts.map((flag, code) => flag | outer.starts[code]);
    this.singles = added.singles.map((flag, code) => flag | outer.singles[code]);
  }

  with(delimiters: Delimiters): Scope {
    if (this.last?.added === delimiters) return this.last;
    // Delimiters may come from the data, so there is no end to how many there can be.
    if (this.inner.size >= MOST_SCOPES_KEPT) this.inner.clear();
    this.last = this.inner.get(delimiters) ?? new Scope(this, delimiters);
    this.inner.set(delimiters, this.last);
    return this.last;
  }

  /** Returns where the longest delimiter that starts at `at` ends, or `at` if there is none. */
  match(input: Input, at: number): number {
    const { all } = this;
    let longest = at;
    for (let index = 0; index < all.length; index++) {
      const end = all[index].match(input, at);
      if (end > longest) longest = end;
    }
    return longest;
  }

  /** Says whether a delimiter starts at this index of a text that is to be written. */
  startsIn(text: string, index: number): boolean {
    const toSource = (parts: LiteralPart[], { encoding, ignoresCase }: Delimiters): string => {
      // A run of white space at the start would make the search quadratic, and one blank finds the same.
      const [first, ...rest] = parts;
      const own = isClass(first, "WSP*")
        ? rest
        : isClass(first, "WSP+")
          ? [{ class: "WSP" } as const, ...rest]
          : parts;
      const spell = (part: LiteralPart): string => {
        const isLetter = ignoresCase && typeof part === "string" && /\p{L}/u.test(part);
        return isLetter
          ? `(?:${part.toLowerCase()}|${part.toUpperCase()})`
          : toRegExpSource([part], encoding);
      };
      return own.map(spell).join("") || "(?!)";
    };
    const list = (): string[] => this.all.flatMap((own) => own.literals.map((parts) => toSource(parts, own)));
    this.finder ??= new RegExp(list().join("|") || "(?!)", "yu");
    this.finder.lastIndex = index;
    return this.finder.test(text);
  }
}
