import type { PoolLimits } from "./settings.js";

/** Takes an endpoint out of use after failures in a row, then lets one call through now and then. */
export class Breaker {
  private failures = 0;
  private nextTrial = 0;
  /** True when the last failure lay behind the listener, where a probe does not look. */
  private needsCall = false;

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
    this.needsCall = false;
  }

  /** Notes a probe that succeeded. If only a call can show that the fault is over, the next call may try. */
  probed(): void {
    if (this.needsCall) this.nextTrial = 0;
    else this.succeeded();
  }

  failed(needsCall = false): void {
    this.needsCall = needsCall;
    this.failures++;
    this.nextTrial = performance.now() + this.limits.resetAfter;
  }
}
