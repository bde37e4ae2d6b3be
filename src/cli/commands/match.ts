import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import type { Command } from "commander";
import { LegateError, UsageError, withoutExcerpt } from "../../base/errors.js";
import { gunzipChunks } from "../../files/framing/gzip.js";
import { getPlainSize } from "../../files/framing/partitions.js";
import type { Known } from "../../files/match/families.js";
import { type Candidate, type Match, Matcher } from "../../files/match/match-file.js";
import { takeSample } from "../../files/match/sample.js";
import { openSource, readLayouts } from "../../languages/load.js";
import { fileError, readChunks } from "../../text/files.js";
import { addSourceFlags, collect, type LayoutFlags, toLoadOptions } from "../flags.js";
import { output, warn } from "../output.js";

interface Flags extends LayoutFlags {
  readonly copybooks: readonly string[];
  readonly json?: boolean;
}

export const summary = "find which copybook describes an undocumented file";

const NO_SOURCES = /(^|[/\\])\.[^./\\]|\.(json|jsonl|md|bin|dat|gz|csv|ya?ml|jcl)$/i;
const LONGEST_SAMPLE_SHOWN = 600;

async function listFiles(path: string): Promise<string[]> {
  try {
    if (!(await stat(path)).isDirectory()) return [path];
    const names = (await readdir(path, { recursive: true })).filter((name) => !NO_SOURCES.test(name)).sort();
    const files = await Promise.all(
      names.map(async (name) => ((await stat(join(path, name))).isFile() ? [join(path, name)] : [])),
    );
    return files.flat();
  } catch (error) {
    throw fileError("read", path, error);
  }
}

async function knownLayouts(flags: Flags): Promise<Known[]> {
  const known: Known[] = [];
  for (const source of (await Promise.all(flags.copybooks.map(listFiles))).flat()) {
    try {
      const layouts = await readLayouts(await openSource(source), {
        ...toLoadOptions(flags),
        onWarning: undefined,
      });
      known.push(...layouts.map((layout) => ({ source, layout })));
    } catch (error) {
      if (!(error instanceof LegateError)) throw error;
      warn(`left out: ${withoutExcerpt(error)}`);
    }
  }
  if (known.length === 0)
    throw new UsageError(`${flags.copybooks.join(", ")} holds no layout that can be read`);
  return known;
}

function candidateLines(candidate: Candidate): string[] {
  const { score, source, record, types, framing, encoding, profile, leftOver, failing } = candidate;
  const platform = profile === "zos" ? "" : ` --profile ${profile}`;
  const flags = `${types ? "" : `--record ${record} `}--framing ${framing} --encoding ${encoding}${platform}`;
  const fields = failing.map(({ field, share }) => `${field} (${Math.round(share * 100)}%)`);
  return [
    `  ${score.toFixed(3)}  ${source} ${flags}`,
    ...(types ? [`         several types of record, each for a --type: ${types.join(", ")}`] : []),
    ...(leftOver ? [`         ${leftOver} bytes are left over`] : []),
    ...(fields.length > 0 ? [`         failing: ${fields.join(", ")}`] : []),
  ];
}

function report({ file, verdict, reason, candidates }: Match & { file: string }): string {
  const best = candidates.at(0);
  const selectors = (best?.selectors ?? []).flatMap(({ area, field, rules }) => {
    const isType = best?.types?.includes(rules[0].use);
    return [
      `  ${field} seems to select ${isType ? "the type of record" : `the alternative of ${area}`}:`,
      ...rules.map(({ when, use }) => `    ${when}: ${use}`),
    ];
  });
  const sample = best?.sample
    ? [`  first record: ${JSON.stringify(best.sample).slice(0, LONGEST_SAMPLE_SHOWN)}`]
    : [];
  const lines = [
    `${file}: ${verdict} (${reason})`,
    ...candidates.flatMap(candidateLines),
    ...selectors,
    ...sample,
  ];
  // The data is unknown, and must not steer the terminal.
  return `${lines.map((line) => line.replace(/\p{Cc}/gu, "?")).join("\n")}\n`;
}

export function define(command: Command): void {
  command
    .argument("<data...>", "the files, perhaps gzipped")
    .requiredOption("--copybooks <dir>", "a folder of layouts, with its subfolders; may be repeated", collect)
    .option("--json", "for programs to read");
  addSourceFlags(command).action(async (files: string[], flags: Flags) => {
    const matcher = new Matcher(await knownLayouts(flags));
    const results = [];
    for (const file of files) {
      const sample = await takeSample(gunzipChunks(readChunks(file), file), await getPlainSize(file));
      results.push({ file, ...matcher.match(sample) });
    }
    await output(flags.json ? `${JSON.stringify(results, null, 2)}\n` : results.map(report).join("\n"));
  });
}
