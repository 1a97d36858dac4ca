/** Which roles read what other roles have set, gathered from a trace. */
import { nearby } from "../../text/wording.ts";
import { type Level, type Policy, WriteKind } from "../../protocol/mod.ts";
import type { Answer, EventOf, TraceEvent } from "../../trace/events.ts";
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
  /** For each frame, its role and its callers', outermost first. A handler reads in a frame that has ended. */
  readonly #chains = new Map<number, (string | null)[]>();
  readonly #fileOwners = new Map<string, string | null>();
  /** By reader, then by holder, then by name. */
  readonly #uses = new Map<string, Map<string, Map<string, Use>>>();

  add(event: TraceEvent): void {
    if (event.event === "enter") {
      this.#enter(event);
    } else if (event.event === "call" && event.kind !== "tasks") {
      this.paths.set(event.role, event.path);
      this.policies.set(event.role, event.policy);
      // A role that has no tasks is never entered.
      this.#ranAs(event.role, event.policy.level);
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

  /** A task file that is called as a function counts as part of the role that calls it. */
  roleOf(name: string | null): string | null {
    return name !== null && this.#fileOwners.has(name) ? this.#fileOwners.get(name)! : name;
  }

  #ranAs(role: string, level: Level): void {
    this.levels.set(role, (this.levels.get(role) ?? new Set<Level>()).add(level));
  }

  #enter({ role, kind, level, frame, parent }: EventOf<"enter">): void {
    const callers = this.#chains.get(parent ?? -1) ?? [];
    if (kind === "tasks") this.#fileOwners.set(role, callers.at(-1) ?? null);
    else this.#ranAs(role, level);
    this.#chains.set(frame, [...callers, this.roleOf(role)]);
  }

  #read({ role, frame, place, callee, reads }: EventOf<"read">): void {
    const chain = this.#chains.get(frame ?? -1);
    for (const { name, by, lists, keyword } of reads) {
      // An inherited keyword is read for the role that it is written in.
      const reader = keyword && chain ? chain[keyword.depth - 1] ?? null : role;
      const called = keyword?.onCall ? chain?.[keyword.depth] ?? callee?.name : callee?.name;
      // A call may read its callee's defaults and its own arguments at any level.
      if (by && !lists && (by.role !== called || isWrite(by))) this.#note(reader, name, by, place);
    }
  }

  #note(reader: string | null, name: string, by: Answer, place: string): Use | null {
    const [role, holder] = [this.roleOf(reader), this.roleOf(by.role)];
    if (holder === null || holder === role) return null;
    const holders = this.#uses.get(role ?? PLAY) ?? new Map<string, Map<string, Use>>();
    const uses = holders.get(holder) ?? new Map<string, Use>();
    const use = uses.get(name) ?? { by, readAt: new Set(), isCut: false };
    if (use.readAt.size < PLACES_KEPT) use.readAt.add(place);
    this.#uses.set(role ?? PLAY, holders.set(holder, uses.set(name, use)));
    return use;
  }
}
