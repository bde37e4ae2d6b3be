import type { IncomingMessage } from "node:http";
import { BlockList, isIP } from "node:net";
import { SettingError } from "../base/errors.js";
import { parseHttpUrl } from "../transports/http/request.js";

/** An Express app around the gateway adds the path that it is mounted at. */
type Request = IncomingMessage & { readonly baseUrl?: string };

export interface PublicAddressKeys {
  readonly publicUrl?: string;
  readonly trustedProxies?: readonly string[];
}

const LOOPBACK = ["127.0.0.0/8", "::1"];
const HOST = /^[\w.:[\]-]+$/;
const PREFIX = /^(\/[\w.~%-]+)+$/;

const getFamily = (address: string): "ipv4" | "ipv6" => (isIP(address) === 6 ? "ipv6" : "ipv4");

/** Returns a header's first entry, which the proxy nearest to the client wrote. */
function getFirst({ headers }: Request, name: string): string | undefined {
  return headers[name]?.toString().split(",", 1)[0].trim() || undefined;
}

function getForwarded(request: Request, name: "host" | "proto"): string | undefined {
  const pairs = getFirst(request, "forwarded")?.split(";") ?? [];
  const pair = pairs.map((own) => own.trim()).find((own) => own.toLowerCase().startsWith(`${name}=`));
  return pair?.slice(name.length + 1).replaceAll('"', "") ?? getFirst(request, `x-forwarded-${name}`);
}

/** Finds the address by which clients reach the gateway, for the contracts that it serves. */
export class PublicAddress {
  private readonly fixed?: string;
  private readonly proxies = new BlockList();
  private readonly namesProxies: boolean;

  constructor({ publicUrl, trustedProxies = LOOPBACK }: PublicAddressKeys) {
    const url = publicUrl === undefined ? undefined : parseHttpUrl(publicUrl, ["publicUrl"]);
    if (url && url.search + url.hash !== "")
      throw new SettingError(["publicUrl"], "publicUrl must have no query and no fragment");
    this.namesProxies = trustedProxies !== LOOPBACK;
    this.fixed = url?.href.replace(/\/$/, "");
    for (const [index, range] of trustedProxies.entries()) {
      const [, address = "", bits] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(range) ?? [];
      const most = isIP(address) === 6 ? 128 : 32;
      if (isIP(address) === 0 || Number(bits ?? most) > most)
        throw new SettingError(["trustedProxies", index], "give an IP address, or a range like 10.0.0.0/8");
      this.proxies.addSubnet(address, Number(bits ?? most), getFamily(address));
    }
  }

  /** Returns the address that `publicUrl` or a trusted proxy states, if either does. */
  findStated(request: Request): string | undefined {
    if (this.fixed !== undefined) return this.fixed;
    const peer = request.socket.remoteAddress ?? "";
    if (!this.proxies.check(peer, getFamily(peer))) return undefined;
    const host = getForwarded(request, "host");
    const scheme = getForwarded(request, "proto")?.toLowerCase();
    const port = getFirst(request, "x-forwarded-port");
    const prefix = getFirst(request, "x-forwarded-prefix")?.replace(/\/$/, "");
    if ((host ?? scheme ?? port ?? prefix) === undefined) return undefined;
    const url = new URL(getOrigin(request, host, scheme));
    if (port !== undefined && /^\d+$/.test(port) && !/:\d+$/.test(host ?? "")) url.port = port;
    return url.origin + (prefix !== undefined && PREFIX.test(prefix) ? prefix : "") + (request.baseUrl ?? "");
  }

  /**
   * Returns the client's address: the last in X-Forwarded-For that is no proxy's. Only proxies that are
   * listed are believed, since one that passes the header on unchanged lets a client choose its address.
   */
  findClient({ headers }: Request, peer = ""): string {
    if (!this.namesProxies) return peer;
    let client = peer;
    for (const hop of (headers["x-forwarded-for"]?.toString() ?? "").split(",").reverse()) {
      if (!this.proxies.check(client, getFamily(client)) || isIP(hop.trim()) === 0) break;
      client = hop.trim();
    }
    return client;
  }

  /** Returns the stated address, or else the one by which the request came. */
  find(request: Request): string {
    return this.findStated(request) ?? getOrigin(request) + (request.baseUrl ?? "");
  }
}

function getOrigin(request: Request, host?: string, scheme = getFirst(request, "x-forwarded-proto")): string {
  const { headers, socket } = request;
  const isSecure = scheme === "https" || "encrypted" in socket;
  const isUsable = (name = ""): boolean => HOST.test(name) && URL.canParse(`http://${name}`);
  const name = [host, headers.host].find(isUsable) ?? `localhost:${socket.localPort}`;
  return `${isSecure ? "https" : "http"}://${name}`;
}
