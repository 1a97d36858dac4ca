/** What a looped call registers, and what a pass that fails does to the rest. */
import type { LeaveStep, Turn } from "../../protocol/mod.ts";
import type { Verdict } from "./life.ts";

export class Loops {
  readonly #running = new Map<number, { done: number; changed: boolean; failed: boolean }>();

  /** The states of the whole loop if this pass is its last, else null. Passes that are left are not made. */
  afterPass(turn: Turn | null, { changed, failed, ignored, breaksLoop }: Verdict): LeaveStep["loopResult"] {
    if (!turn?.isLooped) return null;
    const before = this.#running.get(turn.loop) ?? { done: 0, changed: false, failed: false };
    const states = { changed: before.changed || changed, failed: before.failed || failed };
    this.#running.delete(turn.loop);
    if (before.done + 1 >= turn.count || breaksLoop || (failed && !ignored)) return states;
    this.#running.set(turn.loop, { done: before.done + 1, ...states });
    return null;
  }
}
