import {
  type Contract,
  type ContractContent,
  type ContractOperation,
  type ContractPart,
  FORM_TYPE,
  type Note,
  type Security,
  type MemberPart,
} from "./contract.js";
import { type JsonDocuments, type JsonObject, listOr, objectOr, textOr } from "./json-documents.js";
import { JsonSchemaReader } from "./json-schema.js";
import { asOpenApi } from "./swagger.js";

const METHODS = ["get", "put", "post", "delete", "patch", "head", "options"];
const LOCATIONS = ["path", "query", "header", "cookie"] as const;
const SEPARATORS: Readonly<Record<string, string>> = {
  spaceDelimited: " ",
  pipeDelimited: "|",
  tabDelimited: "\t",
};
/** OpenAPI says to ignore these as parameters. The others would change how the request is framed. */
const OWN_HEADERS = /^(accept|content-(type|length)|authorization|host|connection|transfer-encoding)$/i;
const JSON_TYPE = /^application\/([\w.-]+\+)?json\s*(;|$)/i;

/** This error leaves one operation out, and does not stop the import. */
class Unsupported extends Error {}

function readUrl(servers: unknown): string | undefined {
  const { url, variables } = objectOr(listOr(servers).at(0));
  return textOr(url)?.replace(/\{(.*?)\}/g, (_, name: string) => {
    return String((objectOr(objectOr(variables)[name]).default as string | undefined) ?? "");
  });
}

function isFlat(type: ContractContent): boolean {
  if (type.kind === "scalar") return type.form !== "json";
  return type.kind === "list" && (type.entries.member as MemberPart).type().kind === "scalar";
}

/** Returns a list's separator, or undefined if a query or form repeats the parameter. */
function getSeparator({ style = "form", explode }: JsonObject, mayRepeat: boolean): string | undefined {
  const isRepeated = mayRepeat && (explode ?? style === "form");
  return isRepeated ? undefined : (SEPARATORS[textOr(style) ?? ""] ?? ",");
}

function findJsonType(content: JsonObject): string | undefined {
  const types = Object.keys(content);
  return types.find((type) => JSON_TYPE.test(type)) ?? types.find((type) => type === "*/*");
}

function toForm(type: ContractContent, encoding: JsonObject): ContractContent {
  const isPlain = (part: ContractPart): part is MemberPart => part.kind === "slot" && isFlat(part.type());
  if (type.kind !== "structure" || !type.members.every(isPlain))
    throw new Unsupported("its form holds more than values and plain lists");
  const members = type.members.map((own) => ({
    ...own,
    separator: getSeparator(objectOr(encoding[own.name]), true),
  }));
  return { ...type, members };
}

class OpenApiReader {
  private readonly requests: JsonSchemaReader;
  private readonly responses: JsonSchemaReader;

  constructor(
    private readonly documents: JsonDocuments,
    private readonly note: Note,
  ) {
    this.requests = new JsonSchemaReader(documents, "request", note);
    this.responses = new JsonSchemaReader(documents, "response", note);
  }

  private parameter(parameter: JsonObject, operation: string): MemberPart[] {
    const name = String(parameter.name);
    const style = textOr(parameter.style);
    const place = LOCATIONS.find((location) => location === parameter.in);
    if (!place) throw this.documents.fail(parameter, `in must be one of ${LOCATIONS.join(", ")}`);
    if (place === "header" && OWN_HEADERS.test(name)) return [];
    const described = this.requests.describe(parameter.schema ?? { type: "string" });
    const optional = place !== "path" && parameter.required !== true;
    if (parameter.content || !isFlat(described.type()) || /^(matrix|label|deepObject)$/.test(style ?? "")) {
      const reason = `the parameter ${name} is neither one value nor a plain list`;
      if (!optional) throw new Unsupported(reason);
      this.note(`${operation}: ${reason}, and is left out`);
      return [];
    }
    const separator = getSeparator(parameter, place === "query");
    const description = textOr(parameter.description) ?? described.description;
    return [{ kind: "slot", place, name, optional, ...described, nillable: false, separator, description }];
  }

  private requestBody(given: unknown): { contentType?: string; parts: MemberPart[] } {
    if (given === undefined) return { parts: [] };
    const body = this.documents.followed(given);
    const content = objectOr(body.content);
    const type = findJsonType(content) ?? (FORM_TYPE in content ? FORM_TYPE : undefined);
    if (type === undefined) throw new Unsupported("its request is neither JSON nor a form");
    const { schema, encoding } = objectOr(content[type]);
    const described = this.requests.describe(schema);
    if (type === FORM_TYPE) {
      const form = toForm(described.type(), objectOr(encoding));
      Object.assign(described, { type: () => form });
    }
    return {
      contentType: type === "*/*" ? "application/json" : type,
      parts: [{ kind: "slot", place: "body", name: "body", optional: body.required !== true, ...described }],
    };
  }

  /** Successes with different bodies are the alternatives of a choice. */
  private responseBody(successes: readonly (readonly [string, JsonObject])[]): ContractPart[] {
    const bodies: (MemberPart & { statuses: string[] })[] = [];
    let optional = false;
    for (const [status, response] of successes) {
      const content = objectOr(response.content);
      const type = findJsonType(content);
      if (type === undefined && Object.keys(content).length > 0)
        throw new Unsupported("its reply is not JSON");
      optional ||= type === undefined;
      if (type === undefined) continue;
      const described = this.responses.describe(objectOr(content[type]).schema);
      const same = bodies.find((body) => body.type() === described.type());
      if (same) same.statuses.push(status);
      else
        bodies.push({ kind: "slot", place: "body", name: `body${status}`, statuses: [status], ...described });
    }
    if (bodies.length > 1) return [{ kind: "choice", optional, alternatives: bodies }];
    return bodies.map((body) => ({ ...body, name: "body", statuses: undefined, optional }));
  }

  private responseHeaders(successes: readonly (readonly [string, JsonObject])[]): MemberPart[] {
    const headers = new Map(successes.flatMap(([, response]) => Object.entries(objectOr(response.headers))));
    return [...headers].flatMap(([name, header]): MemberPart[] => {
      const described = this.responses.describe(this.documents.followed(header).schema ?? { type: "string" });
      if (OWN_HEADERS.test(name) || !isFlat(described.type())) return [];
      return [{ kind: "slot", place: "header", name, optional: true, ...described, separator: "," }];
    });
  }

  private operation(name: string, path: string, method: string, item: JsonObject): ContractOperation {
    const { documents } = this;
    const operation = objectOr(item[method]);
    const parameters = documents.parametersAmong(item.parameters, operation.parameters);
    for (const [, variable] of path.matchAll(/\{(.*?)\}/g))
      if (!parameters.some((own) => own.in === "path" && own.name === variable))
        parameters.push({ in: "path", name: variable });
    const body = this.requestBody(operation.requestBody);
    const responses = Object.entries(objectOr(operation.responses));
    const listed = responses.filter(([status]) => status.startsWith("2"));
    const successes = (listed.length > 0 ? listed : responses.filter(([status]) => status === "default")).map(
      ([status, response]) => [status.toUpperCase(), documents.followed(response)] as const,
    );
    const status = Number(successes.at(0)?.[0]) || 200;
    return {
      name,
      call: { protocol: "rest", method: method.toUpperCase(), path, contentType: body.contentType, status },
      url: readUrl(operation.servers ?? item.servers),
      request: [...parameters.flatMap((own) => this.parameter(own, name)), ...body.parts],
      response: [...this.responseHeaders(successes), ...this.responseBody(successes)],
    };
  }

  readOperations(path: string, given: unknown): ContractOperation[] {
    const item = this.documents.followed(given);
    const methods = path.startsWith("/") ? Object.keys(item).filter((key) => METHODS.includes(key)) : [];
    return methods.flatMap((method) => {
      const name = textOr(objectOr(item[method]).operationId) ?? `${method} ${path}`;
      try {
        return [this.operation(name, path, method, item)];
      } catch (error) {
        if (!(error instanceof Unsupported)) throw error;
        this.note(`the operation ${name} is left out, since ${error.message}`);
        return [];
      }
    });
  }
}

function readScheme(scheme: JsonObject, scopes: unknown): Security | undefined {
  const tokenUrl = textOr(objectOr(objectOr(scheme.flows).clientCredentials).tokenUrl);
  if (tokenUrl) return { kind: "oauth2", tokenUrl, scope: listOr(scopes).join(" ") || undefined };
  if (scheme.type === "apiKey")
    return scheme.in === "header" ? { kind: "header", name: String(scheme.name) } : undefined;
  const name = textOr(scheme.scheme)?.toLowerCase();
  if (name === "basic") return { kind: "basic" };
  return name === "bearer" || scheme.type === "oauth2" || scheme.type === "openIdConnect"
    ? { kind: "bearer" }
    : undefined;
}

/** Returns the first supported scheme that the document, or else one of its operations, asks for. */
function findSecurity(documents: JsonDocuments, root: JsonObject, note: Note): Security | undefined {
  const operations = Object.values(objectOr(root.paths)).flatMap((item) => Object.values(objectOr(item)));
  const wanted = [root, ...operations.map(objectOr)]
    .flatMap(({ security }) => listOr(security))
    .flatMap((requirement) => Object.entries(objectOr(requirement)));
  const schemes = objectOr(objectOr(root.components).securitySchemes);
  const found = wanted.flatMap(
    ([name, scopes]) => readScheme(documents.followed(schemes[name]), scopes) ?? [],
  );
  if (wanted.length > 0 && found.length === 0)
    note(
      `the security scheme ${wanted[0][0]} is not set up. Give it in the descriptor's url, headers or tls`,
    );
  return found.at(0);
}

export function readOpenApi(documents: JsonDocuments, given: JsonObject, note: Note): Contract {
  const isSwagger = /^2(\.0)?$/.test(String(given.swagger));
  if (!isSwagger && !/^3(\.[01](\..*)?)?$/.test(String(given.openapi))) {
    const reason = "only Swagger 2.0 and OpenAPI 3.0 and 3.1 can be read. Convert this document first";
    throw documents.fail(given, reason);
  }
  const root = isSwagger ? asOpenApi(documents, given) : given;
  const reader = new OpenApiReader(documents, note);
  return {
    url: readUrl(root.servers),
    security: findSecurity(documents, root, note),
    operations: Object.entries(objectOr(root.paths)).flatMap(([path, item]) =>
      reader.readOperations(path, item),
    ),
  };
}
