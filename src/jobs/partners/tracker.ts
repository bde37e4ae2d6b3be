// Writes down each interchange, group and message that a job reads or writes.
import type { Finding } from "../../edi/messages/findings.js";
import { getText, type Segment } from "../../edi/syntax/segments.js";
import type { Statement } from "../../state/database.js";
import type { StateStore } from "../../state/state-store.js";
import type { EdiSummary } from "./edi-views.js";
import { EDI } from "./tables.js";

export interface Content {
  /** A message's own, or an envelope's header. */
  readonly segments: readonly Segment[];
  readonly findings?: readonly Finding[];
  /** The file of its definition, from the project's folder. */
  readonly definition?: string;
  /** True for an interchange of a partner whose numbers have no gaps. */
  readonly isInSequence?: boolean;
}

export interface Tracked extends Omit<EdiSummary, "run" | "time" | "due"> {
  readonly content: Content;
  /** The milliseconds within which it must be acknowledged. */
  readonly answerWithin?: number;
}

const UPSERT = `INSERT INTO legate_edi VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, {now}, {now} + ?,
  {now} + ?, ?, ?)
  ON CONFLICT (id) DO UPDATE SET partner = excluded.partner, type = excluded.type, control = excluded.control,
  number = excluded.number, state = excluded.state, run = excluded.run, note = excluded.note,
  content = excluded.content`;
const ROWS_AT_ONCE = 500;

/** A partner's text goes into a column only as a short, plain one. */
const toColumn = (text: string): string => text.replace(/\p{Cc}/gu, " ").slice(0, 40);

export const toNumber = (control: string): string => toColumn(control).replace(/^0+(?=.)/, "");

/** Passwords stand in the header of an interchange, and are not kept. */
export function withoutSecrets(header: Segment): Segment {
  const secrets = { ISA: [2, 4], UNB: [6], UNG: [8], STX: [6] }[header[0] as string] ?? [];
  return header.map((element, position) =>
    secrets.includes(position) && getText(header, position).trim() !== "" ? "****" : element,
  );
}

export class Tracker {
  private readonly unsaved: Tracked[] = [];

  constructor(
    private readonly state: StateStore,
    private readonly run: string,
  ) {}

  /**
   * An entry with the id of an earlier one replaces it, so work that is done again leaves no second trace.
   */
  add(entry: Tracked): void {
    this.unsaved.push(entry);
  }

  async save(): Promise<void> {
    const cipher = await this.state.getCipher();
    const toStatement = ({
      id,
      parent,
      level,
      direction,
      partner,
      type,
      control,
      state,
      answerWithin,
      note,
      content,
    }: Tracked): Statement => ({
      sql: UPSERT,
      values: [
        id,
        parent ?? null,
        level,
        direction,
        partner,
        toColumn(type),
        toColumn(control),
        toNumber(control),
        state,
        this.run,
        answerWithin ?? null,
        this.state.settings.keep,
        note ? cipher.seal(note) : null,
        cipher.seal(JSON.stringify(content)),
      ],
    });
    while (this.unsaved.length > 0)
      await this.state.run(EDI, this.unsaved.splice(0, ROWS_AT_ONCE).map(toStatement));
  }
}
