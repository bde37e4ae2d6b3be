import type { Layout } from "../../model/layout/layout.js";

export interface Known {
  readonly source: string;
  readonly layout: Layout;
  /** For a family: the records of its source, which its layout has as the alternatives of one area. */
  readonly members?: readonly Layout[];
}

/** With more, the source is rather a program's storage than a file's description. */
const MOST_TYPES = 12;

/** Makes a family of each copybook with several records, since it may describe one file that mixes them. */
export function familiesAmong(known: readonly Known[]): Known[] {
  return [...new Set(known.map(({ source }) => source))].flatMap((source) => {
    const layouts = known.filter((own) => own.source === source).map(({ layout }) => layout);
    if (layouts.length < 2 || layouts.length > MOST_TYPES) return [];
    const alternatives = layouts.map(({ name, root }) => ({ ...root, name }));
    const root = { kind: "group", name: "RECORD", items: [{ kind: "overlay", alternatives }] } as const;
    return { source, layout: { ...layouts[0], root }, members: layouts };
  });
}
