import { type ChildProcess, spawn } from "node:child_process";
import type { Socket } from "node:net";
import { joinCommarea } from "../cics/commarea.js";
import { HostError } from "../host-error.js";
import { checkProgramName, PROGRAM_SIZE } from "../host-text.js";
import type { Attempt } from "../pool/connection.js";
import type { ProgramConnection } from "../pool/pooled-transport.js";
import type { CallContext, CommareaRequest, HostReply } from "../transport.js";
import { Wire } from "../wire.js";

/** These values match native/runner.c. */
const STATUS = { returned: 0, returnedLast: 1, notFound: 2, overran: 3 };
const HEAD_SIZE = 4 + PROGRAM_SIZE;

const OUTPUT_KEPT = 2000;
const LONGEST_EXIT = 1000;

/** Controls one process that runs COBOL programs. */
export class Runner implements ProgramConnection {
  private readonly child: ChildProcess;
  private readonly wire: Wire;
  /** Resolves to the exit code or the signal. */
  private readonly ended: Promise<number | string>;
  /** Holds the end of what the current call has printed, which says why a program failed. */
  private output = "";
  private isBusy = false;

  constructor(file: string, cwd: string, env: NodeJS.ProcessEnv) {
    // In its own process group the child gets no Ctrl-C, so calls under way can finish.
    this.child = spawn(file, { cwd, env, stdio: ["ignore", "pipe", "pipe", "pipe"], detached: true });
    this.ended = new Promise((done) => {
      this.child.on("error", (error) => done(error.message));
      this.child.on("close", (code, signal) => done(code ?? String(signal)));
    });
    this.wire = new Wire(this.child.stdio[3] as Socket);
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream?.on("data", (chunk: Buffer) => {
        this.output = (this.output + chunk.toString()).slice(-OUTPUT_KEPT);
        if (stream === this.child.stdout) process.stderr.write(chunk);
      });
    }
  }

  get isUsable(): boolean {
    return this.wire.isClean;
  }

  async ready(): Promise<void> {
    await this.wire.read(1).catch(async () => {
      await this.close();
      throw new Error(`the runner did not start (${await this.ended}): ${this.output}`);
    });
  }

  async call(request: CommareaRequest, _: CallContext, attempt: Attempt): Promise<HostReply> {
    const { program, length } = request;
    checkProgramName(program);
    const frame = Buffer.alloc(HEAD_SIZE + length);
    frame.writeUInt32BE(length);
    frame.write(program, 4, PROGRAM_SIZE, "latin1");
    joinCommarea(request).copy(frame, HEAD_SIZE);
    attempt.sending();
    this.output = "";
    this.isBusy = true;
    this.wire.write(frame);
    const [status] = await this.wire.read(1).catch(async () => Promise.reject(await this.abend(program)));
    const hasReturned = status === STATUS.returned || status === STATUS.returnedLast;
    const bytes = await this.wire.read(hasReturned ? length : 0);
    this.isBusy = false;
    if (status !== STATUS.returned) await this.close();
    if (hasReturned) return { parts: [{ name: "commarea", bytes }] };
    if (status === STATUS.notFound) {
      const message = `the file of ${program} cannot be loaded, or has another PROGRAM-ID`;
      throw new HostError("program-not-found", "failed", message, { cause: new Error(this.output) });
    }
    const message = `${program} wrote past its commarea of ${length} bytes. Check the layout, or set length`;
    throw new HostError("storage-violation", "unknown", message);
  }

  /** An idle runner ends by itself when its socket closes, and so closes its files. */
  async close(): Promise<void> {
    this.wire.close();
    const timer = setTimeout(() => this.kill(), this.isBusy ? 0 : LONGEST_EXIT);
    await this.ended;
    clearTimeout(timer);
  }

  private kill(): void {
    this.child.kill("SIGKILL");
    // A process that the program started may hold these open.
    this.child.stdout?.destroy();
    this.child.stderr?.destroy();
  }

  /** Nothing rolls a program's files back, so the outcome is unknown. */
  private async abend(program: string): Promise<HostError> {
    this.isBusy = false;
    await this.close();
    const ending = await this.ended;
    const cause = new Error(this.output.trim() || "it printed nothing");
    if (ending === 0) {
      const message = `${program} ended with STOP RUN, where GOBACK is needed`;
      return new HostError("program-stopped", "unknown", message, { cause });
    }
    const how = typeof ending === "number" ? `exit code ${ending}` : ending;
    return new HostError("program-abend", "unknown", `${program} crashed or stopped with ${how}`, { cause });
  }
}
