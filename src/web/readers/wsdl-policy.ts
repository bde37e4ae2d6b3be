// A WSDL asks for WS-Addressing, MTOM and credentials in WS-Policy assertions, or in elements of their names.
import { LIMITS } from "../../base/limits.js";
import type { XmlElement } from "../../text/read-xml.js";
import { ADDRESSING_10, ADDRESSING_2004 } from "../addressing.js";
import type { XmlDocuments } from "./xml-documents.js";

const POLICY_NAMESPACE =
  /^http:\/\/(www\.w3\.org\/(ns|2006\/07)\/ws-policy|schemas\.xmlsoap\.org\/ws\/200\d\/\d\d\/policy)$/;
const MOST_NAMES_SHOWN = 12;

export interface Policy {
  /** The namespace of the WS-Addressing to speak. */
  readonly addressing?: string;
  readonly mtom: boolean;
  readonly needsBasic: boolean;
}

export const isPolicyElement = ({ uri }: XmlElement): boolean => POLICY_NAMESPACE.test(uri);

/** Returns an attribute by its name alone, since each version of a standard has its own namespace. */
export function findAttribute(element: XmlElement | undefined, name: string): string | undefined {
  const found = [...(element?.attributes ?? [])].find(([key]) => key === name || key.endsWith(`}${name}`));
  return found?.[1].trim();
}

const isAddressing = ({ uri, name }: XmlElement): boolean =>
  /^(Using)?Addressing$/.test(name) && /addressing/i.test(uri);
const isMtom = ({ name }: XmlElement): boolean => name === "OptimizedMimeSerialization" || name === "MTOM";
const isBasic = ({ name }: XmlElement): boolean => name === "BasicAuthentication";
const isOptional = (assertion: XmlElement): boolean =>
  /^(true|1)$/.test(findAttribute(assertion, "Optional") ?? "");

/** Says whether a child of a WSDL's element is one that this file reads. */
export const isPolicyPart = (element: XmlElement): boolean =>
  isPolicyElement(element) || isAddressing(element) || isMtom(element);

function listInnerNames(element: XmlElement, names = new Set<string>()): Set<string> {
  for (const child of element.children) {
    if (!isPolicyElement(child)) names.add(child.name);
    listInnerNames(child, names);
  }
  return names;
}

function isSpoken(assertion: XmlElement): boolean {
  if (isAddressing(assertion)) return !listInnerNames(assertion).has("NonAnonymousResponses");
  return isMtom(assertion) || isBasic(assertion);
}

export class PolicyReader {
  private readonly byId = new Map<string, XmlElement>();
  private readonly resolved = new Map<XmlElement, readonly XmlElement[]>();
  private readonly reported = new Set<XmlElement>();

  constructor(private readonly documents: XmlDocuments) {
    for (const root of documents.documents.keys()) this.index(root);
  }

  private index(element: XmlElement): void {
    if (element.name === "Policy" && isPolicyElement(element)) {
      for (const id of ["Id", "id", "Name"].flatMap((name) => findAttribute(element, name) ?? []))
        this.byId.set(id, element);
    }
    if (element.name !== "schema") for (const child of element.children) this.index(child);
  }

  private follow(reference: string, user: XmlElement, depth: number): readonly XmlElement[] {
    const policy = this.byId.get(reference) ?? this.byId.get(reference.replace(/^[^#]*#/, ""));
    if (policy) return this.listAssertions(policy, depth + 1);
    this.documents.report(
      user,
      `the policy ${reference} is not in the contract's files, and is not acted on`,
    );
    return [];
  }

  private expand(element: XmlElement, depth: number): readonly XmlElement[] {
    if (element.name === "PolicyReference")
      return this.follow(element.attributes.get("URI") ?? "", element, depth);
    const lists = element.children.map((child) => this.listAssertions(child, depth + 1));
    if (element.name !== "ExactlyOne") return [...new Set(lists.flat())];
    const countUnmet = (list: readonly XmlElement[]): number =>
      list.filter((own) => !isSpoken(own) && !isOptional(own)).length;
    return lists.sort((one, other) => countUnmet(one) - countUnmet(other)).at(0) ?? [];
  }

  /** Lists the assertions of the alternative that the gateway comes nearest to meeting. */
  private listAssertions(element: XmlElement, depth = 0): readonly XmlElement[] {
    if (!isPolicyElement(element)) return [element];
    if (depth > LIMITS.nesting) throw this.documents.fail(element, "this policy is made from itself");
    const assertions = this.resolved.get(element) ?? this.expand(element, depth);
    this.resolved.set(element, assertions);
    return assertions;
  }

  private report(assertion: XmlElement): void {
    if (this.reported.has(assertion)) return;
    this.reported.add(assertion);
    const inner = [...listInnerNames(assertion)].slice(0, MOST_NAMES_SHOWN).join(", ");
    const standard = /security/i.test(assertion.uri) ? "WS-Security " : "";
    const kind = `${isOptional(assertion) ? "optional " : ""}${standard}policy`;
    this.documents.report(
      assertion,
      `the ${kind} ${assertion.name}${inner && ` (${inner})`} is not acted on`,
    );
  }

  /** Reads the policies of any of `subjects`, and reports the assertions that are not met. */
  read(subjects: readonly XmlElement[]): Policy {
    const assertions = subjects.flatMap((subject) => [
      ...(findAttribute(subject, "PolicyURIs")?.match(/\S+/g) ?? []).flatMap((uri) =>
        this.follow(uri, subject, 0),
      ),
      ...subject.children.filter(isPolicyPart).flatMap((child) => this.listAssertions(child)),
    ]);
    for (const assertion of assertions) if (!isSpoken(assertion)) this.report(assertion);
    const addressing = assertions.find(isAddressing);
    return {
      addressing: addressing && (addressing.uri.includes("/2004/") ? ADDRESSING_2004 : ADDRESSING_10),
      mtom: assertions.some((own) => isMtom(own) && !isOptional(own)),
      needsBasic: assertions.some(isBasic),
    };
  }
}
