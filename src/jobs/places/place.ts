// A place is where a job's files come from or go to. Each kind has a file here, and registry.ts lists them.
import { literally } from "../../base/literally.js";
import { JobFailure } from "../job-failure.js";

export interface Entry {
  readonly name: string;
  readonly size?: number;
  /** The time of its last change, where the place's clock is this machine's. */
  readonly modified?: number;
  /** Changes whenever the file does. It is absent where the place cannot say. */
  readonly stamp?: string;
  /** True where a file is listed only once it is complete. */
  readonly isWhole?: boolean;
}

/** One connection to a place. A name is that of a file in it, or `folder/name`. */
export interface Place {
  /** True when `read` and `write` can start in the middle, and `measure` gives a size in bytes. */
  readonly canResume: boolean;
  /** True where a name cannot be lengthened to make it unique. */
  readonly hasFixedNames?: boolean;
  /** With `only`, the other files may be left out, which saves asking about each of them. */
  list(only?: string): Promise<Entry[]>;
  /** Returns a file's size, or undefined if there is no such file. */
  measure(name: string): Promise<number | undefined>;
  read(name: string, from: number): AsyncIterable<Buffer>;
  /** Each chunk is only lent. */
  write(name: string, from: number, chunks: AsyncIterable<Buffer> | Iterable<Buffer>): Promise<void>;
  rename(name: string, newName: string): Promise<void>;
  remove(name: string): Promise<void>;
  /** Lets a rename take this name. Where the rename itself replaces a file, there is nothing to do. */
  makeRoom(name: string): Promise<void>;
  /** Returns a name under which a file can be written unseen. The same `id` gives the same name. */
  nameDraft(name: string, id: string): string;
  makeFolder?(name: string): Promise<void>;
  site?(command: string): Promise<string>;
  /** Returns a file's path on this machine. */
  findFile?(name: string): string;
  /** Lists the files that some process has open for writing. */
  listOpen?(): Promise<string[]>;
  close(): Promise<void>;
}

export type Words = Readonly<Record<string, string>>;

/** A place as a job names it. */
export interface PlaceSpec {
  readonly kind: string;
  /** It names the place in messages, and holds no secret. */
  readonly label: string;
  /** Two places with the same address are one folder. A mailbox and a data set have none. */
  readonly address?: string;
  /** The mailboxes that a source takes files from. */
  readonly mailboxes?: readonly string[];
  /**
   * For a source: which files are wanted, the suffix of a file that marks one as ready, and what becomes of
   * it.
   */
  readonly match?: string;
  readonly ready?: string;
  readonly after: "move" | "delete" | "keep";
  /** The milliseconds for which a file must stay unchanged. */
  readonly quiet: number;
  /** For a destination: the pattern of a file's name, and whether one of that name is replaced. */
  readonly name?: string;
  readonly replaces: boolean;
  /** `words` fill the placeholders in its keys. */
  open(words: Words): Promise<Place>;
}

export async function withPlace<T>(
  spec: PlaceSpec,
  words: Words,
  work: (place: Place) => Promise<T>,
): Promise<T> {
  const place = await spec.open(words);
  try {
    return await work(place);
  } finally {
    await place.close();
  }
}

/** Names one version of a file. A key that starts with `?` stands for every version. */
export const toSourceKey = ({ name, stamp }: Entry): string =>
  stamp === undefined ? `? ${name}` : `${stamp} ${name}`;

/** Fills `{word}` in a pattern. A word may come from a partner, and can never lead into another folder. */
export function fillPattern(pattern: string, words: Words): string {
  return pattern.replace(/\{(\w+)\}/g, (placeholder, word: string) => {
    if (!Object.hasOwn(words, word))
      throw new JobFailure("bad-setting", `nothing fills ${placeholder} in ${pattern}`);
    return words[word].replace(/[/\\\p{Cc}]|^\./gu, "_");
  });
}

export const nameHiddenDraft = (_: string, id: string): string => `.legate-${id}.part`;

/** A server has refused a password. It is not offered again, since that would soon lock the account. */
export class PasswordGuard {
  private refusal?: Error;

  async signOn<T>(work: () => Promise<T>, isRefusal: (error: unknown) => boolean): Promise<T> {
    if (this.refusal) throw this.refusal;
    return work().catch((error: unknown) => {
      if (!isRefusal(error)) throw error;
      throw (this.refusal = new Error(
        "the server refused the user. It is not asked again until a reload or a restart",
      ));
    });
  }
}

/** Compiles a pattern with `*` and `?`, which matches in either case. */
export function toMatcher(pattern: string): RegExp {
  const escaped = literally(pattern)
    .replaceAll("\\?", ".")
    .replace(/(\\\*)+/g, ".*");
  return new RegExp(`^${escaped}$`, "is");
}
