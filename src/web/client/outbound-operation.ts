import type { LayoutCodec } from "../../codec/message-codec.js";
import type { OperationMapping } from "../mapping/mapping.js";
import type { FillOptions } from "../mapping/to-record.js";
import type { WebCall } from "../readers/contract.js";
import type { Authorization } from "./credentials.js";
import type { WebClient } from "./http-client.js";
export interface Records {
  readonly request: LayoutCodec;
  readonly response: LayoutCodec;
}

/** One thing that a host program can ask of a web service. */
export interface OutboundOperation {
  readonly service: string;
  readonly name: string;
  /** The name as `service.operation`. */
  readonly fullName: string;
  readonly scopes: readonly string[];
  /** The service's origin, for logs. */
  readonly target: string;
  /** The gateway's route for the operation, and LegStar's if it has one. */
  readonly path: string;
  readonly legstarPath?: string;
  /** The name of its generated programs. */
  readonly client?: string;
  readonly call: WebCall;
  /** Without a mapping, the bindings' own XML is sent. */
  readonly mapping?: OperationMapping;
  /** The records as the descriptor's host stores them, and as GnuCOBOL does. */
  readonly records: Readonly<Record<"host" | "gnucobol", Records>>;
  /** Hashes of the records, one of which a client program sends. New programs get the first. */
  readonly fingerprints: readonly string[];
  readonly unknownFields: FillOptions["unknownFields"];
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  /** These parameters go into the query of each call, such as an API key. */
  readonly query: Readonly<Record<string, string>>;
  /** Names the faults which say that the service did nothing. */
  readonly refusals: readonly string[];
  readonly web: WebClient;
  readonly authorization: Authorization;
  /** The credentials that no message may show. */
  readonly secrets: readonly string[];
}
