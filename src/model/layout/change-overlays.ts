import type { Alternative, Field, Group, Item, Layout, Overlay } from "./layout.js";

export type OverlayChanges = ReadonlyMap<Overlay, Pick<Overlay, "rules" | "passedOver">>;

/** Returns a copy of a layout in which these overlays choose their alternatives in another way. */
export function changeOverlays(layout: Layout, changes: OverlayChanges): Layout {
  const change = (item: Item): Item => {
    if (item.kind === "field") return item;
    if (item.kind === "group") return { ...item, items: item.items.map(change) };
    if (item.kind === "table") return { ...item, entry: change(item.entry) as Field | Group };
    return { ...item, alternatives: item.alternatives.map(change) as Alternative[], ...changes.get(item) };
  };
  return { ...layout, root: change(layout.root) as Group };
}
