import { UsageError } from "../../base/errors.js";
import { compact } from "../../base/objects.js";
import { checkChoices, checkKeys } from "../../base/suggest.js";

/** How one kind of host stores values. */
export interface HostProfile {
  readonly encoding: string;
  /** The byte order of standard binary fields (COMP). */
  readonly byteOrder: "big" | "little";
  /** The byte order of native binary fields (COMP-5) and IEEE floats. */
  readonly nativeByteOrder: "big" | "little";
  readonly floats: "ibm" | "ieee";
  /**
   * How a zoned sign is stored in an ASCII code page: as `{`, `A` to `R` and `}` (`ebcdic`), or with negative
   * digits from X'70' (`ascii`), X'20' (`realia`) or X'80' (`tandem`).
   */
  readonly signStyle: "ebcdic" | "ascii" | "realia" | "tandem";
  /** The half byte written for a positive value in a signed field. */
  readonly plusSign: "C" | "F";
  readonly binarySizes: "2-4-8" | "1-2-4-8" | "1-8";
  readonly pointerSize: 4 | 8;
  /** The fewest bytes of a C enum. */
  readonly enumSize: 1 | 2 | 4;
  /** The strictest boundary of a C type, as the compiler's pack option sets it. */
  readonly pack: 1 | 2 | 4 | 8;
  /** The boundary of an aligned field: IBM's, its own size, or none. */
  readonly alignment: "ibm" | "natural" | "none";
  /** True when items after a DEPENDING ON table move with its count. Otherwise they follow its maximum. */
  readonly odoSlide: boolean;
  readonly trunc: "std" | "opt" | "bin";
  /** Reads EBCDIC X'15' as a line feed, as z/OS UNIX does. */
  readonly swapNewline: boolean;
}

const ZOS: HostProfile = {
  encoding: "cp037",
  byteOrder: "big",
  nativeByteOrder: "big",
  floats: "ibm",
  signStyle: "ebcdic",
  plusSign: "C",
  binarySizes: "2-4-8",
  pointerSize: 4,
  enumSize: 1,
  pack: 8,
  alignment: "ibm",
  odoSlide: true,
  trunc: "std",
  swapNewline: false,
};

const GNUCOBOL: HostProfile = {
  ...ZOS,
  encoding: "latin1",
  nativeByteOrder: "little",
  floats: "ieee",
  signStyle: "ascii",
  binarySizes: "1-2-4-8",
  pointerSize: 8,
  enumSize: 4,
  alignment: "natural",
};

const PROFILES = {
  zos: ZOS,
  gnucobol: GNUCOBOL,
  microfocus: { ...GNUCOBOL, binarySizes: "1-8", alignment: "none", odoSlide: false },
} satisfies Record<string, HostProfile>;

export type ProfileName = keyof typeof PROFILES;

/** Changes to a built-in profile, by default `zos`. */
export type CustomProfile = Partial<HostProfile> & { readonly extends?: ProfileName };

export interface ProfileOptions {
  /** Default: `zos`. */
  readonly profile?: ProfileName | CustomProfile;
  /** Default: the profile's, `cp037` on z/OS. */
  readonly encoding?: string;
  /** Default: the profile's, `ibm` on z/OS. */
  readonly floats?: "ibm" | "ieee";
}

export const PROFILE_CHOICES = {
  extends: Object.keys(PROFILES),
  byteOrder: ["big", "little"],
  nativeByteOrder: ["big", "little"],
  floats: ["ibm", "ieee"],
  signStyle: ["ebcdic", "ascii", "realia", "tandem"],
  plusSign: ["C", "F"],
  binarySizes: ["2-4-8", "1-2-4-8", "1-8"],
  pointerSize: [4, 8],
  enumSize: [1, 2, 4],
  pack: [1, 2, 4, 8],
  alignment: ["ibm", "natural", "none"],
  trunc: ["std", "opt", "bin"],
  odoSlide: [true, false],
  swapNewline: [true, false],
} as const;

export function isProfileName(name: string): name is ProfileName {
  return Object.hasOwn(PROFILES, name);
}

export function resolveProfile({ profile = "zos", encoding, floats }: ProfileOptions = {}): HostProfile {
  if (typeof profile === "string" && !isProfileName(profile)) {
    throw new UsageError(`there is no profile ${String(profile)}: use ${PROFILE_CHOICES.extends.join(", ")}`);
  }
  const custom: CustomProfile = typeof profile === "string" ? { extends: profile } : profile;
  checkKeys(custom, [...Object.keys(ZOS), "extends"], "a profile key");
  const given: CustomProfile = { ...custom, ...compact({ encoding, floats }) };
  checkChoices(given, PROFILE_CHOICES);
  const { extends: base = "zos", ...changes } = given;
  return { ...PROFILES[base], ...changes };
}
