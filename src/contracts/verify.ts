import { existsSync } from "node:fs";
import { basename, extname } from "node:path";
import { LegateError } from "../base/errors.js";
import type { LayoutCodec } from "../codec/message-codec.js";
import { loadLayout } from "../languages/load.js";
import type { Layout } from "../model/layout/layout.js";
import { place } from "../model/layout/place.js";
import { listRecordings } from "../operations/recordings/format.js";
import { type Verdict, verifyRecording } from "../operations/recordings/verify.js";
import type { CodecSource } from "../project/layout-settings.js";
import { listHostCalls, type Project } from "../project/project.js";
import { tag, writeXml } from "../text/write-xml.js";
import { layoutChanges } from "./layout-diff.js";

const COPYBOOK_EXTENSIONS = [".cpy", ".CPY", ".copy", ".cbl", ".cob"];

/** Strips the edits and rules from a layout, since they are no difference from its copybook. */
function stripEdits(layout: Layout): Layout {
  const isEdit = (key: string): boolean => key === "edits" || key === "rules";
  return JSON.parse(
    JSON.stringify(layout, (key, value: unknown) => (isEdit(key) ? undefined : value)),
  ) as Layout;
}

/** Compares a binding with the copybook beside it. A difference is a change that it has yet to follow. */
async function verifyBinding(
  codec: LayoutCodec,
  { file: binding, options }: CodecSource,
): Promise<Verdict[]> {
  const stem = binding.slice(0, -extname(binding).length);
  const file = COPYBOOK_EXTENSIONS.map((extension) => stem + extension).find((name) => existsSync(name));
  if (file === undefined || extname(binding).toLowerCase() !== ".xsd") return [];
  const { layout } = codec;
  try {
    const record = layout.rootIsImplied ? undefined : layout.name;
    const copybook = await loadLayout(file, { ...options, from: "cobol", record });
    const [was, now] = [layout, copybook].map((own) => place(stripEdits(own), codec.options));
    const found = layoutChanges(was, now).filter(({ breaks }) => breaks === "host");
    const differences = found.map(({ text }) => `since ${basename(binding)} was bound: ${text}`);
    return [{ file, subject: layout.name, differences }];
  } catch (error) {
    if (!(error instanceof LegateError)) throw error;
    // It may have been bound with flags that the project does not hold.
    return [{ file, subject: layout.name, differences: [], skipped: error.message }];
  }
}

export async function verifyProject(project: Project, folder: string, isLive: boolean): Promise<Verdict[]> {
  const files = await listRecordings(folder);
  if (files.length === 0) {
    const remedy = "Make some with legate serve --record, or add captured payloads with legate record";
    throw new LegateError("no-recording", `${folder} has no recordings, so nothing was verified. ${remedy}`);
  }
  const verdicts: Verdict[] = [];
  for (const file of files) verdicts.push(...(await verifyRecording(file, listHostCalls(project), isLive)));
  const sources = new Map(
    [...project.sources].map((entry) => [`${entry[1].file}#${entry[0].layout.name}`, entry]),
  );
  for (const [codec, source] of sources.values()) verdicts.push(...(await verifyBinding(codec, source)));
  return verdicts;
}

export function writeJunit(verdicts: readonly Verdict[], nameOf: (verdict: Verdict) => string): string {
  const cases = verdicts.map((verdict) => {
    const { subject, differences, skipped } = verdict;
    const failure =
      differences.length > 0
        ? tag("failure", { message: differences[0] }, differences.join("\n"))
        : undefined;
    return tag("testcase", { classname: subject, name: nameOf(verdict) }, [
      skipped === undefined ? failure : tag("skipped", { message: skipped }),
    ]);
  });
  const counts = {
    tests: verdicts.length,
    failures: verdicts.filter(({ differences }) => differences.length > 0).length,
    errors: 0,
  };
  const skipped = verdicts.filter((verdict) => verdict.skipped !== undefined).length;
  return writeXml(
    tag("testsuites", counts, [tag("testsuite", { name: "legate verify", ...counts, skipped }, cases)]),
  );
}
