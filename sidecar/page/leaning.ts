/** Which roles read what other roles have set, gathered from a trace. */
import { nearby } from "../cli/wording.ts";
import { type Level, type Policy, WriteKind } from "../protocol.ts";
import type { Answer, EventOf, TraceEvent } from "../trace/events.ts";
import { type Arrow, PLAY } from "./data.ts";

const PLACES_KEPT = 5;

interface Use {
  by: Answer;
  readAt: Set<string>;
  isCut: boolean;
}

export function isWrite({ kind }: { kind: string }): boolean {
  return (WriteKind.options as readonly string[]).includes(kind);
}

export class Leaning {
  readonly levels = new Map<string, Set<Level>>();
  /** A role can be called by several names. */
  readonly paths = new Map<string, string>();
  readonly policies = new Map<string, Policy>();
  /** By reader, then by holder, then by name. */
  readonly #uses = new Map<string, Map<string, Map<string, Use>>>();

  add(event: TraceEvent): void {
    if (event.event === "enter") {
      this.levels.set(event.role, (this.levels.get(event.role) ?? new Set<Level>()).add(event.level));
    } else if (event.event === "call" && event.kind !== "tasks") {
      this.paths.set(event.role, event.path);
      this.policies.set(event.role, event.policy);
    } else if (event.event === "read") {
      this.#read(event);
    } else if (event.event === "difference" && event.stock) {
      const use = this.#note(event.role, event.name, event.stock, event.place);
      if (use) use.isCut = true;
    }
  }

  *arrows(): Generator<Pick<Arrow, "reader" | "holder" | "names">> {
    for (const [reader, holders] of this.#uses) {
      for (const [holder, uses] of holders) {
        const names = [...uses.keys()].sort().map((name) => {
          const { by, readAt, isCut } = uses.get(name)!;
          return { name, kind: by.kind, definedAt: nearby(by.place), readAt: [...readAt].map(nearby), isCut };
        });
        yield { reader, holder, names };
      }
    }
  }

  #read({ role, place, callee, reads }: EventOf<"read">): void {
    for (const { name, by, lists } of reads) {
      // A call may read its callee's defaults and its own arguments at any level.
      if (by && !lists && (by.role !== callee?.name || isWrite(by))) this.#note(role, name, by, place);
    }
  }

  #note(role: string | null, name: string, by: Answer, place: string): Use | null {
    if (by.role === null || by.role === role) return null;
    const holders = this.#uses.get(role ?? PLAY) ?? new Map<string, Map<string, Use>>();
    const uses = holders.get(by.role) ?? new Map<string, Use>();
    const use = uses.get(name) ?? { by, readAt: new Set(), isCut: false };
    if (use.readAt.size < PLACES_KEPT) use.readAt.add(place);
    this.#uses.set(role ?? PLAY, holders.set(by.role, uses.set(name, use)));
    return use;
  }
}
