import { caught, LayoutError, rethrowing, UsageError } from "../base/errors.js";
import type { MessageCodec, RecordBytes } from "../codec/message-codec.js";
import { compileTest, type Predicate } from "../expression/compile.js";
import { parseExpression } from "../expression/parse-rules.js";

function asUsage<T>(work: () => T): T {
  return rethrowing(LayoutError, work, ({ message }) => new UsageError(message));
}

/** Compiles the test of a record type, or a data set's `where`. */
export function compileRule(codec: MessageCodec, text: string): Predicate<RecordBytes> {
  return asUsage(() => compileTest(parseExpression(text), codec));
}

/** `doubt` means that the test fails only because a number in it is blank or invalid. */
export type Filter = (codec: MessageCodec, record: RecordBytes) => "pass" | "fail" | "doubt";

/** Compiles `--where` for a file's record types. A record of a type that lacks the fields does not pass. */
export function compileFilter(codecs: readonly MessageCodec[], text: string): Filter {
  const test = asUsage(() => parseExpression(text));
  const tests = new Map<MessageCodec, Record<"passes" | "mightPass", Predicate<RecordBytes>>>();
  let mistake: LayoutError | undefined;
  for (const codec of codecs) {
    const passes = caught(LayoutError, () => compileTest(test, codec));
    if (passes instanceof LayoutError) mistake ??= passes;
    else tests.set(codec, { passes, mightPass: compileTest(test, codec, true) });
  }
  if (mistake && tests.size === 0) throw new UsageError(mistake.message);
  return (codec, record) => {
    const own = tests.get(codec);
    if (own?.passes(record)) return "pass";
    return own?.mightPass(record) ? "doubt" : "fail";
  };
}
