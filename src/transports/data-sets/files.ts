import { access, constants } from "node:fs/promises";
import { resolve } from "node:path";
import { HostError, inTime } from "../host-error.js";
import { type DataSetRequest, storeTransport } from "../stores.js";
import type { CallContext, HostReply, TransportKind } from "../transport.js";

interface Settings {
  readonly dataSets: Readonly<Record<string, string>>;
}

/** Serves data sets that have been unloaded to files on this machine. */
export const files: TransportKind<Settings> = {
  settings: {
    properties: {
      dataSets: {
        description: "Each data set's file",
        type: "object",
        minProperties: 1,
        additionalProperties: { type: "string" },
      },
    },
    required: ["dataSets"],
  },
  create({ dataSets }, { root, timeout }) {
    async function readable(name: string): Promise<string> {
      const file = resolve(root, dataSets[name]);
      await access(file, constants.R_OK).catch((cause: unknown) => {
        const message = `the file of ${name} cannot be read; the log has the cause`;
        throw new HostError("data-set-not-found", "not-sent", message, { cause });
      });
      return file;
    }

    async function call(request: DataSetRequest, { credentials }: CallContext): Promise<HostReply> {
      if (credentials) {
        const message = "a files host checks no password, so it serves no caller who signs in as a host user";
        throw new HostError("not-supported", "not-sent", message);
      }
      const file = await readable(request.dataSet);
      return inTime(request.work({ file }), timeout);
    }

    return storeTransport("data set", call, {
      dataSets: Object.keys(dataSets),
      probe: async () => void (await Promise.all(Object.keys(dataSets).map(readable))),
      close: () => Promise.resolve(),
    });
  },
};
