/** Adds up the passes of a call's loop, and decides when the loop is over. */
import type { LeaveStep, Turn } from "../../protocol/mod.ts";
import type { Verdict } from "./life.ts";

/** The loops of calls that have begun and have passes left. */
export class Loops {
  readonly #running = new Map<number, { passes: number; changed: boolean; failed: boolean }>();

  /** A pass has ended. Returns the states of the whole loop if no other pass is to be made, and otherwise null. */
  afterPass(turn: Turn | null, pass: Verdict): LeaveStep["loopResult"] {
    if (!turn?.isLooped) return null;
    const before = this.#running.get(turn.loop) ?? { passes: 0, changed: false, failed: false };
    const passes = before.passes + 1;
    const states = { changed: before.changed || pass.changed, failed: before.failed || pass.failed };
    const endsEarly = pass.breaksLoop || (pass.failed && !pass.ignored);
    if (endsEarly || passes >= turn.count) {
      this.#running.delete(turn.loop);
      return states;
    }
    this.#running.set(turn.loop, { passes, ...states });
    return null;
  }
}
