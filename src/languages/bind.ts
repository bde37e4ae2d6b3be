import { readFile, stat } from "node:fs/promises";
import { LegateError } from "../base/errors.js";
import { pickSettings } from "../model/layout/edits.js";
import type { Layout } from "../model/layout/layout.js";
import type { PlaceOptions } from "../model/layout/place.js";
import { keepEdits } from "./keep-edits.js";
import type { WriteOptions } from "./language.js";
import { readLayouts, openSource } from "./load.js";
import { WRITERS } from "./registry.js";

export type BindFormat = keyof typeof WRITERS;

export interface BindOptions extends WriteOptions {
  readonly to: BindFormat;
  /** A binding whose edits are kept, if the file exists. */
  readonly earlier?: string;
}

async function earlierLayouts(file: string | undefined): Promise<Layout[]> {
  const info = file === undefined ? undefined : await stat(file).catch(() => undefined);
  if (file === undefined || !info?.isFile() || info.size === 0) return [];
  try {
    return await readLayouts(await openSource(file), { from: "xsd" });
  } catch (error) {
    if (!(error instanceof LegateError)) throw error;
    const remedy = `${file} cannot be read, so its edits would be lost. Mend it, or replace it with --fresh`;
    throw new LegateError(error.code, `${error.message}\n${remedy}`);
  }
}

/** Stores the settings given to `bind` on the record, so that no later command needs them. */
function withSettings(layout: Layout, options: PlaceOptions): Layout {
  const edits = { ...layout.root.edits, ...pickSettings(options) };
  return Object.keys(edits).length === 0 ? layout : { ...layout, root: { ...layout.root, edits } };
}

/** Writes layouts in another language, and lists the earlier binding's edits that could not be kept. */
export async function bind(
  fresh: readonly Layout[],
  options: BindOptions,
): Promise<{ text: string; lost: string[] }> {
  const { layouts, lost, doubtful } = keepEdits(
    fresh,
    options.to === "xsd" ? await earlierLayouts(options.earlier) : [],
  );
  for (const edit of doubtful) {
    options.onWarning?.(`${edit} is kept, though the source does not say it. If it once did, remove it`);
  }
  const write = await WRITERS[options.to]();
  const settled = layouts.map((layout) => withSettings(layout, options));
  if (options.annotation && options.earlier !== undefined) {
    // A binding that needs no other change is left as it is, and does not gain the annotation.
    const earlier = await readFile(options.earlier, "utf8").catch(() => undefined);
    if (earlier && earlier === (await write(settled, { ...options, annotation: undefined })))
      return { text: earlier, lost };
  }
  return { text: await write(settled, options), lost };
}
