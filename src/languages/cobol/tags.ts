import { type Token, warningAt, withText } from "./tokens.js";

/** Matches `:TAG:` anywhere in a word, or `(TAG)` where it cannot be a picture's count. */
const TAG = /:[\p{L}\p{N}_@#$-]+:|(?<=^|\p{L}-)\(\p{L}[\p{L}\p{N}_-]*\)(?=-)|(?<=\p{L}-)\(\p{L}+\)$/gu;

/** Replaces each tag with its own name. A member read alone still has the tags that COPY would replace. */
export function withoutTags(tokens: readonly Token[], warn: (message: string) => void): Token[] {
  const seen = new Set<string>();
  return tokens.map((token) => {
    if (token.kind !== "word" || !/[:(]/.test(token.text)) return token;
    const text = token.text.replace(TAG, (tag) => {
      const name = tag.slice(1, -1);
      if (!seen.has(tag))
        warn(warningAt(token, `no REPLACING names the tag ${tag}, so it is read as ${name}`));
      seen.add(tag);
      return name;
    });
    return text === token.text ? token : withText(token, text);
  });
}
