import { parseDecimal } from "../../../base/decimal.js";
import type { Argument } from "../../gnucobol/argument.js";
import { SqlError } from "../../stores.js";
import type { HostVariable } from "../statement.js";
import { TYPES, type Value } from "./database.js";
import { type Parameter, STORED_NUL } from "./execute.js";

export const sqlError = (sqlCode: number, state: string): SqlError => new SqlError(state, sqlCode, "");

export async function readVariable(
  { place, length, indicator }: HostVariable,
  values: readonly Argument[],
): Promise<Parameter> {
  const item = values[place];
  const cast =
    item.kind === "bytes"
      ? undefined
      : item.kind === "float"
        ? "float8"
        : item.scale === 0 && item.size <= 8
          ? "bigint"
          : "numeric";
  if (indicator !== undefined && Number(values[indicator].numberText) < 0) return { value: null, cast };
  if (cast) {
    if (item.numberText === undefined) throw sqlError(-310, "22023");
    return { value: item.numberText, cast };
  }
  const size = length === undefined ? item.size : Number(values[length].numberText);
  if (!(size >= 0 && size <= item.size)) throw sqlError(-311, "22501");
  return { value: (await item.read(size)).toString("latin1") };
}

/** Spells a value as Db2 does for a host variable of characters. */
function toDb2Text(value: string, type: number): string {
  if (type === TYPES.time) return value.slice(0, 8).replaceAll(":", ".");
  if (type !== TYPES.timestamp) return value.replaceAll(STORED_NUL, "\0");
  const [whole, fraction = ""] = value.split(".");
  return `${whole.replace(" ", "-").replaceAll(":", ".")}.${fraction.padEnd(6, "0")}`;
}

/** Stores a column's value. Returns true if text was cut short. */
export function writeVariable(
  { place, length, indicator }: HostVariable,
  values: readonly Argument[],
  value: Value,
  type: number,
): boolean {
  const item = values[place];
  const flag = indicator === undefined ? undefined : values[indicator];
  if (value === null && !flag) throw sqlError(-305, "22002");
  flag?.setInteger(value === null ? -1 : 0);
  if (value === null) return false;
  if (item.kind !== "bytes") {
    const number = typeof value === "string" ? parseDecimal(value.trim()) : undefined;
    if (!number) throw sqlError(-303, "42806");
    if (!item.setNumber(number) && !flag?.setInteger(-2)) throw sqlError(-304, "22003");
    return false;
  }
  const text = typeof value === "string" ? toDb2Text(value, type) : value.toString("latin1");
  if (/[^\0-\xff]/.test(text)) throw sqlError(-331, "22021");
  const kept = text.slice(0, item.size);
  item.write(Buffer.from(length === undefined ? kept.padEnd(item.size) : kept, "latin1"));
  if (length !== undefined) values[length].setInteger(kept.length);
  // A date with days added is a timestamp at midnight here, and loses nothing where it is cut to a date.
  const isCut =
    text.length > item.size && !(type === TYPES.timestamp && /^[-0.]*$/.test(text.slice(item.size)));
  if (isCut) flag?.setInteger(text.length);
  return isCut;
}
