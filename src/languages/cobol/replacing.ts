import { LIMITS } from "../../base/limits.js";
import type { Replacement } from "./directives.js";
import { errorAt, type Token, withText } from "./tokens.js";

function replacePart(token: Token, { part, from, to }: Replacement): Token[] | undefined {
  const { key } = from[0];
  const isLeading = part === "LEADING";
  if (token.kind !== "word" || !(isLeading ? token.key.startsWith(key) : token.key.endsWith(key)))
    return undefined;
  const added = to.at(0)?.text ?? "";
  const text = isLeading ? added + token.text.slice(key.length) : token.text.slice(0, -key.length) + added;
  return text === "" ? [] : [withText(token, text)];
}

function replaceWords(tokens: readonly Token[], at: number, { from, to }: Replacement): Token[] | undefined {
  if (!from.every(({ key }, index) => tokens[at + index]?.key === key)) return undefined;
  const { file, line, column, above, spaceBefore } = tokens[at];
  // New text takes the place of the old, so that a message points into the member.
  return to.map((token, index) => {
    return index === 0
      ? { ...token, file, line, column, above, spaceBefore }
      : { ...token, file, line, column };
  });
}

/** Returns a look-up of the replacements that might match at a word, in the order they were written. */
function indexed(replacements: readonly Replacement[]): (token: Token) => readonly Replacement[] {
  if (replacements.some(({ part }) => part)) return () => replacements;
  const byFirstWord = new Map<string, Replacement[]>();
  for (const replacement of replacements) {
    const same = byFirstWord.get(replacement.from[0].key) ?? [];
    same.push(replacement);
    byFirstWord.set(replacement.from[0].key, same);
  }
  return ({ key }) => byFirstWord.get(key) ?? [];
}

/** Applies REPLACING or REPLACE. Inserted text is not scanned again. */
export function applyReplacements(
  tokens: readonly Token[],
  replacements: readonly Replacement[],
): readonly Token[] {
  if (replacements.length === 0) return tokens;
  const candidatesFor = indexed(replacements);
  const result: Token[] = [];
  let owesSpace = false;
  for (let at = 0; at < tokens.length;) {
    const token = tokens[at];
    let added: Token[] | undefined;
    let length = 1;
    for (const replacement of candidatesFor(token)) {
      added = replacement.part ? replacePart(token, replacement) : replaceWords(tokens, at, replacement);
      length = added && !replacement.part ? replacement.from.length : 1;
      if (added) break;
    }
    for (const next of added ?? [token]) {
      result.push(owesSpace ? { ...next, spaceBefore: true } : next);
      owesSpace = false;
    }
    if (added?.length === 0) owesSpace ||= token.spaceBefore;
    if (result.length > LIMITS.expandedWords) {
      throw errorAt(token, `replacing grows the source past the limit of ${LIMITS.expandedWords} words`);
    }
    at += length;
  }
  return result;
}

function isJoinable({ kind }: Token): boolean {
  return kind === "word" || kind === "symbol";
}

/** Joins tokens with no blank between them, such as `X(5)` or a replaced `:TAG:-NAME`, into one word. */
export function joinWords(tokens: readonly Token[]): Token[] {
  const result: Token[] = [];
  for (let at = 0; at < tokens.length;) {
    const first = tokens[at++];
    let last = first;
    let text = first.text;
    while (at < tokens.length && !tokens[at].spaceBefore && isJoinable(first) && isJoinable(tokens[at])) {
      last = tokens[at++];
      text += last.text;
    }
    result.push(last === first ? first : { ...withText(first, text), beside: last.beside });
  }
  return result;
}
