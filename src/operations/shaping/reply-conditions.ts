import type { HostPart, MessageFormat, MessageRecord, Reply } from "../../adapters/adapter.js";
import { caught, DataError, LayoutError, UnknownNameError, unlessThrown } from "../../base/errors.js";
import { type RecordAccess, wholeRecord } from "../../codec/message-codec.js";
import { accessWithin, type FieldAccess, type Scope } from "../../expression/access.js";
import { formatReference, type ItemFunction, type Reference } from "../../expression/tree.js";
import { whole } from "../../expression/values.js";
import type { FieldInfo } from "../../model/field-info.js";
import { NameIndex } from "../../model/name-index.js";
import { camelCase, sameName } from "../../model/names.js";
import { listFields, noSuchField } from "../../model/shape-fields.js";

/** One way to read a reference: in this record, and under this name once the part's key is taken off. */
interface Located {
  readonly record: MessageRecord;
  readonly access: RecordAccess;
}

export function hasPartName({ key }: MessageRecord, partName: string): boolean {
  return sameName(key, partName) || key === camelCase(partName);
}

function findParts({ codec, key, partName }: MessageRecord, reply: Reply): HostPart[] {
  // A host that answers with values and no bytes is tested on the bytes that those values would have.
  if (reply.parts.length === 0 && key === undefined)
    return [{ name: "", codec, bytes: codec.encode(reply.value()) }];
  return reply.parts.filter((part) => part.codec === codec && (partName ?? part.name) === part.name);
}

/**
 * The names in a reply, for its rules. Only the fields that a rule names are read, since a program that
 * fails often leaves the rest of its commarea as rubbish.
 */
export class ReplyScope implements Scope<Reply> {
  constructor(
    private readonly format: MessageFormat,
    private readonly records = format.records.filter(({ repeats }) => !repeats),
  ) {}

  private search(
    record: MessageRecord,
    reference: Reference,
    itemFunction?: ItemFunction,
  ): Located | LayoutError {
    const hasPartKey = reference.length > 1 && hasPartName(record, reference[reference.length - 1]);
    const own = hasPartKey ? reference.slice(0, -1) : reference;
    return caught(LayoutError, () => ({ record, access: record.codec.access(own, itemFunction) }));
  }

  private locate(reference: Reference, itemFunction?: ItemFunction): Located {
    const results = this.records.map((record) => this.search(record, reference, itemFunction));
    const found = results.filter((result) => "access" in result);
    const name = formatReference(reference);
    if (found.length === 1) return found[0];
    if (found.length > 1)
      throw new LayoutError(`${name} is in several parts of the reply: write ${found[0].record.key}.${name}`);
    const errors = results as LayoutError[];
    const misused = errors.find((error) => !(error instanceof UnknownNameError));
    if (misused) throw misused;
    const fields = new NameIndex(listFields(this.format.shape));
    if (fields.findAll(reference).length > 0) throw new LayoutError(`${name} has no single value`);
    const nearest = (errors as UnknownNameError[]).find(
      ({ hint }) => hint !== "" || this.format.records.length === 1,
    );
    throw nearest ?? noSuchField(fields, reference, "the reply");
  }

  /** A name that several parts have is taken from the one part that has all of a comparison's names. */
  narrow(references: readonly Reference[]): Scope<Reply> {
    const hasAll = (record: MessageRecord): boolean =>
      references.every((name) => !(this.search(record, name) instanceof UnknownNameError));
    const whole = this.records.filter(hasAll);
    return whole.length === 1 ? new ReplyScope(this.format, whole) : this;
  }

  access(reference: Reference, itemFunction?: ItemFunction): FieldAccess<Reply> {
    const list = this.format.records.find((record) => record.repeats && record.key === reference.join());
    if (list && itemFunction === "COUNT")
      return { isNumber: true, value: (reply) => whole(findParts(list, reply).length) };
    const { record, access } = this.locate(reference, itemFunction);
    return {
      ...accessWithin(access, (reply: Reply) => wholeRecord(findParts(record, reply)[0].bytes)),
      isAbsent: (reply) => findParts(record, reply).length === 0,
    };
  }

  /** Finds a field for a rule's message. Its text is empty where the reply has no valid value for it. */
  text(reference: Reference): { node: FieldInfo; read: (reply: Reply) => string } {
    const { record, access } = this.locate(reference);
    if (!access.value) throw new LayoutError(`${formatReference(reference)} has no single value`);
    const read = (reply: Reply): string => {
      const part = findParts(record, reply).at(0);
      return String((part && unlessThrown(DataError, () => access.read(wholeRecord(part.bytes)))) ?? "");
    };
    return { node: access.field, read };
  }
}
