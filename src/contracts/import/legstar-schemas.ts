import { readdir, stat } from "node:fs/promises";
import { join, resolve } from "node:path";
import { LegateError } from "../../base/errors.js";
import { withPublicName } from "../../languages/binding/public-names.js";
import { LEGATE_NAMESPACE } from "../../languages/binding/vocabulary.js";
import { readLayout } from "../../languages/load.js";
import { componentName, type XmlDocument } from "../../languages/xml-schema/schema-set.js";
import { type Item, type Layout, listItems } from "../../model/layout/layout.js";
import { fileError } from "../../text/files.js";
import { childrenNamed, type XmlElement, XSD_NAMESPACE } from "../../text/read-xml.js";
import type { Note } from "../../web/readers/contract.js";
import { readXmlFile } from "../../web/readers/xml-documents.js";

function descendants(element: XmlElement): XmlElement[] {
  return [element, ...element.children.flatMap(descendants)];
}

const listAnnotations = ({ root }: XmlDocument): XmlElement[] =>
  descendants(root).filter(({ name }) => name === "cobolElement");

export const isAnnotated = (document: XmlDocument): boolean => listAnnotations(document).length > 0;

async function schemasBelow(path: string): Promise<string[]> {
  const info = await stat(path).catch((error: unknown) => Promise.reject(fileError("read", path, error)));
  if (!info.isDirectory()) return [resolve(path)];
  const entries = (await readdir(path, { withFileTypes: true })).filter(
    ({ name }) => !/^(\.|node_modules$)/.test(name),
  );
  const wanted = entries.filter((entry) => entry.isDirectory() || /\.xsd$/i.test(entry.name));
  return (await Promise.all(wanted.map(({ name }) => schemasBelow(join(path, name))))).flat().sort();
}

/** Finds LegStar's annotated schemas in these files and folders. Our own bindings are left out. */
export async function legstarSchemas(paths: readonly string[], note: Note): Promise<XmlDocument[]> {
  const documents: XmlDocument[] = [];
  for (const file of new Set((await Promise.all(paths.map(schemasBelow))).flat())) {
    try {
      const document = await readXmlFile(file);
      const isOurs = Object.values(document.root.prefixes).includes(LEGATE_NAMESPACE);
      if (isAnnotated(document) && !isOurs) documents.push(document);
    } catch (error) {
      if (!(error instanceof LegateError)) throw error;
      note(`a schema is passed over: ${error.message}`);
    }
  }
  return documents;
}

/** LegStar showed each FILLER as an element, so each is marked as a user would mark it in a binding. */
function withFillersShown(document: XmlDocument): Buffer {
  const mark = `<lg:item xmlns:lg="${LEGATE_NAMESPACE}" shown="true"/>`;
  const isFiller = ({ attributes }: XmlElement): boolean => {
    const name = attributes.get("cobolName")?.toUpperCase();
    return name === "FILLER" || name === `FILLER-${attributes.get("srceLine")}`;
  };
  let { text } = document;
  for (const { index } of listAnnotations(document).filter(isFiller).reverse()) {
    const start = text.lastIndexOf("<", index - 1);
    text = text.slice(0, start) + mark + text.slice(start);
  }
  return Buffer.from(`\ufeff${text}`);
}

const hasChoice = (item: Item): boolean => item.kind === "overlay" || listItems(item).some(hasChoice);
const asClass = (name: string): string => name.replace(/[^a-z\d]/gi, "").toLowerCase();

function isOfPackage({ root }: XmlDocument, packageName: string): boolean {
  const declared = descendants(root).find(({ name }) => name === "package");
  const last = (text: string): string => asClass(text.replace(/^.*[./:](?=.)/, ""));
  return declared
    ? componentName(declared) === packageName
    : last(root.attributes.get("targetNamespace") ?? "") === last(packageName);
}

/** Finds the record behind a Java class, and sets it to give the values that LegStar gave. */
export async function findStructure(
  schemas: readonly XmlDocument[],
  {
    jaxbType,
    packageName,
    fail,
  }: { jaxbType: string; packageName?: string; fail: (reason: string) => Error },
  note: Note,
): Promise<{ layout: Layout; hasChoice: boolean }> {
  const withType = (wanted: string): { document: XmlDocument; type: string }[] =>
    schemas.flatMap((document) =>
      [
        ...childrenNamed(document.root, XSD_NAMESPACE, "complexType"),
        ...childrenNamed(document.root, XSD_NAMESPACE, "element"),
      ]
        .filter((type) => asClass(componentName(type)) === asClass(wanted))
        .slice(0, 1)
        .map((type) => ({ document, type: componentName(type) })),
    );
  // Early releases put Type after each class's name.
  const all = [...withType(jaxbType), ...withType(jaxbType.replace(/(?<=.)Type$/, ""))];
  const inPackage = all.filter(
    ({ document }) => packageName !== undefined && isOfPackage(document, packageName),
  );
  const found = inPackage.length > 0 ? inPackage : all;
  if (found.length === 0)
    throw fail(`no annotated schema has the type ${jaxbType}. Give their folder with --schemas`);
  const [{ document, type }] = found;
  const rival = found.find((other) => other.document.text !== document.text);
  if (rival)
    throw fail(`both ${document.file} and ${rival.document.file} have ${jaxbType}. Name one with --schemas`);
  if (inPackage.length === 0 && packageName !== undefined)
    note(`${jaxbType} is taken from ${document.file}, whose namespace is not like ${packageName}`);
  const source = { file: document.file, bytes: withFillersShown(document) };
  const layout = await readLayout(source, {
    from: "xsd",
    record: type,
    sourceEncoding: "utf-8",
    onWarning: note,
  });
  const edits = { ...layout.root.edits, edited: "text", blankNumbers: "zero" } as const;
  return {
    layout: { ...layout, root: withPublicName({ ...layout.root, edits }, jaxbType) },
    hasChoice: hasChoice(layout.root),
  };
}
