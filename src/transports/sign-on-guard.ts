import { createHash } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import { HostError, HostRefusal, isSignOnRefused, UnfitCredentials } from "./host-error.js";
import { SignOnRegister, type SignOns, type SignOnVerdict } from "./sign-on-register.js";
import type { Credentials, Transport } from "./transport.js";

/** After a quiet time this long, the password may have changed. */
const ACCEPTED_FOR = 60_000;
const ASK_EVERY = 10;

function judge(error: unknown): SignOnVerdict {
  if (!(error instanceof HostError) || error instanceof UnfitCredentials) return "unsettled";
  if (isSignOnRefused(error)) return { code: error.code, message: error.message };
  // The host has worked on a call that it rolled back. Other errors may come before the sign-on.
  return error.outcome === "failed" ? "accepted" : "unsettled";
}

/** Lets calls through one by one until the host has accepted the password, and none once it has refused. */
class SignOnGuard {
  private acceptedAt = -Infinity;
  /** The end of the line of calls that wait for their turn. */
  private line: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly account: string,
    private readonly signOns: SignOns,
    private readonly timeout: number,
  ) {}

  private get isAccepted(): boolean {
    return performance.now() - this.acceptedAt < ACCEPTED_FOR && !this.signOns.isRefused(this.account);
  }

  /** Returns a ticket, or nothing if the password was accepted meanwhile. */
  private async awaitTurn(deadline: number): Promise<number | undefined> {
    while (!this.isAccepted) {
      if (performance.now() > deadline) {
        const message = `the host has not answered the first sign-on within ${this.timeout} ms`;
        throw new HostError("host-busy", "not-sent", message);
      }
      const answer = await this.signOns.ask(this.account, this.timeout);
      if (typeof answer === "number") return answer;
      if (answer !== "wait") {
        const remedy = "It is not tried again, since that would revoke the user. Mend it, and reload";
        throw new HostRefusal(answer.code, `${answer.message}. ${remedy}`);
      }
      await delay(ASK_EVERY);
    }
    return undefined;
  }

  private joinLine(): Promise<number | undefined> {
    const deadline = performance.now() + this.timeout;
    const turn = this.line.then(() => this.awaitTurn(deadline));
    this.line = turn.catch(() => undefined);
    return turn;
  }

  private report(verdict: SignOnVerdict, ticket: number | undefined): Promise<void> | undefined {
    if (verdict === "accepted") this.acceptedAt = performance.now();
    else if (verdict !== "unsettled") this.acceptedAt = -Infinity;
    if (ticket === undefined && typeof verdict === "string") return undefined;
    return this.signOns.report(this.account, verdict, ticket);
  }

  /** Runs `work`. `ifDone` is what its success says about the password. */
  async run<T>(work: () => Promise<T>, ifDone: SignOnVerdict): Promise<T> {
    const ticket = this.isAccepted ? undefined : await this.joinLine();
    let verdict = ifDone;
    try {
      return await work();
    } catch (error) {
      verdict = judge(error);
      throw error;
    } finally {
      const reported = this.report(verdict, ticket);
      if (reported) await reported;
    }
  }
}

/** Keeps a password in legate.yaml that is out of date from getting its user revoked. */
export function guardSignOn(
  transport: Transport,
  { user = "", password = "" }: Partial<Credentials>,
  signOns: SignOns,
  timeout: number,
): Transport {
  const hasAccount = user + password !== "";
  // Hosts with the same user and password most likely share one security database.
  const account = createHash("sha256").update(`${user.toUpperCase()}\0${password}`).digest("base64");
  // With neither, a transport of the user's own may still sign on, so its probes are guarded.
  const guard = new SignOnGuard(account, hasAccount ? signOns : new SignOnRegister(), timeout);
  const probe = transport.probe?.bind(transport);
  const guarded: Pick<Transport, "call" | "probe"> = {
    call: (request, context) =>
      context.credentials || !hasAccount
        ? transport.call(request, context)
        : guard.run(() => transport.call(request, context), "accepted"),
    // A probe may succeed with no sign-on.
    probe: probe && (() => guard.run(probe, "unsettled")),
  };
  return Object.assign(Object.create(transport) as Transport, guarded);
}
