export function wrongType(expected: string, value: unknown): string {
  if (value === null) return `must be ${expected}, not null`;
  const type = Array.isArray(value) ? "array" : typeof value;
  return `must be ${expected}, not ${/^[aou]/.test(type) ? "an" : "a"} ${type}`;
}

export function formatCount(count: number, noun: string, plural = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : plural}`;
}
