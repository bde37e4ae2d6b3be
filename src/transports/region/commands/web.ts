// These are the WEB commands of Legate's host program and of its generated clients. No data is converted.
import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { buffer } from "node:stream/consumers";
import { getCode } from "../../../base/errors.js";
import type { WebExchange } from "../../own-transport.js";
import { Condition } from "../conditions.js";
import type { CommandKinds, Task } from "../task.js";
import type { Command } from "./command.js";

/** Maps the token of each open client session to its server. */
class Sessions {
  readonly open = new Map<string, URL>();
  count = 0;
}

function getExchange({ origin }: Task): WebExchange {
  if (!origin.web) throw new Condition("INVREQ", 1, "no HTTP request started this task");
  return origin.web;
}

const readText = async (command: Command, option: string, lengthOption: string): Promise<string> =>
  (await command.read(option, lengthOption)).toString("latin1");

/** Stores text whose room is in another option, which then gets its length. */
function giveText(command: Command, option: string, lengthOption: string, text: string): void {
  if (!command.has(option)) return;
  const room = command.findNumber(lengthOption) ?? 0;
  command.setText(option, text, room);
  command.setNumber(lengthOption, text.length);
  if (text.length > room) throw new Condition("LENGERR", 2);
}

function findSession(command: Command, task: Task): URL {
  const url = task.getState(Sessions).open.get(command.name("SESSTOKEN", 8));
  if (!url) throw new Condition("NOTOPEN", 27);
  return url;
}

async function converse(command: Command, task: Task): Promise<void> {
  const url = findSession(command, task);
  const path = command.has("PATH") ? await readText(command, "PATH", "PATHLENGTH") : url.pathname;
  const query = command.has("QUERYSTRING") ? `?${await readText(command, "QUERYSTRING", "QUERYSTRLEN")}` : "";
  const body = command.has("FROM") ? await command.read("FROM", "FROMLENGTH") : undefined;
  const method = ["POST", "PUT", "DELETE"].find((name) => command.has(name)) ?? "GET";
  const headers = body ? { "Content-Type": command.name("MEDIATYPE", 56) } : {};
  let response: IncomingMessage;
  let data: Buffer;
  try {
    const sent = request(url, {
      method,
      path: path + query,
      headers,
      agent: false,
      signal: task.runner.signal,
    });
    [response] = (await once(sent.end(body), "response")) as [IncomingMessage];
    data = await buffer(response);
  } catch (error) {
    throw new Condition("IOERR", 42, getCode(error));
  }
  command.setNumber("STATUSCODE", response.statusCode ?? 0);
  giveText(command, "STATUSTEXT", "STATUSLEN", response.statusMessage ?? "");
  await command.deliver(data, 36, "TOLENGTH", "MAXLENGTH");
}

export const WEB_COMMANDS: CommandKinds = {
  "WEB EXTRACT": {
    options: "HTTPMETHOD METHODLENGTH PATH PATHLENGTH",
    run(command, task) {
      giveText(command, "HTTPMETHOD", "METHODLENGTH", getExchange(task).method);
      giveText(command, "PATH", "PATHLENGTH", getExchange(task).path);
    },
  },
  "WEB READ": {
    options: "HTTPHEADER NAMELENGTH VALUE VALUELENGTH",
    async run(command, task) {
      const name = await readText(command, "HTTPHEADER", "NAMELENGTH");
      const value = getExchange(task).headers[name.toLowerCase()];
      if (typeof value !== "string") throw new Condition("NOTFND", 1);
      giveText(command, "VALUE", "VALUELENGTH", value);
    },
  },
  "WEB RECEIVE": {
    options: "INTO SET LENGTH MAXLENGTH NOSRVCONVERT",
    run: (command, task) => command.deliver(getExchange(task).body, 57, "LENGTH", "MAXLENGTH"),
  },
  "WEB WRITE": {
    options: "HTTPHEADER NAMELENGTH VALUE VALUELENGTH",
    async run(command, task) {
      const name = await readText(command, "HTTPHEADER", "NAMELENGTH");
      const value = await readText(command, "VALUE", "VALUELENGTH");
      if (!/^[\w-]+$/.test(name) || /[^ -~]/.test(value)) throw new Condition("INVREQ", 19);
      getExchange(task).responseHeaders[name] = value;
    },
  },
  "WEB SEND": {
    options: "FROM FROMLENGTH MEDIATYPE NOSRVCONVERT STATUSCODE STATUSTEXT STATUSLEN",
    async run(command, task) {
      const exchange = getExchange(task);
      exchange.responseHeaders["Content-Type"] =
        command.findName("MEDIATYPE", 56) ?? "application/octet-stream";
      exchange.response = {
        status: command.findNumber("STATUSCODE") ?? 200,
        body: await command.read("FROM", "FROMLENGTH"),
      };
    },
  },
  "WEB OPEN": {
    options: "URIMAP SESSTOKEN",
    run(command, task) {
      const name = command.name("URIMAP", 8);
      const { urimaps = {} } = task.region.keys;
      if (!Object.hasOwn(urimaps, name))
        throw new Condition("NOTFND", 61, `${name} is not under the host's urimaps`);
      const sessions = task.getState(Sessions);
      const token = String(++sessions.count).padStart(8, "0");
      sessions.open.set(token, new URL(urimaps[name]));
      command.setText("SESSTOKEN", token);
    },
  },
  "WEB CONVERSE": {
    options: `SESSTOKEN GET POST PUT DELETE PATH PATHLENGTH QUERYSTRING QUERYSTRLEN MEDIATYPE
      NOCLICONVERT FROM
      FROMLENGTH INTO SET MAXLENGTH TOLENGTH STATUSCODE STATUSTEXT STATUSLEN`,
    run: converse,
  },
  "WEB CLOSE": {
    options: "SESSTOKEN",
    run(command, task) {
      findSession(command, task);
      task.getState(Sessions).open.delete(command.name("SESSTOKEN", 8));
    },
  },
};
