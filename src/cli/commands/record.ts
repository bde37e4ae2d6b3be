import { join } from "node:path";
import type { Command } from "commander";
import { UsageError } from "../../base/errors.js";
import { readJsonRequest } from "../../operations/read-request.js";
import { readCapture, recordingFrom } from "../../operations/recordings/captures.js";
import type { Capture, Captured } from "../../operations/recordings/captures.js";
import { RECORDINGS_FOLDER } from "../../operations/recordings/format.js";
import { RecordingFolder } from "../../operations/recordings/record.js";
import { findOperation, listHostCalls, withProject } from "../../project/project.js";
import { readSource } from "../../text/files.js";
import { collect } from "../flags.js";
import { output, warn } from "../output.js";

interface Flags {
  readonly project: string;
  readonly request?: string[];
  readonly input?: string;
  readonly reply: string[];
  readonly hex?: boolean;
}

async function readAll({ request = [], input, reply, hex = false }: Flags): Promise<Captured> {
  if (request.length === 0 && input === undefined) throw new UsageError("give --request, or --input");
  const read = (files: string[]): Promise<Capture[]> =>
    Promise.all(files.map((file) => readCapture(file, hex)));
  const json = input && (/^\s*\{/.test(input) ? Buffer.from(input) : await readSource(input));
  return {
    request: await read(request),
    reply: await read(reply),
    input: json ? readJsonRequest(json).value : undefined,
  };
}

export const summary = "add payloads that were captured elsewhere to the recordings";

export function define(command: Command): void {
  command
    .argument("<operation>", "as service.operation")
    .option("--request <file>", "the bytes sent to the host; PART=FILE, repeated, for several parts", collect)
    .option("--input <json>", "the API's request, or a file of it (default: read from --request)")
    .requiredOption("--reply <file>", "the bytes that came back; likewise", collect)
    .option("--hex", "the files are hex (default: only those named *.hex)")
    .option("--project <dir>", "the project", ".")
    .action(async (name: string, flags: Flags) => {
      const captured = await readAll(flags);
      await withProject(flags.project, { onWarning: warn, isOffline: true }, async (project) => {
        const recording = await recordingFrom(findOperation(listHostCalls(project), name), captured, (text) =>
          warn(`the request is kept as Legate sends it, not as it was captured: ${text}`),
        );
        const folder = await RecordingFolder.open(join(flags.project, RECORDINGS_FOLDER));
        const { file, isNew } = await folder.add(recording);
        await output(isNew ? `wrote ${file}\n` : `${file} already has this exchange\n`);
      });
    });
}
