import { LIMITS } from "../../base/limits.js";
import { componentName } from "../../languages/xml-schema/schema-set.js";
import { childNamed, type XmlElement, XSD_NAMESPACE } from "../../text/read-xml.js";
import { applyWhiteSpace } from "../mapping/scalars.js";
import { structureType, XML_NAMESPACE } from "./contract.js";
import type { ContractContent, ContractPart, Note, MemberPart, StructureType } from "./contract.js";
import type { XmlDocuments } from "./xml-documents.js";
import { builtIn, getWhiteSpace, restricted, simpleType, type SimpleType, TEXT } from "./xsd-simple.js";

const child = (parent: XmlElement | undefined, name: string): XmlElement | undefined =>
  childNamed(parent, XSD_NAMESPACE, name);
const isSet = ({ attributes }: XmlElement, name: string): boolean =>
  /^\s*(true|1)\s*$/.test(attributes.get(name) ?? "");
const isAt = (part: ContractPart, place: string): part is MemberPart =>
  part.kind === "slot" && part.place === place;

/** One field takes all the elements, however many the contract allows. */
const WILDCARD: MemberPart = {
  kind: "slot",
  place: "wildcard",
  name: "any",
  label: "any-xml",
  optional: true,
  type: () => ({ kind: "scalar", form: "xml" }),
};
const MIXED_TEXT: MemberPart = { kind: "slot", place: "text", name: "text", type: () => TEXT };
export const ANY_TYPE: StructureType = { ...structureType([MIXED_TEXT, WILDCARD]), anyAttribute: true };

/** Groups that each use the next one twice would otherwise give a small file endless members. */
const MOST_MEMBERS = 100_000;

function findDerivation(type: XmlElement): XmlElement | undefined {
  const content = child(type, "complexContent") ?? child(type, "simpleContent");
  return child(content, "extension") ?? child(content, "restriction");
}

/** Reads elements and complex types as the parts of a contract. */
export class SchemaReader {
  private readonly structures = new Map<XmlElement, StructureType>();
  /** Holds the types and groups being read. One that recurs with no element between would never end. */
  private readonly open = new Set<XmlElement>();
  /** Counts the members that the outermost open type has had so far. */
  private memberCount = 0;
  private heirs?: Map<XmlElement, XmlElement[]>;

  constructor(
    private readonly documents: XmlDocuments,
    private readonly note: Note,
  ) {}

  private within<T>(component: XmlElement, read: () => T): T {
    if (this.open.has(component) || this.open.size > LIMITS.nesting)
      throw this.documents.fail(component, `this ${component.name} is made from itself`);
    if (this.open.size === 0) this.memberCount = 0;
    this.memberCount += component.children.length + 1;
    this.checkSize(component);
    this.open.add(this.documents.use(component));
    const result = read();
    this.open.delete(component);
    return result;
  }

  private checkSize(component: XmlElement): void {
    if (this.memberCount > MOST_MEMBERS)
      throw this.documents.fail(component, `a type has ${MOST_MEMBERS} members at most, with its groups`);
  }

  /** Lists the types derived from a type, or the elements that may stand for an element, at any depth. */
  private listHeirs(component: XmlElement): XmlElement[] {
    const { documents } = this;
    if (!this.heirs) {
      this.heirs = new Map();
      const links = [
        ...documents.all("type").map((own) => [own, findDerivation(own), "type", "base"] as const),
        ...documents.all("element").map((own) => [own, own, "element", "substitutionGroup"] as const),
      ];
      for (const [heir, user, kind, attribute] of links) {
        const written = user?.attributes.get(attribute);
        const base = user && written !== undefined ? documents.search(kind, user, written) : undefined;
        if (base && !this.heirs.has(base)) this.heirs.set(base, []);
        if (base) this.heirs.get(base)?.push(heir);
      }
    }
    const found = new Set([component]);
    for (const known of found) for (const heir of this.heirs.get(known) ?? []) found.add(heir);
    return [...found].slice(1);
  }

  private getNamespace(declaration: XmlElement): string | undefined {
    const schema = this.documents.getHolder(declaration);
    const form =
      declaration.attributes.get("form") ?? schema.attributes.get(`${declaration.name}FormDefault`);
    const isQualified = declaration.parent === schema || form === "qualified";
    return (isQualified && this.documents.getNamespace(declaration)) || undefined;
  }

  readType(type: XmlElement): ContractContent {
    return type.name === "simpleType" ? simpleType(this.documents, type) : this.structure(type);
  }

  typeNamed(user: XmlElement, written: string): ContractContent {
    return (
      builtIn(this.documents, user, written) ?? this.readType(this.documents.find("type", user, written))
    );
  }

  /** Says whether an attribute of `user` names XML Schema's own component `wanted`. */
  private names(user: XmlElement, attribute: string, wanted: string): boolean {
    const written = user.attributes.get(attribute);
    const found = written === undefined ? undefined : this.documents.resolve(user, written);
    return found?.uri === XSD_NAMESPACE && found.name === wanted;
  }

  private declaredType(declaration: XmlElement): ContractContent {
    if (declaration.name === "element" && this.names(declaration, "type", "anyType")) return ANY_TYPE;
    const written = declaration.attributes.get("type");
    if (written !== undefined) return this.typeNamed(declaration, written);
    const own = child(declaration, "complexType") ?? child(declaration, "simpleType");
    if (own) return this.readType(own);
    if (!declaration.attributes.has("substitutionGroup")) return TEXT;
    const head = this.documents.named("element", declaration, "substitutionGroup");
    return this.within(declaration, () => this.declaredType(head));
  }

  /** Reads an element or attribute. `user` is what refers to it. */
  slot(declaration: XmlElement, user = declaration): MemberPart {
    const given = (name: string): string | undefined =>
      user.attributes.get(name) ?? declaration.attributes.get(name);
    const fixed = given("fixed");
    this.documents.use(declaration);
    if (componentName(declaration) === "")
      throw this.documents.fail(declaration, "this needs a name or a ref");
    return {
      kind: "slot",
      place: declaration.name === "attribute" ? "attribute" : "element",
      name: componentName(declaration),
      namespace: this.getNamespace(declaration),
      nillable: isSet(declaration, "nillable"),
      default: fixed ?? given("default"),
      description: child(child(declaration, "annotation"), "documentation")?.text,
      type: () => {
        const type = this.declaredType(declaration);
        return fixed !== undefined && type.kind === "scalar"
          ? { ...type, values: [applyWhiteSpace(fixed, getWhiteSpace(type))] }
          : type;
      },
    };
  }

  /** Lists an alternative for each type that the element may have. Its own is last, with no xsi:type. */
  private forms(declaration: XmlElement, user: XmlElement): MemberPart[] {
    const { documents } = this;
    const slot = this.slot(declaration, user);
    const written = declaration.attributes.get("type");
    const type = written === undefined ? undefined : documents.search("type", declaration, written);
    if (type?.name !== "complexType") return [slot];
    const heirs = this.listHeirs(type).filter((heir) => !isSet(heir, "abstract"));
    const derived = heirs.map((heir) => ({
      ...slot,
      label: `${slot.name}-${componentName(heir)}`,
      xsiType: { uri: documents.getNamespace(heir), name: componentName(heir) },
      type: () => this.structure(heir),
    }));
    return isSet(type, "abstract") && derived.length > 0 ? derived : [...derived, slot];
  }

  element(user: XmlElement): ContractPart {
    const declaration = user.attributes.has("ref") ? this.documents.named("element", user, "ref") : user;
    const all = [declaration, ...this.listHeirs(declaration)];
    const concrete = all.filter((own) => !isSet(own, "abstract"));
    const alternatives = (concrete.length > 0 ? concrete : all).flatMap((own) => this.forms(own, user));
    return alternatives.length === 1
      ? alternatives[0]
      : { kind: "choice", label: componentName(declaration), alternatives };
  }

  private repeated(part: ContractPart, particle: XmlElement): ContractPart[] {
    const [min, max] = ["minOccurs", "maxOccurs"].map((name) => {
      const text = particle.attributes.get(name)?.trim() ?? "1";
      if (text === "unbounded" && name === "maxOccurs") return Infinity;
      if (!/^\d+$/.test(text)) throw this.documents.fail(particle, `${name} must be a whole number`);
      return Number(text);
    });
    if (max === 0) return [];
    if (min > max) throw this.documents.fail(particle, "minOccurs is above maxOccurs");
    if (max > 1) return [{ kind: "repeat", min, max: max === Infinity ? undefined : max, member: part }];
    if (min === 0) return [part.kind === "repeat" ? { ...part, min } : { ...part, optional: true }];
    return part.kind === "sequence" && !part.optional ? [...part.members] : [part];
  }

  private particle(particle: XmlElement): ContractPart[] {
    if (particle.uri !== XSD_NAMESPACE) return [];
    this.memberCount++;
    const inner = (parent: XmlElement): ContractPart[][] => parent.children.map((own) => this.particle(own));
    const joined = (members: ContractPart[]): ContractPart =>
      members.length === 1 && members[0].kind !== "repeat" ? members[0] : { kind: "sequence", members };
    const isWildcard = (members: ContractPart[]): boolean => members.length === 1 && members[0] === WILDCARD;
    switch (particle.name) {
      case "element":
        // A .NET DataSet comes after its own schema.
        if (this.names(particle, "ref", "schema")) return [WILDCARD];
        return this.repeated(this.element(particle), particle);
      case "sequence":
      case "all": {
        const members = [...new Set(inner(particle).flat())];
        if (members.length === 0 || isWildcard(members)) return members;
        return this.repeated(joined(members), particle);
      }
      case "choice": {
        const all = inner(particle).filter((_, index) => particle.children[index].name !== "annotation");
        const alternatives = all
          .filter((own) => own.length > 0)
          .map((own) => (isWildcard(own) ? { ...WILDCARD, optional: false } : joined(own)));
        const optional = all.some((own) => own.length === 0 || isWildcard(own));
        return alternatives.length === 0
          ? []
          : this.repeated({ kind: "choice", alternatives, optional }, particle);
      }
      case "group": {
        const group = this.documents.named("group", particle, "ref");
        const members = this.within(group, () => inner(group).flat());
        return members.length === 0 ? [] : this.repeated(joined(members), particle);
      }
      case "any":
        return [WILDCARD];
      default:
        return [];
    }
  }

  private attribute(user: XmlElement): MemberPart {
    const written = user.attributes.get("ref");
    const optional = user.attributes.get("use") !== "required";
    if (written?.startsWith("xml:")) {
      const name = written.slice("xml:".length);
      return { kind: "slot", place: "attribute", name, namespace: XML_NAMESPACE, optional, type: () => TEXT };
    }
    const declaration = written === undefined ? user : this.documents.find("attribute", user, written);
    return { ...this.slot(declaration, user), optional };
  }

  /** A later attribute takes the place of an inherited one. */
  private addAttributes(parent: XmlElement, owner: StructureType): void {
    const { members } = owner;
    for (const own of parent.children.filter(({ uri }) => uri === XSD_NAMESPACE)) {
      if (own.name === "attributeGroup") {
        const group = this.documents.named("attributeGroup", own, "ref");
        this.within(group, () => this.addAttributes(group, owner));
      }
      if (own.name === "anyAttribute") {
        owner.anyAttribute = true;
        this.note("xs:anyAttribute gets no field. Such attributes in a reply are named in the log");
      }
      if (own.name !== "attribute") continue;
      const slot = this.attribute(own);
      const earlier = members.findIndex(
        (other) => isAt(other, "attribute") && other.name === slot.name && other.namespace === slot.namespace,
      );
      if (earlier >= 0) members.splice(earlier, 1);
      if (own.attributes.get("use") !== "prohibited") members.push(slot);
    }
  }

  private inherited(derivation: XmlElement): StructureType {
    const written = derivation.attributes.get("base") ?? "";
    if (this.documents.resolve(derivation, written).uri.endsWith("/soap/encoding/"))
      throw this.documents.fail(derivation, "SOAP encoding is not supported, only literal messages");
    const base = this.typeNamed(derivation, written);
    const isSimple = derivation.parent?.name === "simpleContent";
    const text = (type: () => ContractContent): MemberPart => ({
      kind: "slot",
      place: "text",
      name: "value",
      type,
    });
    if (base.kind !== "structure") return structureType(isSimple ? [text(() => base)] : []);
    if (derivation.name === "extension") return { ...base, members: [...base.members] };
    const narrowed = base.members
      .filter((part) => isAt(part, "text"))
      .map(({ type }) => text(() => restricted(this.documents, type() as SimpleType, derivation)));
    return structureType([...narrowed, ...base.members.filter((part) => isAt(part, "attribute"))]);
  }

  private structure(type: XmlElement): StructureType {
    const known = this.structures.get(type);
    if (known) return known;
    return this.within(type, () => {
      const derivation = findDerivation(type);
      const structure = derivation ? this.inherited(derivation) : structureType([]);
      const body = derivation ?? type;
      structure.members.push(...body.children.flatMap((own) => this.particle(own)));
      this.addAttributes(body, structure);
      const isMixed = isSet(type, "mixed") || isSet(derivation?.parent ?? type, "mixed");
      if (isMixed && !structure.members.some((part) => isAt(part, "text")))
        structure.members.unshift(MIXED_TEXT);
      this.structures.set(type, structure);
      return structure;
    });
  }
}
