// input/ reads requests and files by a shape: this file reads JSON, and from-xml.ts reads XML.
import { type Code, join, js, times } from "../../base/code.js";
import { isWide, Module } from "../../base/code-module.js";
import { SAFE_DIGITS } from "../../base/decimal.js";
import { getProperties, type ObjectShape, type Shape } from "../../model/shape.js";
import { stringMaker } from "../fields/strings.js";

/** Holds text in the three forms that are quickest to compare, scan and cut. All share their offsets. */
export class Utf8Text {
  readonly view: DataView;
  readonly latin1: string;

  constructor(readonly bytes: Buffer) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.latin1 = bytes.toString("latin1");
  }
}

/** Returns the value, or undefined if the text is not plain. `parseJson` then reads it or says why not. */
export type PlainJsonParser = (text: Utf8Text, start: number, end: number) => unknown;

const toByte = (character: string): number => character.charCodeAt(0);
const [QUOTE, COMMA, SPACE] = ['"', ",", " "].map(toByte);
const POWERS_OF_TEN = Float64Array.from({ length: SAFE_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** Longer text is quicker through Buffer's own decoder. */
const LONGEST_DECODED_HERE = 128;

/** Generates a function of `b, start, end` that decodes bytes which are known to be UTF-8. */
function utf8Decoder(module: Module): Code {
  const units = module.constant(new Uint16Array(LONGEST_DECODED_HERE));
  const body =
    (): Code => js`if (end - start > ${LONGEST_DECODED_HERE}) return b.toString("utf8", start, end);
    let count = 0;
    for (let at = start; at < end; ) {
      const c = b[at++];
      if (c < 0x80) ${units}[count++] = c;
      else if (c < 0xe0) ${units}[count++] = (c & 0x1f) << 6 | b[at++] & 0x3f;
      else if (c < 0xf0) ${units}[count++] = c << 12 | (b[at++] & 0x3f) << 6 | b[at++] & 0x3f;
      else return b.toString("utf8", start, end);
    }
    return ${stringMaker(module, "units", (unit) => unit)}(${units}, 0, count);`;
  return module.define("utf8", js`b, start, end`, body);
}

/** Generates the readers of single values. Each reads `b` from `p`, and returns undefined to give up. */
function scalarReader(module: Module): Code {
  const string = module.define(
    "string",
    js`b`,
    () => js`const start = ++p;
    for (let at = start, isAscii = true, hasEscape = false; ; at++) {
      const c = b[at];
      if (c === ${QUOTE}) {
        p = at + 1;
        if (!hasEscape) return isAscii ? latin1.slice(start, at) : ${utf8Decoder(module)}(b, start, at);
        try { return JSON.parse(b.toString("utf8", start - 1, p)); } catch { return; }
      }
      if (c === ${toByte("\\")}) { hasEscape = true; at++; }
      else if (c > 127) isAscii = false;
      else if (!(c >= ${SPACE})) return;
    }`,
  );
  // With at most 15 digits, one division gives the nearest double, as JSON.parse does.
  const number = module.define(
    "number",
    js`b`,
    () => js`const sign = b[p] === ${toByte("-")} ? -1 : 1;
    const start = sign < 0 ? p + 1 : p;
    let at = start, units = 0, point = -1;
    for (; ; at++) {
      const digit = b[at] - ${toByte("0")};
      if (digit >= 0 && digit <= 9) units = units * 10 + digit;
      else if (digit === ${toByte(".") - toByte("0")} && point < 0) point = at;
      else break;
    }
    const whole = (point < 0 ? at : point) - start, scale = point < 0 ? 0 : at - point - 1;
    if (whole === 0 || (point >= 0 && scale === 0) || whole + scale > ${SAFE_DIGITS}) return;
    if (whole > 1 && b[start] === ${toByte("0")}) return;
    p = at;
    return sign * (scale === 0 ? units : units / ${module.constant(POWERS_OF_TEN)}[scale]);`,
  );
  const words = [null, true, false].map((word) => {
    return js`if (latin1.startsWith(${String(word)}, p)) { p += ${String(word).length}; return ${word}; }`;
  });
  return module.define(
    "scalar",
    js`b`,
    () => js`const c = b[p];
    if (c === ${QUOTE}) return ${string}(b);
    if (c <= ${toByte("9")}) return ${number}(b);
    ${words}`,
  );
}

class ParserEmitter {
  readonly module = new Module();
  private count = 0;

  private readonly skipSpace = js`if (b[p] === ${SPACE}) p++;`;

  private object({ members }: ObjectShape): Code {
    const properties = getProperties(members);
    if (isWide(properties)) return js`return;`;
    const steps = properties.map(({ key, shape }, index) => {
      const spelled = Buffer.from(`${JSON.stringify(key)}:`);
      // The last word may overlap the one before it.
      const tests = times(Math.ceil(spelled.length / 4), (word) => {
        const at = Math.min(word * 4, spelled.length - 4);
        return js`view.getInt32(p + ${at}, true) === ${spelled.readInt32LE(at)}`;
      });
      return js`if (p + ${spelled.length} < b.length && ${join(tests, js` && `)}) {
        p += ${spelled.length}; ${this.skipSpace}
        if ((x${index} = ${this.value(shape)}(b)) === undefined) return;
        found++;
        if (b[p++] !== ${COMMA}) break members;
        ${this.skipSpace}
      }`;
    });
    const all = properties.map(({ key }, index) => js`${key}: x${index},`);
    const some = properties.map(({ key }, index) => js`if (x${index} !== undefined) o[${key}] = x${index};`);
    // One literal is quicker than an object that grows.
    return js`if (b[p++] !== ${toByte("{")}) return;
      let found = 0;
      ${times(properties.length, (index) => js`let x${index};`)}
      members: { ${steps} return; }
      if (b[p - 1] !== ${toByte("}")}) return;
      if (found === ${properties.length}) return { ${all} };
      const o = {};
      ${some}
      return o;`;
  }

  private array(entry: Shape): Code {
    return js`if (b[p++] !== ${toByte("[")}) return;
      const list = [];
      if (b[p] === ${toByte("]")}) { p++; return list; }
      for (;;) {
        const x = ${this.value(entry)}(b), next = b[p++];
        if (x === undefined) return;
        list.push(x);
        if (next !== ${COMMA}) return next === ${toByte("]")} ? list : undefined;
        ${this.skipSpace}
      }`;
  }

  value(shape: Shape): Code {
    if (shape.kind === "scalar") return scalarReader(this.module);
    const body = (): Code => (shape.kind === "object" ? this.object(shape) : this.array(shape.entry));
    return this.module.define(`value ${this.count++}`, js`b`, body);
  }
}

/**
 * Compiles a parser for the JSON that `decode` writes: known keys in the layout's order, and short numbers.
 * Such text has no repeated key and no number that a double would change, so it needs no extra passes.
 */
export function compilePlainJsonParser(shape: ObjectShape): PlainJsonParser {
  const emitter = new ParserEmitter();
  emitter.module.declare(js`let p = 0, view, latin1;`);
  const parse = emitter.value(shape);
  return emitter.module.compile(js`(text, start, end) => {
    p = start; view = text.view; latin1 = text.latin1;
    const x = ${parse}(text.bytes);
    return p === end ? x : undefined;
  }`);
}
