/** The model does no input or output. It gives what it decides to an outlet, which a run or a replay provides. */
import type { Effect } from "../../protocol/mod.ts";
import type { Happening } from "../../trace/events.ts";

export interface Outlet {
  /** Tells the shim to make a change. */
  emit(effect: Effect): void;
  /** Adds an event to the trace. */
  record(happening: Happening): void;
  /** The next number of the run's one clock, for a frame or a write. */
  tick(): number;
}
