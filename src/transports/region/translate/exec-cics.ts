import { findCommand } from "../commands/index.js";
import { BlockError, type Operand, type Translation } from "../statement.js";
import { LITERAL } from "./mask-source.js";

const SYNONYMS: Readonly<Record<string, string | undefined>> = {
  DATASET: "FILE",
  DCOUNTER: "COUNTER",
  FLENGTH: "LENGTH",
};

/** Splits a command into its words, each with the text in its brackets. */
function readOptions(text: string): Map<string, string | undefined> {
  const options = new Map<string, string | undefined>();
  let name = "";
  let depth = 0;
  let start = 0;
  for (const { 0: token, index } of text.matchAll(new RegExp(`${LITERAL}|[\\w-]+|[()]`, "g"))) {
    if (token === "(" && depth++ === 0) start = index + 1;
    else if (token === ")" && --depth === 0) options.set(name, text.slice(start, index).trim());
    else if (depth === 0)
      options.set((name = SYNONYMS[token.toUpperCase()] ?? token.toUpperCase()), undefined);
  }
  if (depth !== 0 || options.size === 0)
    throw new BlockError("this command is empty, or its brackets do not match");
  return options;
}

/** Collects the data items of one command, and the statements that must surround its call. */
class Operands {
  readonly items: string[] = [];
  readonly before: string[] = [];
  readonly after: string[] = [];

  private pass(item: string): Operand {
    return { place: this.items.push(item) - 1 };
  }

  add(option: string, text: string): Operand {
    const quoted = /^(['"])((?:(?!\1).|\1\1)*)\1$/.exec(text);
    if (quoted) return { constant: quoted[2].replaceAll(quoted[1].repeat(2), quoted[1]) };
    if (/^[+-]?\d+$/.test(text)) return { constant: text };
    const slot = this.items.length + 1;
    if (/^ADDRESS\s+OF\s/i.test(text)) {
      this.before.push(`SET LGEXEC-POINTER(${slot}) TO ${text}`);
      if (option === "SET") this.after.push(`SET ${text} TO LGEXEC-POINTER(${slot})`);
      return this.pass(`LGEXEC-POINTER(${slot})`);
    }
    if (/^LENGTH\s+OF\s|^FUNCTION\s+LENGTH\b|^[^(]*\s[-+*/]\s|^ZEROE?S?$/i.test(text)) {
      this.before.push(`COMPUTE LGEXEC-NUMBER(${slot}) = ${text}`);
      return this.pass(`LGEXEC-NUMBER(${slot})`);
    }
    const isValue = /^(\w?['"]|FUNCTION\s|(SPACE|LOW-VALUE|HIGH-VALUE)S?$)/i.test(text);
    return this.pass(isValue ? `BY CONTENT ${text} BY REFERENCE` : text);
  }
}

/** Translates one command. `labels` collects the paragraphs that the program's handlers name. */
export function translateCics(text: string, labels: string[]): Translation {
  const written = readOptions(text);
  const { name, isSupported } = findCommand([...written.keys()]);
  if (!isSupported) return { statement: { kind: "unsupported", name: `EXEC CICS ${name}` } };
  const operands = new Operands();
  const options = new Map<string, Operand>();
  for (const [option, value] of written) {
    const isLabel = name === "HANDLE CONDITION" ? !option.startsWith("RESP") : option === "LABEL";
    if (value !== undefined && isLabel && !labels.includes(value)) labels.push(value);
    if (value === undefined) options.set(option, {});
    else options.set(option, isLabel ? { label: labels.indexOf(value) + 1 } : operands.add(option, value));
  }
  return { statement: { kind: "cics", name, options }, ...operands };
}
