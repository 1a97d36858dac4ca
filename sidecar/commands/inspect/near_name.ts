import { nearest } from "../../text/suggest.ts";
import type { TraceEvent } from "../../trace/events.ts";

const MAX_NAMES = 100_000;

export function namesIn(event: TraceEvent): readonly string[] {
  switch (event.event) {
    case "play":
      return [...event.vars, ...event.extra];
    case "role":
      return event.defaults;
    case "source":
      return event.entries.map(({ name }) => name);
    case "enter":
      return event.arguments.map(({ name }) => name);
    case "read":
      return event.reads.filter(({ lists }) => !lists).map(({ name }) => name);
    case "write":
      return [event.name];
    default:
      return [];
  }
}

/** Finds the variable that the user meant, when nothing in the trace defines or reads the one that they typed. */
export class NearName {
  readonly #names = new Set<string>();
  #isKnown = false;

  constructor(readonly typed: string) {}

  add(event: TraceEvent): void {
    if (this.#isKnown) return;
    for (const name of namesIn(event)) {
      if (name === this.typed) this.#isKnown = true;
      if (this.#names.size < MAX_NAMES) this.#names.add(name);
    }
  }

  suggestion(): string | null {
    return this.#isKnown ? null : nearest(this.typed, this.#names);
  }
}
