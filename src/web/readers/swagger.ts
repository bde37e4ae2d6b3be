import { FORM_TYPE } from "./contract.js";
import { type JsonDocuments, type JsonObject, listOr, objectOr, textOr } from "./json-documents.js";

/**
 * This file restates Swagger 2.0 as OpenAPI 3. Schemas stay the same objects, so that their references and
 * their places in the file still hold.
 */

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
  const isPlain = listOr(consumes).includes(FORM_TYPE) || !listOr(consumes).includes("multipart/form-data");
  if (!isPlain || fields.some(({ type }) => type === "file"))
    return { content: { "multipart/form-data": {} } };
  const properties = Object.fromEntries(fields.map((field) => [String(field.name), field]));
  const required = fields.filter((field) => field.required === true).map(({ name }) => name);
  const encoding = mapValues(properties, (field) => toStyle(objectOr(field)));
  return { required: true, content: { [FORM_TYPE]: { schema: { properties, required }, encoding } } };
}

function toResponse({ schema, headers }: JsonObject, produces: unknown): JsonObject {
  const types = objectOr(schema).type === "file" ? ["application/octet-stream"] : produces;
  return {
    content: schema === undefined ? undefined : toContent(types, { schema }),
    headers: mapValues(headers, (header) => ({ schema: header })),
  };
}

function toOperation(
  documents: JsonDocuments,
  root: JsonObject,
  shared: unknown,
  own: JsonObject,
): JsonObject {
  const { consumes = root.consumes, produces = root.produces } = own;
  const parameters = documents.parametersAmong(shared, own.parameters);
  const body = parameters.find((parameter) => parameter.in === "body");
  const fields = parameters.filter((parameter) => parameter.in === "formData");
  const form = fields.length > 0 ? toForm(fields, consumes) : undefined;
  return {
    ...own,
    parameters: parameters
      .filter((parameter) => parameter !== body && !fields.includes(parameter))
      .map((parameter) => ({ ...parameter, ...toStyle(parameter), schema: parameter })),
    requestBody: body ? { ...body, content: toContent(consumes, { schema: body.schema }) } : form,
    responses: mapValues(own.responses, (response) => toResponse(documents.followed(response), produces)),
  };
}

function toScheme(scheme: JsonObject): JsonObject {
  if (scheme.type === "basic") return { type: "http", scheme: "basic" };
  return scheme.flow === "application" ? { ...scheme, flows: { clientCredentials: scheme } } : scheme;
}

export function asOpenApi(documents: JsonDocuments, root: JsonObject): JsonObject {
  const schemes = listOr(root.schemes);
  const scheme = schemes.includes("http") && !schemes.includes("https") ? "http" : "https";
  const origin = typeof root.host === "string" ? `${scheme}://${root.host}` : "";
  const paths = mapValues(root.paths, (given) => {
    const { parameters, ...operations } = documents.followed(given);
    return mapValues(operations, (own) => toOperation(documents, root, parameters, objectOr(own)));
  });
  return {
    servers: [{ url: origin + (textOr(root.basePath) ?? "") }],
    security: root.security,
    components: { securitySchemes: mapValues(root.securityDefinitions, (own) => toScheme(objectOr(own))) },
    paths,
  };
}
