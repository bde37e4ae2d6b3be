// Puts an interchange's acknowledgement into envelopes of its own.
import type { InterchangeReport } from "../check-file.js";
import type { Group } from "../envelopes/envelopes.js";
import {
  type Addressing,
  formatInterchangeControl,
  makeGroupHeader,
  makeInterchangeHeader,
  makeMessageHeader,
} from "../envelopes/headers.js";
import { InterchangeWriter, writeMessage } from "../envelopes/writer.js";
import { getText } from "../syntax/segments.js";
import { DEFAULT_DELIMITERS, findCharacterSet, MARKS } from "../syntax/syntax.js";
import type { Spelling } from "../syntax/write-segments.js";
import { answerInterchange } from "./contrl.js";
import { isAcknowledgement, listByGroup, type Verdicts } from "./verdicts.js";
import { answerGroup, makeTa1, wants999 } from "./x12.js";

export interface AckOptions extends Pick<Spelling, "encoding" | "lineEnd"> {
  /**
   * False where the partner wants no 997, 999 or CONTRL. A TA1 is sent all the same where ISA asks for one.
   */
  readonly isFunctional: boolean;
  /** Gives the next control number of each kind. */
  takeNumber(level: "interchange" | "group"): Promise<number>;
}

export interface Acknowledgement {
  readonly bytes: Buffer;
  readonly control: string;
  readonly type: string;
}

/** The answer has the same syntax, with the parties swapped. */
function addressBack({ interchange }: InterchangeReport): Addressing {
  const { standard, sender, receiver, isTest, header, syntax } = interchange;
  const own = syntax.keys.delimiters;
  const isPlain = MARKS.every((mark) => (own[mark] ?? "") < "\x80");
  const delimiters = isPlain
    ? own
    : { ...DEFAULT_DELIMITERS[standard], ...(own.repetition && { repetition: "^" }) };
  const version = standard === "x12" ? getText(header, 12) : `${getText(header, 1)}:${getText(header, 1, 2)}`;
  return {
    standard,
    sender: receiver,
    receiver: sender,
    isTest,
    delimiters,
    syntax: version,
    time: new Date(),
  };
}

async function writeX12(
  report: InterchangeReport,
  groups: readonly Group[],
  verdicts: Verdicts,
  writer: InterchangeWriter,
  options: AckOptions,
): Promise<Buffer[]> {
  const addressing = addressBack(report);
  const byGroup = listByGroup(report.messages);
  const pieces: Buffer[] = [];
  let open = { name: "", count: 0 };
  for (const group of groups) {
    const [receiver, sender] = [2, 3].map((position) => ({ id: getText(group.header, position) }));
    const version = wants999(group) ? "005010X231A1" : getText(group.header, 8).slice(0, 6);
    const name = JSON.stringify([sender, receiver, version]);
    if (name !== open.name) {
      const control = String(await options.takeNumber("group"));
      pieces.push(
        writer.startGroup(makeGroupHeader({ ...addressing, sender, receiver }, control, "FA", version)),
      );
      open = { name, count: 0 };
    }
    const header = makeMessageHeader("x12", wants999(group) ? "999" : "997", String(++open.count), version);
    pieces.push(
      writer.add(
        writeMessage(writer.segments, [header, ...answerGroup(group, byGroup.get(group) ?? [], verdicts)]),
      ),
    );
  }
  return pieces;
}

/** Returns nothing where no answer is due: to an acknowledgement, and in TRADACOMS. */
export async function acknowledge(
  report: InterchangeReport,
  verdicts: Verdicts,
  options: AckOptions,
): Promise<Acknowledgement | undefined> {
  const { interchange, messages } = report;
  const { standard, header, wantsAcknowledgement } = interchange;
  const groups =
    options.isFunctional && standard === "x12"
      ? report.groups.filter((group) => getText(group.header, 1) !== "FA")
      : [];
  const hasTa1 =
    standard === "x12" &&
    wantsAcknowledgement &&
    (report.groups.length > 0 || interchange.receipts.length === 0);
  const hasContrl =
    standard === "edifact" &&
    options.isFunctional &&
    !(messages.length > 0 && messages.every(({ type }) => isAcknowledgement(type)));
  if (interchange.isBare || (!hasTa1 && !hasContrl && groups.length === 0)) return undefined;
  const addressing = addressBack(report);
  const control = formatInterchangeControl(standard, await options.takeNumber("interchange"));
  const { encoding = findCharacterSet(getText(header, 1)), lineEnd } = options;
  const writer = new InterchangeWriter(
    { standard, delimiters: addressing.delimiters, encoding, lineEnd },
    makeInterchangeHeader(addressing, control),
  );
  const pieces = [writer.open(), ...(hasTa1 ? [writer.segments.write(makeTa1(interchange))] : [])];
  if (hasContrl) {
    const version = { 1: "2:2:UN", 2: "2:2:UN", 4: "4:1:UN" }[Number(getText(header, 1, 2))] ?? "D:3:UN";
    const segments = [
      makeMessageHeader(standard, "CONTRL", "1", version),
      ...answerInterchange(report, verdicts),
    ];
    pieces.push(writer.add(writeMessage(writer.segments, segments)));
  } else pieces.push(...(await writeX12(report, groups, verdicts, writer, options)));
  const type = hasContrl ? "CONTRL" : groups.length === 0 ? "TA1" : wants999(groups[0]) ? "999" : "997";
  return { bytes: Buffer.concat([...pieces, writer.close()]), control, type };
}
