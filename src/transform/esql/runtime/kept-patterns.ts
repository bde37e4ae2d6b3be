/** A module may compute its patterns, so there is a limit to how many are kept. */
const MOST_KEPT = 1000;

/** Returns a function that compiles each pattern of CAST … FORMAT once. */
export function keepPatterns<Compiled>(compile: (text: string) => Compiled): (text: string) => Compiled {
  const kept = new Map<string, Compiled>();
  return (text) => {
    const compiled = kept.get(text) ?? compile(text);
    if (kept.size < MOST_KEPT) kept.set(text, compiled);
    return compiled;
  };
}
