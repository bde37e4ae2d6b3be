import type { ErrorCode } from "../../base/error-codes.js";
import { DataError, LegateError, unlessThrown, UsageError } from "../../base/errors.js";
import { getOwn } from "../../base/objects.js";
import { compileLayout } from "../../codec/codec.js";
import { readLayouts } from "../../languages/load.js";
import { place } from "../../model/layout/place.js";
import { isProfileName } from "../../model/layout/profile.js";
import { RequestError } from "../../operations/failure.js";
import { mapBytes } from "./byte-map.js";
import type { WorkbenchInput, WorkbenchResult } from "./model.js";

/** The work is done on the thread that serves calls, so it must be short. */
const MOST = { characters: 256 * 1024, items: 5000, recordBytes: 1024 * 1024 };

function readInput(body: unknown): WorkbenchInput {
  const text = (key: keyof WorkbenchInput): string => {
    const value = getOwn(body, key) ?? "";
    if (typeof value === "string" && value.length <= MOST.characters) return value;
    throw new UsageError(`${key} must be text of ${MOST.characters} characters at most`);
  };
  return {
    copybook: text("copybook"),
    hex: text("hex"),
    encoding: text("encoding").trim(),
    profile: text("profile"),
    record: text("record"),
  };
}

/** Reads hex as people paste it: in groups, with commas, as 0xC1 or as X'C1'. */
function parseHex(hex: string): Buffer {
  const digits = hex.replace(/\b0x|\\x|\bx(?=['"])|['",:\s]/gi, "");
  const stranger = /[^0-9a-f]/iu.exec(digits);
  if (stranger)
    throw new UsageError(`the hex has "${stranger[0]}" after ${stranger.index} digits, and that is no digit`);
  if (digits.length % 2 === 1)
    throw new UsageError(`the hex has ${digits.length} digits, and a byte takes two`);
  return Buffer.from(digits, "hex");
}

async function mapInput({
  copybook,
  hex,
  encoding,
  profile,
  record,
}: WorkbenchInput): Promise<WorkbenchResult> {
  // Any other profile would be a file on this machine.
  if (profile !== "" && !isProfileName(profile))
    throw new UsageError("profile must be zos, gnucobol or microfocus");
  const source = { file: "copybook", bytes: Buffer.from(copybook), isolated: true };
  const layouts = await readLayouts(source, { from: "cobol" });
  const records = layouts.map(({ root }) => root.name ?? "RECORD");
  const index = Math.max(0, records.indexOf(record));
  const options = { profile: profile || undefined, encoding: encoding || undefined };
  const { nodes, root } = place(layouts[index], options);
  if (nodes.length > MOST.items || root.size > MOST.recordBytes) {
    const limits = `${MOST.items} items and ${MOST.recordBytes} bytes`;
    throw new UsageError(`the workbench takes records of up to ${limits}. Use legate decode`);
  }
  const codec = compileLayout(layouts[index], options);
  const given = parseHex(hex);
  const size = unlessThrown(DataError, () => codec.measure(given, 0, Math.min(given.length, codec.maxSize)));
  const bytes = given.subarray(0, size ?? codec.maxSize);
  const map = mapBytes({ name: records[index], codec, bytes });
  const rest = given.length - bytes.length;
  return {
    records,
    map: { ...map, note: map.note ?? (rest > 0 ? `${rest} more bytes follow.` : undefined) },
  };
}

/** Maps the first record of pasted bytes by a pasted copybook. No file is read. */
export async function workbench(body: unknown): Promise<WorkbenchResult> {
  try {
    return await mapInput(readInput(body));
  } catch (error) {
    throw error instanceof LegateError
      ? new RequestError(400, error.code as ErrorCode, error.message)
      : error;
  }
}
