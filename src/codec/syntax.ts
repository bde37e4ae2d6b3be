import { escapeXml } from "../text/xml-characters.js";

/** Text as it stands between quotes in JSON, or between tags in XML. */
export function escapeText(text: string, syntax: Syntax): string {
  return syntax === "json" ? JSON.stringify(text).slice(1, -1) : escapeXml(text);
}

/** Ends a start tag, in place of its `>`. */
export const XML_NIL = ' xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:nil="true">';

/** What XML expects of text for which `hasPictures` holds. */
export const NO_PICTURES = "text without Control Pictures, which in XML stand for control characters";

export type Syntax = "json" | "xml";
