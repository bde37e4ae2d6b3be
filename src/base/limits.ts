/** Input past one of these is refused. docs/copybooks.md states them. */
export const LIMITS = {
  recordBytes: 32 * 1024 * 1024,
  sourceBytes: 16 * 1024 * 1024,
  /** Groups within groups, and brackets within a rule. COBOL itself has 49 levels. */
  nesting: 64,
  itemsInRecord: 200_000,
  copyDepth: 32,
  copyStatements: 10_000,
  /** Words of a source once COPY and REPLACE are done. */
  expandedWords: 2_000_000,
  decimalDigits: 38,
  binaryDigits: 18,
  /** Positions of an edited picture. */
  editedLength: 255,
  /** Of a bit field. */
  bits: 64,
  /** Bytes of a string whose length comes from the data, where the source sets no maximum. */
  unboundedLength: 32_767,
  /** Bytes of a table for which the source sets no maximum. */
  unboundedTable: 1024 * 1024,
} as const;
