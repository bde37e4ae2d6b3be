import { expect, test } from "vitest";
import { loadProject } from "../../src/project/project.js";
import { folderWith } from "../support/system.js";

const HOSTS = 'hosts:\n  prod: { transport: legstar-http, url: "http://127.0.0.1:3080/" }\n';
const SERVICE = "name: s\nhost: prod\noperations:\n  op:\n    program: P\n    request: r.cpy\n";

function load(hosts, service, env = {}) {
  return loadProject(
    folderWith({ "legate.yaml": hosts, "services/s.yaml": service, "r.cpy": "01 R. 05 N PIC 9." }),
    { env },
  );
}

test.each([
  [HOSTS.replace("url", "urll"), SERVICE, /legate.yaml:2:36: urll is not a key here. Did you mean url\?/],
  [HOSTS.replace("-http", "-htp"), SERVICE, /legate.yaml:2:.*Did you mean legstar-http\?/],
  [HOSTS.replace(" }", ", timeout: 5 }"), SERVICE, /legate.yaml:2:.*A duration has a unit/],
  [HOSTS.replace(" }", ", password: ${SECRET} }"), SERVICE, /legate.yaml:2:.*variable SECRET is not set/],
  [HOSTS.replace(" }", ", encoding: cp38 }"), SERVICE, /legate.yaml:2:.*no code page cp38/],
  [`format: 3\n${HOSTS}`, SERVICE, /legate.yaml:1:1: format must be one of 1, 2/],
  [HOSTS, SERVICE.replace("host: prod", "host: prd"), /s.yaml:2:1: .*Did you mean prod\?/],
  [HOSTS, SERVICE.replace("program", "progam"), /s.yaml:5:5: .*Did you mean program\?/],
  [HOSTS, SERVICE.replace(": P", ": TOOLONGNAME"), /s.yaml:5:5: program is not valid.*1 to 8/],
  [HOSTS, SERVICE.replace("r.cpy", "gone.cpy"), /s.yaml:6:5: cannot read .*gone.cpy/],
  [HOSTS, SERVICE.replace("r.cpy", "r.cpy#Q"), /s.yaml:6:5: .*has no record Q/],
  [HOSTS, `${SERVICE}    example: { n: 10 }`, /s.yaml:7:16: the example is no valid request/],
  [
    HOSTS,
    `${SERVICE}    input: { fields: { N: { default: null } } }`,
    /s.yaml:7:.*default must be text, not null/,
  ],
  [
    HOSTS,
    `${SERVICE}    output: { fields: { N: { codes: { a: ~ } } } }`,
    /s.yaml:7:.*a must be text, not null/,
  ],
  [HOSTS, SERVICE.replace("  op", "\top"), /s.yaml:4:1: bad YAML/],
])("mistake %# stops the start with file and line", async (hosts, service, message) => {
  await expect(load(hosts, service)).rejects.toThrow(message);
});

test("values keep their spelling, and variables are only ever values", async () => {
  const hosts =
    "hosts:\n  prod: { transport: legstar-http, url: ${URL}, encoding: 0500, trace: ${TRACE:-true} }";
  const service = `${SERVICE.replace(": P", ": 0070")}    description: \${TEXT}\n    blankNumbers: null`;
  const project = await load(hosts, service, { URL: "http://127.0.0.1:3080/", TEXT: "a: {b}\n${URL}" });
  const { adapter, description } = project.services.get("s").operations.get("op");
  expect([adapter.target, description]).toEqual(["0070", "a: {b}\n${URL}"]);
  expect(adapter.encode({})[0].codec.page.name).toBe("cp500");
  await project.close();
});

test("a command that calls no host needs none of its secrets, but does need its code page", async () => {
  const offline = (keys) => {
    const hosts = `hosts:\n  prod: { transport: legstar-http, url: \${URL}, ${keys} }`;
    const files = { "legate.yaml": hosts, "services/s.yaml": SERVICE, "r.cpy": "01 R. 05 N PIC 9." };
    return loadProject(folderWith(files), { env: {}, isOffline: true });
  };
  const operation = (await offline("password: ${SECRET}")).services.get("s").operations.get("op");
  await expect(operation.invoke({}, { requestId: "1" })).rejects.toMatchObject({ outcome: "not-sent" });
  await expect(offline("encoding: ${PAGE}")).rejects.toThrow("PAGE is not set");
});
