/** Tells which facts that an earlier call has left really change what a later call reads. */
import type { TraceEvent } from "../../trace/events.ts";
import { replay } from "./replay.ts";

export function leftoverKey(host: string, name: string, place: string): string {
  return JSON.stringify([host, name, place]);
}

/** Replays the run with each role starting afresh. Returns a key for each read that then gets another value. */
export function leftoversIn(events: Iterable<TraceEvent>): Set<string> {
  const keys = new Set<string>();
  replay(events, {
    policyOf: (_, recorded) => ({ ...recorded, level: "private", exports: [], public: ["*"], inherits: ["*"] }),
    comparesValues: true,
    onLeftover: (name, { host, place }) => void keys.add(leftoverKey(host, name, place)),
  });
  return keys;
}
