import { LayoutError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { compact } from "../../base/objects.js";
import { suggest } from "../../base/suggest.js";
import { arithmetic, numberOperand } from "../../expression/tree.js";
import { listItems } from "../../model/layout/layout.js";
import type { Alternative, Field, FieldType, Group, Item, TextType } from "../../model/layout/layout.js";
import { resolveProfile } from "../../model/layout/profile.js";
import { bitField, getSize, sizedBinary } from "../../model/layout/sizes.js";
import { calculatedCounter, characters, nameUnlessFiller, unboundedEntries } from "../foreign-items.js";
import { errorAt, type Token, warningAt } from "../source-tokens.js";
import { BitSlack } from "./bits.js";
import type { Declaration } from "./declaration.js";
import { type Extent, Extents } from "./extents.js";
import { getSpelling } from "./lexer.js";
import type { Defaults } from "./process-options.js";
import type { Program } from "./program.js";
import { hostEdits, readInitial, scalarType } from "./scalar-types.js";
import { applySqlType } from "./sql-types.js";

const STRINGS = ["CHAR", "BIT", "GRAPHIC", "WIDECHAR"];
const KNOWN = `CHAR BIT GRAPHIC WIDECHAR
  VARYING VARYING4 VARYINGZ NONVARYING NONVAR FIXED FLOAT BIN DEC REAL PRECISION SIGNED
  UNSIGNED PIC PTR OFFSET DIM UNION LIKE TYPE INIT ALIGNED UNALIGNED BIGENDIAN LITTLEENDIAN
  IEEE HEXADEC NATIVE BASED STATIC AUTOMATIC AUTO CONTROLLED CTL EXTERNAL EXT INTERNAL INT
  PARAMETER PARM CONNECTED CONN NONCONNECTED NONCONN ASSIGNABLE ASGN NONASSIGNABLE NONASGN
  NORMAL ABNORMAL BYADDR BYVALUE INONLY INOUT OUTONLY STRUCTURE MEMBER DATE XMLNAME JSONNAME`.split(/\s+/);
const CHARSETS: Readonly<Record<string, TextType["charset"]>> = { GRAPHIC: "double-byte", WIDECHAR: "utf16" };

type Common = Pick<Field, "name" | "description" | "declared">;

/** `aligned` comes from the nearest structure that says ALIGNED or UNALIGNED. */
interface Context extends Defaults {
  readonly depth: number;
}

/** Estimates an item's size, which is enough to choose a table's maximum. */
function roughSize(item: Item): number {
  if (item.kind === "field") return getSize(item.type, resolveProfile());
  const inner = listItems(item).reduce((sum, child) => sum + roughSize(child), 0);
  return item.kind === "table" ? inner * item.max : inner;
}

export class LayoutBuilder {
  private readonly extents: Extents;
  private readonly bitSlack = new BitSlack();
  private count = 0;

  constructor(
    private readonly program: Program,
    private readonly places: WeakMap<object, Token>,
    private readonly warn: (message: string) => void,
  ) {
    this.extents = new Extents(program.variables);
  }

  private find(among: readonly Declaration[], operand: readonly Token[]): Declaration {
    const names = operand.filter(({ kind }) => kind === "word").map(({ text }) => text);
    const search = (declaration: Declaration, matched: number): Declaration[] => {
      const isNamed = declaration.at.text === names[matched];
      if (isNamed && matched === names.length - 1) return [declaration];
      return declaration.members.flatMap((member) => search(member, matched + Number(isNamed)));
    };
    const all = among.flatMap((top) => search(top, 0));
    const found = all.some(({ parent }) => !parent) ? all.filter(({ parent }) => !parent) : all;
    if (found.length === 1) return found[0];
    const reason = `${names.join(".")} ${found.length === 0 ? "is not declared" : "names several items"}`;
    throw errorAt(operand[0], reason);
  }

  /** Expands LIKE and TYPE. LIKE copies the members and UNION, but not dimensions or alignment. */
  private expanded(declaration: Declaration, depth: number): Declaration {
    const { at, attributes, fault } = declaration;
    if (fault) throw fault();
    if (depth > LIMITS.nesting)
      throw errorAt(at, `structures nest past the limit of ${LIMITS.nesting}. Is one LIKE itself?`);
    const like = attributes.get("LIKE")?.operand;
    const type = attributes.get("TYPE")?.operand;
    const name = like ?? type;
    if (!name) return declaration;
    const model = this.expanded(
      this.find(like ? this.program.variables : this.program.types, name),
      depth + 1,
    );
    if (declaration.members.length > 0 || (like && model.members.length === 0)) {
      throw errorAt(name[0], "LIKE needs a structure, and takes the place of members");
    }
    const taken = [...model.attributes].filter(([word]) => !like || word === "UNION");
    const own = [...attributes].filter(([word]) => word !== "LIKE" && word !== "TYPE");
    return { ...declaration, attributes: new Map([...taken, ...own]), members: model.members };
  }

  private field(
    { attributes }: Declaration,
    common: Common,
    type: FieldType,
    aligned: boolean,
    given?: Field["edits"],
  ): Field {
    const init = attributes.get("INIT");
    const initial = init?.operand && readInitial(init.operand, type);
    if (init && !initial && type.kind !== "pointer")
      this.warn(warningAt(init.at, "this INIT is not one constant, and is left out"));
    return compact({
      kind: "field",
      ...common,
      type,
      aligned,
      initial,
      edits: given ?? hostEdits(attributes),
    });
  }

  private bits(
    declaration: Declaration,
    common: Common,
    { size = 0, refer }: Extent,
    aligned: boolean,
  ): Field {
    if (refer || [...declaration.attributes.keys()].some((word) => word.startsWith("VARYING"))) {
      throw new LayoutError("a BIT string of varying length is not supported");
    }
    if (size > LIMITS.bits && size % 8 !== 0)
      throw new LayoutError(`a BIT string of more than ${LIMITS.bits} bits must fill whole bytes`);
    if (size > LIMITS.bits)
      return { kind: "field", ...common, type: { kind: "text", length: size / 8 }, edits: { as: "bytes" } };
    const edits = size === 1 ? { trueValue: "1", falseValue: "0" } : undefined;
    return this.field(declaration, common, bitField(size, false), aligned, edits);
  }

  private string(declaration: Declaration, common: Common, word: string, aligned: boolean): Field | Group {
    const { attributes } = declaration;
    const operand = attributes.get(word)?.operand;
    const [extent]: Extent[] = operand ? this.extents.list(operand) : [{ size: 1, first: 1 }];
    if (word === "BIT") return this.bits(declaration, common, extent, aligned);
    const { size: length = LIMITS.unboundedLength, refer } = extent;
    const nul = attributes.has("VARYINGZ") ? "required" : undefined;
    const prefixSize = attributes.has("VARYING4") ? 4 : attributes.has("VARYING") ? 2 : 0;
    const type: TextType = compact({ kind: "text", length, charset: CHARSETS[word], nul });
    if (refer && (nul || prefixSize)) throw new LayoutError("REFER on a varying string is not supported");
    if (refer)
      return {
        kind: "group",
        ...common,
        edits: { as: "string" },
        items: [characters(length, refer, type.charset)],
      };
    const text = this.field(
      declaration,
      common,
      type,
      false,
      declaration.isBytes ? { as: "bytes" } : undefined,
    );
    if (prefixSize === 0) return text;
    const stem = common.name ?? "FILLER";
    const prefix: Field = compact({
      kind: "field",
      name: `${stem}_LEN`,
      type: sizedBinary(prefixSize, true, "native"),
      aligned,
      edits: text.edits,
    });
    const items: Field[] = [prefix, { kind: "field", name: `${stem}_TEXT`, type }];
    const initial = text.initial?.kind === "text" ? text.initial : undefined;
    return compact({ kind: "group", ...common, initial, packing: "paired", edits: { as: "string" }, items });
  }

  private structure({ at, attributes, members }: Declaration, common: Common, context: Context): Group {
    if ([...STRINGS, "FIXED", "FLOAT", "PIC"].some((word) => attributes.has(word))) {
      throw new LayoutError("it has a type, so it cannot have members");
    }
    const lists = members.map((member) => this.items(member, context));
    const inner = lists.flat();
    if (attributes.has("UNION") && inner.length > 1) {
      if (lists.some(({ length }) => length > 1))
        throw new LayoutError("a member of a union cannot have REFER");
      return {
        kind: "group",
        ...common,
        packing: "paired",
        items: [{ kind: "overlay", alternatives: inner }],
      };
    }
    const unused = this.bitSlack.makeLeadingBits(inner);
    const items = unused ? [unused, ...inner] : inner;
    this.bitSlack.check(inner);
    if (unused) {
      const reason = "starts with bits that do not fill a byte. By IBM's rules they are its last bits";
      this.warn(warningAt(at, `${getSpelling(at)} ${reason}: declare the unused bits to be sure`));
    }
    return { kind: "group", ...common, packing: "paired", items };
  }

  private entry(declaration: Declaration, outer: Context): Field | Group {
    const { at, attributes, members, description } = declaration;
    for (const [word, attribute] of attributes) {
      if (KNOWN.includes(word) || (/^(DEFINED|POSITION)$/.test(word) && outer.depth === 0)) continue;
      const message = `the attribute ${attribute.at.text} is not supported.${suggest(word, KNOWN)}`;
      throw errorAt(attribute.at, message);
    }
    if (++this.count > LIMITS.itemsInRecord)
      throw new LayoutError(`the record has more than ${LIMITS.itemsInRecord} items`);
    const declared = { line: at.line };
    this.places.set(declared, at);
    const common = compact({
      name: at.text === "*" ? undefined : nameUnlessFiller(getSpelling(at)),
      description,
      declared,
    });
    const aligned = attributes.has("ALIGNED") || (attributes.has("UNALIGNED") ? false : outer.aligned);
    if (members.length > 0)
      return this.structure(declaration, common, { ...outer, aligned, depth: outer.depth + 1 });
    const word = STRINGS.find((string) => attributes.has(string));
    if (word) return this.string(declaration, common, word, aligned ?? false);
    const type = scalarType(attributes, this.extents.constant, (reason) => this.warn(warningAt(at, reason)));
    if (type.kind === "float" && outer.decimalFloats && !attributes.has("BIN")) {
      throw new LayoutError("FLOAT DECIMAL under FLOAT(DFP) is not supported");
    }
    const hasBoundary = type.kind === "binary" || type.kind === "float" || type.kind === "pointer";
    return this.field(declaration, common, type, hasBoundary && (aligned ?? true));
  }

  /** Returns a table, after its counter if that must be calculated. Dimensions multiply. */
  private repeated(entry: Field | Group, dimensions: readonly Extent[]): Alternative[] {
    const fixed = dimensions.reduce((product, { size = 1, refer }) => product * (refer ? 1 : size), 1);
    const [variable, ...others] = dimensions.filter(({ refer }) => refer);
    if (others.length > 0) throw new LayoutError("REFER in more than one dimension is not supported");
    if (!variable?.refer) return [{ kind: "table", entry, min: fixed, max: fixed }];
    const { size = unboundedEntries(roughSize(entry) * fixed), refer, first } = variable;
    const table = { kind: "table", entry, min: 0, max: size * fixed } as const;
    if (fixed === 1 && first === 1) return [{ ...table, counter: refer }];
    const count = arithmetic(
      arithmetic({ op: "name", reference: refer }, "-", numberOperand(first - 1)),
      "*",
      numberOperand(fixed),
    );
    const name = `${entry.name ?? "FILLER"}_COUNT`;
    return [calculatedCounter(name, count), { ...table, counter: [name] }];
  }

  /** Detects CHAR(0), which closes a structure that is made of members, or marks a place in one. */
  private takesNoBytes({ attributes, members }: Declaration): boolean {
    const length = STRINGS.map((word) => attributes.get(word)?.operand).find(Boolean);
    const isVarying = [...attributes.keys()].some((word) => word.startsWith("VARYING"));
    return members.length === 0 && !isVarying && length !== undefined && this.extents.isZero(length);
  }

  items(given: Declaration, context: Context): Alternative[] {
    try {
      const declaration = applySqlType(this.expanded(given, context.depth), context.aligned);
      this.program.defaults.check(declaration);
      if (context.depth > 0 && this.takesNoBytes(declaration)) return [];
      const entry = this.entry(declaration, context);
      if (entry.kind === "group" && entry.items.length === 0) {
        if (context.depth === 0) throw new LayoutError("it takes no bytes");
        return [];
      }
      const dimensions = declaration.attributes.get("DIM")?.operand;
      return dimensions ? this.repeated(entry, this.extents.list(dimensions)) : [entry];
    } catch (error) {
      throw error instanceof LayoutError
        ? errorAt(given.at, `${getSpelling(given.at)}: ${error.message}`)
        : error;
    }
  }
}
