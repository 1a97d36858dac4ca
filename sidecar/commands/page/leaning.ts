/** Which roles read what other roles have set, gathered from a trace and then from the text. */
import { cached } from "../../names/library.ts";
import { realPath } from "../../project/files.ts";
import { nearby } from "../../text/wording.ts";
import { type Level, type Policy, WriteKind } from "../../protocol/mod.ts";
import type { Answer, EventOf, TraceEvent } from "../../trace/events.ts";
import { type Arrow, PLAY } from "./data.ts";
import type { TextRead } from "./text_leaning.ts";

const PLACES_KEPT = 5;
/** The text has many times the reads of a run. */
const PLACES_KEPT_OF_TEXT = 2;

interface Use {
  by: { kind: string; place: string };
  readAt: Set<string>;
  isCut: boolean;
  isFromTextOnly: boolean;
}

export function isWrite({ kind }: { kind: string }): boolean {
  return (WriteKind.options as readonly string[]).includes(kind);
}

export class Leaning {
  readonly levels = new Map<string, Set<Level>>();
  /** A role can be called by several names. */
  readonly #paths = new Map<string, string>();
  readonly #realPaths = new Map<string, string>();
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
      this.#paths.set(event.role, event.path);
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

  /** Give it every event of the run first. */
  addFromText({ name, kind, definedAt, readAt, ...calls }: TextRead): void {
    const [holder, reader, evaluator] = [calls.holder, calls.reader, calls.evaluator]
      .map((call) => call ? this.nameOf(call.name, call.path) : PLAY) as [string, string, string];
    // A run counts a plain role's argument for that role, and not for the caller in which it is written.
    const wasRead = (role: string) => this.#uses.get(role)?.get(holder)?.get(name)?.isFromTextOnly === false;
    if (holder === reader || wasRead(reader) || wasRead(evaluator)) return;
    const use = this.#use(reader, holder, name, { kind, place: definedAt }, true);
    if (use.readAt.size < PLACES_KEPT_OF_TEXT) use.readAt.add(readAt);
  }

  /** A run and the text may come to one role by different links. */
  isAt(role: string, path: string): boolean {
    const real = (each: string) => cached(this.#realPaths, each, () => realPath(each));
    const known = this.#paths.get(role);
    return known !== undefined && real(known) === real(path);
  }

  /** The name under which the graph has a role of the text: the first that it is known by, unless it ran as `name`. */
  nameOf(name: string, path: string): string {
    if (this.isAt(name, path)) return name;
    const known = this.#paths.keys().find((role) => this.isAt(role, path));
    if (known !== undefined) return known;
    // Two playbooks can each have a role of one name beside them.
    const free = this.#paths.has(name) ? nearby(path) : name;
    this.#paths.set(free, path);
    return free;
  }

  *arrows(): Generator<Pick<Arrow, "reader" | "holder" | "names">> {
    for (const [reader, holders] of this.#uses) {
      for (const [holder, uses] of holders) {
        const names = [...uses.keys()].sort().map((name) => {
          const { by, readAt, ...marks } = uses.get(name)!;
          return { name, kind: by.kind, definedAt: nearby(by.place), readAt: [...readAt].map(nearby), ...marks };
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
    const use = this.#use(role ?? PLAY, holder, name, by, false);
    if (use.readAt.size < PLACES_KEPT) use.readAt.add(place);
    return use;
  }

  #use(reader: string, holder: string, name: string, by: Use["by"], isFromTextOnly: boolean): Use {
    const holders = cached(this.#uses, reader, () => new Map<string, Map<string, Use>>());
    const uses = cached(holders, holder, () => new Map<string, Use>());
    return cached(uses, name, () => ({ by, readAt: new Set<string>(), isCut: false, isFromTextOnly }));
  }
}
