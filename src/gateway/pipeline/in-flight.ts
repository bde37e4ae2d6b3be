/** Counts work that is under way, so that others can wait for its end. */
export class InFlight {
  count = 0;
  private waiting: (() => void)[] = [];

  enter(): void {
    this.count++;
  }

  leave(): void {
    if (--this.count > 0 || this.waiting.length === 0) return;
    for (const wake of this.waiting.splice(0)) wake();
  }

  idle(): Promise<void> {
    return this.count === 0 ? Promise.resolve() : new Promise((wake) => this.waiting.push(wake));
  }
}
