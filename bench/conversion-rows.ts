import { execFileSync } from "node:child_process";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { CLI, inTurn, rateOf, secondsOf } from "./measure.js";
import type { Row } from "./measure.js";
import type { Sample } from "./samples.js";

const unit = "records/s";
const FILE_ROUNDS = 3;

function baselines({ values }: Sample): { parse: () => number; stringify: () => number } {
  // Through a buffer, so that each is a flat string, as text from a file or socket is.
  const texts = values.map((value) => Buffer.from(JSON.stringify(value)).toString());
  return {
    parse: () => rateOf(texts, (text) => JSON.parse(text)),
    stringify: () => rateOf(values, (value) => JSON.stringify(value)),
  };
}

export async function codecRows(sample: Sample): Promise<Row[]> {
  const { codec, values } = sample;
  const records = values.map((value) => Buffer.from(codec.encode(value)));
  const { parse, stringify } = baselines(sample);
  const [decoded, parsed, encoded, stringified] = await inTurn([
    () => rateOf(records, (record) => codec.decode(record)),
    parse,
    () => rateOf(values, (value) => codec.encode(value)),
    stringify,
  ]);
  return [
    { work: "codec.decode", ours: decoded, beside: "JSON.parse", theirs: parsed, unit, goal: 4 },
    { work: "codec.encode", ours: encoded, beside: "JSON.stringify", theirs: stringified, unit, goal: 2 },
  ];
}

/** Writes `piece` over and over until the file has `bytes`, and gives how often. */
async function repeatInto(file: string, piece: Buffer, bytes: number): Promise<number> {
  const times = Math.ceil(bytes / piece.length);
  await writeFile(file, new Array<Buffer>(times).fill(piece));
  return times;
}

export async function fileRows(sample: Sample, megabytes: number, folder: string): Promise<Row[]> {
  const { layoutFile, record, encoding, framing, values } = sample;
  const data = join(folder, "data");
  const text = join(folder, "data.jsonl");
  const lines = Buffer.from(values.map((value) => `${JSON.stringify(value)}\n`).join(""));
  const dataTimes = await repeatInto(data, sample.file, megabytes * 1e6);
  const textTimes = await repeatInto(text, lines, megabytes * 1e6);
  const flags = [
    "--encoding",
    encoding,
    "--framing",
    framing,
    ...(record === undefined ? [] : ["--record", record]),
  ];
  const rate = (cores: string, times: number, command: string, ...args: string[]) => {
    return async (): Promise<number> =>
      (times * values.length) /
      (await secondsOf(cores, [process.execPath, CLI, command, layoutFile, ...args, ...flags]));
  };
  const { parse, stringify } = baselines(sample);
  const [json, stringified, xml, twoCores, encoded, parsed] = await inTurn(
    [
      rate("0", dataTimes, "decode", data, "--jobs", "1"),
      stringify,
      rate("0", dataTimes, "decode", data, "--jobs", "1", "--to", "xml"),
      rate("0,1", dataTimes, "decode", data, "--jobs", "2"),
      rate("0", textTimes, "encode", text),
      parse,
    ],
    FILE_ROUNDS,
  );
  return [
    {
      work: `decode ${megabytes} MB to JSON Lines`,
      ours: json,
      beside: "JSON.stringify",
      theirs: stringified,
      unit,
      goal: 3.5,
    },
    { work: "the same to XML", ours: xml, beside: "JSON Lines", theirs: json, unit, goal: 0.6 },
    { work: "the same on two cores", ours: twoCores, beside: "one core", theirs: json, unit, goal: 1.6 },
    {
      work: `encode ${megabytes} MB of JSON Lines`,
      ours: encoded,
      beside: "JSON.parse",
      theirs: parsed,
      unit,
      goal: 0.7,
    },
  ];
}

/** The peer gets the layout and the data, and prints its rates as `{"objects": N, "json": N}`. */
export function peerRows(peer: string, sample: Sample, data: string, ours: readonly Row[]): Row[] {
  const printed = execFileSync("sh", ["-c", `${peer} "$@"`, "sh", sample.layoutFile, data], {
    encoding: "utf8",
  });
  const { objects, json } = JSON.parse(printed) as { objects: number; json: number };
  const beside = (start: string, name: string, theirs: number): Row[] => {
    return ours
      .filter(({ work }) => work.startsWith(start))
      .map((row) => ({ ...row, beside: name, theirs, goal: undefined }));
  };
  return [
    ...beside("codec.decode", "the peer, to objects", objects),
    ...beside("decode ", "the peer, to JSON", json),
  ];
}

export async function startRow({ layoutFile }: Sample): Promise<Row> {
  const milliseconds =
    (...args: string[]) =>
    async (): Promise<number> =>
      (await secondsOf("0", [process.execPath, ...args])) * 1000;
  const [ours, theirs] = await inTurn([milliseconds(CLI, "layout", layoutFile), milliseconds("-e", "0")], 21);
  return { work: "legate layout", ours, beside: "node -e 0", theirs, unit: "ms", goal: 3 };
}
