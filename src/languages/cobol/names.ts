import { splitHumps } from "../../model/names.js";
import { RESERVED_WORDS } from "./reserved-words.js";

const LONGEST = 30;

function cutTo(name: string, length: number): string {
  return name.slice(0, length).replace(/-+$/, "");
}

/** Turns the names of other languages into COBOL's. One instance never gives a name twice. */
export class CobolNames {
  private readonly taken = new Set<string>();
  private readonly lastNumbers = new Map<string, number>();

  /** `customerID` gives `CUSTOMER-ID`, then `CUSTOMER-ID-2`; the reserved `status` gives `R-STATUS`. */
  take(foreign: string): string {
    const plain = splitHumps(foreign.normalize("NFKD").replace(/\p{M}/gu, "")).toUpperCase();
    const words = plain.match(/[A-Z\d]+/g)?.join("-") ?? "ITEM";
    const short = cutTo(/^[A-Z]/.test(words) ? words : `N-${words}`, LONGEST);
    const wanted = RESERVED_WORDS.has(short) ? cutTo(`R-${short}`, LONGEST) : short;
    let name = wanted;
    while (this.taken.has(name) || RESERVED_WORDS.has(name)) {
      const number = (this.lastNumbers.get(wanted) ?? 1) + 1;
      this.lastNumbers.set(wanted, number);
      name = `${cutTo(wanted, LONGEST - `-${number}`.length)}-${number}`;
    }
    this.taken.add(name);
    return name;
  }
}
