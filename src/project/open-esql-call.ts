import type { AdapterKind } from "../adapters/adapter.js";
import { SettingError } from "../base/errors.js";
import { pick } from "../base/objects.js";
import { EsqlCall } from "../operations/esql/esql-call.js";
import type { MapKeys } from "../operations/esql/keys.js";
import { openMapping, toSide } from "../operations/esql/open-mapping.js";
import type { HostCall } from "../operations/host-call/host-call.js";
import { type HostlessAdapter, joinSides } from "../operations/hostless-adapter.js";
import { openSide, type ValueSide } from "../operations/value-side.js";
import { Reach } from "../transform/lineage/reach.js";
import { type HostCallContext, type HostCallSpec, openHostCall } from "./open-host-call.js";

/** These keys are about the request as clients send it, wherever that is described. */
const REQUEST_KEYS = ["method", "path", "body", "unusedQuery", "input"] as const;

/** Where only one side is mapped, it stands in for the other, which nothing then uses. */
function makePublicKind({ request: first, response: second }: MapKeys): AdapterKind {
  return {
    key: "map",
    settings: { properties: {} },
    async create(_, environment): Promise<HostlessAdapter> {
      const from = first && (await openSide(first.from, ["map", "request", "from"], "request", environment));
      const to = second && (await openSide(second.to, ["map", "response", "to"], "response", environment));
      const request = (from ?? to) as ValueSide;
      return { target: "", ...joinSides("a mapping", request, to ?? request) };
    },
  };
}

function checkKeys({ kind, keys }: HostCallSpec, map: MapKeys): void {
  if (kind.key === "flow") throw new SettingError(["map"], "a flow's own code does its mapping");
  if (keys.mapping !== undefined) throw new SettingError(["map"], "give map or mapping, not both");
  if (!map.request && !map.response) throw new SettingError(["map"], "map needs a request or a response");
}

/** Opens an operation that has the key `map`. `input` and `output` always shape what clients see. */
export async function openEsqlCall(spec: HostCallSpec, context: HostCallContext): Promise<HostCall> {
  const { keys } = spec;
  const { map = {}, esql } = keys;
  checkKeys(spec, map);
  const publicKeys = [...(map.request ? REQUEST_KEYS : []), ...(map.response ? (["output"] as const) : [])];
  const others = Object.entries(keys).filter(([key]) => !publicKeys.some((own) => own === key));
  const inner = await openHostCall({ ...spec, keys: Object.fromEntries(others), isOneSide: true }, context);
  const faceKeys = pick(keys, [...publicKeys, "idempotent", "sensitive", "volatile"]);
  const face = await openHostCall(
    { ...spec, kind: makePublicKind(map), keys: faceKeys, isOneSide: true },
    context,
  );
  const toHost = {
    input: [toSide(face.adapter.request)],
    output: [toSide(inner.adapter.request, inner.request.shape)],
  };
  const toClient = {
    input: [toSide(inner.adapter.response, inner.response.shape)],
    output: [toSide(face.adapter.response)],
  };
  // One list of values serves both modules, so each may lack some of its names.
  const options = { sharesExternals: map.request !== undefined && map.response !== undefined };
  const request =
    map.request &&
    (await openMapping(map.request.esql, ["map", "request", "esql"], esql, context, {
      ...options,
      ...toHost,
    }));
  const response =
    map.response &&
    (await openMapping(map.response.esql, ["map", "response", "esql"], esql, context, {
      ...options,
      ...toClient,
    }));
  const unknown = Object.keys(esql?.set ?? {}).find(
    (name) => ![request, response].some((own) => own?.compiled.program.externalNames.has(name)),
  );
  if (unknown !== undefined)
    throw new SettingError(["esql", "set", unknown], `no module here has an EXTERNAL variable ${unknown}`);
  const mappings = [request, response].filter((mapping) => mapping !== undefined);
  inner.shaping.sensitivity.join(face.shaping.sensitivity, (isMarked) =>
    new Reach(mappings).spread(isMarked),
  );
  return new EsqlCall(inner, face, keys, { request, response });
}
