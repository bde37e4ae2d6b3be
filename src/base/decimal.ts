/** A JSON number with more digits than this may not survive a double. */
export const SAFE_DIGITS = 15;

/** An exact number: `units` divided by ten to the power of `scale`. */
export interface Decimal {
  readonly units: bigint;
  readonly scale: number;
}

const DECIMAL = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,4}))?$/;
const LONGEST_DECIMAL = 200;

export function parseDecimal(text: string): Decimal | undefined {
  const match = text.length <= LONGEST_DECIMAL ? DECIMAL.exec(text) : null;
  if (!match) return undefined;
  const [, sign, whole, fraction = "", exponent = "0"] = match;
  if (whole + fraction === "") return undefined;
  return { units: BigInt(sign + whole + fraction), scale: fraction.length - Number(exponent) };
}

/** Formats a number in plain notation, with exactly `scale` decimals. */
export function formatDecimal(units: bigint, scale: number): string {
  if (scale <= 0) return units === 0n ? "0" : units.toString() + "0".repeat(-scale);
  const digits = (units < 0n ? -units : units).toString().padStart(scale + 1, "0");
  return `${units < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** Returns the units at another scale, or undefined if a digit would be lost. */
export function rescale({ units, scale }: Decimal, wanted: number): bigint | undefined {
  if (wanted >= scale) return units * 10n ** BigInt(wanted - scale);
  const divisor = 10n ** BigInt(scale - wanted);
  return units % divisor === 0n ? units / divisor : undefined;
}

export function round(
  { units, scale }: Decimal,
  wanted: number,
  mode: "down" | "half-up" | "half-even",
): bigint {
  const divisor = 10n ** BigInt(scale - wanted);
  const magnitude = units < 0n ? -units : units;
  const kept = magnitude / divisor;
  const twiceRest = (magnitude % divisor) * 2n;
  const tieGoesUp = mode === "half-up" || kept % 2n === 1n;
  const goesUp = mode !== "down" && (twiceRest > divisor || (twiceRest === divisor && tieGoesUp));
  return (units < 0n ? -1n : 1n) * (goesUp ? kept + 1n : kept);
}

/** Returns a negative number, zero or a positive one as `left` is below, equal to or above `right`. */
export function compareDecimals(left: Decimal, right: Decimal): number {
  const scale = Math.max(left.scale, right.scale);
  return Math.sign(Number((rescale(left, scale) ?? 0n) - (rescale(right, scale) ?? 0n)));
}
