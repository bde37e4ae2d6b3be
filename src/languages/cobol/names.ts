import { splitHumps, UniqueNames } from "../../model/names.js";
import { RESERVED_WORDS } from "./reserved-words.js";

const LONGEST = 30;

function cutTo(name: string, length: number): string {
  return name.slice(0, length).replace(/-+$/, "");
}

/** Turns the names of other languages into COBOL's. One instance never gives a name twice. */
export class CobolNames {
  private readonly unique = new UniqueNames();

  /** `customerID` gives `CUSTOMER-ID`, then `CUSTOMER-ID-2`; the reserved `status` gives `R-STATUS`. */
  take(foreign: string): string {
    const plain = splitHumps(foreign.normalize("NFKD").replace(/\p{M}/gu, "")).toUpperCase();
    const words = plain.match(/[A-Z\d]+/g)?.join("-") ?? "ITEM";
    const short = cutTo(/^[A-Z]/.test(words) ? words : `N-${words}`, LONGEST);
    const wanted = RESERVED_WORDS.has(short) ? cutTo(`R-${short}`, LONGEST) : short;
    return this.unique.take(wanted, (number) => {
      const name = `${cutTo(wanted, LONGEST - `-${number}`.length)}-${number}`;
      // A number can make a word reserved, as in DISPLAY-1. The first name is taken, so that skips it.
      return RESERVED_WORDS.has(name) ? wanted : name;
    });
  }
}
