import type { Layout } from "../../model/layout/layout.js";
import { place } from "../../model/layout/place.js";
import type { PlacedRecord } from "../../model/layout/placed.js";
import { toKey, UniqueNames, xmlName } from "../../model/names.js";
import { XSD_NAMESPACE } from "../../text/read-xml.js";
import { tag, writeXml } from "../../text/write-xml.js";
import { namespaceAttributes } from "../binding/write-annotations.js";
import type { WriteOptions } from "../language.js";
import { BASE_FORMAT, DFDL_NAMESPACE, DFDL_SOURCE, FN_NAMESPACE } from "./vocabulary.js";
import { type Output, RecordWriter } from "./write-record.js";
import { hostProperties, rawByte } from "./write-types.js";

/** Warns of what the standard allows but a well-known processor does not. */
function portabilityWarnings(records: readonly PlacedRecord[]): Set<string> {
  const warnings = records.flatMap(({ nodes, profile }) =>
    nodes.flatMap((node) => {
      if (node.kind !== "field") return [];
      const { type, calculated, written } = node.item;
      const { encoding, binaryFloatRep } = hostProperties(node, profile);
      const isCalculated = (calculated && !node.item.edits?.hidden) ?? written;
      return [
        type.kind === "float" && binaryFloatRep === "ibm390Hex" && "Apache Daffodil has no ibm390Hex floats",
        /^IBM(?!037)/.test(String(encoding)) && `Apache Daffodil has no built-in encoding ${encoding}`,
        type.kind === "zoned" &&
          type.scale === type.digits &&
          "Apache Daffodil needs a digit before the V of a zoned pattern",
        isCalculated && "IBM DFDL has no calculated values",
      ].filter((warning) => typeof warning === "string");
    }),
  );
  return new Set(warnings);
}

/** Writes a self-contained DFDL schema for one host. Our annotations add what DFDL cannot say. */
export function writeDfdl(layouts: readonly Layout[], options: WriteOptions = {}): string {
  const records = layouts.map((layout) => place(layout, options));
  const [{ root, profile }] = records;
  const format = {
    ...BASE_FORMAT,
    ...hostProperties(root, profile),
    fillByte: rawByte(root.settings.fillByte ?? 0),
  };
  const output: Output = {
    style: options.names ?? "camel",
    format,
    types: [],
    warn: options.onWarning ?? ((): void => undefined),
  };
  const names = new UniqueNames();
  const elements = records.map((record) => {
    const name = names.take(xmlName(toKey(record.layout.root, output.style)));
    return new RecordWriter(record, output, name).element(record.root);
  });
  for (const warning of portabilityWarnings(records)) output.warn(warning);
  const attributes = {
    "xmlns:xs": XSD_NAMESPACE,
    "xmlns:dfdl": DFDL_NAMESPACE,
    "xmlns:fn": FN_NAMESPACE,
    ...namespaceAttributes(layouts[0].xml),
  };
  const defaults = tag("xs:annotation", {}, [
    tag("xs:appinfo", { source: DFDL_SOURCE }, [tag("dfdl:format", format)]),
  ]);
  return writeXml(tag("xs:schema", attributes, [defaults, ...elements, ...output.types]));
}
