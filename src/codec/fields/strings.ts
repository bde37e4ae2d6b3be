import { type Code, join, js, times } from "../../base/code.js";
import type { Module } from "../../base/code-module.js";

/** One `String.fromCharCode` call makes this many characters at most. */
const PIECE = 32;

/**
 * Generates a function of `b, p, size` that makes a string from the `character` of each entry. One call with
 * all the characters as arguments is the quickest way in V8.
 */
export function stringMaker(module: Module, key: string, character: (entry: Code) => Code): Code {
  const piece = module.define(`piece ${key}`, js`b, p, size`, () => {
    const characters = times(PIECE, (index) => character(js`b[p + ${index}]`));
    const cases = times(PIECE, (index) => {
      const all = join(characters.slice(0, index + 1), js`, `);
      return js`case ${index + 1}: return String.fromCharCode(${all});`;
    });
    return js`switch (size) { ${cases} } return "";`;
  });
  const body = (): Code => js`if (size <= ${PIECE}) return ${piece}(b, p, size);
    let text = "";
    for (; size > ${PIECE}; size -= ${PIECE}, p += ${PIECE}) text += ${piece}(b, p, ${PIECE});
    return text + ${piece}(b, p, size);`;
  return module.define(`string ${key}`, js`b, p, size`, body);
}
