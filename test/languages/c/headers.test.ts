import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CobolNames } from "../../../src/languages/cobol/names.js";
import { writeCopybook } from "../../../src/languages/cobol/write.js";
import { loadLayout, readLayout } from "../../../src/languages/load.js";
import { codecFrom, expectBothWays, hex, layoutOf, placesOf, problemsOf } from "../../support/layouts.js";
import { folderWith } from "../../support/system.js";

const LINUX = { profile: "gnucobol" };
const places = async (text, options = {}) => placesOf(await layoutOf(text, {}, "test.h"), options).join(" ");

test("one header serves z/OS and Linux", async () => {
  const text = "struct r { char custName[8]; int year; unsigned char flags; short count; };";
  const value = { custName: "AB12", year: 2024, flags: 3, count: 2 };
  await expectBothWays(await codecFrom(text, "r.h"), hex("C1C2F1F200000000 000007E8 03 00 0002"), value);
  await expectBothWays(
    await codecFrom(text, "r.h", LINUX),
    hex("4142313200000000 E8070000 03 00 0200"),
    value,
  );
});

test("the profile sizes long, pointers and enums", async () => {
  const text = "enum e { A, B }; struct r { enum e a; long b; void *c; long long d; };";
  expect(await places(text)).toBe("a@0+1 b@4+4 c@8+4 d@16+8");
  expect(await places(text, LINUX)).toBe("a@0+4 b@8+8 c@16+8 d@24+8");
  expect(await places(text, { profile: { enumSize: 2, pack: 2 } })).toBe("a@0+2 b@2+4 c@6+4 d@10+8");
});

test("z/OS's sized pointers, enum pragma and _Pragma are followed", async () => {
  const text = `#define PACK _Pragma("pack(packed)")
    #pragma enum(2)
    enum e { A };
    #pragma enum(reset)
    __BEGIN_DECLS typedef enum { B } f;
    PACK struct r { enum e a; f b; char *__ptr32 c; char *__ptr64 d; char *__ptr64 *e; };`;
  expect(await places(text)).toBe("a@0+2 b@2+1 c@3+4 d@7+8 e@15+4");
  expect(await places(text, LINUX)).toBe("a@0+2 b@2+4 c@6+4 d@10+8 e@18+8");
});

test.each(["_Alignas(8) _Alignas(2)", "_Alignas(2) _Alignas(8)", "__attribute__((aligned(8))) _Alignas(2)"])(
  "in %s, the strictest holds",
  async (attributes) => {
    expect(await places(`struct r { char a; ${attributes} char b; };`)).toBe("a@0+1 b@8+1");
  },
);

test("an unsigned mask is a constant like any other, and a wrapped one spoils only its users", async () => {
  const text = `enum unused { ALL = ~0u };
#if -1 < 0 && 2u > 1
struct r { char a[(5u + 3) & ~3u]; };
#endif`;
  expect(await places(text)).toBe("a@0+8");
});

test("sequence numbers past column 72 are no code", async () => {
  const lines = ["#define N 3", "struct r {", "  char a[N];", "};"];
  expect(await places(lines.map((line, at) => `${line.padEnd(72)}000${at}0000`).join("\r\n"))).toBe("a@0+3");
});

test("a string ends at its NUL, or fills its field", async () => {
  const codec = await codecFrom("struct r { char a[4]; };", "r.h", LINUX);
  expect(codec.decode(hex("41 00 42 43"))).toEqual({ a: "A" });
  expect(codec.decode(codec.encode({ a: "ABCD" }))).toEqual({ a: "ABCD" });
  expect(problemsOf(codec, { a: "A\0B" })).toEqual(["a: must not hold a NUL, which would end it"]);
});

test("macros, conditions, functions and IBM's spellings are understood", async () => {
  const text = `#ifndef R_H
    #define R_H
    #ifdef __cplusplus
    extern "C" {
    #endif
    #define LEN (2 * 2) /* bytes */
    #define FIELD(name, n) char name ## _text[n + 1]
    enum { ROWS = LEN >> 1 };
    static inline int twice(int x) { return x * 2; }
    int call(struct other *p, ...);
    #pragma pack(packed)
    typedef struct { FIELD(a, LEN); int (*handler)(int);
    #if LEN > 9 || !defined(R_H)
      long double never;
    #else
      decimal(7,2) amount; short grid??(ROWS??)[3];
    #endif
      union { int i; char c[sizeof(int)]; };
    } r;
    #pragma pack(reset)
    #endif`;
  expect(await places(text)).toBe("a_text@0+5 handler@5+4 amount@9+4 grid@13+2 FILLER@25+4 i@25+4 c@25+4");
});

test.each([
  ["struct r {\n int a : 3; };", /:2:6: a bit-field is not supported/],
  ["struct r { long double a; };", /long double is not supported/],
  ["struct r { char a[]; };", /flexible array/],
  ["struct r { char a[SIZE]; };", /SIZE is no constant/],
  ["struct r { money_t a; };", /money_t is not defined/],
  ["struct r { struct r a; }; struct s { struct r b; };", /contains itself/],
  ["PACK_PUSH(1) struct r { char a; int b; };", /PACK_PUSH is not defined/],
  ["struct { char a; int b; } ALIGN_8;", /ALIGN_8 is not defined/],
  ["#include <pshpack1.h>\nstruct r { int a; };", /pshpack1.h changes the layout/],
  ["#ifndef __MVS__\n#error z/OS only\n#endif", /#define that in a file that includes this one/],
  ["enum e { ALL = ~0u }; struct r { enum e a; };", /:1:16: a negative value wraps round/],
  ["enum e { LOW = ~0x80000000 }; struct r { enum e a; };", /wraps round/],
  ["#if -1 > 0u\nstruct r { int a; };\n#endif", /wraps round/],
  ["enum e { NEXT = 0xffffffffu + 1 }; struct r { enum e a; };", /passes the 32 bits/],
  ["class r { int a; };", /C\+\+/],
  ["#if 1\nstruct r { int a; };", /no #endif/],
  ["struct r { char a[99999][99999]; };", /limit/],
])("%s is refused by name", async (text, message) => {
  await expect(layoutOf(text, {}, "r.h")).rejects.toThrow(message);
});

test.each([
  ["r.h", '#include "part.h"\nstruct r { part a; };', "part.h", "typedef int part;"],
  ["r.pli", " DCL 1 R,\n %INCLUDE PART;\n 2 Z CHAR(1);", "part.inc", " 2 A CHAR(1),"],
])("%s includes a file, unless it is isolated", async (name, text, member, content) => {
  const folder = folderWith({ [name]: text, [member]: content });
  const file = join(folder, name);
  expect(placesOf(await loadLayout(file))[0]).toMatch(/^a@0/i);
  const isolated = readLayout({ file, bytes: readFileSync(file), isolated: true }, { copyPath: folder });
  await expect(isolated).rejects.toThrow(/not defined|cannot be read here/);
});

test("structs that nest past the limit are refused", async () => {
  const text = `struct r { ${"struct { ".repeat(70)} int a; ${"} m; ".repeat(70)} };`;
  await expect(layoutOf(text, {}, "r.h")).rejects.toThrow("nest past the limit of 64");
});

test("a copybook shows the slack, and has names that COBOL allows", async () => {
  const layout = await layoutOf(
    "struct order { char status; int lineCount; struct { short status; } last; };",
    {},
    "r.h",
  );
  const copy = await layoutOf(writeCopybook([layout]));
  expect(placesOf(copy).join(" ")).toBe(
    "R-STATUS@0+1 FILLER@1+3 LINE-COUNT@4+4 R-LAST@8+2 R-STATUS-2@8+2 FILLER@10+2",
  );
  const names = new CobolNames();
  const given = ["_9é", "HTTPCode", "x".repeat(40), "x".repeat(41), "名"];
  expect(given.map((name) => names.take(name))).toEqual([
    "N-9E",
    "HTTP-CODE",
    "X".repeat(30),
    `${"X".repeat(28)}-2`,
    "ITEM",
  ]);
});

test.each(["__packed", "_Packed const", "__packed volatile"])(
  "typedef %s struct has no slack",
  async (words) => {
    const layout = await layoutOf(`typedef ${words} struct { char a; int b; } r;`, {}, "r.h");
    expect(placesOf(layout)).toEqual(["a@0+1", "b@1+4"]);
  },
);

test("an unsigned constant may fill 32 bits, and a long one more", async () => {
  const text = "struct r { char a[(1u << 31) >> 30]; char b[(3ull << 40) >> 40]; };";
  expect(placesOf(await layoutOf(text, {}, "r.h"))).toEqual(["a@0+2", "b@2+3"]);
});
