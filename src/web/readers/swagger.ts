import { FORM_TYPE, getBareType } from "../content-type.js";
import { type JsonDocuments, type JsonObject, listOr, objectOr, textOr } from "./json-documents.js";

/**
 * This file restates Swagger 2.0 as OpenAPI 3. Schemas stay the same objects, so that their references and
 * their places in the file still hold.
 */

export const METHODS = ["get", "put", "post", "delete", "patch", "head", "options"];

const STYLES: Readonly<Record<string, string>> = {
  csv: "form",
  ssv: "spaceDelimited",
  pipes: "pipeDelimited",
  tsv: "tabDelimited",
  multi: "form",
};

function mapValues(object: unknown, change: (value: unknown, key: string) => unknown): JsonObject {
  return Object.fromEntries(Object.entries(objectOr(object)).map(([key, own]) => [key, change(own, key)]));
}

function toContent(types: unknown, media: JsonObject): JsonObject {
  const listed = listOr(types).length > 0 ? listOr(types) : ["application/json"];
  return Object.fromEntries(listed.map((type) => [String(type), media]));
}

function toStyle({ collectionFormat }: JsonObject): JsonObject {
  const format = textOr(collectionFormat) ?? "csv";
  return { style: STYLES[format], explode: format === "multi" };
}

function toForm(fields: readonly JsonObject[], consumes: unknown): JsonObject {
  const types = listOr(consumes).map((type) => getBareType(String(type)));
  const isPlain = types.includes(FORM_TYPE) || !types.includes("multipart/form-data");
  if (!isPlain || fields.some(({ type }) => type === "file"))
    return { content: { "multipart/form-data": {} } };
  const properties = Object.fromEntries(fields.map((field) => [String(field.name), field]));
  const required = fields.filter((field) => field.required === true).map(({ name }) => name);
  const encoding = mapValues(properties, (field) => toStyle(objectOr(field)));
  return { required: true, content: { [FORM_TYPE]: { schema: { properties, required }, encoding } } };
}

function toResponse(documents: JsonDocuments, response: unknown, produces: unknown): JsonObject {
  const { schema, headers } = documents.take(documents.followed(response), "schema", "headers");
  const types = objectOr(schema).type === "file" ? ["application/octet-stream"] : produces;
  return {
    content: schema === undefined ? undefined : toContent(types, { schema }),
    headers: mapValues(headers, (header) => ({ schema: header })),
  };
}

function toServers({ host, basePath }: JsonObject, given: unknown): JsonObject[] {
  const listed = listOr(given).map(String);
  const first = listed.includes("http") && !listed.includes("https") ? "http" : "https";
  const schemes = typeof host === "string" ? [...new Set([first, ...listed])] : [first];
  return schemes.map((scheme) => ({
    url: (typeof host === "string" ? `${scheme}://${host}` : "") + (textOr(basePath) ?? ""),
  }));
}

function toOperation(
  documents: JsonDocuments,
  root: JsonObject,
  shared: unknown,
  own: JsonObject,
): JsonObject {
  const { consumes = root.consumes, produces = root.produces } = own;
  const parameters = documents.parametersAmong(shared, own.parameters);
  documents.take(
    own,
    "operationId",
    "parameters",
    "responses",
    "security",
    "consumes",
    "produces",
    "schemes",
  );
  for (const parameter of parameters)
    documents.take(
      parameter,
      "name",
      "in",
      "type",
      "required",
      "schema",
      "allowEmptyValue",
      "collectionFormat",
    );
  const body = parameters.find((parameter) => parameter.in === "body");
  const fields = parameters.filter((parameter) => parameter.in === "formData");
  const form = fields.length > 0 ? toForm(fields, consumes) : undefined;
  return {
    ...own,
    servers: own.schemes === undefined ? undefined : toServers(root, own.schemes),
    parameters: parameters
      .filter((parameter) => parameter !== body && !fields.includes(parameter))
      .map((parameter) => ({ ...parameter, ...toStyle(parameter), schema: parameter })),
    requestBody: body ? { ...body, content: toContent(consumes, { schema: body.schema }) } : form,
    responses: mapValues(own.responses, (response) => toResponse(documents, response, produces)),
  };
}

function toScheme(scheme: JsonObject): JsonObject {
  if (scheme.type === "basic") return { type: "http", scheme: "basic" };
  return scheme.flow === "application" ? { ...scheme, flows: { clientCredentials: scheme } } : scheme;
}

export function asOpenApi(documents: JsonDocuments, root: JsonObject): JsonObject {
  documents.take(root, "swagger", "host", "basePath", "schemes", "consumes", "produces", "paths", "security");
  documents.take(root, "definitions", "parameters", "responses", "securityDefinitions");
  const paths = mapValues(root.paths, (given) => {
    const item = documents.take(documents.followed(given), "parameters", ...METHODS);
    const operations = Object.entries(item).filter(([key]) => METHODS.includes(key));
    return mapValues(Object.fromEntries(operations), (own) =>
      toOperation(documents, root, item.parameters, objectOr(own)),
    );
  });
  return {
    servers: toServers(root, root.schemes),
    security: root.security,
    components: { securitySchemes: mapValues(root.securityDefinitions, (own) => toScheme(objectOr(own))) },
    paths,
  };
}
