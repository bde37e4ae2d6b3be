import { joinPath, type Problem, UsageError } from "./errors.js";

const LONGEST_COMPARED = 64;

function editDistance(left: string, right: string): number {
  let previous = Array.from({ length: right.length + 1 }, (_, index) => index);
  for (let row = 1; row <= left.length; row++) {
    const current = [row];
    for (let column = 1; column <= right.length; column++) {
      const replaced = previous[column - 1] + (left[row - 1] === right[column - 1] ? 0 : 1);
      current.push(Math.min(replaced, previous[column] + 1, current[column - 1] + 1));
    }
    previous = current;
  }
  return previous[right.length];
}

function normalise(name: string): string {
  return name.slice(0, LONGEST_COMPARED).toLowerCase().replace(/[-_]/g, "");
}

/** Returns ` Did you mean X?` for the nearest of `names`, or "" when none is near. */
export function suggest(wrong: string, names: Iterable<string>): string {
  const wanted = normalise(wrong);
  let nearest: string | undefined;
  let limit = Math.max(2, Math.floor(wanted.length / 3)) + 1;
  for (const name of names) {
    const candidate = normalise(name);
    if (Math.abs(candidate.length - wanted.length) >= limit) continue;
    const distance = editDistance(wanted, candidate);
    if (distance < limit) {
      nearest = name;
      limit = distance;
    }
  }
  return nearest === undefined ? "" : ` Did you mean ${nearest}?`;
}

/** Refuses an option whose value is not among its choices, since a typo must not pass as the default. */
export function checkChoices(options: object, choices: Readonly<Record<string, readonly unknown[]>>): void {
  for (const [key, value] of Object.entries(options)) {
    if (value === undefined || !Object.hasOwn(choices, key) || choices[key].includes(value)) continue;
    throw new UsageError(`${key} must be one of ${choices[key].join(", ")}, not ${JSON.stringify(value)}`);
  }
}

export function checkKeys(options: object, known: readonly string[], what: string): void {
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown !== undefined) throw new UsageError(`${unknown} is not ${what}.${suggest(unknown, known)}`);
}

const LONGEST_KEY_SHOWN = 64;

/** Describes a key that is none of `known`, and suggests the nearest. */
export function unknownKey(path: string, key: string, known: Iterable<string>, noun = "key"): Problem {
  const hint = suggest(key, known);
  return {
    path: joinPath(path, key.slice(0, LONGEST_KEY_SHOWN)),
    message: `is not a known ${noun}${hint && `.${hint}`}`,
  };
}
