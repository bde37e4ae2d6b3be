// `transcode --map`: the items that match by name are carried over, and an ESQL module fills in the rest.
import { compileLayout } from "../../codec/codec.js";
import type { MessageCodec } from "../../codec/message-codec.js";
import type { FieldInfo } from "../../model/field-info.js";
import type { Mapping, MappingOptions } from "../../transform/esql/mapping.js";
import { listMappedFields } from "../../transform/lineage/esql-steps.js";
import { LayoutMapping } from "../../transform/mapping/match-by-name.js";
import type { MapTarget } from "../map-file.js";
import type { RecordTypes } from "../record-types.js";
import { choiceGuard } from "./choices.js";
import { storedLayout } from "./stored-layout.js";
import type { TranscodeTarget } from "./transcode.js";

export async function planWithMapping(
  types: RecordTypes,
  { layoutFor = (old) => old, framing, ...options }: TranscodeTarget,
  load: (sides: MappingOptions) => Promise<Mapping>,
): Promise<{ mapping: Mapping; target: MapTarget; notes: string[] }> {
  const pairs = types.codecs.map((shown) => ({
    shown,
    from: compileLayout(storedLayout(shown.layout), { ...shown.options, trim: "none", decimals: "string" }),
    to: compileLayout(storedLayout(layoutFor(shown.layout)), { ...options, tables: shown.options.tables }),
  }));
  // Several old records may have one new layout, which the module knows by its name.
  const codecs = [...new Map(pairs.map(({ to }) => [to.layout.name, to])).values()];
  // The module starts from an output that is partly made, which only trees can hold.
  const mapping = await load({ input: types.codecs, output: codecs, usesTrees: true });
  const mapped = listMappedFields(mapping);
  const notes: string[] = [];
  const starts = new Map<MessageCodec, (record: Buffer) => { side: MessageCodec; value: unknown }>();
  for (const { shown, from, to: own } of pairs) {
    const to = codecs.find(({ layout }) => layout.name === own.layout.name) ?? own;
    const isRead = ({ name, offset }: FieldInfo): boolean =>
      shown.fields.some((field) => mapped.has(field) && field.name === name && field.offset === offset);
    const byName = new LayoutMapping(from, to, new Set([...mapped, ...from.fields.filter(isRead)]));
    const checkChoices = shown.options.redefines === undefined ? choiceGuard(from) : undefined;
    notes.push(
      ...byName.dropped.map((path) => `${path} has no counterpart, and is dropped`),
      ...byName.added.map((path) => `${path} is new, and gets its VALUE, else blanks or zero`),
    );
    starts.set(shown, (record) => {
      checkChoices?.(record);
      return { side: to, value: byName.apply(from.decode(record)) };
    });
  }
  const start: MapTarget["start"] = (codec, record) =>
    (starts.get(codec) as NonNullable<ReturnType<typeof starts.get>>)(record);
  return { mapping, target: { codecs, framing, start }, notes };
}
