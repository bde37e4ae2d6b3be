import { decodeSavedText } from "../../text/saved-text.js";
import type { ReadOptions, Source } from "../language.js";
import { withoutSequenceArea } from "../sequence-area.js";
import { errorAt, Includes, type Token, warningAt } from "../source-tokens.js";
import { Constants } from "./constants.js";
import { lexLines } from "./lexer.js";
import { cursorOver, Macros } from "./macros.js";
import { type InForce, Pragmas } from "./pragmas.js";

const STOPPED =
  "the header stops at this #error. If it lacks a macro, #define that in a file that includes this one";

interface Branching {
  readonly at: Token;
  state: "taken" | "waiting" | "done";
}

/** Carries out the directives of a header, and expands its macros. */
export class Preprocessor {
  readonly tokens: Token[] = [];
  /** Maps each closing brace to the pragmas in force there. */
  readonly inForce = new Map<Token, InForce>();
  private readonly macros = new Macros();
  private readonly includes: Includes;
  private readonly once = new Set<string>();
  private readonly pragmas = new Pragmas();
  private pending: Token[] = [];

  constructor(
    source: Source,
    private readonly options: ReadOptions,
  ) {
    this.includes = new Includes(source, options);
  }

  private flush(): void {
    const expanded = this.macros.expand(this.pending);
    this.pending = [];
    if (expanded.length === 0) return;
    for (const cursor = cursorOver(expanded, expanded[0]); cursor.peek().kind !== "end";) {
      const token = cursor.next();
      if (token.text === "_Pragma" && cursor.is("(")) this.pragmaOperator(token, cursor.bracketed()[0]);
      else this.tokens.push(token);
      if (token.text === "}") this.inForce.set(token, this.pragmas.inForce);
    }
  }

  private pragmaOperator(at: Token, { kind, text }: Token): void {
    if (kind !== "string") throw errorAt(at, "_Pragma is supported only with a string in quotes");
    this.pragma(at, lexLines({ file: at.source.file, text: text.slice(1, -1) }).flat());
  }

  private pragma(at: Token, [name, ...operands]: readonly Token[]): void {
    if (name) this.pragmas.follow(at, name.text, this.macros.expand(operands));
  }

  private isDefined(name: Token, mayWarn = true): boolean {
    const isThere = this.macros.defined.has(name.text);
    if (!isThere && mayWarn && /^_[_A-Z]/.test(name.text) && !/^__cplusplus$|_H_*$/.test(name.text)) {
      this.options.onWarning?.(
        warningAt(name, `${name.text} is taken as undefined. If the compiler defines it, #define it first`),
      );
    }
    return isThere;
  }

  private holds(directive: Token, rest: readonly Token[]): boolean {
    const cursor = cursorOver(rest, directive);
    if (directive.text.endsWith("def")) {
      const isNegated = directive.text.endsWith("ndef");
      return this.isDefined(cursor.next(), !isNegated) !== isNegated;
    }
    const plain: Token[] = [];
    while (cursor.peek().kind !== "end") {
      const name = cursor.accept("defined") && (cursor.is("(") ? cursor.bracketed()[0] : cursor.next());
      plain.push(
        name ? { ...name, kind: "number", text: String(Number(this.isDefined(name))) } : cursor.next(),
      );
    }
    const constants = new Constants(cursorOver(this.macros.expand(plain), directive), (inner) => {
      this.isDefined(inner.next());
      if (inner.is("(")) inner.bracketed();
      return 0n;
    });
    return constants.whole() !== 0n;
  }

  private branch(directive: Token, rest: readonly Token[], open: Branching[]): void {
    if (directive.text.startsWith("if")) {
      const isSkipped = open.some(({ state }) => state !== "taken");
      return void open.push({
        at: directive,
        state: isSkipped ? "done" : this.holds(directive, rest) ? "taken" : "waiting",
      });
    }
    const last = open.at(-1);
    if (!last) throw errorAt(directive, `this #${directive.text} has no #if`);
    if (directive.text === "endif") open.pop();
    else if (last.state !== "waiting") last.state = "done";
    else if (directive.text === "else" || this.holds(directive, rest)) last.state = "taken";
  }

  private async include(at: Token, rest: readonly Token[], depth: number): Promise<void> {
    const written =
      this.macros.expand(rest.at(0)?.kind === "word" ? rest : []).at(0)?.text ??
      rest.map(({ text }) => text).join("");
    const name = written.slice(1, -1);
    if (/^pshpack\d\.h$/i.test(name)) throw errorAt(at, `${name} changes the layout: write #pragma pack`);
    const found = await this.includes.read([name], at.source.file, depth, (reason) => errorAt(at, reason));
    if (found && !this.once.has(found.identity)) await this.run(found, depth + 1);
    if (!found && written.startsWith('"'))
      this.options.onWarning?.(warningAt(at, this.includes.missing(name, at.source.file)));
  }

  async run({ file, bytes, identity = file }: Source & { identity?: string }, depth = 0): Promise<void> {
    const saved = decodeSavedText(bytes, file, { encoding: this.options.sourceEncoding, guess: true });
    const open: Branching[] = [];
    for (const line of lexLines({
      file,
      text: withoutSequenceArea(saved, this.options.columns).join("\n"),
    })) {
      const [first, directive = first, ...rest] = line;
      const isDirective = first.text === "#";
      const isLive = open.every(({ state }) => state === "taken");
      if (!isDirective && isLive) for (const token of line) this.pending.push(token);
      if (!isDirective) continue;
      this.flush();
      if (/^((el)?if(n?def)?|else|endif)$/.test(directive.text)) this.branch(directive, rest, open);
      else if (!isLive) continue;
      else if (directive.text === "define" && rest.length > 0) this.macros.define(rest[0], rest.slice(1));
      else if (directive.text === "undef") this.macros.defined.delete(rest.at(0)?.text ?? "");
      else if (directive.text === "include") await this.include(directive, rest, depth);
      else if (directive.text === "pragma" && rest.at(0)?.text === "once") this.once.add(identity);
      else if (directive.text === "pragma") this.pragma(directive, rest);
      else if (directive.text === "error") throw errorAt(directive, STOPPED);
    }
    this.flush();
    if (open.length > 0) throw errorAt(open[0].at, "this #if has no #endif");
  }
}
