// A C header goes through preprocess.ts and parser.ts, and this file turns its structs into layouts.
import { LIMITS } from "../../base/limits.js";
import { compact } from "../../base/objects.js";
import type { Alternative, Field, Group, Item } from "../../model/layout/layout.js";
import { foreignLayout, nameUnlessFiller } from "../foreign-items.js";
import type { Description, ReadOptions, RecordEntry, Source } from "../language.js";
import { errorAt, type Token } from "../source-tokens.js";
import { cursorOver } from "./macros.js";
import { Parser } from "./parser.js";
import { Preprocessor } from "./preprocess.js";
import type { CType, Member, Struct } from "./types.js";

type Common = Pick<Field, "name" | "description" | "pack" | "boundary" | "declared">;

class Builder {
  private count = 0;

  constructor(private readonly places: WeakMap<object, Token>) {}

  declared(at: Token): Field["declared"] {
    const declared = { line: at.line };
    this.places.set(declared, at);
    if (++this.count > LIMITS.itemsInRecord)
      throw errorAt(at, `the record has more than ${LIMITS.itemsInRecord} items`);
    return declared;
  }

  group(struct: Struct, common: Common, at: Token, outer: readonly Struct[]): Group {
    const { members, isUnion, tag = "" } = struct;
    if (outer.includes(struct) || outer.length > LIMITS.nesting) {
      throw errorAt(at, `struct ${tag} contains itself, or nests past the limit of ${LIMITS.nesting}`);
    }
    if (!members?.length) throw errorAt(at, `struct ${tag} has no members. Is an #include missing?`);
    const inner = members.map((member) => this.member(member, [...outer, struct]));
    const items: Item[] = isUnion && inner.length > 1 ? [{ kind: "overlay", alternatives: inner }] : inner;
    return compact({ kind: "group", ...common, packing: "natural", roundsTo: struct.aligned, items });
  }

  private entry(
    type: CType,
    length: number,
    common: Common,
    at: Token,
    outer: readonly Struct[],
  ): Field | Group {
    if (type.kind === "unsupported") throw type.error;
    if (type.kind === "struct") return this.group(type, common, at, outer);
    if (type.kind !== "scalar") {
      return compact({
        kind: "field",
        ...common,
        type: compact({ kind: "text", length, nul: length > 1 ? "optional" : undefined }),
      });
    }
    const edits = type.isBoolean ? { trueValue: "1", falseValue: "0" } : undefined;
    return compact({ kind: "field", ...common, type: type.type, conditions: type.conditions, edits });
  }

  private member(
    { at, name, type, description, packed, aligned }: Member,
    outer: readonly Struct[],
  ): Alternative {
    const owner = outer[outer.length - 1];
    const lengths: number[] = [];
    let element = type;
    for (; element.kind === "array"; element = element.of) lengths.push(element.length);
    // The last dimension of characters is the length of a string, and the others multiply.
    const length = (element.kind === "char" && lengths.pop()) || 1;
    const pack = packed || owner.packed ? 1 : owner.pack;
    const boundary = aligned && Math.min(aligned, owner.pack ?? aligned);
    const common = { name: nameUnlessFiller(name), description, pack, boundary, declared: this.declared(at) };
    const entry = this.entry(element, length, common, at, outer);
    const max = lengths.reduce((product, factor) => product * factor, 1);
    return lengths.length === 0 ? entry : { kind: "table", entry, min: max, max };
  }
}

function getElementType(type: CType): CType {
  return type.kind === "array" ? getElementType(type.of) : type;
}

/** Reads a C header. Each struct or union with a name is a record. */
export async function readC(source: Source, options: ReadOptions): Promise<Description> {
  const preprocessor = new Preprocessor(source, options);
  await preprocessor.run(source);
  const { tokens, inForce } = preprocessor;
  const start: Token = { kind: "end", text: "", source: { file: source.file, text: "" }, index: 0, line: 1 };
  const parser = new Parser(cursorOver(tokens, start), inForce);
  parser.header();
  const places = new WeakMap<object, Token>();
  const parts = new Set(
    parser.structs.flatMap(({ members = [] }) => members.map(({ type }) => getElementType(type))),
  );
  const hasOwn = parser.structs.some(({ at }) => at.source.file === source.file);
  const records = parser.structs.flatMap((struct): RecordEntry[] => {
    const { at, tag, typedefs } = struct;
    const [name, ...aliases] = typedefs.concat(tag ?? []);
    const isIncluded = hasOwn && at.source.file !== source.file;
    const build: RecordEntry["build"] = () => {
      const builder = new Builder(places);
      const root = builder.group(struct, { name, declared: builder.declared(at) }, at, []);
      return foreignLayout({ ...root, edits: { fillByte: 0 } }, "c");
    };
    return name
      ? [{ name, aliases, rank: isIncluded || parts.has(struct) ? "named" : undefined, build }]
      : [];
  });
  return {
    records,
    locate: ({ message, item }) =>
      errorAt((item?.declared && places.get(item.declared)) ?? tokens[0], message),
  };
}
