import { isBlankedByNull } from "../codec/nulls.js";
import { getContent, listFields } from "../model/shape-fields.js";
import type { Operation } from "../operations/operation.js";

const MOST_NAMED = 5;

/** Gathers the places where a default of format 1 is dangerous, for warnings when the gateway starts. */
export class Hazards {
  private readonly blanked = new Set<string>();
  private readonly hidings = new Set<string>();

  /** Notes an operation for which nobody has chosen `nulls`, if null can blank a number in its request. */
  noteNulls({ fullName, body }: Operation): void {
    const contents = listFields(body.shape).map(({ property }) => getContent(property));
    if (contents.some((content) => content.kind === "scalar" && isBlankedByNull(content)))
      this.blanked.add(fullName);
  }

  noteHiding({ fullName }: Operation, description: string): void {
    this.hidings.add(`${fullName}: ${description}`);
  }

  listWarnings(): string[] {
    const { size } = this.blanked;
    if (size === 0) return [...this.hidings];
    const others = size > MOST_NAMED ? ` and ${size - MOST_NAMED} more` : "";
    const names = [...this.blanked].slice(0, MOST_NAMED).join(", ") + others;
    const remedy = "Put format: 2 or nulls: absent in legate.yaml, or nulls: blanks to keep this";
    const danger = "fills a packed or zoned number with blanks, on which a program abends";
    return [`null in a request to ${names} ${danger}. ${remedy}`, ...this.hidings];
  }
}
