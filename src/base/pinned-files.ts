// The workers of a gateway must all load the same project, even if its files change in between. The first
// pins what it reads, and the others read the pins.
import { readFile } from "node:fs/promises";
import { resolve } from "node:path";

/** The content of each file, and the listing of each folder, in Base64 under its absolute path. */
export type Pins = Record<string, string>;

let current: Pins | undefined;

/** Runs `load`, which reads from `pins` what they have, and adds the rest. Loads must not overlap. */
export async function withPins<T>(pins: Pins, load: () => Promise<T>): Promise<T> {
  current = pins;
  try {
    return await load();
  } finally {
    current = undefined;
  }
}

export function readPinnedSync(path: string, read: () => Buffer): Buffer {
  if (!current) return read();
  return Buffer.from((current[resolve(path)] ??= read().toString("base64")), "base64");
}

export async function readPinned(path: string, read: () => Promise<Buffer>): Promise<Buffer> {
  const pins = current;
  if (!pins) return read();
  return Buffer.from((pins[resolve(path)] ??= (await read()).toString("base64")), "base64");
}

export async function listPinned(folder: string, list: () => Promise<string[]>): Promise<string[]> {
  const listing = await readPinned(folder, async () => Buffer.from(JSON.stringify(await list())));
  return JSON.parse(listing.toString()) as string[];
}

/** Lists the pinned files that now have another content. */
export async function listChanged(pins: Pins): Promise<string[]> {
  const changed: string[] = [];
  for (const [path, content] of Object.entries(pins)) {
    if ((await readFile(path, "base64").catch(() => content)) !== content) changed.push(path);
  }
  return changed;
}
