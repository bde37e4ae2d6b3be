import type { HostPart } from "../../adapters/adapter.js";
import { joinPath } from "../../base/errors.js";
import { getOwn, isObject } from "../../base/objects.js";
import type { SpanMap } from "../../codec/message-codec.js";
import { getProperties, type ObjectShape, type Property } from "../../model/shape.js";
import { getContent } from "../../model/shape-fields.js";
import type { FieldSensitivity } from "../field-sensitivity.js";
import { formatHex, slicePiece, UNNAMED } from "./format.js";
import type { Piece, RecordedPart, RecordedResponse } from "./format.js";

const LONGEST_SHOWN = 80;

function brief(text: string): string {
  return text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN)}...` : text;
}

const shown = (value: unknown): string => (value === undefined ? "nothing" : brief(JSON.stringify(value)));

function valueDifferences(
  was: unknown,
  now: unknown,
  path: string,
  sensitivity: FieldSensitivity,
  own?: Property,
): string[] {
  if (own && sensitivity.isVolatile(own.node)) return [];
  if (Array.isArray(was) && Array.isArray(now) && was.length === now.length)
    return was.flatMap((entry, index) =>
      valueDifferences(entry, now[index], `${path}[${index}]`, sensitivity, own),
    );
  const content = own && getContent(own);
  if (isObject(was) && isObject(now) && content?.kind === "object")
    return objectDifferences(was, now, content, sensitivity, path);
  if (JSON.stringify(was) === JSON.stringify(now)) return [];
  const spell = (value: unknown): string => (Array.isArray(value) ? `${value.length} entries` : shown(value));
  return [`${path}${own ? ` (${own.node.name})` : ""}: recorded ${spell(was)}, now ${spell(now)}`];
}

function objectDifferences(
  was: object,
  now: object,
  shape: ObjectShape,
  sensitivity: FieldSensitivity,
  path = "",
): string[] {
  const properties = new Map(getProperties(shape.members).map((property) => [property.key, property]));
  return [...new Set([...Object.keys(was), ...Object.keys(now)])].flatMap((key) =>
    valueDifferences(
      getOwn(was, key),
      getOwn(now, key),
      joinPath(path, key),
      sensitivity,
      properties.get(key),
    ),
  );
}

export function responseDifferences(
  was: RecordedResponse,
  now: RecordedResponse,
  shape: ObjectShape,
  sensitivity: FieldSensitivity,
): string[] {
  const summary = ({ status, code, detail }: RecordedResponse): string =>
    code === undefined ? String(status) : `${status} ${code} (${detail})`;
  const status = summary(was) === summary(now) ? [] : [`recorded ${summary(was)}, now ${summary(now)}`];
  if (!isObject(was.body) || !isObject(now.body))
    return status.length > 0 || was.body === now.body ? status : ["the recording has no body"];
  return [...status, ...objectDifferences(was.body, now.body, shape, sensitivity)];
}

/** Indexes the named pieces by label. A label that occurs twice gets a number. */
function byLabel({ pieces }: RecordedPart): Map<string, Piece> {
  const counts = new Map<string, number>();
  const entries = pieces
    .filter(({ label }) => label !== UNNAMED)
    .map((piece) => {
      const count = (counts.get(piece.label) ?? 0) + 1;
      counts.set(piece.label, count);
      return [count === 1 ? piece.label : `${piece.label} #${count}`, piece] as const;
    });
  return new Map(entries);
}

/** Describes the fields that have moved or changed size, whatever their values are. */
function moves(was: RecordedPart, now: RecordedPart): string[] {
  const today = byLabel(now);
  return [...byLabel(was)].flatMap(([label, { at, size }]) => {
    const piece = today.get(label);
    if (!piece) return [];
    const moved = piece.at === at ? [] : [`moved from offset ${at} to ${piece.at}`];
    // Release 0.1 recorded such a string at its greatest size, or up to the end of the part.
    const isAsReleased = size > piece.size && size <= (piece.greatestSize ?? 0);
    const resized =
      piece.size === size || isAsReleased ? [] : [`had ${size} bytes, and now has ${piece.size}`];
    return moved.length + resized.length > 0 ? `${label} ${[...moved, ...resized].join("; ")}` : [];
  });
}

/** Formats a piece as hex, after its value if today's layout can read one. */
function formatPiece(part: RecordedPart, piece: Piece, { leaves }: SpanMap): string {
  const bytes = slicePiece(part, piece);
  const span = leaves.find(({ isShown, at, size }) => isShown && at === piece.at && size === bytes.length);
  return `${span?.value === undefined ? "" : `${shown(span.value)} `}X'${brief(formatHex(bytes))}'`;
}

const MOST_SPELLED = 50;

function changedBytes(was: RecordedPart, now: RecordedPart, source: HostPart): string[] {
  // A field that held a copy of a secret is masked in the recording alone.
  const wasMasked = ({ at, size }: Piece): boolean =>
    was.pieces.some((piece) => piece.mark === "masked" && piece.at === at && piece.size === size);
  const differs = (piece: Piece): boolean =>
    !piece.mark && !slicePiece(was, piece).equals(slicePiece(now, piece)) && !wasMasked(piece);
  const differing = now.pieces.filter(differs).slice(0, MOST_SPELLED);
  const maps = differing.length > 0 ? [was, now].map(({ bytes }) => source.codec.spans(bytes)) : [];
  const changed = differing.map((piece) => {
    const [recorded, today] = [was, now].map((part, index) => formatPiece(part, piece, maps[index]));
    return `${piece.label} at offset ${piece.at}: recorded ${recorded}, now ${today}`;
  });
  if (was.bytes.length === now.bytes.length) return changed;
  return [`it had ${was.bytes.length} bytes, and now has ${now.bytes.length}`, ...changed];
}

/** Compares two lists of parts. Given `sources`, from which `now` was masked, it compares bytes too. */
export function partDifferences(
  was: readonly RecordedPart[],
  now: readonly RecordedPart[],
  sources?: readonly HostPart[],
): string[] {
  const [before, after] = [was, now].map((parts) => parts.map(({ name }) => name).join(", "));
  if (before !== after) return [`its parts were ${before || "none"}, and now are ${after || "none"}`];
  return was.flatMap((part, index) => {
    const moved = moves(part, now[index]);
    // Once a field has moved, the bytes of all that it passed differ too, and say nothing more.
    const found = moved.length > 0 || !sources ? moved : changedBytes(part, now[index], sources[index]);
    return was.length > 1 ? found.map((text) => `${part.name}: ${text}`) : found;
  });
}
