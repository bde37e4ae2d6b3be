import { Abend } from "./conditions.js";

/** Tasks that wait for each other would wait for ever, so a wait this long is taken for a deadlock. */
const LONGEST_WAIT = 20_000;

/** Gives one holder at a time a resource, in the order in which they ask. */
export class Lock {
  isHeld = false;
  private readonly waiting = new Set<() => void>();

  constructor(private readonly resource: string) {}

  async acquire(): Promise<void> {
    if (!this.isHeld) return void (this.isHeld = true);
    await new Promise<void>((done, fail) => {
      const timer = setTimeout(() => {
        this.waiting.delete(grant);
        fail(new Abend("AKCS", `the task waited ${LONGEST_WAIT / 1000} s for ${this.resource}`));
      }, LONGEST_WAIT);
      const grant = (): void => {
        clearTimeout(timer);
        done();
      };
      this.waiting.add(grant);
    });
  }

  release(): void {
    const [next] = this.waiting;
    this.isHeld = this.waiting.delete(next);
    if (this.isHeld) next();
  }
}
