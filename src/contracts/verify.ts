import { LegateError } from "../base/errors.js";
import { listRecordings } from "../operations/recordings/format.js";
import { type Verdict, verifyRecording } from "../operations/recordings/verify.js";
import { listHostCalls, type Project } from "../project/project.js";
import { tag, writeXml } from "../text/write-xml.js";
import { verifyBindings } from "./verify-bindings.js";

export async function verifyProject(project: Project, folder: string, isLive: boolean): Promise<Verdict[]> {
  const files = await listRecordings(folder);
  const bindings = await verifyBindings(project);
  if (files.length === 0 && bindings.every(({ differences }) => differences.length === 0)) {
    const remedy = "Make some with legate serve --record, or add captured payloads with legate record";
    throw new LegateError("no-recording", `${folder} has no recordings, so nothing was verified. ${remedy}`);
  }
  const verdicts: Verdict[] = [];
  for (const file of files) verdicts.push(...(await verifyRecording(file, listHostCalls(project), isLive)));
  return [...verdicts, ...bindings];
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
