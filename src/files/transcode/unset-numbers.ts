import { isFilledWith } from "../../codec/fields/converter.js";
import type { RecordCodec } from "../../codec/offset/offset-codec.js";
import { compileWalk } from "../../codec/offset/walk.js";
import { ancestorsOf } from "../../model/layout/placed.js";
import type { Placed } from "../../model/layout/placed.js";
import { canBeBlank } from "../../model/value-type.js";

function occurrence({ reading: { frame } }: RecordCodec, node: Placed): string {
  const tables = ancestorsOf(node).filter((outer) => outer.kind === "table");
  return tables.map((table) => frame.slots[frame.slotsOf(table).index]).join();
}

/**
 * A number of all low-values or high-values reads as null, which is written as blanks. Programs test for the
 * difference, so the function that this gives puts it back in the converted record.
 */
export function unsetKeeper(
  from: RecordCodec,
  to: RecordCodec,
  counterparts: ReadonlyMap<Placed, Placed>,
): (old: Buffer, fresh: Buffer) => void {
  const [walkOld, walkNew] = [compileWalk(from), compileWalk(to)];
  const isBlankable = (node: Placed): boolean => node.kind === "field" && canBeBlank(node.item.type);
  return (old, fresh) => {
    const fills = new Map<string, number>();
    walkOld(old, {
      field(node, at) {
        const other =
          (old[at] === 0 || old[at] === 0xff) && isBlankable(node) ? counterparts.get(node) : undefined;
        if (other && isBlankable(other) && isFilledWith(old, at, node.size, old[at]))
          fills.set(`${other.id} ${occurrence(from, node)}`, old[at]);
      },
    });
    if (fills.size === 0) return;
    walkNew(fresh, {
      field(node, at) {
        const byte = fills.get(`${node.id} ${occurrence(to, node)}`);
        if (byte !== undefined && to.reading.converterOf(node).read(fresh, at) === null)
          fresh.fill(byte, at, at + node.size);
      },
    });
  };
}
