/** Matches an escape, a class, a group's opening, a quantifier in braces, or any other character. */
const TOKEN = /\\[pP]\{[^}]*\}|\\.|\[(?:\\.|[^\]\\])*\]|\((?:\?[:=!])?|\{\d+(?:,\d*)?\}|./gsu;
/** Matches what we do not analyse: back-references, class subtraction, and other kinds of group. */
const UNREAD = /\\[1-9k]|-\[|\(\?[^:=!]/;
const LONGEST_PATTERN = 1000;

function readQuantifier(token = ""): number | undefined {
  if (token === "?") return 1;
  if (token === "*" || token === "+" || token.endsWith(",}")) return Infinity;
  const most = /^\{(?:\d+,)?(\d+)\}$/.exec(token)?.[1];
  return most === undefined ? undefined : Number(most);
}

/** Takes tokens up to the end of a group, and gives the most characters that they match. */
function measureGroup(tokens: string[], needsAnchors: boolean): number {
  const branches = [{ tokens: [] as string[], length: 0 }];
  for (let token = tokens.shift(); token !== undefined && token !== ")"; token = tokens.shift()) {
    if (token === "|") {
      branches.push({ tokens: [], length: 0 });
      continue;
    }
    const branch = branches[branches.length - 1];
    let length = token.startsWith("(") ? measureGroup(tokens, false) : 1;
    if (/^\(\?[=!]/.test(token)) length = 0;
    for (let times; (times = readQuantifier(tokens.at(0))) !== undefined; tokens.shift())
      length = length && times && length * times;
    branch.tokens.push(token);
    branch.length += length;
  }
  const lengths = branches.map(({ tokens: own, length }) => {
    if (!needsAnchors) return length;
    return own.at(0) === "^" && own.at(-1) === "$" ? length - 2 : Infinity;
  });
  return Math.max(...lengths);
}

/**
 * Returns the longest length that can match `pattern`, if there is a limit. XML Schema's patterns cover the
 * whole text, and JSON Schema's do so only where they are anchored.
 */
export function longestMatch(pattern: string, dialect: "xml" | "json"): number | undefined {
  if (pattern.length > LONGEST_PATTERN || UNREAD.test(pattern)) return undefined;
  const length = measureGroup(pattern.match(TOKEN) ?? [], dialect === "json");
  return Number.isFinite(length) ? length : undefined;
}

/** Says whether a pattern can match nothing but ASCII. Only in XML Schema does `\w` take every letter. */
export function matchesOnlyAscii(pattern: string, dialect: "xml" | "json"): boolean {
  if (pattern.length > LONGEST_PATTERN) return false;
  const wide = dialect === "xml" ? /\\[a-ce-mo-qsu-zA-Z]/ : /\\[a-ce-mo-qsuvx-zA-Z]/;
  const isWide = (token: string): boolean => token === "." || token.startsWith("[^") || wide.test(token);
  return /^[ -~]*$/.test(pattern) && !(pattern.match(TOKEN) ?? []).some(isWide);
}
