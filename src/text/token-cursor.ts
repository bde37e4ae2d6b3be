/**
 * Reads a list of tokens in order. The parsers of rules, XPath, COBOL, PL/I and C each extend it with
 * how their tokens are compared and how their mistakes are worded.
 */
export abstract class TokenCursor<Token> {
  position = 0;

  constructor(readonly tokens: readonly Token[]) {}

  /** Returns the text by which a token is compared with keywords and symbols. */
  protected abstract keyOf(token: Token): string;

  /** Throws an error which says what was expected at the current token, and what is there. */
  abstract fail(expected: string): never;

  get isAtEnd(): boolean {
    return this.position >= this.tokens.length;
  }

  peek(ahead = 0): Token | undefined {
    return this.tokens[this.position + ahead];
  }

  /** Returns the key of the current or a later token, or "" past the end. */
  key(ahead = 0): string {
    const token = this.peek(ahead);
    return token === undefined ? "" : this.keyOf(token);
  }

  is(...keys: readonly string[]): boolean {
    return keys.includes(this.key());
  }

  /** Takes the current token if it has one of these keys. */
  accept(...keys: readonly string[]): boolean {
    const isThere = this.is(...keys);
    if (isThere) this.position++;
    return isThere;
  }

  expect(...keys: readonly string[]): void {
    if (!this.accept(...keys)) this.fail(keys[0] || "the end");
  }

  next(expected = "more"): Token {
    return this.isAtEnd ? this.fail(expected) : this.tokens[this.position++];
  }
}
