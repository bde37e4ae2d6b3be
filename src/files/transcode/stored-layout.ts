import { compact } from "../../base/objects.js";
import type { Edits } from "../../model/layout/edits.js";
import { listItems } from "../../model/layout/layout.js";
import type { Alternative, Field, Group, Item, Layout } from "../../model/layout/layout.js";
import type { HostProfile } from "../../model/layout/profile.js";
import { getSize } from "../../model/layout/sizes.js";

/** The edits that only say how clients see a value. All others may say what its bytes are, and stay. */
const ABOUT_CLIENTS = new Set<string>([
  "date",
  "centuryStart",
  "trueValue",
  "falseValue",
  "elseTrue",
  "dropUnused",
  "hidden",
  "enums",
  "decimals",
  "blankNumbers",
  "edited",
  "trim",
  "overflow",
  "rounding",
  "replacement",
] satisfies (keyof Edits)[]);

function aboutBytes(edits: Edits = {}): Edits | undefined {
  const kept = Object.entries(edits).filter(([key]) => !ABOUT_CLIENTS.has(key));
  return kept.length > 0 ? Object.fromEntries(kept) : undefined;
}

function isNameless(item: Item): boolean {
  return !("name" in item && item.name !== undefined) && listItems(item).every(isNameless);
}

/** Turns a layout into one whose values hold all that its bytes do. */
class Exposer {
  private fillers = 0;

  /** Given `profiles`, it turns filler into fields too. */
  constructor(private readonly profiles?: readonly [HostProfile, HostProfile]) {}

  /** Names a filler. It often holds no valid number, so it goes as text or bytes if its size allows. */
  private filler(field: Field, [from, to]: readonly [HostProfile, HostProfile]): Field {
    const named = { ...field, name: `FILLER-${++this.fillers}` };
    const { type } = field;
    if (type.kind === "packed") return { ...named, edits: { ...field.edits, as: "bytes" } };
    if (type.kind !== "zoned" || type.signed || type.utf16 || getSize(type, from) !== getSize(type, to))
      return named;
    return { ...named, type: { kind: "text", length: getSize(type, from) } };
  }

  group(group: Group): Group {
    return compact({
      ...group,
      edits: aboutBytes(group.edits),
      items: group.items.map((item) => this.item(item)),
    });
  }

  private declaration(item: Field | Group): Field | Group {
    if (item.kind === "group") return this.group(item);
    const field = compact({ ...item, edits: aboutBytes(item.edits) });
    return field.name === undefined && this.profiles ? this.filler(field, this.profiles) : field;
  }

  private alternative(item: Alternative): Alternative {
    return item.kind === "table" ? { ...item, entry: this.declaration(item.entry) } : this.declaration(item);
  }

  private item(item: Item): Item {
    if (item.kind !== "overlay") return this.alternative(item);
    // An alternative that shows nothing is never chosen, and must stay so.
    return {
      ...item,
      alternatives: item.alternatives.map((other) => (isNameless(other) ? other : this.alternative(other))),
    };
  }
}

export function storedLayout(layout: Layout, profiles?: readonly [HostProfile, HostProfile]): Layout {
  return { ...layout, root: new Exposer(profiles).group(layout.root) };
}
