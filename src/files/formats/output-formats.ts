export const OUTPUT_FORMATS = ["jsonl", "xml", "csv"] as const;

export type OutputFormat = (typeof OUTPUT_FORMATS)[number];
