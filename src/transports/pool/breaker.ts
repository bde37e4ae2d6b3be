import type { PoolLimits } from "./settings.js";

/** Takes an endpoint out of use after failures in a row, then lets one call through now and then. */
export class Breaker {
  private failures = 0;
  private nextTrial = 0;

  constructor(private readonly limits: Pick<PoolLimits, "failures" | "resetAfter">) {}

  get isOpen(): boolean {
    return this.limits.failures > 0 && this.failures >= this.limits.failures;
  }

  /** Says whether a call may go. Admitting a trial call puts off the next one. */
  admits(): boolean {
    if (!this.isOpen) return true;
    if (performance.now() < this.nextTrial) return false;
    this.nextTrial = performance.now() + this.limits.resetAfter;
    return true;
  }

  succeeded(): void {
    this.failures = 0;
  }

  failed(): void {
    this.failures++;
    this.nextTrial = performance.now() + this.limits.resetAfter;
  }
}
