// OpenAPI describes an XML body with a JSON Schema. This file restates its types as elements and attributes.
import { ANY_ROOT, type ContractContent, type ContractPart, type MemberPart } from "./contract.js";
import type { StructureType } from "./contract.js";
import { ANY_TYPE } from "./xsd-content.js";

/** This error leaves one operation out, and does not stop the import. */
export class Unsupported extends Error {}

export class XmlBodies {
  /** Holds each type by the namespace that its elements inherit, so that a recursive one is recognised. */
  private readonly made = new Map<ContractContent, Map<string | undefined, ContractContent>>();

  private content(type: ContractContent, inherited: string | undefined, name: string): ContractContent {
    if (type.kind === "scalar") return type.form === "json" ? ANY_TYPE : type;
    const known = this.made.get(type) ?? new Map<string | undefined, ContractContent>();
    this.made.set(type, known);
    const earlier = type.kind === "structure" ? known.get(inherited) : undefined;
    if (earlier) return earlier;
    const open = type.kind === "structure" && type.open;
    const structure: StructureType = { kind: "structure", members: [], open, anyNamespace: true };
    known.set(inherited, structure);
    const members =
      type.kind === "list"
        ? [this.entries(type, inherited, name)]
        : type.members.map((part) => this.member(part, inherited));
    structure.members.push(...members);
    return structure;
  }

  private element(slot: MemberPart, inherited: string | undefined, fallback: string): MemberPart {
    const { name = fallback, namespace = inherited, hasPrefix } = slot.xml ?? {};
    // A namespace without a prefix is the default one, and so holds for the elements inside.
    const content = this.content(slot.type(), hasPrefix ? inherited : namespace, name);
    const label = slot.name || undefined;
    return { ...slot, place: "element", name, label, namespace, default: undefined, type: () => content };
  }

  private entries(
    list: ContractContent & { kind: "list" },
    inherited: string | undefined,
    name: string,
  ): ContractPart {
    const entry = list.entries.member as MemberPart;
    const fallback = name === ANY_ROOT ? entry.xml?.schemaName : name;
    if ((entry.xml?.name ?? fallback) === undefined)
      throw new Unsupported("its XML list does not name its entries");
    return { ...list.entries, member: this.element(entry, inherited, fallback ?? "") };
  }

  private member(part: ContractPart, inherited: string | undefined): ContractPart {
    if (part.kind !== "slot") throw new Unsupported("its XML body has alternatives, which XML does not name");
    const type = part.type();
    const { name = part.name, namespace, isAttribute, isWrapped } = part.xml ?? {};
    if (isAttribute && type.kind === "scalar")
      return { ...part, place: "attribute", name, namespace, nillable: false, default: undefined };
    if (type.kind !== "list" || isWrapped) return this.element(part, inherited, part.name);
    const entries = { ...type.entries, min: part.optional ? 0 : type.entries.min };
    return this.entries({ kind: "list", entries }, inherited, part.name);
  }

  /** Returns a body as its root element. */
  root(body: MemberPart, side: "request" | "response"): MemberPart {
    try {
      const root = this.element(body, undefined, body.xml?.schemaName ?? ANY_ROOT);
      if (root.name === ANY_ROOT && side === "request")
        throw new Unsupported("its XML request names no root element");
      return { ...root, place: "body", media: "xml" };
    } catch (error) {
      // A type that was left half made must not serve another operation.
      this.made.clear();
      throw error;
    }
  }
}
