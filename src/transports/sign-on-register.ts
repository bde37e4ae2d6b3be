/** What the host said when it refused an account. */
export interface SignOnRefusal {
  readonly code: string;
  readonly message: string;
}

/** `unsettled` means that the attempt ended before the host had judged the password. */
export type SignOnVerdict = "accepted" | "unsettled" | SignOnRefusal;

/** Decides who may try a password that the host has not accepted yet. All workers share one. */
export interface SignOns {
  /** Returns a ticket for one attempt, which lapses after `timeout` milliseconds. */
  ask(account: string, timeout: number): Promise<number | "wait" | SignOnRefusal>;
  report(account: string, verdict: SignOnVerdict, ticket?: number): Promise<void>;
  isRefused(account: string): boolean;
}

interface Account {
  readonly attempts: Map<number, { readonly since: number; readonly until: number }>;
  refusals: number;
  last?: { readonly refusal: SignOnRefusal; readonly at: number };
}

/** RACF commonly revokes a user at the third wrong password in a row. */
const MOST_ATTEMPTS = 2;
/** A second attempt may start when the first has taken this long, so one slow program holds up nobody. */
const SLOW_ATTEMPT = 1000;
const REST_AFTER_REFUSAL = 15 * 60_000;

/** Keeps the refused attempts and the open ones of each account to two in all. */
export class SignOnRegister implements SignOns {
  private readonly accounts = new Map<string, Account>();
  private lastTicket = 0;

  private find(name: string): Account {
    const account = this.accounts.get(name) ?? { attempts: new Map(), refusals: 0 };
    this.accounts.set(name, account);
    return account;
  }

  ask(name: string, timeout: number): Promise<number | "wait" | SignOnRefusal> {
    const { attempts, refusals, last } = this.find(name);
    const now = performance.now();
    for (const [ticket, { until }] of attempts) if (until < now) attempts.delete(ticket);
    if (last && (refusals >= MOST_ATTEMPTS || now - last.at < REST_AFTER_REFUSAL))
      return Promise.resolve(last.refusal);
    const isRecent = [...attempts.values()].some(({ since }) => now - since < SLOW_ATTEMPT);
    if (isRecent || attempts.size + refusals >= MOST_ATTEMPTS) return Promise.resolve("wait");
    attempts.set(++this.lastTicket, { since: now, until: now + timeout + SLOW_ATTEMPT });
    return Promise.resolve(this.lastTicket);
  }

  report(name: string, verdict: SignOnVerdict, ticket = 0): Promise<void> {
    const account = this.find(name);
    account.attempts.delete(ticket);
    if (verdict === "accepted") {
      account.refusals = 0;
      account.last = undefined;
    } else if (verdict !== "unsettled") {
      account.refusals++;
      account.last = { refusal: verdict, at: performance.now() };
    }
    return Promise.resolve();
  }

  isRefused(name: string): boolean {
    return this.accounts.get(name)?.last !== undefined;
  }

  listRefused(): string[] {
    return [...this.accounts.keys()].filter((name) => this.isRefused(name));
  }

  /** Lets each account be tried again. */
  clear(): void {
    this.accounts.clear();
  }
}
