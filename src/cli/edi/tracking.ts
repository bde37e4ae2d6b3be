// The commands of `legate edi` that look into a project's state store.
import { UsageError } from "../../base/errors.js";
import { suggest } from "../../base/suggest.js";
import { listCounters, nameCounter, setCounter } from "../../jobs/partners/counters.js";
import type { EdiDetails, EdiSummary, SegmentView } from "../../jobs/partners/edi-views.js";
import { type Filter, listGaps, MOST_FOUND, search, showTracked } from "../../jobs/partners/search.js";
import { openPartners } from "../../project/open-partners.js";
import { type Project, withProject } from "../../project/project.js";
import { auditAction, printFor, warn } from "../output.js";

interface Flags extends Filter {
  readonly project: string;
  readonly json?: boolean;
  readonly force?: boolean;
}

function report<Result extends object>(
  flags: Flags,
  find: (project: Project) => Promise<Result>,
  format: (result: Result) => string[],
): Promise<void> {
  return withProject(flags.project, { onWarning: warn, isOffline: true }, async (project) => {
    const result = await find(project);
    await printFor(flags, result, format(result));
  });
}

function formatSummary({
  id,
  time,
  direction,
  partner,
  level,
  type,
  control,
  state,
  note,
}: EdiSummary): string {
  const when = new Date(time).toISOString().replace(/\.\d+/, "");
  return (
    `${id}  ${when}  ${direction === "in" ? "from" : "to"} ${partner || "?"}  ${level} ` +
    `${type} ${control}  ${state}${note ? `: ${note}` : ""}`
  );
}

function formatSegment({ tag, name, loops, elements, errors }: SegmentView, index: number): string[] {
  return [
    `${String(index + 1).padStart(4)}  ${[...loops, tag].join(" > ")}  ${name ?? ""}`.trimEnd(),
    ...elements.map(
      (element) =>
        `        ${element.position.padEnd(9)} ${element.value}${element.name ? `  (${element.name})` : ""}`,
    ),
    ...errors.map((error) => `      ! ${error}`),
  ];
}

function formatDetails(details: EdiDetails): string[] {
  const { segments, more, inner, state, run } = details;
  const remedy = state === "suspended" ? [`Once the cause is mended: legate jobs rerun ${run}`] : [];
  return [
    formatSummary(details),
    ...segments.flatMap(formatSegment),
    ...(more > 0 ? [`and ${more} more`] : []),
    ...inner.map(formatSummary),
    ...remedy,
  ];
}

export function list(flags: Flags): Promise<void> {
  const format = (found: EdiSummary[]): string[] => [
    ...found.map(formatSummary),
    ...(found.length === 0
      ? ["Nothing was found."]
      : found.length === MOST_FOUND
        ? [`These are the latest ${MOST_FOUND}.`]
        : []),
  ];
  return report(flags, ({ state }) => search(state, flags), format);
}

export function show(id: string, flags: Flags): Promise<void> {
  return report(flags, ({ state, root }) => showTracked(state, root, id), formatDetails);
}

export function gaps(flags: Flags): Promise<void> {
  return report(
    flags,
    ({ state }) => listGaps(state),
    (found) =>
      found.length === 0
        ? ["No number is missing."]
        : found.map(({ partner, from, to }) => `${partner}  ${from}${to > from ? ` to ${to}` : ""}`),
  );
}

async function correct({ state, root }: Project, name: string, last: number, flags: Flags): Promise<void> {
  const partners = await openPartners(root, process.env, true);
  const names = partners.flatMap((own) => [nameCounter(own, "interchange"), nameCounter(own, "group")]);
  if (!names.includes(name))
    throw new UsageError(
      `no partner has the counter ${name}.${suggest(name, names) || ` One is named like ${names[0]}`}`,
    );
  await setCounter(state, name, last, flags.force ?? false);
  auditAction({ counter: name, last }, "counter set");
}

export function counters(name: string | undefined, last: number | undefined, flags: Flags): Promise<void> {
  const find = async (project: Project): Promise<Awaited<ReturnType<typeof listCounters>>> => {
    if (name !== undefined && last !== undefined) await correct(project, name, last, flags);
    return (await listCounters(project.state)).filter((counter) => counter.name === (name ?? counter.name));
  };
  return report(flags, find, (found) =>
    found.length === 0
      ? ["No number has been given."]
      : found.map((counter) => `${counter.name}  ${counter.last}`),
  );
}
