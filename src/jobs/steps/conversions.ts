// A job that only converts goes from bytes to bytes, as the commands of the same names do.
import { choiceKey, textKey } from "../../base/configuration.js";
import { FileSink } from "../../codec/sink.js";
import { decodeFile } from "../../files/decode-file.js";
import { encodeFile } from "../../files/encode-file.js";
import { copyChunks, FilePass } from "../../files/file-pass.js";
import type { OutputFormat } from "../../files/formats/output-formats.js";
import { type Framing, FRAMINGS } from "../../files/framing/framing.js";
import type { RecordTypes } from "../../files/record-types.js";
import { Transcoder } from "../../files/transcode/transcode.js";
import { PROFILE_CHOICES, type ProfileName } from "../../model/layout/profile.js";
import { sameName } from "../../model/names.js";
import type { PartContext, Work } from "../job.js";
import { JobFailure } from "../job-failure.js";
import { fileSchema, makeRecordReader, makeTextReader, type TextKeys } from "./readers.js";
import type { FileKeys, SchemaEnvironment, StepEnvironment } from "./step-kind.js";
import { nameOutput } from "./writers.js";

type Convert = (chunks: AsyncIterable<Buffer>, pass: FilePass, context: PartContext) => AsyncIterable<Buffer>;

function toConversion(extension: string, convert: Convert, where?: string): Work["convert"] {
  return async (chunks, context, onReject) => {
    const pass = new FilePass({ where, onReject });
    const file = nameOutput(extension);
    for await (const bytes of convert(chunks, pass, context)) await context.write(file, bytes);
    await context.write(file, Buffer.alloc(0));
    const { read, written: done, rejected, passedOver } = pass.tally;
    return { read, done, rejected, passedOver, inDoubt: 0 };
  };
}

export function convertByDecoding(
  types: RecordTypes,
  framing: Framing,
  to: OutputFormat,
  where?: string,
): Work["convert"] {
  // A printer is compiled for its sink, so a part that has ended hands its sink on to the next.
  let spare: FileSink | undefined;
  const convert: Convert = async function* (chunks, pass, { share }) {
    const sink = spare ?? new FileSink();
    spare = undefined;
    yield* decodeFile(types, chunks, { framing, to, share, lends: true }, pass, sink);
    spare = sink;
  };
  return toConversion(to, convert, where);
}

export function convertByEncoding(types: RecordTypes, keys: TextKeys): Pick<Work, "reader" | "convert"> {
  const convert: Convert = (chunks, pass, { fileName: file }) =>
    encodeFile(
      types,
      copyChunks(chunks),
      { ...keys, framing: keys.framing ?? "fixed", file, lends: true },
      pass,
    );
  return { reader: makeTextReader(types, keys), convert: toConversion("dat", convert) };
}

export interface TranscodeKeys extends FileKeys {
  readonly toProfile?: ProfileName;
  readonly toEncoding?: string;
  readonly toFloats?: "ibm" | "ieee";
  readonly toFraming?: Framing;
  readonly toLayout?: string;
}

export const transcodeSchema = (environment: SchemaEnvironment): object =>
  fileSchema(environment, {
    toProfile: choiceKey("The target's profile", ["zos", "gnucobol", "microfocus"]),
    toEncoding: textKey("Default: that profile's"),
    toFloats: choiceKey("Default: that profile's", PROFILE_CHOICES.floats),
    toFraming: choiceKey("Default: the same", FRAMINGS),
    toLayout: textKey("A new version of the layout"),
  });

export async function compileTranscode(
  keys: TranscodeKeys,
  environment: StepEnvironment,
): Promise<Pick<Work, "reader" | "steps" | "convert">> {
  const { framing = "fixed", toFraming = framing, toLayout, toProfile } = keys;
  const { layouts, options } = await environment.loadLayouts(keys);
  const fresh =
    toLayout === undefined
      ? undefined
      : (await environment.loadLayouts({ ...keys, source: toLayout })).layouts;
  const newer = fresh && [fresh.header, fresh.trailer, ...fresh.types.map(({ layout }) => layout)];
  const kept = toProfile === undefined ? options : undefined;
  const transcoder = new Transcoder(layouts, options, {
    profile: toProfile ?? options.profile,
    encoding: keys.toEncoding ?? kept?.encoding,
    floats: keys.toFloats ?? kept?.floats,
    replacement: options.replacement,
    framing: toFraming,
    layoutFor:
      fresh && ((old) => newer?.find((own) => sameName(own?.name, old.name)) ?? fresh.types[0].layout),
  });
  const reader = makeRecordReader(transcoder.types, framing);
  const refuseRerun = (): never => {
    throw new JobFailure(
      "bad-setting",
      "a transcode's rejects cannot be run alone. Mend the file, and send it again",
    );
  };
  return {
    reader: { ...reader, needsWholeFile: reader.needsWholeFile || toFraming === "bdw" },
    steps: [{ open: refuseRerun }],
    convert: toConversion("dat", (chunks, pass, { share }) =>
      transcoder.convert(copyChunks(chunks), framing, pass, share),
    ),
  };
}
