import { type Decimal, formatDecimal } from "../../base/decimal.js";

/** An address in the runner, as that machine stores a pointer. */
export type Address = Buffer;

export const ADDRESS_SIZE = 8;
export const NULL_ADDRESS: Address = Buffer.alloc(ADDRESS_SIZE);

/** These values match native/runner.c. */
const KINDS = ["bytes", "decimal", "binary", "float"] as const;
const DIGITS = 38;
const HEAD_SIZE = ADDRESS_SIZE + 12;

/** The runner's storage. A change takes effect before the program goes on. */
export interface Memory {
  peek(address: Address, size: number): Promise<Buffer>;
  poke(address: Address, bytes: Buffer): void;
  setNumber(argument: number, text: string): void;
}

/** One data item that a program has passed to a command. */
export class Argument {
  readonly address: Address;
  readonly size: number;
  readonly kind: (typeof KINDS)[number];
  readonly scale: number;
  private readonly digits: number;
  private readonly isSigned: boolean;
  /** Holds a number's units as text, or the bytes of a short item. */
  private readonly inline: Buffer;

  private constructor(
    private readonly memory: Memory,
    private readonly index: number,
    bytes: Buffer,
  ) {
    this.address = bytes.subarray(0, ADDRESS_SIZE);
    this.size = bytes.readUInt32BE(8);
    this.kind = KINDS[bytes[12]];
    this.digits = bytes[13];
    this.scale = bytes.readInt8(14);
    this.isSigned = bytes[15] !== 0;
    this.inline = bytes.subarray(HEAD_SIZE, HEAD_SIZE + bytes.readUInt32BE(16));
  }

  static readAll(memory: Memory, bytes: Buffer): Argument[] {
    const all: Argument[] = [];
    for (let at = 0; at < bytes.length; at += HEAD_SIZE + all[all.length - 1].inline.length) {
      all.push(new Argument(memory, all.length, bytes.subarray(at)));
    }
    return all;
  }

  /** Returns the text of an item of 256 bytes at most, such as a name. */
  get text(): string {
    return this.kind === "bytes" ? this.inline.toString("latin1") : (this.numberText ?? "");
  }

  /** Returns a number in plain digits, or undefined if the item holds none. */
  get numberText(): string | undefined {
    const text = this.inline.toString("latin1");
    if (this.kind === "float") return text;
    return this.kind !== "bytes" && /^[+-]\d+$/.test(text)
      ? formatDecimal(BigInt(text), this.scale)
      : undefined;
  }

  /** Reads `size` bytes from the item's start. As in CICS, they may reach past its end. */
  read(size = this.size): Promise<Buffer> {
    const isAtHand = this.kind === "bytes" && size <= this.inline.length;
    return isAtHand ? Promise.resolve(this.inline.subarray(0, size)) : this.memory.peek(this.address, size);
  }

  write(bytes: Buffer): void {
    this.memory.poke(this.address, bytes);
  }

  /** Stores a number, and drops decimals that have no place. Returns false if its whole part does not fit. */
  setNumber({ units, scale }: Decimal): boolean {
    if (this.kind === "float") {
      this.memory.setNumber(this.index, formatDecimal(units, scale));
      return true;
    }
    const shift = 10n ** BigInt(Math.abs(this.scale - scale));
    const own = this.scale >= scale ? units * shift : units / shift;
    const limit =
      this.kind === "binary"
        ? 2n ** BigInt(this.size * 8 - Number(this.isSigned))
        : 10n ** BigInt(this.digits);
    const least = !this.isSigned ? 0n : this.kind === "binary" ? -limit : 1n - limit;
    if (this.kind === "bytes" || own >= limit || own < least) return false;
    const digits = String(own < 0n ? -own : own).padStart(DIGITS, "0");
    this.memory.setNumber(this.index, (own < 0n ? "-" : "+") + digits);
    return true;
  }

  setInteger(value: number | bigint): boolean {
    return this.setNumber({ units: BigInt(value), scale: 0 });
  }
}
