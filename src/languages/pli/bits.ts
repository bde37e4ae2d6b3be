import { LayoutError } from "../../base/errors.js";
import { getBits, listItems, getDeclaration } from "../../model/layout/layout.js";
import type { Field, Item } from "../../model/layout/layout.js";
import { bitField } from "../../model/layout/sizes.js";

/** Its bits, where it is nothing but unaligned bits. Otherwise NaN. */
function looseBits(item: Item): number {
  if (item.kind === "field") return item.aligned ? NaN : (getBits(item) ?? NaN);
  const inner = listItems(item).reduce((sum, child) => sum + looseBits(child), 0);
  return item.kind === "table" ? inner * item.max : inner;
}

/** Keeps track of the structures whose first bits have slid up to the byte after them. */
export class BitSlack {
  private readonly slack = new WeakMap<Item, number>();

  /** The unused bits with which an item starts. */
  private before(item: Item): number {
    const first = listItems(item).at(0);
    return this.slack.get(item) ?? (first ? this.before(first) : 0);
  }

  /** Refuses a member that would share a byte with the bits before it, and cannot here. */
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

  /** Bits that start a structure slide up to its next member, which may leave unused ones in front. */
  inFrontOf(members: readonly Item[]): Field | undefined {
    const firstBytes = members.findIndex((member) => Number.isNaN(looseBits(member)));
    const used = looseBits({ kind: "group", items: members.slice(0, Math.max(0, firstBytes)) }) % 8;
    if (used === 0) return undefined;
    const unused: Field = { kind: "field", type: bitField(8 - used, false) };
    this.slack.set(unused, 8 - used);
    return unused;
  }
}
