import type { ByteMap, FieldRow } from "../model.js";
import { element, type Element, type PageEvent } from "./dom.js";

const WIDTH = 16;
const NO_FIELD = -1;
const STEPS: Readonly<Record<string, number>> = { ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10 };
const BYTE_STEPS: Readonly<Record<string, number>> = {
  ArrowLeft: -1,
  ArrowRight: 1,
  ArrowUp: -WIDTH,
  ArrowDown: WIDTH,
};

const hex = (value: number, digits: number): string => value.toString(16).toUpperCase().padStart(digits, "0");
const formatSize = (size: number): string => (size === 1 ? "1 byte" : `${size} bytes`);

function formatContent({ error, isHidden, value = "" }: FieldRow): string {
  return error ?? (isHidden ? "sensitive" : value);
}

/** Returns the index that a key press moves to among `count` things, or undefined for another key. */
function moveByKey(event: PageEvent, steps: typeof STEPS, index: number, count: number): number | undefined {
  const step = { Home: -count, End: count, ...steps }[event.key ?? ""];
  if (step === undefined || count === 0) return undefined;
  event.preventDefault();
  return Math.max(0, Math.min(count - 1, index + step));
}

/** Scrolls only the pane. If the page moved, the pointer would be over something else. */
function reveal(pane: Element, item: Element | undefined): void {
  if (!item) return;
  const isInView =
    item.offsetTop >= pane.scrollTop && item.offsetTop + 20 <= pane.scrollTop + pane.clientHeight;
  if (!isInView) pane.scrollTop = item.offsetTop - pane.clientHeight / 3;
}

/** Shows one record's bytes beside its fields. Pointing at either highlights the other. */
class ByteView {
  readonly dump = element("div", {
    class: "dump",
    tabindex: "0",
    role: "application",
    "aria-label": "Bytes",
  });
  readonly tree = element("div", { class: "tree", role: "tree", "aria-label": "Fields" });
  readonly caption = element("p", { class: "caption", "aria-live": "polite" });
  private readonly rows: Element[];
  /** The hex and the character of each byte, and the index of the field that owns it. */
  private readonly cells: Element[][];
  private readonly owners: number[];
  private lit: Element[] = [];
  private cursor = 0;

  constructor(private readonly map: ByteMap) {
    this.owners = map.bytes.map(() => NO_FIELD);
    for (const [index, { kind, at, size }] of map.fields.entries())
      if (kind !== "group") this.owners.fill(index, at, at + size);
    this.rows = map.fields.map((field, index) => this.renderRow(field, index));
    this.cells = map.bytes.map((byte, at) => this.renderCells(byte, at));
    this.tree.append(...this.rows);
    for (let start = 0; start < this.cells.length; start += WIDTH) {
      const line = this.cells.slice(start, start + WIDTH);
      const offset = element("span", { class: "offset" }, String(start));
      const codes = element("span", { class: "codes" }, ...line.map(([code]) => code));
      const text = element("span", { class: "characters" }, ...line.map(([, character]) => character));
      this.dump.append(element("div", { class: "line" }, offset, codes, text));
    }
    this.dump.addEventListener("focus", () => this.pointAtByte(this.cursor));
    this.dump.addEventListener("keydown", (event) => {
      const at = moveByKey(event, BYTE_STEPS, this.cursor, this.cells.length);
      if (at === undefined) return;
      this.pointAtByte(at);
      reveal(this.dump, this.cells[at][0]);
    });
  }

  private renderRow(field: FieldRow, index: number): Element {
    const { name, kind, at, size, depth, error, isHidden } = field;
    const row = element(
      "div",
      { role: "treeitem", "aria-level": String(depth + 1), tabindex: index === 0 ? "0" : "-1" },
      element("span", { class: "name" }, name),
      element("span", { class: "place" }, `${kind === "group" ? "" : kind} ${at}+${size}`),
      element("span", { class: "value" }, formatContent(field)),
    );
    row.className = `field ${error ? "bad" : isHidden ? "hidden" : kind === "group" ? "group" : ""}`;
    row.style.setProperty("--depth", String(depth));
    for (const type of ["mouseenter", "focus"]) row.addEventListener(type, () => this.pointAtField(index));
    row.addEventListener("keydown", (event) => {
      const next = moveByKey(event, STEPS, index, this.rows.length);
      if (next === undefined) return;
      for (const [position, other] of this.rows.entries()) other.tabIndex = position === next ? 0 : -1;
      this.rows[next].focus();
    });
    return row;
  }

  private renderCells(byte: number | null, at: number): Element[] {
    const owner = this.owners[at];
    const field = this.map.fields[owner] as FieldRow | undefined;
    const look = field?.error ? "bad" : byte === null || !field ? "hidden" : owner % 2 === 0 ? "band" : "";
    return [byte === null ? "••" : hex(byte, 2), this.map.characters[at]].map((text) => {
      const cell = element(
        "span",
        { class: `byte ${look}`, ...(field?.error && { title: field.error }) },
        text,
      );
      cell.addEventListener("mouseenter", () => this.pointAtByte(at));
      return cell;
    });
  }

  private light(items: Element[], caption: string): void {
    for (const item of this.lit) item.classList.toggle("lit", false);
    for (const item of (this.lit = items)) item.classList.toggle("lit", true);
    this.cells[this.cursor]?.[0].classList.toggle("cursor", false);
    this.caption.textContent = caption;
  }

  private lightField(index: number, lead = ""): void {
    const field = this.map.fields[index];
    const { name, path, at, size } = field;
    const facts = [name, path, `${formatSize(size)} at offset ${at}`, formatContent(field)].filter(Boolean);
    this.light([this.rows[index], ...this.cells.slice(at, at + size).flat()], lead + facts.join(" · "));
  }

  private pointAtField(index: number): void {
    this.lightField(index);
    reveal(this.dump, this.cells[this.map.fields[index].at]?.[0]);
  }

  private pointAtByte(at: number): void {
    if (at >= this.cells.length) return;
    const owner = this.owners[at];
    const byte = this.map.bytes[at];
    const lead = `Byte ${at}${byte === null ? "" : ` is X'${hex(byte, 2)}'`}, in `;
    if (owner === NO_FIELD) this.light(this.cells[at], `${lead}no field`);
    else this.lightField(owner, lead);
    this.cells[(this.cursor = at)][0].classList.toggle("cursor", true);
    reveal(this.tree, this.rows[owner]);
  }
}

export function byteView(map: ByteMap, title: string): Element {
  const { dump, tree, caption } = new ByteView(map);
  const facts = element("small", {}, `${map.name} · ${formatSize(map.size)} · ${map.encoding}`);
  return element(
    "section",
    { class: "map", "aria-label": title },
    element("h3", {}, `${title} `, facts),
    ...(map.error ? [element("p", { class: "problem", role: "alert" }, map.error)] : []),
    ...(map.note ? [element("p", { class: "note" }, map.note)] : []),
    element("div", { class: "panes" }, dump, tree),
    caption,
  );
}
