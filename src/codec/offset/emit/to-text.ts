import { type Code, js, times } from "../../../base/code.js";
import { getChildren } from "../../../model/layout/placed.js";
import type { Leaf, Placed, PlacedOverlay, PlacedTable } from "../../../model/layout/placed.js";
import { xmlName } from "../../../model/names.js";
import { getProperties } from "../../../model/shape.js";
import type { ArrayShape, Choice, Member, Property, ScalarShape, Shape } from "../../../model/shape.js";
import { hasPictures } from "../../../text/xml-characters.js";
import { escapeText, NO_PICTURES, type Syntax, XML_NIL } from "../../syntax.js";
import type { Reading } from "../reading.js";
import type { Navigator } from "./navigator.js";
import { settledMembers } from "./to-object.js";

const PARAMETERS = js`b, source, out, view, n`;

/** Generates code that writes constant text as doubles. The last may overshoot, and is then written over. */
function put(text: string): Code {
  const size = Buffer.byteLength(text);
  const padded = Buffer.from(text + "\0".repeat(8));
  const half = (at: number): Code => js`view.setInt32(n + ${at}, ${padded.readInt32LE(at)}, true);`;
  const words = times(Math.ceil(size / 8), (index) => {
    const at = index * 8;
    const double = padded.readDoubleLE(index * 8);
    if (size - at <= 4) return half(at);
    // The bits of a NaN may change when it is stored, so those are written as two integers.
    return Number.isNaN(double)
      ? js`${half(at)} ${half(at + 4)}`
      : js`view.setFloat64(n + ${at}, ${double}, true);`;
  });
  return js`${words} n += ${size};`;
}

/** Constant text, or a statement that prints. */
type Step = string | Code;

function element(key: string, content: readonly Step[]): Step[] {
  return [`<${xmlName(key)}>`, ...content, `</${xmlName(key)}>`];
}

type GeneralPrinter = (
  id: number,
  scale: number,
  bytes: Buffer,
  at: number,
  out: Buffer,
  n: number,
) => number;

/** Returns the printer for fields with no fast path. In XML a decimal keeps all `scale` places. */
function generalPrinter(reading: Reading, syntax: Syntax): GeneralPrinter {
  return (id, scale, bytes, at, out, start) => {
    const value = reading.read(id, bytes, at);
    const n = value === null && syntax === "xml" ? start - 1 : start;
    let text: string;
    if (syntax === "json") text = JSON.stringify(value);
    else if (value === null) text = XML_NIL;
    else if (typeof value !== "string")
      text = typeof value === "number" && scale >= 0 ? value.toFixed(scale) : String(value);
    else if (!hasPictures(value)) text = escapeText(value, syntax);
    else throw reading.errorAt(reading.record.nodes[id], bytes, NO_PICTURES);
    const size = Buffer.byteLength(text);
    if (n + size <= out.length) out.write(text, n);
    return n + size;
  };
}

/** Generates the code that turns the bytes `b` straight into JSON or XML. */
export class TextEmitter {
  private readonly general: Code;

  constructor(
    private readonly navigator: Navigator,
    private readonly syntax: Syntax,
  ) {
    this.general = navigator.module.constant(generalPrinter(navigator.reading, syntax));
  }

  private scalar({ node: field, value }: ScalarShape): Code {
    const node = field as Leaf;
    const { navigator } = this;
    const at = navigator.at(node);
    const scale = value.kind === "decimal" ? Math.max(0, value.scale) : -1;
    const general = js`${this.general}(${node.id}, ${scale}, b, ${at}, out, n)`;
    const fast = navigator.guarded(
      node,
      navigator.reading.getConverter(node).fast?.print?.(navigator.module, at, this.syntax),
      js`0`,
    );
    return fast ? js`n = ${fast} || ${general};` : js`n = ${general};`;
  }

  /** Joins neighbouring texts, and splits the steps into several functions if they are many. */
  private block(steps: readonly Step[]): Code {
    const statements: Code[] = [];
    let text = "";
    for (const step of steps) {
      if (typeof step === "string") text += step;
      else {
        statements.push(js`${put(text)} ${step}`);
        text = "";
      }
    }
    const parts = this.navigator.module.split(
      statements,
      PARAMETERS,
      (some) => js`${some} return n;`,
      (part) => js`n = ${part};`,
    );
    return js`${parts} ${put(text)}`;
  }

  /** Brackets JSON members. Each starts with a comma, and the first comma becomes the opening bracket. */
  private bracketed(members: Code, [open, close]: string): Code {
    if (this.syntax === "xml") return js`${members} return n;`;
    return js`const start = n;
      ${members}
      if (n === start) n++;
      out[start] = ${open.charCodeAt(0)}; out[n] = ${close.charCodeAt(0)};
      return n + 1;`;
  }

  private call(key: string, body: () => Code): Code {
    return js`n = ${this.navigator.module.define(key, PARAMETERS, body)}(${PARAMETERS});`;
  }

  /** Lists the steps that print a JSON object, or the content of an XML element. */
  private object(members: readonly Member[], node: Placed): Step[] {
    const steps = this.members(members);
    if (this.syntax === "xml") return steps;
    const [first, ...others] = steps;
    if (typeof first === "string") return [`{${first.slice(1)}`, ...others, "}"];
    return [this.call(`object ${node.id}`, () => this.bracketed(this.block(steps), "{}"))];
  }

  private content(shape: Exclude<Shape, ArrayShape>, node: Placed): Step[] {
    return shape.kind === "scalar" ? [this.scalar(shape)] : this.object(shape.members, node);
  }

  private array(key: string, shape: ArrayShape, table: PlacedTable): Code {
    return this.call(`array ${table.id}`, () => {
      const content = this.content(shape.entry, table.entry);
      const entry = this.block(this.syntax === "xml" ? element(key, content) : [",", ...content]);
      return this.bracketed(
        this.navigator.loop(table, entry, undefined, this.navigator.shownCount(table)),
        "[]",
      );
    });
  }

  private property({ key, shape, node }: Property): Step[] {
    const content =
      shape.kind === "array"
        ? [this.array(key, shape, node as PlacedTable)]
        : this.content(shape, node as Placed);
    if (this.syntax === "json") return [`,${JSON.stringify(key)}:`, ...content];
    return shape.kind === "array" ? content : element(key, content);
  }

  private views({ node, alternatives }: Choice): Code[] {
    return alternatives.map((members, index) => {
      const nulls = getProperties(members).map(({ key }) => {
        return this.syntax === "json"
          ? `,${JSON.stringify(key)}:null`
          : `<${xmlName(key)}${XML_NIL}</${xmlName(key)}>`;
      });
      if (nulls.length === 0) return js``;
      return js`if (${this.navigator.isViewable(getChildren(node as Placed)[index])}) {
        ${this.alternative(members, getChildren(node as Placed)[index])}
      } else { ${this.block(nulls)} }`;
    });
  }

  private alternative(members: readonly Member[], node: Placed): Code {
    return this.call(`alternative ${node.id}`, () => js`${this.block(this.members(members))} return n;`);
  }

  private choice({ node, alternatives }: Choice): Code {
    const cases = alternatives.map((members, index) => {
      const child = getChildren(node as Placed)[index];
      return js`case ${index}: ${this.navigator.enter(child)} ${this.alternative(members, child)} break;`;
    });
    return js`switch (${this.navigator.choice(node as PlacedOverlay)}) { ${cases} }`;
  }

  private members(members: readonly Member[]): Step[] {
    return settledMembers(this.navigator, members).flatMap((member) => {
      if (member.kind === "property") return this.property(member);
      return this.navigator.reading.options.redefines === "all" ? this.views(member) : this.choice(member);
    });
  }

  /** Generates the statements that print a whole record. */
  record(members: readonly Member[], root: Placed): Code {
    return this.block(this.object(members, root));
  }
}
