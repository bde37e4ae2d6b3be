import type { HostPart } from "../../adapters/adapter.js";
import type { ObjectShape, ScalarShape } from "../../model/shape.js";
import { isObject, memberOf } from "../../model/shape-fields.js";
import type { Marks } from "../../operations/field-sensitivity.js";
import type { Operation, Prepared } from "../../operations/operation.js";
import { lettersAndDigits, secretsIn } from "../../operations/recordings/copies.js";
import { recordLeftBy } from "../../operations/shaping/hook.js";
import { mapScalars, withPlainNumbers } from "../../operations/shaping/values.js";
import type { Project } from "../../project/project.js";
import type { HostReply } from "../../transports/transport.js";
import { literally } from "../patterns.js";

/** Shorter ones are in any text by chance. */
const SHORTEST = 3;
const SHORTEST_REGROUPED = 4;
/** A part of a value is hidden from this length if it stands as a word or a number, or else from the next. */
const SHORTEST_WORD = 4;
const SHORTEST_RUN = 6;
/** A longer one may be too much for a regular expression. */
const LONGEST_PATTERN = 1000;

/** The passwords of the hosts. */
export function passwordsIn({ config }: Project): string[] {
  const within = (value: unknown): string[] =>
    Object.entries(isObject(value) ? value : {}).flatMap(([key, member]) =>
      /password|passphrase|secret/i.test(key) && typeof member === "string" ? member : within(member),
    );
  return within(memberOf(config.value, "hosts"));
}

/** What is known of a call when it fails. */
export interface CallValues {
  /** As the caller gave it. */
  readonly request: unknown;
  /** With constants, defaults and what a hook made of it. */
  readonly prepared?: Prepared;
  readonly reply?: HostReply;
  readonly error?: unknown;
}

/** A dump has these, as has the error about a reply whose field lies over what is left of the request. */
function sensitiveHex(read: () => readonly HostPart[], marks: Marks): string[] {
  try {
    return secretsIn(read(), marks).map(({ bytes }) => bytes.toString("hex"));
  } catch {
    // A reply that cannot be cut into records has no fields.
    return [];
  }
}

/** The values of a call's sensitive fields, which a hook, a program or a host may quote in an error. */
export function sensitiveValues(operation: Operation, call: CallValues): string[] {
  const { request, prepared, reply, error } = call;
  const { adapter, shaping } = operation;
  const shapes = {
    request: (shaping.addedToInput?.format ?? adapter.request).shape,
    response: (shaping.addedToOutput?.format ?? adapter.response).shape,
  };
  const values = new Set<string>();
  const gather = (shape: ObjectShape, read: () => unknown): void => {
    const keep = (value: unknown, { node }: ScalarShape): void => {
      const isText = typeof value === "string" || typeof value === "number";
      if (isText && shaping.marks.isSensitive(node)) values.add(String(value).trim());
    };
    try {
      const message = read();
      mapScalars(message, shape, keep);
      mapScalars(withPlainNumbers(message, shape), shape, keep);
    } catch {
      // What cannot be read has given no values to quote.
    }
  };
  gather(operation.request.shape, () => request);
  gather(shapes.request, () => shaping.input?.toHost(request));
  gather(shapes.request, () => prepared?.record);
  if (reply) gather(adapter.response.shape, () => adapter.read(reply).value());
  const left = recordLeftBy(error);
  if (left) gather(shapes[left.stage], () => left.record);
  return [
    ...values,
    ...sensitiveHex(() => prepared?.parts ?? [], shaping.marks),
    ...sensitiveHex(() => (reply ? adapter.read(reply).parts : []), shaping.marks),
  ];
}

function patternOf(secret: string): RegExp | string {
  if (secret.length > LONGEST_PATTERN) return secret;
  return new RegExp(literally(secret), "gi");
}

/** Finds a value whose letters and digits are grouped in another way, as a card's number often is. */
function withRegroupedHidden(text: string, secret: string): string {
  const characters = secret.length > LONGEST_PATTERN ? [] : (secret.match(/[a-z\d]/gi) ?? []);
  if (characters.length < SHORTEST_REGROUPED) return text;
  return text.replace(new RegExp(characters.join("[^a-z\\d]{0,3}"), "gi"), "****");
}

/** In either case, since hosts fold text to capitals; as JSON would quote it; and regrouped. */
export function withHidden(text: string, secrets: readonly string[]): string {
  const longestFirst = (one: string, other: string): number => other.length - one.length;
  const [folded, bareText] = [text.toLowerCase(), lettersAndDigits(text)];
  return secrets
    .flatMap((secret) => [secret, JSON.stringify(secret).slice(1, -1)])
    .filter((secret) => secret.length >= SHORTEST)
    .filter((secret) => folded.includes(secret.toLowerCase()) || bareText.includes(lettersAndDigits(secret)))
    .sort(longestFirst)
    .reduce((rest, secret) => withRegroupedHidden(rest.replaceAll(patternOf(secret), "****"), secret), text);
}

/** Hides each run of letters and digits that the text shares with `whole`, whatever stands between them. */
function withRunsHidden(text: string, whole: string): string {
  const characters = [...text.matchAll(/[\p{L}\p{N}]/gu)];
  const runs = new Set(Array.from(whole, (_, at) => whole.slice(at, at + SHORTEST_RUN)));
  const stretches: { start: number; end: number }[] = [];
  for (let first = 0; first + SHORTEST_RUN <= characters.length; first++) {
    const run = characters.slice(first, first + SHORTEST_RUN);
    if (!runs.has(run.join("").toLowerCase())) continue;
    const [last, previous] = [run[SHORTEST_RUN - 1], stretches.at(-1)];
    const [start, end] = [run[0].index, last.index + last[0].length];
    if (previous && start <= previous.end) previous.end = end;
    else stretches.push({ start, end });
  }
  return stretches.reduceRight(
    (rest, { start, end }) => `${rest.slice(0, start)}****${rest.slice(end)}`,
    text,
  );
}

/** Finds a surname, a card's first or last digits, or a value that was cut short. */
export function withPartsHidden(text: string, values: readonly string[]): string {
  if (values.length === 0) return text;
  const whole = values.map(lettersAndDigits).join(" ");
  const hidden = (word: string): string =>
    word.length >= SHORTEST_WORD && whole.includes(word.toLowerCase()) ? "****" : word;
  return withRunsHidden(text, whole)
    .replace(/[\p{L}\p{N}]+/gu, hidden)
    .replace(/\p{N}+/gu, hidden);
}
