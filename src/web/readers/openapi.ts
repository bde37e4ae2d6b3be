import {
  type Contract,
  type ContractOperation,
  type MemberPart,
  type Note,
  type RestCall,
  showAddress,
  splitPath,
} from "./contract.js";
import { type JsonDocuments, type JsonObject, listOr, objectOr, textOr } from "./json-documents.js";
import { type Described, JsonSchemaReader } from "./json-schema.js";
import { BodyReader, getSeparator, isFlat, type Success } from "./openapi-bodies.js";
import { SecurityReader } from "./openapi-security.js";
import { asOpenApi, METHODS } from "./swagger.js";
import { Unsupported } from "./xml-bodies.js";

const LOCATIONS = ["path", "query", "header", "cookie"] as const;
/** OpenAPI says to ignore these as parameters. The others would change how the request is framed. */
const OWN_HEADERS = `accept accept-encoding content-type content-length content-encoding authorization host
  connection transfer-encoding expect upgrade keep-alive`.split(/\s+/);
const VARIABLE = /\{([^{}]*)\}/g;

/** Resolves an address that may be relative to the document's server. */
function resolveUrl(url: string, base: string | undefined): string {
  return !URL.canParse(url) && base !== undefined && URL.canParse(url, base) ? new URL(url, base).href : url;
}

class OpenApiReader {
  readonly url?: string;
  readonly security: SecurityReader;
  private readonly requests: JsonSchemaReader;
  private readonly responses: JsonSchemaReader;
  private readonly bodies: BodyReader;

  constructor(
    private readonly documents: JsonDocuments,
    root: JsonObject,
    private readonly note: Note,
  ) {
    this.requests = new JsonSchemaReader(documents, "request", note);
    this.responses = new JsonSchemaReader(documents, "response", note);
    this.bodies = new BodyReader(documents, { request: this.requests, response: this.responses });
    this.security = new SecurityReader(documents, root);
    this.url = this.readUrl(root.servers, "the document");
  }

  /** Returns the first server's address, with the default of each variable in it. */
  private readUrl(servers: unknown, owner: string): string | undefined {
    const warn = (message: string): void => this.documents.unread.add(message, () => owner);
    const [first, ...others] = listOr(servers).map(objectOr);
    const { url, variables } = this.documents.take(objectOr(first), "url", "variables");
    for (const other of others)
      warn(`the server ${showAddress(String(other.url))} is not used, since another comes first`);
    return textOr(url)?.replace(VARIABLE, (whole, name: string) => {
      const value = objectOr(objectOr(variables)[name]).default as string | number | undefined;
      warn(`the server variable ${name} ${value === undefined ? "has no default" : `is taken as ${value}`}`);
      return String(value ?? whole);
    });
  }

  /** Describes a parameter or a header, which is text if its schema names no type. */
  private describeValue(reader: JsonSchemaReader, schema: unknown): Described {
    const described = reader.describe(schema);
    const type = described.type();
    const isShapeless = type.kind === "scalar" && type.form === "json";
    const isUntyped =
      isShapeless &&
      !["type", "allOf", "additionalProperties"].some((key) => key in this.documents.followed(schema));
    return isUntyped ? reader.describe(schema, { type: "string" }) : described;
  }

  private parameter(parameter: JsonObject, operation: string): MemberPart[] {
    this.documents.take(
      parameter,
      "name",
      "in",
      "required",
      "schema",
      "style",
      "explode",
      "content",
      "allowEmptyValue",
    );
    const name = String(parameter.name);
    const style = textOr(parameter.style);
    const place = LOCATIONS.find((location) => location === parameter.in);
    if (!place) throw this.documents.fail(parameter, `in must be one of ${LOCATIONS.join(", ")}`);
    if (place === "header" && OWN_HEADERS.includes(name.toLowerCase())) {
      const remedy = /^authorization$/i.test(name)
        ? "Give it as auth in the descriptor"
        : "The gateway sets it";
      this.documents.unread.add(`the header ${name} gets no field. ${remedy}`, () => operation);
      return [];
    }
    const described = this.describeValue(this.requests, parameter.schema);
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

  private responseHeaders(successes: readonly Success[], operation: string): MemberPart[] {
    const headers = new Map(successes.flatMap(([, response]) => Object.entries(objectOr(response.headers))));
    return [...headers].flatMap(([name, given]): MemberPart[] => {
      const header = this.documents.take(
        this.documents.followed(given),
        "schema",
        "required",
        "style",
        "explode",
      );
      const described = this.describeValue(this.responses, header.schema);
      if (!OWN_HEADERS.includes(name.toLowerCase()) && isFlat(described.type()))
        return [{ kind: "slot", place: "header", name, optional: true, ...described, separator: "," }];
      this.documents.unread.add(`the reply's header ${name} gets no field`, () => operation);
      return [];
    });
  }

  /** An error's body needs no schema, since it reaches the program as text. */
  private listSuccesses(operation: JsonObject, name: string): Success[] {
    const { documents } = this;
    const responses = Object.entries(objectOr(operation.responses));
    for (const [status] of responses.filter(([own]) => /^[13]/.test(own)))
      documents.unread.add(`the response ${status} gets no record`, () => name);
    const listed = responses.filter(([status]) => status.startsWith("2"));
    return (listed.length > 0 ? listed : responses.filter(([status]) => status === "default")).map(
      ([status, response]) => [
        status.toUpperCase(),
        documents.take(documents.followed(response), "content", "headers"),
      ],
    );
  }

  private operation(name: string, written: string, method: string, item: JsonObject): ContractOperation {
    const { documents } = this;
    const operation = objectOr(item[method]);
    const { path, query } = splitPath(written);
    const variables = [...`${path}?${query ?? ""}`.matchAll(VARIABLE)].map(([, variable]) => variable);
    const parameters = documents.parametersAmong(item.parameters, operation.parameters).filter((own) => {
      const isStray = own.in === "path" && !variables.includes(String(own.name));
      if (isStray)
        documents.unread.add(
          `the parameter ${String(own.name)} is not in its path, and gets no field`,
          () => name,
        );
      return !isStray;
    });
    // `?id={id}` in a path may only repeat what a query parameter says.
    const isRepeated = (pair: string): boolean =>
      pair.includes("{") && parameters.some((own) => own.in === "query" && own.name === pair.split("=")[0]);
    const fixed =
      query
        ?.split("&")
        .filter((pair) => !isRepeated(pair))
        .join("&") || undefined;
    for (const [, variable] of `${path}?${fixed ?? ""}`.matchAll(VARIABLE))
      if (!parameters.some((own) => own.in === "path" && own.name === variable))
        parameters.push({ in: "path", name: variable });
    const body = this.bodies.request(operation.requestBody, name);
    const successes = this.listSuccesses(operation, name);
    const reply = this.bodies.response(successes, name);
    const request = [...parameters.flatMap((own) => this.parameter(own, name)), ...body.parts];
    const call: RestCall = {
      protocol: "rest",
      method: method.toUpperCase(),
      path,
      query: fixed,
      contentType: body.contentType,
      accept: reply.accept.length > 0 ? reply.accept : undefined,
      status: Number(successes.at(0)?.[0]) || 200,
    };
    const own = this.readUrl(
      [operation.servers, item.servers].find((list) => listOr(list).length > 0),
      name,
    );
    const url = own && resolveUrl(own, this.url);
    const security = this.security
      .read(operation, name)
      .map((scheme) =>
        scheme.kind === "oauth2"
          ? { ...scheme, tokenUrl: resolveUrl(scheme.tokenUrl, url ?? this.url) }
          : scheme,
      );
    documents.take(operation, "operationId", "parameters", "requestBody", "responses", "servers", "security");
    return {
      name,
      call,
      url,
      security,
      request,
      response: [...this.responseHeaders(successes, name), ...reply.parts],
    };
  }

  readOperations(path: string, given: unknown): ContractOperation[] {
    if (!path.startsWith("/")) {
      if (!path.startsWith("x-")) this.note(`the path ${path} is left out, since it does not start with /`);
      return [];
    }
    const item = this.documents.take(this.documents.followed(given), "parameters", "servers", ...METHODS);
    const methods = Object.keys(item).filter((key) => METHODS.includes(key));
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

export function readOpenApi(documents: JsonDocuments, given: JsonObject, note: Note): Contract {
  const isSwagger = /^2(\.0)?$/.test(String(given.swagger));
  if (!isSwagger && !/^3(\.[01](\..*)?)?$/.test(String(given.openapi))) {
    const reason = "only Swagger 2.0 and OpenAPI 3.0 and 3.1 can be read. Convert this document first";
    throw documents.fail(given, reason);
  }
  const root = isSwagger ? asOpenApi(documents, given) : given;
  documents.take(root, "openapi", "servers", "paths", "components", "security", "jsonSchemaDialect");
  const reader = new OpenApiReader(documents, root, note);
  const operations = Object.entries(objectOr(root.paths)).flatMap(([path, item]) =>
    reader.readOperations(path, item),
  );
  reader.security.reportUnused();
  return { url: reader.url, operations, reportUnread: () => documents.reportUnread(note) };
}
