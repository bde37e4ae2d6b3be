import type { Address, Argument } from "../../gnucobol/argument.js";
import { Abend, Condition, NOT_SUPPORTED } from "../conditions.js";
import type { CicsStatement } from "../statement.js";

/** One EXEC CICS command that a program has reached, with the values of its options. */
export class Command {
  constructor(
    readonly statement: CicsStatement & { readonly program: string },
    private readonly values: readonly Argument[],
    private readonly allocate: (bytes: Buffer) => Promise<Address>,
  ) {}

  has(option: string): boolean {
    return this.statement.options.has(option);
  }

  findItem(option: string): Argument | undefined {
    const place = this.statement.options.get(option)?.place;
    return place === undefined ? undefined : this.values[place];
  }

  item(option: string): Argument {
    const item = this.findItem(option);
    if (!item) throw new Abend(NOT_SUPPORTED, `${this.statement.name} needs a data item for ${option}`);
    return item;
  }

  /** Returns an option's text, or undefined if it has none. */
  findText(option: string): string | undefined {
    return this.statement.options.get(option)?.constant ?? this.findItem(option)?.text;
  }

  /** Returns a resource's name, of which CICS reads `size` characters. */
  name(option: string, size: number): string {
    const text = this.findText(option) ?? this.item(option).text;
    return text.slice(0, size).replace(/[ \0]+$/, "");
  }

  findName(option: string, size: number): string | undefined {
    return this.has(option) ? this.name(option, size) : undefined;
  }

  findNumber(option: string): number | undefined {
    if (!this.has(option)) return undefined;
    const value = Number(this.statement.options.get(option)?.constant ?? this.item(option).numberText);
    if (Number.isNaN(value)) throw new Abend("ASRA", `${option} of ${this.statement.name} holds no number`);
    return value;
  }

  /** Reads the data that an option names. Its length is another option's value, or else its own. */
  async read(option: string, lengthOption = "LENGTH"): Promise<Buffer> {
    const constant = this.statement.options.get(option)?.constant;
    const length = this.findNumber(lengthOption) ?? constant?.length ?? this.item(option).size;
    if (length < 0) throw new Condition("LENGERR", 1);
    if (constant === undefined) return this.item(option).read(length);
    return Buffer.from(constant.padEnd(length).slice(0, length), "latin1");
  }

  /** Stores a result, if the program asked for it. */
  setNumber(option: string, value: number | bigint): void {
    this.findItem(option)?.setInteger(value);
  }

  /** Stores a result of `size` characters, if the program asked for it. */
  setText(option: string, text: string, size = text.length): void {
    const item = this.findItem(option);
    item?.write(Buffer.from(text.padEnd(size).slice(0, Math.min(size, item.size)), "latin1"));
  }

  /** Hands data over through INTO or SET, and its length. Data that INTO has no room for raises LENGERR. */
  async deliver(
    data: Buffer,
    resp2: number,
    lengthOption = "LENGTH",
    roomOption = lengthOption,
  ): Promise<void> {
    const into = this.findItem("INTO");
    const room = into ? (this.findNumber(roomOption) ?? into.size) : Infinity;
    into?.write(data.subarray(0, Math.max(0, room)));
    if (this.has("SET")) this.item("SET").write(await this.allocate(data));
    this.setNumber(lengthOption, lengthOption === roomOption ? data.length : Math.min(room, data.length));
    if (data.length > room) throw new Condition("LENGERR", resp2);
  }
}
