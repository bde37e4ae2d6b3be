import { LayoutError, UsageError } from "../base/errors.js";
import { END, START } from "../codec/offset/frame.js";
import type { RecordCodec } from "../codec/offset/offset-codec.js";
import { parseExpression } from "../expression/parse-rules.js";
import { referencesIn } from "../expression/tree.js";
import type { Expression } from "../expression/tree.js";
import { resolve } from "../model/layout/references.js";

export type RecordTest = (bytes: Buffer, start: number, end: number) => boolean;

function asUsage<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof LayoutError ? new UsageError(error.message) : error;
  }
}

/**
 * Where all that a test names lies before any variable table, no count is read for it: the bytes may be those
 * of another record type, whose counts make no sense.
 */
function compile(codec: RecordCodec, expression: Expression): RecordTest {
  const { record, reading } = codec;
  const needsCounts = referencesIn(expression).some((reference) => {
    return reading.frame.startOf(resolve(record, reference, record.root).node).slot !== START;
  });
  if (needsCounts) return codec.compileTest(expression);
  const test = codec.compiler.test(expression);
  const { slots } = reading.frame;
  return (bytes, start, end) => {
    slots[START] = start;
    slots[END] = end;
    return test(bytes);
  };
}

export function compileRule(codec: RecordCodec, text: string): RecordTest {
  return asUsage(() => compile(codec, parseExpression(text)));
}

/** What `expression` could be if each number in it that is no number had the value that suits `wanted`. */
function possibly(codec: RecordCodec, expression: Expression, wanted: boolean): Expression {
  if (expression.op === "not") return { op: "not", operand: possibly(codec, expression.operand, !wanted) };
  if (expression.op === "numeric") return expression;
  if (expression.op === "and" || expression.op === "or") {
    return {
      op: expression.op,
      operands: expression.operands.map((operand) => possibly(codec, operand, wanted)),
    };
  }
  const numbers = referencesIn(expression).flatMap((reference): Expression[] => {
    const { node } = resolve(codec.record, reference, codec.record.root);
    const isNumber = node.kind === "field" && node.item.type.kind !== "text" && node.item.name !== undefined;
    return isNumber ? [{ op: "numeric", reference: [node.item.name ?? "", ...reference.slice(1)] }] : [];
  });
  const unknown = numbers.map((operand): Expression => ({ op: "not", operand }));
  return wanted
    ? { op: "or", operands: [expression, ...unknown] }
    : { op: "and", operands: [expression, ...numbers] };
}

/** `doubt` means that the test fails only because a number in it is blank or invalid. */
export type Verdict = "pass" | "fail" | "doubt";

export type Filter = (codec: RecordCodec, bytes: Buffer, start: number, end: number) => Verdict;

/** `--where`. A record of a type that lacks the fields does not pass. */
export function compileFilter(codecs: readonly RecordCodec[], text: string): Filter {
  const tests = new Map<RecordCodec, readonly [RecordTest, RecordTest]>();
  const expression = asUsage(() => parseExpression(text));
  let mistake: unknown;
  for (const codec of codecs) {
    try {
      const lenient = asUsage(() => compile(codec, possibly(codec, expression, true)));
      tests.set(codec, [asUsage(() => compile(codec, expression)), lenient]);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      mistake ??= error;
    }
  }
  if (tests.size === 0) throw mistake;
  return (codec, bytes, start, end) => {
    const [test, lenient] = tests.get(codec) ?? [];
    if (!test || !lenient) return "fail";
    if (test(bytes, start, end)) return "pass";
    return lenient(bytes, start, end) ? "doubt" : "fail";
  };
}
