// `legate edi check` and `legate edi ack`.
import { LegateError } from "../../base/errors.js";
import { formatCount } from "../../base/wording.js";
import { acknowledge } from "../../edi/acks/acknowledge.js";
import { isAcknowledgement, judge, type PartlyBad } from "../../edi/acks/verdicts.js";
import { checkFile, type InterchangeReport } from "../../edi/check-file.js";
import { describePlace, type EnvelopeFault, getVersion } from "../../edi/envelopes/envelopes.js";
import { GREATEST_CONTROL } from "../../edi/envelopes/headers.js";
import { describeFinding } from "../../edi/messages/findings.js";
import { output, tell, toPlainLine, warn } from "../output.js";
import { type FileFlags, makeWarner, openInput, openLibrary, toLineEnd } from "./files.js";

interface Flags extends FileFlags {
  readonly json?: boolean;
  readonly control?: number;
  readonly partlyBad?: PartlyBad;
}

async function* checkInput(
  file: string,
  flags: Flags,
  onFault: (fault: EnvelopeFault, owner?: object) => void,
): AsyncGenerator<InterchangeReport> {
  const library = await openLibrary(flags);
  yield* checkFile(openInput(file), {
    encoding: flags.encoding,
    findsRepeats: library !== undefined,
    onFault,
    onWarning: makeWarner(),
    findView:
      library && ((message) => library.find(message.interchange.standard, message.type, getVersion(message))),
  });
}

export async function check(file: string, flags: Flags): Promise<void> {
  const lines: string[] = [];
  const counts = { messages: 0, findings: 0 };
  const add = (text: string, details: object): void => {
    counts.findings++;
    lines.push(`${flags.json ? JSON.stringify(details) : toPlainLine(text)}\n`);
  };
  async function* print(): AsyncGenerator<Buffer> {
    for await (const { interchange, messages } of checkInput(file, flags, (fault) =>
      add(fault.text, fault),
    )) {
      for (const message of messages) {
        const { group, control, type, findings } = message;
        const place = describePlace(interchange, group, message);
        const ids = { interchange: interchange.control, group: group?.control ?? null, control, type };
        const text = `there is no definition of ${type} ${getVersion(message)}`;
        if (flags.definitions && !findings && !isAcknowledgement(type))
          add(`${place}: ${text}`, { ...ids, kind: "no-definition", text });
        for (const finding of findings ?? [])
          add(`${place}, ${describeFinding(finding)}`, { ...ids, ...finding });
      }
      counts.messages += messages.length;
      yield Buffer.from(lines.splice(0).join(""));
    }
    yield Buffer.from(lines.join(""));
  }
  await output(print(), flags.output);
  const found = formatCount(counts.findings, "finding");
  const summary = `${formatCount(counts.messages, "message")}, with ${found}`;
  if (counts.findings > 0) throw new LegateError("bad-data", summary);
  tell(
    flags.definitions ? summary : `${summary} in the envelopes. Give --definitions to check the content too`,
  );
}

export async function ack(file: string, flags: Flags): Promise<void> {
  // With no store to count in, the clock gives numbers that do not come again soon.
  let next = flags.control ?? Math.floor(Date.now() / 1000) % GREATEST_CONTROL;
  const takeNumber = (level: string): Promise<number> =>
    Promise.resolve(level === "interchange" ? next : next++);
  const options = { isFunctional: true, takeNumber, lineEnd: toLineEnd(flags) };
  async function* print(): AsyncGenerator<Buffer> {
    for await (const report of checkInput(file, flags, ({ text }) => warn(text))) {
      const verdicts = judge(report, flags.partlyBad);
      const first = next;
      const answer = await acknowledge(report, verdicts, options);
      if (next === first) next++;
      if (
        verdicts.isRejected(report.interchange) ||
        !report.messages.every((message) => verdicts.isAccepted(message))
      )
        process.exitCode = 1;
      if (answer) yield answer.bytes;
      else
        tell(
          `${describePlace(report.interchange)} gets no answer, as acknowledgements and TRADACOMS never do`,
        );
    }
  }
  await output(print(), flags.output);
}
