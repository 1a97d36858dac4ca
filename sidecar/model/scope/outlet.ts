import type { Effect } from "../../protocol/mod.ts";
import type { Happening } from "../../trace/events.ts";

/** Where the model's consequences go: to the shim, and to the trace. */
export interface Outlet {
  emit(effect: Effect): void;
  record(happening: Happening): void;
  /** The next number of the run's one clock, for a frame or a write. */
  tick(): number;
}
