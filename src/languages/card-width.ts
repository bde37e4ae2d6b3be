// A card's columns are bytes, so a double-byte character covers more than one. How many depends on where the
// source was written, which the place of its sequence numbers shows.

/** The columns that a double-byte character covers, and those of each shift code around a run of them. */
export interface Widths {
  readonly wide: number;
  readonly shift: number;
}

const WIDE = /[^\0-\u024f\u0e00-\u0e7f\uff61-\uff9f]/;
const EAST_ASIAN = /[\u3000-\u9fff\uac00-\ud7a3\uff01-\uff60]/;
const MARGIN = 72;
const CARD = 80;

const IN_CHARACTERS: Widths = { wide: 1, shift: 0 };
const IN_PAIRS: Widths = { wide: 2, shift: 0 };
/** The host has a shift code on each side of a run, which a transfer drops. */
export const ON_HOST: Widths = { wide: 2, shift: 1 };
const IN_UTF8: Widths = { wide: 3, shift: 0 };

/** Returns the index of the character that covers `column`, and the line's width up to there. */
export function reachColumn(
  text: string,
  column: number,
  tabWidth: number,
  widths?: Widths,
): { index: number; width: number } {
  if (!text.includes("\t") && !(widths && WIDE.test(text)))
    return { index: column - 1, width: Math.min(text.length, column) };
  let width = 0;
  for (let index = 0; index < text.length; index++) {
    if (text[index] === "\t") width += tabWidth - (width % tabWidth);
    else if (!widths || !WIDE.test(text[index])) width++;
    else {
      const ends = Number(!WIDE.test(text.charAt(index - 1))) + Number(!WIDE.test(text.charAt(index + 1)));
      width += widths.wide + widths.shift * ends;
    }
    if (width >= column) return { index, width: column };
  }
  return { index: text.length, width };
}

export function measureWidth(text: string, widths: Widths): number {
  return reachColumn(text, Infinity, 1, widths).width;
}

/** Says whether a line fills a card, or ends with a tag that starts just past the margin. */
function fitsCard(line: string, widths: Widths): boolean {
  const width = measureWidth(line, widths);
  const trimmed = line.trimEnd();
  const tag = /(?<= )[\w@#$]{1,8}$/.exec(trimmed.slice(-9));
  if (width === CARD) return true;
  return tag !== null && measureWidth(trimmed.slice(0, -tag[0].length), widths) === MARGIN;
}

/** Finds how a source counts its double-byte characters. It returns undefined if each is one column. */
export function detectWidths(lines: readonly string[]): Widths | undefined {
  const wide = lines.filter((line) => EAST_ASIAN.test(line));
  if (wide.length === 0) return undefined;
  const all = [IN_CHARACTERS, IN_PAIRS, ON_HOST, IN_UTF8];
  const scores = all.map((widths) => wide.filter((line) => fitsCard(line, widths)).length);
  const most = Math.max(...scores);
  const fitsInPairs = wide.every((line) => measureWidth(line.trimEnd(), IN_PAIRS) <= MARGIN);
  const best = most > 0 ? all[scores.indexOf(most)] : fitsInPairs ? IN_PAIRS : IN_CHARACTERS;
  return best === IN_CHARACTERS ? undefined : best;
}
