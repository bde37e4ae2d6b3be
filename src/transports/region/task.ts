import { type Argument, NULL_ADDRESS } from "../gnucobol/argument.js";
import { Crash, type Runner, type RunnerEvent } from "../gnucobol/runner.js";
import type { WebExchange } from "../own-transport.js";
import { Command } from "./commands/command.js";
import { Abend, Condition, NOT_SUPPORTED, RESPONSES } from "./conditions.js";
import { runRoutine } from "./date-routines.js";
import { Eib } from "./eib.js";
import { type Invocation, type Label, Level } from "./level.js";
import type { Resources } from "./resources.js";
import { SqlSession } from "./sql/session.js";
import { UnitOfWork } from "./sql/unit-of-work.js";
import type { CicsStatement, Statement } from "./statement.js";

const MOST_LEVELS = 50;

interface CommandKind {
  /** Lists the options that the command takes here. With any other it is not supported. */
  readonly options: string;
  /** Carries the command out. It throws a Condition where CICS would raise one. */
  run(command: Command, task: Task): void | Promise<void>;
}

export type CommandKinds = Readonly<Record<string, CommandKind>>;

export interface TaskOrigin {
  readonly transaction: string;
  readonly user: string;
  readonly web?: WebExchange;
}

/** Runs the programs of one CICS task in a runner, and carries out their commands. */
export class Task {
  readonly number: number;
  readonly eib: Eib;
  readonly unit: UnitOfWork;
  readonly levels: Level[] = [];
  /** Holds the last abend, for ASSIGN. */
  abend?: Abend;
  /** Is set once a CICS program has run, after which only CICS may commit. */
  private isCics = false;
  private readonly sql: SqlSession;
  private readonly states = new Map<unknown, unknown>();

  constructor(
    readonly region: Resources,
    readonly runner: Runner,
    readonly origin: TaskOrigin,
    private readonly commands: CommandKinds,
  ) {
    this.number = region.nextTaskNumber();
    this.eib = new Eib(origin.transaction, this.number);
    this.unit = new UnitOfWork(region.openDatabase);
    this.sql = new SqlSession(this.unit);
  }

  get level(): Level {
    return this.levels[this.levels.length - 1];
  }

  /** Returns what one family of commands keeps for this task. `Kind` is made on first use. */
  getState<State>(Kind: new (task: Task) => State): State {
    if (!this.states.has(Kind)) this.states.set(Kind, new Kind(this));
    return this.states.get(Kind) as State;
  }

  /** Runs a program one level down, and then any that it hands over to. */
  async link(first: Invocation): Promise<void> {
    if (this.levels.length === MOST_LEVELS)
      throw new Abend(NOT_SUPPORTED, `LINKs nest past ${MOST_LEVELS} levels`);
    let caller = this.levels.at(-1)?.invocation.program;
    for (let next: Invocation | undefined = first; next;) {
      const level: Level = new Level(next, caller);
      this.levels.push(level);
      try {
        await this.runLevel(level);
      } finally {
        this.levels.pop();
      }
      caller = next.program;
      next = level.ending?.next;
    }
  }

  private async runLevel(level: Level): Promise<void> {
    const { runner } = this;
    const { program, commarea } = level.invocation;
    const { isCics } = await this.region.library.load(program);
    this.isCics ||= isCics;
    const addresses = [...(isCics ? [runner.eib] : []), commarea?.address ?? NULL_ADDRESS];
    this.storeEib();
    runner.call(program, addresses);
    let entryLabel = 0;
    let abend: Abend | undefined;
    for (;;) {
      const event = await runner.nextEvent();
      if (event.kind === "returned") break;
      if (event.kind === "not-found") throw new Condition("PGMIDERR", 3, event.message);
      const result = await this.answer(event, entryLabel).catch((error: unknown) =>
        this.catchAbend(error, level),
      );
      entryLabel = 0;
      if (result instanceof Abend) abend = result;
      if (event.kind === "command") {
        this.storeEib();
        if (typeof result === "number" && !level.ending) runner.resume(result);
        else runner.leave();
      } else if (typeof result === "number" && !level.ending) {
        // A program check has ended the program, so it is entered again at its handler.
        entryLabel = result;
        runner.call(program, addresses, true);
      } else break;
    }
    runner.cancel();
    this.sql.closeCursors(program);
    if (abend) throw abend;
  }

  /** Returns the label of the level's handler for an abend, or else the abend, which then ends the level. */
  private catchAbend(error: unknown, level: Level): number | Abend {
    if (error instanceof Crash)
      throw new Abend("ASRA", `a command was given a bad address (${error.message})`, true);
    if (!(error instanceof Abend)) throw error;
    error.program ??= level.invocation.program;
    this.abend = error;
    const handler = level.handlers.abend;
    if (!handler?.isActive || error.skipsHandlers) return error;
    handler.isActive = false;
    if (typeof handler.target !== "string")
      return handler.target.program === level.invocation.program ? handler.target.number : error;
    level.ending = { next: { ...level.invocation, program: handler.target } };
    return 0;
  }

  private storeEib(): void {
    this.eib.setCommareaLength(this.level.invocation.commarea?.length ?? 0);
    this.runner.poke(this.runner.eib, this.eib.bytes);
  }

  /** Carries out what a program has reached. Returns the label to go on at, or 0. */
  private async answer(event: RunnerEvent, entryLabel: number): Promise<number> {
    if (event.kind !== "command") throw new Abend("ASRA", event.message);
    if (event.routine !== "") return runRoutine(event.routine, event.values).then(() => 0);
    const [number, ...values] = event.values;
    const statement = this.region.library.statements[Number(number.text)];
    if (statement.kind === "entry") return entryLabel;
    if (statement.kind === "cics") return this.runCommand(statement, values);
    if (statement.kind === "unsupported")
      throw new Abend(NOT_SUPPORTED, `${statement.name} is not supported (${statement.position})`);
    await this.sql.run(statement, values, this.isCics);
    return 0;
  }

  private async runCommand(
    statement: Statement & CicsStatement,
    values: readonly Argument[],
  ): Promise<number> {
    const command = new Command(statement, values, (bytes) => this.runner.allocate(bytes));
    let raised: Condition | undefined;
    try {
      await this.commands[statement.name].run(command, this);
    } catch (error) {
      if (!(error instanceof Condition)) throw error;
      raised = error;
    }
    const resp = RESPONSES[raised?.condition ?? "NORMAL"] ?? 0;
    this.eib.setResponse(resp, raised?.resp2 ?? 0);
    command.setNumber("RESP", resp);
    command.setNumber("RESP2", raised?.resp2 ?? 0);
    if (!raised || command.has("RESP") || command.has("NOHANDLE")) return 0;
    const handler = this.findHandler(raised.condition);
    if (handler === "ignore") return 0;
    if (handler?.program === statement.program) return handler.number;
    throw new Abend(raised.abendCode, `${statement.name} gave ${raised.message} (${statement.position})`);
  }

  private findHandler(condition: string): Label | "ignore" | undefined {
    const { conditions } = this.level.handlers;
    const handler = conditions.get(condition) ?? conditions.get("ERROR");
    return handler === "default" ? undefined : handler;
  }
}
