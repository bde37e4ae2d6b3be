import { type Code, join, js, times } from "../../base/code.js";
import { formatCount } from "../../base/wording.js";
import type { FieldHost } from "../../model/layout/field-host.js";
import type { PackedType } from "../../model/layout/layout.js";
import { emitHalfBytes } from "./bcd.js";
import type { Storage } from "./converter.js";
import { digit, type DigitCode, formatDigits } from "./digits.js";

/** Declares the field's last four bytes as `w0`, the four before them as `w1`, and so on. */
function loadWords(size: number): Code[] {
  return times(Math.ceil(size / 4), (index) => {
    const end = size - index * 4;
    const bytes = times(Math.min(4, end), (back) => js`b[p + ${end - 1 - back}] << ${back * 8}`);
    return js`const w${index} = ${join(bytes, js` | `)};`;
  });
}

/** Stores packed decimal: two digits a byte, and a sign in the last half byte. */
export function packedStorage(
  type: PackedType,
  size: number,
  { profile }: FieldHost,
): Storage & { code: DigitCode } {
  const { digits, signed, signless } = type;
  const signHalves = signless ? 0 : 1;
  // An even number of digits leaves a spare half byte in front, which must be zero.
  const spare = size * 2 - digits - signHalves;
  const plus = signed ? profile.plusSign : "F";
  const pattern = new RegExp(`^0{${spare}}(\\d{${digits}})(${signless ? "" : signed ? "[a-f]" : "[acef]"})$`);
  const sign = signless ? "" : signed ? " and a sign" : " and no minus sign";
  return {
    expected: `${formatCount(digits, "packed decimal digit")}${sign}`,
    read(bytes, at) {
      const match = pattern.exec(bytes.toString("hex", at, at + size));
      if (!match) return undefined;
      return match[2] === "b" || match[2] === "d" ? -BigInt(match[1]) : BigInt(match[1]);
    },
    write(units, bytes, at) {
      bytes.write(formatDigits(units, spare + digits) + (signless ? "" : units < 0n ? "D" : plus), at, "hex");
    },
    code: {
      signature: `packed ${signless} ${plus}`,
      load(_, giveUp) {
        const checks = times(Math.ceil(size / 4), (index) => {
          const highBits = index === 0 && !signless ? 0x88888880 : 0x88888888;
          // Only a half byte above 9 has its highest bit set and one of the next two.
          return js`(w${index} & (w${index} << 1 | w${index} << 2) & ${highBits | 0}) !== 0`;
        });
        if (spare > 0) checks.push(js`${emitHalfBytes(signHalves + digits, spare)} !== 0`);
        if (!signless) checks.push(signed ? js`sign < 10` : js`sign < 10 || minus`);
        return js`${loadWords(size)}
          const sign = ${signless ? 15 : emitHalfBytes(0, 1)}, minus = sign === 13 || sign === 11;
          if (${join(checks, js` || `)}) ${giveUp}`;
      },
      bcd: (from, to) => emitHalfBytes(signHalves + digits - to, to - from),
      store() {
        const signs = signless ? [] : [js`(minus ? 13 : ${parseInt(plus, 16)})`];
        const all = [...times(spare, () => js`0`), ...times(digits, digit), ...signs];
        const byteAt = (index: number): Code => js`${all[index * 2]} << 4 | ${all[index * 2 + 1]}`;
        return js`${times(size, (index) => js`b[p + ${index}] = ${byteAt(index)};`)}`;
      },
    },
  };
}
