import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { lazily, type Measure, rateOf, type Row, secondsOf, type Settings } from "./measure.js";
import { listFlags, listLeaves, type RepeatedFile, type Sample, writeRepeated } from "./samples.js";

const unit = "records/s";

function baselines({ values }: Sample, settings: Settings): Record<"JSON.parse" | "JSON.stringify", Measure> {
  // Through a buffer, so that each is a flat string, as text from a file or socket is.
  const texts = values.map((value) => Buffer.from(JSON.stringify(value)).toString());
  return {
    "JSON.parse": () => rateOf(settings, texts, (text) => JSON.parse(text)),
    "JSON.stringify": () => rateOf(settings, values, (value) => JSON.stringify(value)),
  };
}

/** The peer gets the layout and the data, and prints its rates as `{"objects": N, "json": N}`. */
function askPeer({ peer, layoutFile, dataFile = "" }: Sample, key: "objects" | "json"): Measure {
  return () => {
    const printed = execFileSync("sh", ["-c", `${peer} "$@"`, "sh", layoutFile, dataFile], {
      encoding: "utf8",
    });
    return (JSON.parse(printed) as Record<typeof key, number>)[key];
  };
}

export function codecRows(sample: Sample, settings: Settings): Row[] {
  const { codec, values } = sample;
  const records = values.map((value) => Buffer.from(codec.encode(value)));
  const json = records.map((record) => codec.toJson(record));
  const xml = records.map((record) => codec.toXml(record));
  const others = baselines(sample, settings);
  const row = (work: string, ours: Measure, beside: keyof typeof others, goal?: number): Row => {
    return { work, ours, beside, theirs: others[beside], unit, goal };
  };
  const decode = row(
    "codec.decode",
    () => rateOf(settings, records, (own) => codec.decode(own)),
    "JSON.parse",
    4,
  );
  const besidePeer = {
    ...decode,
    beside: "the peer, to objects",
    theirs: askPeer(sample, "objects"),
    goal: undefined,
  };
  return [
    decode,
    row("codec.encode", () => rateOf(settings, values, (own) => codec.encode(own)), "JSON.stringify", 2),
    row("codec.fromJson", () => rateOf(settings, json, (own) => codec.fromJson(own)), "JSON.parse"),
    row("codec.fromXml", () => rateOf(settings, xml, (own) => codec.fromXml(own)), "JSON.parse"),
    ...(sample.peer === undefined ? [] : [besidePeer]),
  ];
}

export function fileRows(sample: Sample, settings: Settings): Row[] {
  const { layoutFile, encoding, values } = sample;
  const { cli, cpu, megabytes, folder } = settings;
  const repeated = (name: string, getPiece: () => Buffer): (() => Promise<RepeatedFile>) =>
    lazily(() => writeRepeated(sample, getPiece(), join(folder, name), megabytes * 1e6));
  const data = repeated("data", () => sample.file);
  const lines = repeated("data.jsonl", () =>
    Buffer.from(values.map((own) => `${JSON.stringify(own)}\n`).join("")),
  );
  const rate = (command: string, args: readonly string[], cores = "0", byCpu = cpu): Measure => {
    return async () => {
      const { path, records } = await (command === "encode" ? lines : data)();
      const words = [process.execPath, cli, command, layoutFile, path, ...args, ...listFlags(sample)];
      return records / (await secondsOf(cores, words, byCpu));
    };
  };
  const decode = (...args: string[]): Measure => rate("decode", ["--jobs", "1", ...args]);
  const json = decode();
  const others = {
    ...baselines(sample, settings),
    "JSON Lines": json,
    // The processor's time says nothing of what a second core gains.
    "one core": cpu ? rate("decode", ["--jobs", "1"], "0", false) : json,
    "the peer, to JSON": askPeer(sample, "json"),
  };
  const row = (work: string, ours: Measure, beside: keyof typeof others, goal?: number): Row => {
    return { work, ours, beside, theirs: others[beside], unit, goal };
  };
  const leaves = listLeaves(sample);
  const toJson = `decode ${megabytes} MB to JSON Lines`;
  const newHost = ["--to-profile", "gnucobol", ...(encoding === "cp037" ? [] : ["--to-encoding", encoding])];
  return [
    row(toJson, json, "JSON.stringify", leaves.length > 100 ? 3.5 : 5.5),
    ...(sample.peer === undefined ? [] : [row(toJson, json, "the peer, to JSON", 12)]),
    row("decode to XML", decode("--to", "xml"), "JSON Lines", 0.6),
    row("decode to CSV", decode("--to", "csv"), "JSON Lines", 0.7),
    row(
      "decode with --select",
      decode("--select", leaves.filter((_, index) => index % 2 === 0).join()),
      "JSON Lines",
    ),
    row("decode with --mask", decode("--mask", leaves[1]), "JSON Lines"),
    row("decode on two cores", rate("decode", ["--jobs", "2"], "0,1", false), "one core", 1.6),
    row("transcode to GnuCOBOL", rate("transcode", newHost), "JSON Lines"),
    row(`encode ${megabytes} MB of JSON Lines`, rate("encode", []), "JSON.parse", 2),
  ];
}
