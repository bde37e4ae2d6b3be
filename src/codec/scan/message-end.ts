// Finds the end of a message that does not parse, where the schema's last terminator can stand nowhere else.
import { listDelimiters, walkTerms } from "../../model/grammar/terms.js";
import { isClass } from "../../text/string-literals.js";
import { type Delimiters, toInput } from "./delimiters.js";
import type { Environment } from "./environment.js";
import type { ParseState } from "./parse/state.js";

export interface Ending {
  readonly terminator: Delimiters;
  /** A message that has one of these may have hidden its terminator. */
  readonly escapes: readonly Buffer[];
}

/** Says whether a delimiter may hold a byte with which the terminator starts. */
function mayHold({ literals, encoding }: Delimiters, { starts }: Delimiters): boolean {
  return literals.flat().some((part) => {
    if (typeof part !== "string" && "byte" in part) return starts[part.byte] === 1;
    const texts = typeof part === "string" ? [part.toLowerCase(), part.toUpperCase()] : [..."\r\n\x85 \t"];
    return texts.some((text) => encoding.encode(text, false)?.some((byte) => starts[byte] === 1));
  });
}

/** Returns the ending of a schema that is all delimited text, in one encoding of single bytes or UTF-8. */
export function findEnding(environment: Environment, s: ParseState): Ending | undefined {
  const { root } = environment.grammar;
  const closed = root.terminator === undefined ? root.content : root;
  const { encoding } = root.style;
  if (!environment.isAllText || typeof closed?.terminator !== "string" || typeof encoding !== "string")
    return undefined;
  const terminator = environment.compileDelimiters(closed, "terminator", closed.terminator)(s);
  const isPlain = terminator.literals.flat().every((part) => !isClass(part, "WSP*", "WSP+"));
  let isSure = isPlain && terminator.encoding.unit === 8 && terminator.encoding.page?.kind !== "mixed";
  const escapes = new Set<string>();
  walkTerms(root, (term) => {
    if (term.kind === "element" && term.calculated) return;
    isSure &&= (term.style.encoding ?? encoding) === encoding && term.leadingSkip + term.trailingSkip === 0;
    if (term.kind === "choice") isSure &&= term.size === undefined;
    for (const [kind, text] of listDelimiters(term)) {
      if (text === undefined || (term === closed && kind === "terminator")) continue;
      isSure &&=
        typeof text === "string" && !mayHold(environment.compileDelimiters(term, kind, text)(s), terminator);
    }
    if (term.kind !== "element") return;
    isSure &&=
      term.length.kind === "delimited" || (term.length.kind === "implicit" && term.content !== undefined);
    const escape = term.escape && (term.escape.block?.start ?? term.escape.character);
    // An entity or an expression would need more work to be found in the data.
    if (typeof escape === "string" && (term.escape?.block ?? escape.length === 1)) escapes.add(escape);
    else isSure &&= escape === undefined;
  });
  const spelled = [...escapes].flatMap((text) => terminator.encoding.encode(text, false) ?? []);
  return isSure ? { terminator, escapes: spelled } : undefined;
}

/** Returns where the message at `start` ends, or -1 if that is unknown. Undefined asks for more bytes. */
export function findEnd(
  { terminator, escapes }: Ending,
  bytes: Buffer,
  start: number,
  isLast: boolean,
): number | undefined {
  const own = bytes.subarray(start);
  const input = toInput(own);
  let end = -1;
  for (let at = 0; at < own.length && end < 0; at++) {
    const matched = terminator.match(input, at * 8);
    if (matched > at * 8) end = matched / 8;
  }
  // A terminator at the very end may be the start of a longer one.
  if ((end < 0 || end === own.length) && !isLast) return undefined;
  const taken = end < 0 ? own : own.subarray(0, end);
  return escapes.some((escape) => taken.includes(escape)) ? -1 : start + taken.length;
}
