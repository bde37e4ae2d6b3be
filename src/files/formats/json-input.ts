import { SourceError } from "../../base/errors.js";
import { endOfString, parseJson } from "../../text/read-json.js";
import { LONGEST_TEXT, type OnRecordText, type ValueReader } from "./value-reader.js";

/** Reads an array of records, or records that are printed over several lines. */
export class JsonReader implements ValueReader {
  private text = "";
  private line = 1;
  /** What may come next between records. */
  private state: "document" | "records" | "entry" | "first entry" | "comma" | "done" = "document";

  constructor(
    private readonly file: string,
    private readonly onRecord: OnRecordText,
  ) {}

  private fail(reason: string): never {
    throw new SourceError(`bad JSON: ${reason}`, { file: this.file, line: this.line, column: 1 });
  }

  private emit(text: string): void {
    const { line, file } = this;
    this.onRecord({ line, text, read: () => parseJson(text, file, { line }) });
  }

  /** Returns the index after the object that starts at `start`, and how many line ends it has. */
  private endOfObject(start: number): { end: number; lines: number } | undefined {
    const { text } = this;
    let depth = 0;
    let lines = 0;
    for (let at = start; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === 0x22) at = endOfString(text, at);
      else if (code === 0x7b) depth++;
      else if (code === 0x0a) lines++;
      else if (code === 0x7d && --depth === 0) return { end: at + 1, lines };
    }
    return undefined;
  }

  private punctuation(character: string): void {
    const { state } = this;
    if (character === "\n") this.line++;
    else if (/\s/.test(character)) return;
    else if (character === "[" && state === "document") this.state = "first entry";
    else if (character === "," && state === "comma") this.state = "entry";
    else if (character === "]" && (state === "comma" || state === "first entry")) this.state = "done";
    else if (state === "done") this.fail("there is more after the array");
    else this.fail(state === "comma" ? "expected , or ]" : "expected a record, which starts with {");
  }

  /** Hands over the whole records in the text, and returns the index up to which it was used. */
  private cutDocument(): number {
    const { text } = this;
    let at = 0;
    while (at < text.length) {
      if (text[at] !== "{" || this.state === "comma" || this.state === "done") {
        this.punctuation(text[at++]);
        continue;
      }
      const object = this.endOfObject(at);
      if (!object) break;
      this.emit(text.slice(at, object.end));
      this.state = this.state === "document" || this.state === "records" ? "records" : "comma";
      this.line += object.lines;
      at = object.end;
    }
    return at;
  }

  push(more: string): void {
    this.text += more;
    this.text = this.text.slice(this.cutDocument());
    if (this.text.length > LONGEST_TEXT)
      this.fail(`this record does not end within ${LONGEST_TEXT} characters`);
  }

  end(): void {
    if (this.text.trim() !== "") this.emit(this.text.trim());
    if (["entry", "first entry", "comma"].includes(this.state)) this.fail("the array has no closing ]");
  }
}
