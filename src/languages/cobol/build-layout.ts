import { LayoutError } from "../../base/errors.js";
import { compact } from "../../base/objects.js";
import { suggest } from "../../base/suggest.js";
import { type Reference, WIDE_NAME_PARTS } from "../../expression/tree.js";
import {
  type Alias,
  type Alternative,
  type Condition,
  type Field,
  type FieldType,
  getDeclaration,
  type Group,
  type Item,
  type Layout,
} from "../../model/layout/layout.js";
import { sameName } from "../../model/names.js";
import type { Entry } from "./entry.js";
import { toFieldType } from "./field-type.js";
import type { EntryNode, RecordTree } from "./hierarchy.js";
import { COMMAREA_LENGTH, withOpenEnd } from "./outside-counters.js";
import type { Dialect } from "./program.js";
import { errorAt, gapError, type Token, warningAt } from "./tokens.js";

/** These clauses of a group hold for everything in it. */
type Inherited = Pick<Entry, "usage" | "unsigned" | "sign" | "synchronized">;

const NAME = new RegExp(String.raw`^[\p{L}\p{N}_@#$][\p{L}\p{N}${WIDE_NAME_PARTS}_@#$-]*$`, "u");
const LONGEST_NAME = 128;

function checkName({ name, at }: Entry): string | undefined {
  if (name === undefined || (NAME.test(name) && name.length <= LONGEST_NAME)) return name;
  const hint = /[:(*<%&]/.test(name) ? ". If it holds a tag, COPY this member with REPLACING" : "";
  throw errorAt(at, `${name.slice(0, LONGEST_NAME)} is not a valid name${hint}`);
}

function readConditions(node: EntryNode): Condition[] {
  // 88 FILLER is a comment on the values, which nothing can refer to.
  return node.conditions.flatMap((entry) => {
    const name = checkName(entry);
    return name === undefined || !entry.values?.length ? [] : [{ name, values: entry.values }];
  });
}

function listEntries(nodes: readonly EntryNode[], entries: Entry[] = []): Entry[] {
  for (const { entry, children } of nodes) {
    entries.push(entry);
    listEntries(children, entries);
  }
  return entries;
}

function collectNames(entries: readonly Entry[]): Set<string> {
  return new Set(entries.flatMap(({ name }) => name?.toUpperCase() ?? []));
}

export class LayoutBuilder {
  /** Maps each field and group to where it was declared, which may be in a COPY member. */
  readonly places = new WeakMap<object, Token>();

  private readonly allNames: ReadonlySet<string>;

  constructor(
    trees: readonly RecordTree[],
    private readonly dialect: Dialect,
    private readonly warn: (message: string) => void,
  ) {
    this.allNames = collectNames(trees.flatMap(({ tops }) => listEntries(tops)));
  }

  private readType(entry: Entry, inherited: Inherited): FieldType {
    try {
      const type = toFieldType(Object.assign({}, entry, inherited), this.dialect);
      if (entry.sign && !(type.kind === "zoned" && type.signed)) {
        throw new LayoutError("SIGN is for display numbers whose picture starts with S");
      }
      if (type.kind === "edited" && !type.decimalComma && /^[^,V]*,99?[^9,.V]*$/.test(type.mask)) {
        const reason = `${entry.picture} has no decimals after its comma, unless you give --decimal-comma`;
        this.warn(warningAt(entry.at, reason));
      }
      return type;
    } catch (error) {
      if (!(error instanceof LayoutError)) throw error;
      throw errorAt(entry.pictureAt ?? entry.at, `${entry.name ?? "FILLER"}: ${error.message}`);
    }
  }

  private declaration(node: EntryNode, outer: Inherited): Field | Group {
    const { entry, children } = node;
    const { usage = outer.usage, unsigned = outer.unsigned, sign = outer.sign } = entry;
    const inherited = { usage, unsigned, sign, synchronized: entry.synchronized ?? outer.synchronized };
    const common = {
      name: checkName(entry),
      description: entry.description,
      initial: entry.value,
      conditions: readConditions(node),
      declared: compact({ level: entry.level, line: entry.at.line, picture: entry.picture }),
    };
    let item: Field | Group;
    if (children.length === 0) {
      item = compact({
        kind: "field",
        ...common,
        type: this.readType(entry, inherited),
        aligned: inherited.synchronized,
        edits: entry.isBytes ? { as: "bytes" } : undefined,
      });
    } else if (entry.picture !== undefined || entry.blankWhenZero || entry.justified) {
      const clause = entry.picture === undefined ? "a clause for fields" : "a PICTURE";
      const reason = `${entry.name ?? "FILLER"} has ${clause}, so it cannot have this item under it`;
      throw errorAt(children[0].entry.at, reason);
    } else {
      item = compact({ kind: "group", ...common, items: this.items(children, inherited) });
    }
    this.places.set(item, entry.at);
    return item;
  }

  /** Builds the items of one level. With `isTop`, the first may redefine something outside the file. */
  private items(nodes: readonly EntryNode[], inherited: Inherited, isTop = false): Item[] {
    const areas: Alternative[][] = [];
    const namesInArea = new Set<string>();
    for (const node of nodes) {
      const { occurs, redefines, name = "FILLER" } = node.entry;
      const declaration = this.declaration(node, inherited);
      const item: Alternative = occurs ? { kind: "table", entry: declaration, ...occurs } : declaration;
      if (!redefines || (isTop && areas.length === 0)) {
        areas.push([]);
        namesInArea.clear();
        if (redefines) namesInArea.add(redefines.key);
      } else if (!namesInArea.has(redefines.key)) {
        throw errorAt(
          redefines,
          `${name} can redefine only the item just before it at its level, which is not ${redefines.text}`,
        );
      }
      areas[areas.length - 1].push(item);
      namesInArea.add(name.toUpperCase());
    }
    return areas.map((alternatives) =>
      alternatives.length > 1 ? { kind: "overlay", alternatives } : alternatives[0],
    );
  }

  /**
   * Lets the record's last table do without a counter that lies outside, and refuses any other such table.
   */
  private withOutsideCounters(root: Group, entries: readonly Entry[], ownNames: ReadonlySet<string>): Group {
    const outsiders = new Map<Reference, Token>();
    for (const { at, occurs: { counter } = {} } of entries) {
      if (!counter || ownNames.has(counter[0].toUpperCase())) continue;
      this.checkDeclared(counter[0], at, ownNames);
      outsiders.set(counter, at);
    }
    if (outsiders.size === 0) return root;
    const items = withOpenEnd(root.items, (counter) => {
      const at = outsiders.get(counter);
      const reason = `the counter ${counter[0]} is in another record, so its table takes the rest`;
      if (at && !sameName(counter[0], COMMAREA_LENGTH)) this.warn(warningAt(at, reason));
      return outsiders.delete(counter);
    });
    for (const [[name], at] of outsiders) {
      const reason = `the counter ${name} is outside this record, and the table does not end it`;
      const remedy = "Replace its bounds and DEPENDING ON with the number of entries that the program uses";
      throw errorAt(at, `${reason}, so the bytes do not tell its length. ${remedy}`);
    }
    return { ...root, items };
  }

  private checkDeclared(counter: string, at: Token, ownNames: ReadonlySet<string>): void {
    if (this.allNames.has(counter.toUpperCase()) || sameName(counter, COMMAREA_LENGTH)) return;
    const remedy = ` If the program declares it, read the program, or add the line: 77 ${counter} PIC 9(9).`;
    throw errorAt(at, `the counter ${counter} is not declared.${suggest(counter, ownNames) || remedy}`);
  }

  /** Builds a record's layout. `name` is used where the source gives the record none. */
  layout(tree: RecordTree, name: string, unwrap = false): Layout {
    if (tree.gap) throw gapError(tree.gap);
    const entries = listEntries(tree.tops);
    const names = collectNames([...entries, ...listEntries(tree.aliases)]);
    const items = this.items(tree.tops, {}, true);
    const [first] = items;
    const own = (!tree.isHeadless || unwrap) && first.kind === "group" ? first : undefined;
    const root = this.withOutsideCounters(own ?? { kind: "group", name, items }, entries, names);
    const aliases = tree.aliases.map((node): Alias => {
      const { from = [], through } = node.entry.renames ?? {};
      return compact({ name: checkName(node.entry) ?? "", from, through, conditions: readConditions(node) });
    });
    const edits = this.dialect.trunc && { trunc: this.dialect.trunc };
    const isNamed = sameName(getDeclaration(root).name, name);
    const finished = edits || !isNamed ? compact({ ...root, name, edits }) : root;
    return compact({ name, root: finished, rootIsImplied: !own, aliases });
  }
}
