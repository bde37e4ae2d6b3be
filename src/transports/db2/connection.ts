import { getMessage } from "../../base/errors.js";
import { AgentProcess } from "../agent-process.js";
import { HostError } from "../host-error.js";
import type { Attempt, Connection } from "../pool/connection.js";
import type { SqlRequest, SqlResult, SqlSession } from "../stores.js";
import type { HostReply } from "../transport.js";
import { formatCodes, connectFailure, connectionLost, isLost, sqlError } from "./failures.js";
import type { Db2Reply, Db2Connect, Db2Execute, Db2Command } from "./protocol.js";

const PROBE = "SELECT 1 FROM SYSIBM.SYSDUMMY1";

/** A commit that fails with one of these states was rolled back, for a constraint or a deadlock. */
const REFUSED_COMMIT = /^(23|40)/;

/** ibm_db speaks UTF-8 to IBM's driver, which would otherwise take its code page from the locale. */
const UTF_8 = { DB2CODEPAGE: "1208" };

export class Db2Connection implements Connection {
  private readonly agent = new AgentProcess<Db2Command, Db2Reply>("db2", UTF_8);
  private isBroken = false;

  /** `seconds` is how long a statement may run. */
  constructor(private readonly seconds: number) {}

  get isUsable(): boolean {
    return !this.isBroken && this.agent.isUsable;
  }

  async open(command: Db2Connect, password: string | undefined): Promise<void> {
    const { failure } = await this.ask(command);
    if (failure) throw connectFailure(failure, password);
  }

  /** Runs a request as one unit of work. */
  async call(request: SqlRequest, attempt: Attempt): Promise<HostReply> {
    let isOpen = false;
    const session: SqlSession = {
      execute: (text, parameters, mostRows) => {
        attempt.sending();
        isOpen = true;
        return this.execute({ text, parameters, mostRows }, request.mayCommit);
      },
      commit: async () => {
        // This throws once the caller has been told of a time-out.
        attempt.sending();
        isOpen = false;
        await this.commit();
      },
    };
    try {
      return await request.work(session);
    } finally {
      if (isOpen) await this.rollBack();
    }
  }

  async probe(): Promise<void> {
    const command = { text: PROBE, parameters: [], mostRows: 2, seconds: this.seconds };
    const { failure } = await this.ask({ verb: "execute", ...command });
    // A refusal is a sign of life too.
    if (failure && isLost(failure)) throw connectionLost(failure, "statement");
    await this.rollBack();
  }

  close(): Promise<void> {
    return this.agent.close();
  }

  private async ask(command: Db2Command): Promise<Db2Reply> {
    const answer = await this.agent
      .exchange(command)
      .catch((error: unknown): Db2Reply => ({ failure: { sqlCode: 0, text: getMessage(error) } }));
    if (answer.failure && isLost(answer.failure)) this.isBroken = true;
    return answer;
  }

  private async execute(
    command: Omit<Db2Execute, "verb" | "seconds">,
    mayCommit: boolean,
  ): Promise<SqlResult> {
    const { result, failure } = await this.ask({ verb: "execute", ...command, seconds: this.seconds });
    if (!failure) return result as SqlResult;
    if (isLost(failure)) throw connectionLost(failure, mayCommit ? "procedure" : "statement");
    throw sqlError(failure, command.parameters);
  }

  private async commit(): Promise<void> {
    const { failure } = await this.ask({ verb: "commit" });
    if (!failure) return;
    if (!isLost(failure) && REFUSED_COMMIT.test(failure.state ?? "")) throw sqlError(failure);
    this.isBroken = true;
    throw connectionLost(failure, "commit");
  }

  private async rollBack(): Promise<void> {
    // Db2 rolls back by itself when a connection breaks.
    if (!this.isUsable) return;
    const { failure } = await this.ask({ verb: "rollback" });
    if (!failure || failure.state?.startsWith("08") || !this.agent.isUsable) return;
    // After a failed rollback the driver turns autocommit on, which commits whatever is open.
    this.isBroken = true;
    const message = `Db2 did not confirm the rollback (${formatCodes(failure)})`;
    throw new HostError("host-error", "unknown", message);
  }
}
