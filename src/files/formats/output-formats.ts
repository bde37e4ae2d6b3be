// formats/ has the text side of a file. This file lists the outputs, and any-input.ts picks the reader.

export const OUTPUT_FORMATS = ["jsonl", "xml", "csv"] as const;

export type OutputFormat = (typeof OUTPUT_FORMATS)[number];
