import type { WorkbenchInput, WorkbenchResult } from "../model.js";
import { ask, isProblem } from "./api.js";
import { byteView } from "./byte-view.js";
import { byId, element, onSubmit, type PickedFile } from "./dom.js";

const IS_COPYBOOK = /\.(cpy|cbl|cob|copy|dcl)$/i;
/** Only this much of a data file is read, since it may be huge. */
const READ_BYTES = 32 * 1024;

/** Numbers the requests, so that only the answer to the latest is shown. */
let turn = 0;

async function map(): Promise<void> {
  const valueOf = (key: keyof WorkbenchInput): [string, string] => [key, byId(key).value];
  const keys = ["copybook", "hex", "encoding", "profile", "record"] as const;
  const own = ++turn;
  const answer = await ask<WorkbenchResult>(
    "workbench",
    JSON.stringify(Object.fromEntries(keys.map(valueOf))),
  );
  if (own !== turn) return;
  if (isProblem(answer))
    return byId("bench-map").replaceChildren(
      element("pre", { class: "problem", role: "alert" }, answer.detail),
    );
  byId("record").replaceChildren(...answer.records.map((name) => element("option", {}, name)));
  byId("record").value = answer.map.name;
  byId("record-field").hidden = answer.records.length < 2;
  byId("bench-map").replaceChildren(byteView(answer.map, "Record"));
}

async function mapIfReady(): Promise<void> {
  if (byId("copybook").value.trim() !== "" && byId("hex").value.trim() !== "") await map();
}

async function readText(file: PickedFile): Promise<string> {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const marked = bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8";
  try {
    return new TextDecoder(marked, { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

async function readHex(file: PickedFile): Promise<string> {
  const bytes = new Uint8Array(await file.slice(0, READ_BYTES).arrayBuffer());
  return [...bytes].map((byte) => byte.toString(16).toUpperCase().padStart(2, "0")).join(" ");
}

async function take(files: readonly PickedFile[], areCopybooks: boolean): Promise<void> {
  for (const file of files) {
    if (areCopybooks || IS_COPYBOOK.test(file.name)) byId("copybook").value = await readText(file);
    else byId("hex").value = await readHex(file);
  }
  await mapIfReady();
}

export function startWorkbench(): void {
  const bench = byId("workbench");
  onSubmit(byId("bench-form"), map);
  for (const id of ["encoding", "profile", "record"])
    byId(id).addEventListener("change", () => void mapIfReady());
  byId("file").addEventListener("change", ({ target }) => void take([...(target.files ?? [])], false));
  bench.addEventListener("dragover", (event) => {
    if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
  });
  bench.addEventListener("drop", (event) => {
    const files = [...(event.dataTransfer?.files ?? [])];
    if (files.length === 0) return;
    event.preventDefault();
    void take(files, files.length === 1 && event.target === byId("copybook"));
  });
}
