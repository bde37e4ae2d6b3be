import { compileLayout } from "../codec/codec.js";
import { RecordTypes } from "../files/record-types.js";
import { layoutsOf } from "./file-flags.js";
import type { RunFlags } from "./file-flags.js";
import { codecOptionsOf } from "./flags.js";

export async function openTypes(source: string, data: string, flags: RunFlags): Promise<RecordTypes> {
  const options = await codecOptionsOf(flags);
  return RecordTypes.compile(await layoutsOf(source, data, flags), (layout) =>
    compileLayout(layout, options),
  );
}
