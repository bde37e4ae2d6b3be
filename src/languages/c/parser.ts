import { caught, SourceError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { compact } from "../../base/objects.js";
import { Cursor, errorAt, type Token } from "../source-tokens.js";
import { readAttributes } from "./attributes.js";
import { Constants } from "./constants.js";
import type { EnumSize, InForce } from "./pragmas.js";
import { basicType, enumType, scalar, standardType, TYPE_WORDS } from "./types.js";
import type { Attributes, CType, Member, Struct } from "./types.js";

const QUALIFIERS = /^(const|volatile|static|extern|register|auto|__extension__|(__)?(inline|restrict)(__)?)$/;
const CPLUSPLUS = ["class", "namespace", "template", "using", "virtual", "public", "private", "protected"];
const POINTER_SIZES: Readonly<Record<string, number | undefined>> = { __ptr32: 4, __ptr64: 8 };
/** Matches the name of a macro that packs or aligns, such as `PRAGMA_PACK_1`. */
const LAYOUT_MACRO = /(^|_)(PACK(ED)?|ALIGN(ED)?)(\d|_|$)/;
const BIT_FIELD = "a bit-field is not supported, since compilers differ: declare its bytes as one integer";

interface Declarator {
  readonly at: Token;
  readonly name?: string;
  readonly derive: (base: CType) => CType;
}

function unsupported(at: Token, reason: string): CType {
  return { kind: "unsupported", error: errorAt(at, reason) };
}

function missingMacro(name: Token): SourceError {
  return errorAt(name, `${name.text} is not defined. Is an #include missing?`);
}

/** A mistake in a constant matters only to the records that use it. */
function deferring(make: () => CType): CType {
  const type = caught(SourceError, make);
  return type instanceof SourceError ? { kind: "unsupported", error: type } : type;
}

/** Reads the types of a header, and passes over its functions and variables. */
export class Parser {
  readonly structs: Struct[] = [];
  private readonly typedefs = new Map<string, CType>();
  private readonly tags = new Map<string, CType>();
  private readonly enumerators = new Map<string, bigint>();
  private depth = 0;

  constructor(
    private cursor: Cursor,
    private readonly inForce: ReadonlyMap<Token, InForce>,
  ) {}

  private within<T>(tokens: readonly Token[], read: () => T): T {
    if (this.depth > LIMITS.nesting)
      throw errorAt(tokens[0], `declarations nest past the limit of ${LIMITS.nesting}`);
    const outer = this.cursor;
    this.cursor = new Cursor(tokens);
    this.depth++;
    try {
      return read();
    } finally {
      this.cursor = outer;
      this.depth--;
    }
  }

  private measure(type: CType, at: Token): bigint {
    if (type.kind === "char") return 1n;
    if (type.kind === "array") return BigInt(type.length) * this.measure(type.of, at);
    const own = type.kind === "scalar" && !("sizedAs" in type.type) && "size" in type.type && type.type.size;
    if (!own) throw errorAt(at, "sizeof is supported only for types that have one size on every host");
    return BigInt(own);
  }

  private constants(cursor: Cursor): Constants {
    return new Constants(cursor, () => {
      const name = cursor.next();
      if (name.text === "sizeof" && cursor.is("(")) {
        return this.measure(
          this.within(cursor.bracketed(), () => this.declared(this.specifiers({})).type),
          name,
        );
      }
      const value = this.enumerators.get(name.text);
      if (value === undefined)
        throw errorAt(name, `${name.text} is no constant. Is a #define or an #include missing?`);
      return value;
    });
  }

  private attributes(into: Attributes): void {
    readAttributes(this.cursor, into, (tokens) => this.constants(new Cursor(tokens)).whole());
  }

  private enumerated(body: readonly Token[], size?: EnumSize): CType {
    const cursor = new Cursor(body);
    const values = new Map<string, bigint>();
    for (let next = 0n; cursor.peek().kind === "word"; next++) {
      const name = cursor.next().text;
      if (cursor.accept("=")) next = this.constants(cursor).value();
      values.set(name, next);
      this.enumerators.set(name, next);
      if (!cursor.accept(",")) break;
    }
    return cursor.peek().kind === "end" ? enumType(values, size) : cursor.fail("a comma");
  }

  private tagged(isPacked: boolean): CType {
    const { cursor } = this;
    const at = cursor.next();
    const own = { packed: isPacked } as Attributes;
    this.attributes(own);
    const tag = cursor.peek().kind === "word" ? cursor.next().text : undefined;
    const known = tag === undefined ? undefined : this.tags.get(tag);
    const body = cursor.is("{") ? cursor.bracketed() : undefined;
    const { pack, enumSize } = this.inForce.get(cursor.peek(-1)) ?? {};
    if (body) this.attributes(own);
    if (!body && isPacked)
      return unsupported(at, "_Packed or __packed is supported only where the struct is defined");
    let type: CType;
    if (at.text === "enum") {
      const missing = known ?? unsupported(at, `enum ${tag} is not defined`);
      type = body ? deferring(() => this.enumerated(body, own.packed ? "small" : enumSize)) : missing;
    } else if (known?.kind === "struct" && (!body || !known.members)) type = known;
    else type = { kind: "struct", isUnion: at.text === "union", at, tag, typedefs: [] };
    if (tag !== undefined) this.tags.set(tag, type);
    if (type.kind === "struct" && body) {
      Object.assign(type, own, { at, pack, members: this.within(body, () => this.members()) });
      this.structs.push(type);
    }
    return type;
  }

  private specifiers(own: Attributes & { isTypedef?: boolean }): CType {
    const { cursor } = this;
    const at = cursor.peek();
    const words = [] as string[];
    let type: CType | undefined;
    let isPacked = false;
    for (;;) {
      // ARM's `__packed` also unaligns a member, so it is left for the attribute reader.
      if (cursor.accept("_Packed") || cursor.is("__packed")) isPacked = true;
      this.attributes(own);
      const { kind, text } = cursor.peek();
      const isFirst = kind === "word" && !type && words.length === 0;
      if (cursor.accept("typedef")) own.isTypedef = true;
      else if (QUALIFIERS.test(text)) cursor.next();
      else if (TYPE_WORDS.has(text)) words.push(cursor.next().text);
      else if (isFirst && cursor.is("struct", "union", "enum")) type = this.tagged(isPacked);
      else if (isFirst && CPLUSPLUS.includes(text) && !this.typedefs.has(text))
        throw errorAt(at, `${text} is C++, which is not supported`);
      else if (isFirst) type = this.named(cursor.next());
      else break;
    }
    if (!type && words.length === 0) cursor.fail("a type");
    return type ?? basicType(words) ?? unsupported(at, `the type ${words.join(" ")} is not supported`);
  }

  private named(name: Token): CType {
    const { cursor } = this;
    if (/^_?decimal$/i.test(name.text) && cursor.is("(")) {
      const inner = new Cursor(cursor.bracketed());
      const digits = Number(this.constants(inner).value());
      const scale = inner.accept(",") ? Number(this.constants(inner).whole()) : 0;
      const isValid = digits >= 1 && digits <= LIMITS.decimalDigits && scale >= 0 && scale <= digits;
      return isValid
        ? scalar({ kind: "packed", digits, scale, signed: true })
        : unsupported(name, "no decimal has these digits");
    }
    const missing = `the type ${name.text} is not defined. Is an #include missing?`;
    return this.typedefs.get(name.text) ?? standardType(name.text) ?? unsupported(name, missing);
  }

  private readArray(of: CType, size: readonly Token[]): CType {
    return deferring(() => {
      const length = size.length === 1 ? 0 : Number(this.constants(new Cursor(size)).whole());
      if (length < 1) {
        const reason = "an array needs a length of 1 or more: a flexible array member is not supported";
        throw errorAt(size[0], reason);
      }
      return { kind: "array", of, length };
    });
  }

  /** Reads the stars and qualifiers before a name. Of several pointers, the last is the one stored. */
  private pointer(): CType | undefined {
    const { cursor } = this;
    let pointer: CType | undefined;
    while (cursor.is("*", ...Object.keys(POINTER_SIZES)) || QUALIFIERS.test(cursor.peek().text)) {
      const { text } = cursor.next();
      if (QUALIFIERS.test(text)) continue;
      pointer = scalar(compact({ kind: "pointer", target: "data", size: POINTER_SIZES[text] }));
    }
    return pointer;
  }

  private declarator(): Declarator {
    const { cursor } = this;
    const pointer = this.pointer();
    const at = cursor.peek();
    const inner = cursor.is("(") ? this.within(cursor.bracketed(), () => this.declarator()) : undefined;
    const name =
      !inner && at.kind === "word" && !at.text.startsWith("__attribute") ? cursor.next().text : inner?.name;
    const suffixes: { open: Token; tokens: Token[] }[] = [];
    while (cursor.is("[", "(")) suffixes.push({ open: cursor.peek(), tokens: cursor.bracketed() });
    const derive = (base: CType): CType => {
      const own = suffixes.reduceRight(
        (of, { open, tokens }) =>
          open.text === "["
            ? this.readArray(of, tokens)
            : unsupported(open, "a record cannot hold a function"),
        pointer ?? base,
      );
      return inner ? inner.derive(own) : own;
    };
    return { at, name, derive };
  }

  private declared(base: CType, common: Attributes = {}): Member {
    const { at, name, derive } = this.declarator();
    const own = { ...common };
    this.attributes(own);
    return { at, name, type: derive(base), packed: own.packed, aligned: own.aligned };
  }

  private members(): Member[] {
    const { cursor } = this;
    const members: Member[] = [];
    while (cursor.peek().kind !== "end") {
      if (cursor.accept(";")) continue;
      const common: Attributes = {};
      const base = this.specifiers(common);
      do {
        let member = this.declared(base, common);
        if (cursor.is(":")) {
          member = { ...member, type: unsupported(member.at, BIT_FIELD) };
          while (!cursor.is(",", ";")) cursor.next();
        }
        const onlyDeclares =
          member.name === undefined &&
          member.type.kind !== "unsupported" &&
          !(base.kind === "struct" && !base.tag);
        if (!onlyDeclares) members.push({ ...member, description: cursor.peek().comment });
      } while (cursor.accept(","));
      cursor.expect(";");
    }
    return members;
  }

  private typedef(base: CType, common: Attributes): void {
    do {
      const { at, name, type, aligned } = this.declared(base, common);
      if (name === undefined) continue;
      const refused = "aligned on a typedef is not supported: put it on the struct or the member";
      this.typedefs.set(name, aligned ? unsupported(at, refused) : type);
      if (type.kind === "struct" && !aligned) type.typedefs.push(name);
    } while (this.cursor.accept(","));
    this.cursor.expect(";");
  }

  /** Passes over the rest of a variable or function. */
  private skip(): void {
    const { cursor } = this;
    while (
      cursor.peek().kind !== "end" &&
      !cursor.accept(";") &&
      !cursor.is("typedef", "struct", "union", "enum")
    ) {
      const isBody = cursor.is("{");
      if (cursor.is("{", "(", "[")) cursor.bracketed();
      else cursor.next();
      if (isBody) return;
    }
  }

  /** A macro from a header that was not found is harmless between declarations, unless it packs. */
  private skipsMacro(): boolean {
    const { cursor } = this;
    const { kind, text } = cursor.peek();
    if (kind !== "word" || /[a-z]/.test(text) || this.typedefs.has(text)) return false;
    if (LAYOUT_MACRO.test(text)) throw missingMacro(cursor.peek());
    return cursor.peek(1).text === "typedef" && cursor.accept(text);
  }

  private declaration(): void {
    const { cursor } = this;
    const common: Attributes & { isTypedef?: boolean } = {};
    const base = this.specifiers(common);
    if (common.isTypedef) return this.typedef(base, common);
    const next = cursor.peek();
    if (base.kind === "struct" && next.kind === "word") {
      if (/packed/i.test(next.text) || LAYOUT_MACRO.test(next.text)) throw missingMacro(next);
      // A struct with no tag is known by its variable.
      if (base.members && base.tag === undefined) base.typedefs.push(next.text);
    }
    this.skip();
  }

  header(): void {
    const { cursor } = this;
    while (cursor.peek().kind !== "end") {
      if (cursor.is("extern") && cursor.peek(1).kind === "string") cursor.position += 2;
      else if (!cursor.accept(";", "{", "}") && !this.skipsMacro()) this.declaration();
    }
  }
}
