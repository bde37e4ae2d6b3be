import type { Logger } from "pino";
import type { Store } from "../../state/store.js";
import type { Guesses } from "../auth/guesses.js";
import type { InFlight } from "./in-flight.js";
import type { Metrics } from "./metrics.js";
import type { OpenCalls } from "./open-calls.js";

/** The parts of a gateway that outlive a reload. */
export interface Runtime {
  readonly log: Logger;
  readonly metrics: Metrics;
  readonly store: Store;
  /** The calls in flight, under the present configuration and earlier ones. */
  readonly calls: InFlight;
  readonly openCalls: OpenCalls;
  readonly guesses: Guesses;
  isStopping: boolean;
}
