import type { Logger } from "pino";
import type { Store } from "../../state/store.js";
import type { InFlight } from "./in-flight.js";
import type { Metrics } from "./metrics.js";

/** What outlives a reload. */
export interface Runtime {
  readonly log: Logger;
  readonly metrics: Metrics;
  readonly store: Store;
  /** Under the present configuration and those before it. */
  readonly calls: InFlight;
  isStopping: boolean;
}
