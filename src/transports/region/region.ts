// The local region runs CICS and Db2 programs on this machine, for development. library.ts has translate/
// turn their EXEC blocks into calls, and task.ts runs them, with commands/ for CICS and sql/ for Db2. Start
// here.
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { getMessage } from "../../base/errors.js";
import { joinCommarea } from "../cics/commarea.js";
import { describeAbend } from "../cics/errors.js";
import { HOST_KIT, HOST_PROGRAM, LEDGER_FILE, writeAllowList } from "../cics/host-kit.js";
import type { Built } from "../gnucobol/build.js";
import type { RegionKeys } from "../gnucobol/region-keys.js";
import { notLoadable, type Runner } from "../gnucobol/runner.js";
import { HostError } from "../host-error.js";
import type { WebExchange } from "../own-transport.js";
import { getWireParts } from "../parts.js";
import type { Attempt } from "../pool/connection.js";
import { SqlError, type SqlRequest } from "../stores.js";
import type { CallContext, ChannelRequest, CommareaRequest, HostReply } from "../transport.js";
import { COMMANDS } from "./commands/index.js";
import { Abend, Condition } from "./conditions.js";
import type { Invocation } from "./level.js";
import { Library, type LibrarySettings } from "./library.js";
import type { Resources } from "./resources.js";
import type { Database } from "./sql/database.js";
import { execute } from "./sql/execute.js";
import { type DatabaseHandle, shareDatabase } from "./sql/shared-database.js";
import { UnitOfWork } from "./sql/unit-of-work.js";
import { Task, type TaskOrigin } from "./task.js";

const TRANSACTION = "LGLK";
const DEFAULT_USER = "CICSUSER";
const MOST_CHILDREN = 64;

export interface RegionSettings extends LibrarySettings {
  readonly host: string;
  readonly keys: RegionKeys;
  readonly startRunner: () => Promise<Runner>;
}

/** Converts the end of a task that failed. Its changes are undone, unless it had already committed some. */
function toHostError(error: unknown, program: string, hasCommitted: boolean): unknown {
  const outcome = hasCommitted ? "unknown" : "failed";
  if (error instanceof Abend) {
    const message = `${error.program ?? program} ${describeAbend(error.abendCode)}: ${error.message}`;
    return new HostError("program-abend", outcome, message);
  }
  if (error instanceof Condition) {
    return error.condition === "PGMIDERR"
      ? notLoadable(program, error.message)
      : new HostError("rolled-back", outcome, "the program's work could not be committed");
  }
  const hadStarted = error instanceof HostError && error.outcome === "not-sent";
  return hadStarted ? new HostError(error.code, outcome, error.message, { cause: error.cause }) : error;
}

export class Region implements Resources {
  readonly keys: RegionKeys;
  readonly library: Library;
  readonly openDatabase: () => Promise<Database>;
  private readonly database: DatabaseHandle;
  private readonly states = new Map<unknown, unknown>();
  private readonly children = new Set<Runner>();
  private taskCount = 0;

  private constructor(
    private readonly settings: RegionSettings,
    built: Built,
  ) {
    const { keys, root, host } = settings;
    this.keys = { ...keys, files: { ...keys.files, ...LEDGER_FILE } };
    this.library = new Library(settings, built);
    this.database = shareDatabase(keys, root, host);
    this.openDatabase = this.database.open;
  }

  /** Opens a region in which the shipped host program may link to any of the host's programs. */
  static async open(settings: RegionSettings, built: Built): Promise<Region> {
    const region = new Region(settings, built);
    const allowed = [...settings.programs.keys()].filter((name) => /^[A-Z\d@#$]{1,8}$/.test(name));
    await writeFile(join(built.folder, "LGALLOW.cpy"), writeAllowList(allowed));
    region.library.add(HOST_PROGRAM, join(HOST_KIT, `${HOST_PROGRAM}.cbl`), [
      ...settings.copyPath,
      built.folder,
    ]);
    if (settings.keys.sql ?? settings.keys.files) await region.openDatabase();
    return region;
  }

  nextTaskNumber(): number {
    return (this.taskCount++ % 9_999_999) + 1;
  }

  getState<State>(Kind: new () => State): State {
    if (!this.states.has(Kind)) this.states.set(Kind, new Kind());
    return this.states.get(Kind) as State;
  }

  /** Runs a task and commits it. Returns its commarea. */
  private async runTask(
    task: Task,
    invocation: Invocation,
    commarea: Buffer = Buffer.alloc(0),
  ): Promise<Buffer> {
    const { runner, unit } = task;
    runner.begin(invocation.program, commarea);
    try {
      await task.link(invocation);
      const reply = await runner.end();
      await unit.commit();
      return reply;
    } catch (error) {
      await runner.close();
      throw error;
    } finally {
      await unit.close();
    }
  }

  private newTask(runner: Runner, origin: Partial<TaskOrigin>): Task {
    const { transaction = TRANSACTION, user = DEFAULT_USER, web } = origin;
    return new Task(this, runner, { transaction, user: user.toUpperCase(), web }, COMMANDS);
  }

  async call(
    runner: Runner,
    request: CommareaRequest | ChannelRequest,
    context: CallContext,
    attempt: Attempt,
  ): Promise<HostReply> {
    const { program } = request;
    await this.library.load(program);
    attempt.sending();
    const task = this.newTask(runner, { user: context.credentials?.user });
    try {
      if (request.kind === "commarea") {
        const commarea = { address: runner.commarea, length: request.length };
        const given = Buffer.concat([joinCommarea(request)], request.length);
        return {
          parts: [{ name: "commarea", bytes: await this.runTask(task, { program, commarea }, given) }],
        };
      }
      const containers = new Map(
        getWireParts(request).map(({ name, bytes }) => [name, { data: bytes, isText: false }]),
      );
      await this.runTask(task, { program, channel: { name: request.channel, containers } });
      const made = [...containers].filter(([name]) => request.wanted.includes(name));
      return { parts: made.map(([name, { data }]) => ({ name, bytes: data })) };
    } catch (error) {
      throw toHostError(error, program, task.unit.hasCommitted);
    }
  }

  /** Runs the host program for an HTTP request, as CICS web support does. */
  async serve(runner: Runner, web: WebExchange, user: string | undefined, attempt: Attempt): Promise<void> {
    await this.library.load(HOST_PROGRAM);
    attempt.sending();
    const task = this.newTask(runner, { user, web });
    try {
      await this.runTask(task, { program: HOST_PROGRAM });
    } catch (error) {
      if (error instanceof Abend) web.abendCode = error.abendCode;
      throw toHostError(error, HOST_PROGRAM, true);
    }
    // The caller gets only the abend's code, so its cause is shown here, as CICS would in its log.
    if (task.abend) process.stderr.write(`${getMessage(toHostError(task.abend, HOST_PROGRAM, false))}\n`);
  }

  async runChild(invocation: Invocation, transaction: string, user: string): Promise<void> {
    if (this.children.size >= MOST_CHILDREN)
      throw new Abend("AKCS", `${MOST_CHILDREN} child tasks are running`);
    const runner = await this.settings.startRunner();
    this.children.add(runner);
    try {
      await this.runTask(this.newTask(runner, { transaction, user }), invocation);
    } finally {
      this.children.delete(runner);
      await runner.close();
    }
  }

  /** Runs a Db2 operation's statements on the same database as the programs'. */
  async runStatements(request: SqlRequest, attempt: Attempt): Promise<HostReply> {
    const unit = new UnitOfWork(this.openDatabase);
    try {
      return await request.work({
        async execute(text, parameters, mostRows) {
          attempt.sending();
          if (request.mayCommit)
            throw new SqlError("42884", -440, "the local region has no stored procedures");
          const { rows, columns, changed } = await execute(unit, text, parameters, true);
          const named = columns.map(({ name }) => ({ name, isInexact: false }));
          return {
            changed,
            outputs: [],
            resultSets: named.length > 0 ? [{ columns: named, rows: rows.slice(0, mostRows) }] : [],
          };
        },
        commit() {
          attempt.sending();
          return unit.commit();
        },
      });
    } catch (error) {
      throw error instanceof Abend ? new HostError("deadlock", "failed", error.message) : error;
    } finally {
      await unit.close();
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.children].map((runner) => runner.close()));
    await this.database.close();
  }
}
