// Reads a message that has bad values, or that ends early. Only the element at which the strict parse got
// furthest is excused, and the parse is then run again. So no good part changes its meaning, as it would if a
// choice's first branch could take any text as an invalid number.
import { caught, DataError, unlessThrown } from "../../../base/errors.js";
import { memoize } from "../../../base/objects.js";
import type { ElementTerm } from "../../../model/grammar/grammar.js";
import { getFixedSize, listDelimiters, walkTerms } from "../../../model/grammar/terms.js";
import { type Delimiters, toInput } from "../delimiters.js";
import type { Dynamic, Environment } from "../environment.js";
import type { IsPadding, Parser, Stop } from "./parser.js";

/** Each repair parses the message again. These bound one message's repairs, and the bytes they read. */
const MOST_REPAIRS = 1000;
const MOST_BYTES = 1 << 23;
const LONGEST_DELIMITED = 1000;

const listAllDelimiters = memoize((environment: Environment) => {
  const all = new Set<Dynamic<Delimiters>>();
  walkTerms(environment.grammar.root, (term) => {
    for (const [kind, text] of listDelimiters(term))
      if (text !== undefined) all.add(environment.compileDelimiters(term, kind, text));
  });
  return all;
});

export class Mender {
  constructor(
    private readonly parser: Parser,
    private readonly environment: Environment,
  ) {}

  /** A value that holds any of the schema's delimiters may have lost its own, and swallowed what follows. */
  private mayHaveRunOn(bytes: Buffer): boolean {
    if (bytes.length > LONGEST_DELIMITED) return true;
    const input = toInput(bytes);
    return [...listAllDelimiters(this.environment)].some((get) => {
      const delimiters = unlessThrown(Error, () => get(this.parser.state));
      return delimiters !== undefined && bytes.some((_, at) => delimiters.match(input, at * 8) > at * 8);
    });
  }

  /** Excuses a bad value, unless an expression reads it, as one does a length or a key. */
  private excuse({ term, place, badValue }: Stop): boolean {
    const { excused } = this.parser.state;
    const { id, length } = term as ElementTerm;
    if (!badValue || this.environment.watched.has(id) || excused.has(place)) return false;
    if (length.kind === "delimited" && this.mayHaveRunOn(badValue)) return false;
    excused.add(place);
    return true;
  }

  /** Fills up an element of a fixed length that the end cuts. One that is no text must be wholly absent. */
  private pad(bytes: Buffer, { term, at, place }: Stop): Buffer | undefined {
    const { environment, parser } = this;
    if (term.kind !== "element" || term.content || term.initiator !== undefined) return undefined;
    const { length, type, id } = term;
    const size = getFixedSize(term);
    if (size === undefined || !("units" in length) || length.units === "bits") return undefined;
    const isText = type === "string";
    const usesEncoding = isText || length.units === "characters";
    const encoding = usesEncoding ? environment.compileEncoding(term)(parser.state) : undefined;
    const blank = encoding?.encode(" ", false) ?? Buffer.of(0);
    const missing = at / 8 + size * (length.units === "bytes" ? 1 : blank.length) - bytes.length;
    const isAbsent = at === bytes.length * 8 && !environment.watched.has(id);
    if (missing <= 0 || !Number.isInteger(missing / blank.length) || !(isText || isAbsent)) return undefined;
    if (!isText) parser.state.excused.add(place);
    return Buffer.concat([bytes, Buffer.alloc(missing, blank)]);
  }

  /** Repeats `attempt` while `repair` changes something, and returns the last result. */
  private repeat<T>(attempt: () => T, repair: (stop: Stop) => boolean): T | DataError {
    const { parser } = this;
    try {
      for (let count = 0, spent = 0; ; count++) {
        const result = caught(DataError, attempt);
        const stop = result instanceof DataError ? parser.stops.get(result) : undefined;
        if (!stop || count >= MOST_REPAIRS || spent > MOST_BYTES || !repair(stop)) return result;
        spent += stop.at / 8;
      }
    } finally {
      parser.state.excused.clear();
    }
  }

  /** Runs a search for a message's end, with its bad values excused. */
  overlook<T>(search: () => T): T | DataError {
    return this.repeat(search, (stop) => this.excuse(stop));
  }

  /** Puts a whole message on the tape, as `invalid` and `short` allow, and counts the values read as null. */
  parse(given: Buffer, isPadding: IsPadding): number {
    const { parser } = this;
    const { invalid, short, infoset } = this.environment.options;
    let bytes = given;
    let nulled = 0;
    const attempt = (): void => {
      if (!parser.tryParse(bytes, isPadding)) throw parser.findError(bytes, isPadding);
    };
    const repair = (stop: Stop): boolean => {
      const padded = short === "pad" && !infoset ? this.pad(bytes, stop) : undefined;
      bytes = padded ?? bytes;
      if (padded || invalid !== "null" || infoset || !this.excuse(stop)) return padded !== undefined;
      nulled++;
      return true;
    };
    const error = this.repeat(attempt, repair);
    if (error) throw error;
    return nulled;
  }
}
