import { LayoutError } from "../../base/errors.js";
import { type Field, getBits, getDeclaration, type Item, listItems } from "../../model/layout/layout.js";
import { bitField } from "../../model/layout/sizes.js";

/** Counts an item's bits if it consists of unaligned bits only. Otherwise it returns NaN. */
function looseBits(item: Item): number {
  if (item.kind === "field") return item.aligned ? NaN : (getBits(item) ?? NaN);
  const inner = listItems(item).reduce((sum, child) => sum + looseBits(child), 0);
  return item.kind === "table" ? inner * item.max : inner;
}

/** Keeps track of the structures whose first bits have slid up to the byte after them. */
export class BitSlack {
  private readonly slack = new WeakMap<Item, number>();

  /** Counts the unused bits with which an item starts. */
  private before(item: Item): number {
    const first = listItems(item).at(0);
    return this.slack.get(item) ?? (first ? this.before(first) : 0);
  }

  /** Refuses a member that PL/I would start inside a byte, where a layout cannot express that. */
  check(members: readonly Item[]): void {
    let bits = 0;
    for (const member of members) {
      const { name = "*", edits } = getDeclaration(member);
      if (bits % 8 !== 0 && (edits?.as === "bytes" || bits % 8 <= this.before(member))) {
        throw new LayoutError(`${name} must start on a byte: declare the unused bits before it`);
      }
      bits = bits + looseBits(member) || 0;
    }
  }

  /** Returns the unused bits in front of a structure, whose first bits slide up to its next member. */
  makeLeadingBits(members: readonly Item[]): Field | undefined {
    const firstBytes = members.findIndex((member) => Number.isNaN(looseBits(member)));
    const used = looseBits({ kind: "group", items: members.slice(0, Math.max(0, firstBytes)) }) % 8;
    if (used === 0) return undefined;
    const unused: Field = { kind: "field", type: bitField(8 - used, false) };
    this.slack.set(unused, 8 - used);
    return unused;
  }
}
