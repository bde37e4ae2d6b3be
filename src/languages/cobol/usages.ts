/** Lists each usage under one name, to which its synonyms are mapped. */
export type Usage =
  | "DISPLAY"
  | "DISPLAY-1"
  | "NATIONAL"
  | "UTF-8"
  | "BINARY"
  | "PACKED-DECIMAL"
  | `COMP-${1 | 2 | 5 | 6 | "X"}`
  | `BINARY-${"CHAR" | "SHORT" | "LONG" | "DOUBLE"}`
  | "INDEX"
  | "POINTER"
  | "POINTER-32"
  | "PROCEDURE-POINTER"
  | "FUNCTION-POINTER";

const WITH_PICTURE: readonly Usage[] = [
  "DISPLAY",
  "DISPLAY-1",
  "NATIONAL",
  "UTF-8",
  "BINARY",
  "PACKED-DECIMAL",
  "COMP-5",
  "COMP-6",
  "COMP-X",
];

const WITHOUT_PICTURE: readonly Usage[] = [
  "COMP-1",
  "COMP-2",
  "BINARY-CHAR",
  "BINARY-SHORT",
  "BINARY-LONG",
  "BINARY-DOUBLE",
  "INDEX",
  "POINTER",
  "POINTER-32",
  "PROCEDURE-POINTER",
  "FUNCTION-POINTER",
];

const USAGES = new Map<string, Usage>([
  ...[...WITH_PICTURE, ...WITHOUT_PICTURE].map((usage) => [usage, usage] as const),
  ["COMP", "BINARY"],
  ["COMP-4", "BINARY"],
  ["COMP-3", "PACKED-DECIMAL"],
  ["FLOAT-SHORT", "COMP-1"],
  ["FLOAT-LONG", "COMP-2"],
  ["PROGRAM-POINTER", "FUNCTION-POINTER"],
]);

export const USAGE_WORDS: readonly string[] = [...USAGES.keys()];

export function usageNamed(word: string): Usage | undefined {
  return USAGES.get(word.replace(/^COMPUTATIONAL/, "COMP"));
}

export function takesPicture(usage: Usage): boolean {
  return WITH_PICTURE.includes(usage);
}
