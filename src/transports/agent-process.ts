import { type ChildProcess, fork } from "node:child_process";
import { createRequire } from "node:module";
import { join } from "node:path";

const LONGEST_DISCONNECT = 2000;

/** Finds an optional package in the project, or else beside Legate. */
export function findPackage(name: string, root: string): string | undefined {
  for (const from of [join(root, "legate.yaml"), import.meta.url]) {
    try {
      return createRequire(from).resolve(name);
    } catch {
      // The next place may have it.
    }
  }
  return undefined;
}

/** Talks to a child process that holds one connection of a native driver, and answers each command. */
export class AgentProcess<Command extends object, Reply> {
  private readonly child: ChildProcess;
  private readonly ended: Promise<void>;
  private pending?: { done(answer: Reply): void; fail(error: Error): void };
  private hasFailed = false;

  /** `folder` names the transport's folder, which has an agent.ts. `variables` outrank the gateway's own. */
  constructor(folder: string, variables: Readonly<Record<string, string>> = {}) {
    // This path leads to the same file from src/ and from dist/.
    const file = new URL(`../../dist/transports/${folder}/agent.js`, import.meta.url);
    // In its own process group the child gets no Ctrl-C, so calls under way can finish.
    this.child = fork(file, {
      env: { ...process.env, ...variables },
      execArgv: [],
      serialization: "advanced",
      stdio: "ignore",
      detached: true,
    });
    this.child.on("message", (answer) => this.pending?.done(answer as Reply));
    this.ended = new Promise((done) => {
      const end = (cause: unknown): void => {
        this.hasFailed = true;
        this.pending?.fail(cause instanceof Error ? cause : new Error(`the ${folder} agent ended`));
        done();
      };
      this.child.on("error", end).on("exit", end);
    });
  }

  get isUsable(): boolean {
    return !this.hasFailed && this.child.connected;
  }

  exchange(command: Command): Promise<Reply> {
    return new Promise<Reply>((done, fail) => {
      this.pending = { done, fail };
      this.child.send(command, (error) => error && fail(error));
    }).finally(() => (this.pending = undefined));
  }

  async close(): Promise<void> {
    if (this.pending || !this.child.connected) this.child.kill("SIGKILL");
    else this.child.disconnect();
    const timer = setTimeout(() => this.child.kill("SIGKILL"), LONGEST_DISCONNECT);
    await this.ended;
    clearTimeout(timer);
  }
}
