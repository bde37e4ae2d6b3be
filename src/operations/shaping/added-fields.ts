import type { MessageFormat } from "../../adapters/adapter.js";
import { SettingError, type SettingPath, SourceError } from "../../base/errors.js";
import { compileLayout } from "../../codec/codec.js";
import type { MessageCodec } from "../../codec/message-codec.js";
import { readLayout } from "../../languages/load.js";
import type { Field } from "../../model/layout/layout.js";
import { getProperties } from "../../model/shape.js";
import type { RecordValue } from "../../model/value-type.js";

async function parseField(key: string, picture: string, at: SettingPath): Promise<Field> {
  try {
    const source = { file: key, bytes: Buffer.from(`01 ADDED. 05 ITEM PIC ${picture}.`) };
    const { root } = await readLayout(source, { columns: "free" });
    return { ...(root.items[0] as Field), name: key, edits: { publicName: key } };
  } catch (error) {
    throw error instanceof SourceError ? new SettingError(at, error.reason) : error;
  }
}

/** Fields that only a hook and clients see. They form a record of their own, which checks their types. */
export class AddedFields {
  /** The host's format, with the added fields at its end. */
  readonly format: MessageFormat;
  private readonly keys: readonly string[];

  private constructor(
    readonly codec: MessageCodec,
    host: MessageFormat,
  ) {
    this.keys = getProperties(codec.shape.members).map(({ key }) => key);
    this.format = {
      ...host,
      records: [...host.records, { codec }],
      shape: { ...host.shape, members: [...host.shape.members, ...codec.shape.members] },
    };
  }

  static async open(
    host: MessageFormat,
    pictures: Readonly<Record<string, string>> = {},
    side: string,
  ): Promise<AddedFields | undefined> {
    const items: Field[] = [];
    for (const [key, picture] of Object.entries(pictures)) {
      if (getProperties(host.shape.members).some((property) => property.key === key))
        throw new SettingError([side, "add", key], `the record already has a field ${key}`);
      items.push(await parseField(key, picture, [side, "add", key]));
    }
    if (items.length === 0) return undefined;
    // Each character gets four bytes, so that any text fits.
    const wide = items.map((item): Field => {
      return item.type.kind === "text" ? { ...item, type: { ...item.type, charset: "utf8" } } : item;
    });
    const root = { kind: "group", name: "ADDED", items: wide } as const;
    return new AddedFields(compileLayout({ name: root.name, root }, { blankNumbers: "error" }), host);
  }

  /** Checks the added fields in a record, and makes missing ones blank or zero. Throws a ValueError. */
  checked(record: RecordValue): RecordValue {
    const own = Object.entries(record).filter(([key]) => this.keys.includes(key));
    return { ...record, ...this.codec.decode(this.codec.encode(Object.fromEntries(own))) };
  }

  without(record: RecordValue): RecordValue {
    return Object.fromEntries(Object.entries(record).filter(([key]) => !this.keys.includes(key)));
  }
}
