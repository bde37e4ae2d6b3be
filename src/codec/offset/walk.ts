import { js } from "../../base/code.js";
import type { Code } from "../../base/code.js";
import { isLeaf } from "../../model/layout/placed.js";
import type { Leaf, Placed, PlacedOverlay } from "../../model/layout/placed.js";
import { Navigator } from "./emit/navigator.js";
import type { RecordCodec } from "./offset-codec.js";

/** While it is called the codec's frame stands at the item, and so gives its path. */
export interface Visitor {
  /** Filler too. The field may lie past the end of the bytes. */
  field(node: Leaf, at: number): void;
  /**
   * Says which alternatives to go into, by calling `enter`, which is false for one with a bad count. `chosen`
   * gives the one that decoding shows. Default: that one.
   */
  overlay?(node: PlacedOverlay, enter: (index: number) => boolean, chosen: () => number): void;
}

/** Throws a DataError for a bad count outside any alternative. */
export type Walk = (bytes: Buffer, visitor: Visitor) => void;

const PARAMETERS = js`b, v`;

function stepsOf(node: Placed, navigator: Navigator): Code[] {
  const { module } = navigator;
  if (isLeaf(node))
    return [
      js`v.field(${module.constant(navigator.reading.record.nodes)}[${node.id}], ${navigator.at(node)});`,
    ];
  if (node.kind === "group")
    return module.statements(
      node.children.flatMap((child) => stepsOf(child, navigator)),
      PARAMETERS,
    );
  if (node.kind === "table") return [js`{ ${navigator.loop(node, js`${stepsOf(node.entry, navigator)}`)} }`];
  const overlay = node as PlacedOverlay;
  const cases = overlay.children.map((child, index) => {
    return js`case ${index}: if ((${navigator.measure(child) ?? 0}) < 0) return false;
      ${stepsOf(child, navigator)}
      break;`;
  });
  const chosen = navigator.candidates(overlay).length > 0 ? navigator.choice(overlay) : 0;
  return [
    js`{
      const enter = (index) => { switch (index) { ${cases} } return true; };
      if (v.overlay) v.overlay(${module.constant(overlay)}, enter, () => ${chosen});
      else enter(${chosen});
    }`,
  ];
}

/** Visits every field of a record where it really lies. For work on bytes, where values will not do. */
export function compileWalk(codec: RecordCodec): Walk {
  const navigator = new Navigator(codec.reading, new Map(), { isShort: true });
  const walk = navigator.module.compile<Walk>(
    js`(${PARAMETERS}) => { ${stepsOf(codec.record.root, navigator)} }`,
  );
  return (bytes, visitor) => {
    codec.enter(bytes, 0, bytes.length);
    walk(bytes, visitor);
  };
}
