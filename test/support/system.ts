import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { createGateway } from "../../src/index.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const CLI = join(ROOT, "dist/cli/main.js");

/** The options of a test that `npm test` leaves to `npm run test:all`: one that takes over half a second. */
export const SLOW = { tags: ["slow"] };

/** A folder with these files, removed when the test ends. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "legate-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries<string | Buffer>(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Runs the built command. */
export function legate(args, options = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [CLI, ...args], {
    maxBuffer: 1 << 28,
    ...options,
  });
  return { status, bytes: stdout, stdout: stdout.toString(), stderr: stderr.toString() };
}

/** Skips the test where `command` does not run, or fails it in CI. */
export function needs(context, debianPackage, ...command) {
  if (spawnSync(command[0], command.slice(1)).status === 0) return;
  const message = `needs: apt-get install ${debianPackage}`;
  if (process.env.CI === "true") throw new Error(message);
  context.skip(message);
}

/** Serves `handler` on loopback until the test ends, and gives its address. */
export async function serve(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/** A gateway that is closed when the test ends. `logs` gathers its log lines. */
export async function gatewayFor(folder, env = {}) {
  const logs = [];
  const gateway = await createGateway(folder, { env, log: { write: (line) => logs.push(JSON.parse(line)) } });
  onTestFinished(() => gateway.close());
  return { handler: gateway.handler, logs };
}
