// surface.json lists what the released commit offered. Entries may be added at a release, and never removed.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { gatewayFor, ROOT, serve } from "../support/system.js";
import { currentSurface } from "./surface.js";

const released = JSON.parse(readFileSync(join(ROOT, "test/released/surface.json"), "utf8"));

/** `--to: a b` becomes `--to: a` and `--to: b`, so that a new choice is no loss. */
function oneChoiceEach(entry) {
  const [subject, choices] = entry.split(": ");
  return choices?.split(" ").map((choice) => `${subject}: ${choice}`) ?? [entry];
}

let current;
beforeAll(async () => {
  current = await currentSurface();
});

test.each(["commands", "keys", "codes", "exports"])("all released %s are still there", (kind) => {
  const offered = new Set(current[kind].flatMap(oneChoiceEach));
  expect(released[kind].length).toBeGreaterThan(100);
  expect(released[kind].flatMap(oneChoiceEach).filter((entry) => !offered.has(entry))).toEqual([]);
});

test("the released functions and classes can be imported", async () => {
  const library = await import("../../dist/index.js");
  const functions = [
    "createCodec",
    "createDecodeStream",
    "createEncodeStream",
    "createGateway",
    "loadLayout",
  ];
  const classes = ["DataError", "HostError", "LegateError", "SourceError", "ValueError"];
  expect([...functions, ...classes].filter((name) => typeof library[name] !== "function")).toEqual([]);
});

test("the released routes answer as they did", async () => {
  const url = await serve((await gatewayFor(join(ROOT, "test/released/project"))).handler);
  const answers = [];
  for (const route of released.routes) {
    const [method, path] = route.split(" ");
    // A POST with no body and no type finds its route, and reaches no host.
    answers.push(`${method} ${path} ${(await fetch(url + path, { method })).status}`);
  }
  expect(answers).toEqual(released.routes);
});
