// Finds what has been tracked, and shows a message segment by segment.
import { resolve } from "node:path";
import { longMilliseconds } from "../../base/durations.js";
import { LegateError, unlessThrown, UsageError } from "../../base/errors.js";
import { checkChoices } from "../../base/suggest.js";
import { loadView } from "../../edi/definitions/library.js";
import { nameElement } from "../../edi/messages/findings.js";
import { listPositions, type Position } from "../../edi/messages/place-segments.js";
import { readTree } from "../../edi/messages/read-tree.js";
import { getTag, listComponents, listOccurrences, type Segment } from "../../edi/syntax/segments.js";
import type { SqlValue } from "../../state/database.js";
import type { Cipher, StateStore } from "../../state/state-store.js";
import { JOBS } from "../tables.js";
import type { EdiDetails, EdiSummary, Gap, SegmentView } from "./edi-views.js";
import { EDI } from "./tables.js";
import { type Content, toNumber } from "./tracker.js";

export const FILTER_KEYS = [
  "partner",
  "number",
  "type",
  "state",
  "level",
  "direction",
  "since",
  "until",
] as const;

export type Filter = Partial<Record<(typeof FILTER_KEYS)[number], string>>;

// prettier-ignore
const STATES = [
  "accepted", "accepted with errors", "partly accepted", "rejected", "duplicate", "suspended", "sent",
  "waiting", "overdue", "received", "failed",
];

interface Row extends Omit<EdiSummary, "parent" | "due" | "note"> {
  readonly parent: string | null;
  readonly due: number | null;
  readonly note: Buffer | null;
}

/** Nothing of a failed run has been delivered, whatever it had found so far. */
const STATE = `CASE WHEN run IN (SELECT id FROM legate_job_runs WHERE legate_job_runs.state = 'failed')
  THEN 'failed' WHEN state = 'waiting' AND due < {now} THEN 'overdue' ELSE state END`;
const COLUMNS = `id, parent, level, direction, partner, type, control, ${STATE} AS state,
  run, time, due, note`;
export const MOST_FOUND = 200;
const MOST_SEGMENTS = 5000;

function summarize({ parent, due, note, ...rest }: Row, cipher: Cipher): EdiSummary {
  return {
    ...rest,
    parent: parent ?? undefined,
    due: due ?? undefined,
    note: note ? cipher.unseal(note).toString() : undefined,
  };
}

async function select(state: StateStore, where: string, values: readonly SqlValue[]): Promise<EdiSummary[]> {
  if (!state.exists) return [];
  // This makes the table of runs, if no job has needed it yet.
  await state.query(JOBS, "SELECT 1");
  const rows = await state.query<Row>(
    EDI,
    `SELECT ${COLUMNS} FROM legate_edi WHERE ${where} LIMIT ${MOST_FOUND}`,
    ...values,
  );
  const cipher = await state.getCipher();
  return rows.map((row) => summarize(row, cipher));
}

function readTime(text: string): number {
  const time = /^\d+(\.\d+)? ?[smhd]$/.test(text)
    ? Date.now() - longMilliseconds(text)
    : /^\d{4}-\d\d-\d\d/.test(text)
      ? Date.parse(text)
      : NaN;
  if (Number.isNaN(time)) throw new UsageError(`${text} is no time like 2026-12-01, 2026-12-01T08:30Z or 2h`);
  return time;
}

/** Lists the latest entries that pass a filter. */
export function search(state: StateStore, filter: Filter): Promise<EdiSummary[]> {
  checkChoices(filter, { state: STATES });
  const tests = FILTER_KEYS.flatMap((key): [string, SqlValue][] => {
    const value = filter[key];
    if (!value) return [];
    if (key === "since" || key === "until")
      return [[`time ${key === "since" ? ">=" : "<"} ?`, readTime(value)]];
    return [
      [
        `${key === "state" ? STATE : key} = ?`,
        key === "number" ? toNumber(value) : value.replaceAll("\0", ""),
      ],
    ];
  });
  return select(
    state,
    `${["1 = 1", ...tests.map(([test]) => test)].join(" AND ")} ORDER BY time DESC, id`,
    tests.map(([, value]) => value),
  );
}

function viewSegment(segment: Segment, position: Position | undefined, errors: string[]): SegmentView {
  const tag = getTag(segment);
  const elements = segment.slice(1).flatMap((element, index) => {
    const node = position?.node.elements.at(index);
    return listOccurrences(element).flatMap((occurrence, repeat) =>
      listComponents(occurrence).flatMap((value, at, all) => {
        const component = node?.components || all.length > 1 ? at + 1 : undefined;
        const name = (node?.components ? node.components.at(at) : node)?.definition.name;
        return value === ""
          ? []
          : {
              position: nameElement({ tag, element: index + 1, component, repeat: repeat + 1 }),
              name,
              value: value.slice(0, 500),
            };
      }),
    );
  });
  return { tag, name: position?.node.property.description, loops: position?.loops ?? [], elements, errors };
}

/** The names come from the definition as it is today, and the errors are those that were found then. */
function viewSegments({ segments, findings = [], definition }: Content, root: string): SegmentView[] {
  const view =
    definition === undefined
      ? undefined
      : unlessThrown(LegateError, () => loadView(resolve(root, definition)));
  const positions = view ? listPositions(view.root, readTree(view, segments).placed) : [];
  return segments.slice(0, MOST_SEGMENTS).map((segment, index) => {
    const own = findings.filter((finding) => Math.min(finding.segment, segments.length) === index + 1);
    return viewSegment(
      segment,
      positions.at(index),
      own.map((finding) => `${nameElement(finding)}: ${finding.text}`),
    );
  });
}

async function readContent(state: StateStore, sealed: Buffer): Promise<Content> {
  return JSON.parse((await state.getCipher()).unseal(sealed).toString()) as Content;
}

export async function showTracked(state: StateStore, root: string, id: string): Promise<EdiDetails> {
  const summary = (await select(state, "id = ?", [id])).at(0);
  if (!summary) throw new UsageError(`there is no interchange, group or message ${id}`);
  const [{ content: sealed }] = await state.query<{ content: Buffer }>(
    EDI,
    "SELECT content FROM legate_edi WHERE id = ?",
    id,
  );
  const content = await readContent(state, sealed);
  const inner = await select(state, "parent = ? ORDER BY length(id), id", [id]);
  return {
    ...summary,
    segments: viewSegments(content, root),
    more: Math.max(0, content.segments.length - MOST_SEGMENTS),
    inner,
  };
}

/**
 * Lists the numbers that are missing between a partner's interchanges. One that arrives late closes its gap.
 */
export async function listGaps(state: StateStore): Promise<Gap[]> {
  const sql = `SELECT partner, number, content FROM legate_edi WHERE level = 'interchange' AND
    direction = 'in'
    AND partner <> '' ORDER BY partner, length(number), number`;
  const rows = state.exists
    ? await state.query<{ partner: string; number: string; content: Buffer }>(EDI, sql)
    : [];
  const numbered = rows.filter(({ number }) => /^\d{1,14}$/.test(number));
  const gaps: Gap[] = [];
  for (const [index, { partner, number, content }] of numbered.entries()) {
    const from = numbered[index - 1]?.partner === partner ? Number(numbered[index - 1].number) + 1 : Infinity;
    if (from < Number(number) && (await readContent(state, content)).isInSequence)
      gaps.push({ partner, from, to: Number(number) - 1 });
  }
  return gaps;
}

/** Returns the greatest number below this one that a partner has sent. */
export async function findEarlierNumber(
  state: StateStore,
  partner: string,
  control: string,
): Promise<number | undefined> {
  const number = toNumber(control);
  const sql = `SELECT number FROM legate_edi WHERE level = 'interchange' AND direction = 'in' AND partner = ?
    AND (length(number) < ? OR (length(number) = ? AND number < ?)) ORDER BY length(number) DESC,
    number DESC LIMIT 1`;
  const row = (
    await state.query<{ number: string }>(EDI, sql, partner, number.length, number.length, number)
  ).at(0);
  return row && Number(row.number);
}
