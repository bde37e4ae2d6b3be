// Checks a file's interchanges, and gives a report of each, from which it is acknowledged.
import { memoize } from "../base/objects.js";
import type { EdiView } from "../model/edi/view.js";
import { describePlace, parseSegments } from "./envelopes/envelopes.js";
import type { Envelope, Group, Interchange, Message } from "./envelopes/envelopes.js";
import { feed } from "./envelopes/feed.js";
import type { EdiHandler } from "./envelopes/open-envelopes.js";
import { InterchangeReader, type ReaderOptions } from "./envelopes/reader.js";
import type { Finding } from "./messages/findings.js";
import { readTree } from "./messages/read-tree.js";

export interface MessageReport extends Envelope, Pick<Message, "type" | "group" | "interchange" | "offset"> {
  /** It is absent where the message had no definition. */
  readonly findings?: readonly Finding[];
}

export interface InterchangeReport {
  readonly interchange: Interchange;
  readonly groups: readonly Group[];
  readonly messages: readonly MessageReport[];
}

export interface CheckOptions
  extends ReaderOptions, Partial<Pick<EdiHandler, "onFault" | "onWarning" | "onCii">> {
  /** True to count it a fault when a message has the number of an earlier one in its group. */
  readonly findsRepeats?: boolean;
  readonly findView?: (message: Message) => EdiView | undefined;
}

export async function* checkFile(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  options: CheckOptions,
): AsyncGenerator<InterchangeReport> {
  const ready: InterchangeReport[] = [];
  const groups: Group[] = [];
  const messages: MessageReport[] = [];
  const getNumbers = memoize<Envelope, Set<string>>(() => new Set());
  const checkRepeat = (message: Message): void => {
    const { interchange, group, control } = message;
    const numbers = getNumbers(group ?? interchange);
    if (numbers.size < numbers.add(control).size || interchange.isBare) return;
    const fault = {
      kind: "duplicate",
      text: `${describePlace(interchange, group, message)}: an earlier message has this number`,
    } as const;
    message.faults.push(fault);
    options.onFault?.(fault, message);
  };
  const handler: EdiHandler = {
    onFault: () => undefined,
    ...options,
    onMessage(message) {
      const { header, control, faults, type, group, interchange, offset } = message;
      if (options.findsRepeats) checkRepeat(message);
      const view = options.findView?.(message);
      messages.push({
        header,
        control,
        faults,
        type,
        group,
        interchange,
        offset,
        findings: view && readTree(view, parseSegments(message)).findings,
      });
    },
    onGroupEnd: (group) => void groups.push(group),
    onInterchangeEnd: (interchange) =>
      void ready.push({ interchange, groups: groups.splice(0), messages: messages.splice(0) }),
  };
  const steps = feed(new InterchangeReader(handler, options), chunks);
  while (!(await steps.next()).done) yield* ready.splice(0);
}
