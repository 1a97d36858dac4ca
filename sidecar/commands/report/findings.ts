/** The faults of a recorded run that scoping would fix. */
import { outranksFacts } from "../inspect/precedence.ts";
import type { Entry } from "../../protocol/mod.ts";
import { keepsFacts } from "../../model/scope/call.ts";
import type { EventOf, TraceEvent } from "../../trace/events.ts";
import { leftoverKey, leftoversIn } from "./leftovers.ts";
import { chainOf, hasOwn, isFailureRecord, isPassed, type OpenCalls } from "./open_calls.ts";
import type { Party } from "./plan.ts";

export const MAX_FINDINGS = 5000;

export interface Finding extends Party {
  kind: "overwritten" | "carried-over" | "stale-argument" | "hidden-name";
  name: string;
  /** Where the other value of that name comes from. */
  source: Party;
  /** For `hidden-name`: whether scope hides it already, rather than once the role is private. */
  hiddenAlready?: boolean;
  hosts: Set<string>;
}

interface LastWrite extends Party {
  frame: number | null;
  /** A scoped role let it out on purpose. */
  exported: boolean;
  fingerprint: string | undefined;
}

/** Values that are too large, and all those of an older trace, have no fingerprint. */
function areEqual(fingerprint: string | undefined, other: string | undefined): boolean {
  return fingerprint !== undefined && fingerprint === other;
}

/** The findings of any number of runs. One that recurs only gains hosts. */
export class Findings {
  omitted = 0;
  readonly #byKey = new Map<string, Finding>();

  get all(): Finding[] {
    return [...this.#byKey.values()];
  }

  note(host: string, finding: Omit<Finding, "hosts">): void {
    const source = { role: finding.source.role, place: finding.source.place };
    const key = JSON.stringify({ ...finding, source });
    if (!this.#byKey.has(key) && this.#byKey.size >= MAX_FINDINGS) return void this.omitted++;
    if (!this.#byKey.has(key)) this.#byKey.set(key, { ...finding, source, hosts: new Set() });
    this.#byKey.get(key)!.hosts.add(host);
  }
}

/** Looks for findings in one run. `calls` must have been given each event first. */
export class Finder {
  /** By host, then by name. */
  readonly #hostWide = new Map<string, Map<string, LastWrite>>();
  /** By role, the fingerprint of each default. */
  readonly #defaults = new Map<string, Map<string, string | undefined>>();
  /** The reads of what an earlier call has left, by `leftoverKey`. Only a replay can tell which of them matter. */
  readonly #suspects = new Map<string, { host: string; finding: Omit<Finding, "hosts"> }>();
  /** One copy of each text, which the writes of thousands of hosts share. */
  readonly #texts = new Map<string, string>();

  constructor(readonly calls: OpenCalls, readonly findings: Findings) {}

  /** Call it once all events are added. `again` gives the same events once more. */
  finish(again: () => Iterable<TraceEvent>): void {
    if (this.#suspects.size === 0) return;
    const leftovers = leftoversIn(again());
    for (const [key, { host, finding }] of this.#suspects) if (leftovers.has(key)) this.findings.note(host, finding);
    this.#suspects.clear();
  }

  add(event: TraceEvent): void {
    if (event.event === "role") this.#addDefaults(event.role, event.defaults.map((name) => ({ name })));
    else if (event.event === "source" && event.kind === "role defaults") {
      this.#addDefaults(event.owner, event.entries);
    } else if (event.event === "enter" && event.kind !== "tasks") this.#enter(event);
    else if (event.event === "task") this.#guessedReads(event);
    else if (event.event === "read") this.#reads(event);
    else if (event.event === "write" && !isFailureRecord(event.name)) this.#write(event);
    else if (event.event === "unset" && event.from === null) this.#facts(event.host).delete(event.name);
  }

  #addDefaults(role: string, entries: Entry[]): void {
    const defaults = this.#defaults.get(role) ?? new Map<string, string | undefined>();
    for (const { name, fingerprint } of entries) defaults.set(name, fingerprint ?? defaults.get(name));
    this.#defaults.set(role, defaults);
  }

  #shared(text: string): string {
    if (!this.#texts.has(text)) this.#texts.set(text, text);
    return this.#texts.get(text)!;
  }

  #facts(host: string): Map<string, LastWrite> {
    if (!this.#hostWide.has(host)) this.#hostWide.set(host, new Map());
    return this.#hostWide.get(host)!;
  }

  #enter({ host, role, level, kind, place, frame, arguments: passed }: EventOf<"enter">): void {
    for (const { name, via, fingerprint } of level === "plain" ? passed : []) {
      const source = !outranksFacts(kind, via) && this.#facts(host).get(name);
      if (!source || areEqual(source.fingerprint, fingerprint)) continue;
      this.findings.note(host, { kind: "stale-argument", name, role, place, source });
    }
    const call = this.calls.get(frame)!;
    const callers = chainOf(call.parent).filter((caller) => caller.entered.role !== role);
    for (const [name, ofDefault] of callers.length > 0 ? this.#defaults.get(role) ?? [] : []) {
      const caller = !isPassed(call, name) && callers.find((each) => hasOwn(each, name));
      if (!caller) continue;
      const wrote = caller.wrote.get(name);
      const ofCaller = wrote ?? caller.entered.arguments.findLast((argument) => argument.name === name);
      if (areEqual(ofCaller?.fingerprint, ofDefault)) continue;
      const source = { role: caller.entered.role, place: wrote?.place ?? caller.entered.place };
      const hiddenAlready = wrote ? wrote.own || level === "isolated" : keepsFacts(level);
      this.findings.note(host, { kind: "hidden-name", name, role, place, source, hiddenAlready });
    }
  }

  /** Only version 1 has these. */
  #guessedReads(task: EventOf<"task">): void {
    const call = this.calls.get(task.frame);
    if (call?.entered.level === "isolated") return;
    for (const name of task.reads) if (!hasOwn(call, name)) this.#readOfFact(task, name);
  }

  #reads(event: EventOf<"read">): void {
    for (const { name, by, host = event.host } of event.reads) {
      if (by?.write === undefined || by.role !== event.role || host !== event.host) continue;
      if (by.frame === this.#facts(host).get(name)?.frame) this.#readOfFact(event, name);
    }
  }

  #readOfFact({ host, frame, role, place }: EventOf<"task" | "read">, name: string): void {
    const source = this.#facts(host).get(name);
    if (!source || source.role !== role || source.exported || !this.calls.get(frame)) return;
    if (this.calls.get(source.frame)) return;
    const finding = { kind: "carried-over", name, role, place, source } as const;
    // A role that only pins its own default as a fact reads the same value either way.
    if (source.fingerprint !== undefined) this.#suspects.set(leftoverKey(host, name, place), { host, finding });
    else this.findings.note(host, finding);
  }

  #write({ host, frame, role, place, name, own, hostWide, fingerprint }: EventOf<"write">): void {
    if (!hostWide) return;
    const call = this.calls.get(frame);
    const victim = own.length === 0 && chainOf(call?.parent).find((caller) => caller.wrote.get(name)?.own === false);
    // A task file that is called as a function writes for its role.
    const isOwnRole = call?.entered.kind === "tasks" && victim === call.parent;
    if (victim && !isOwnRole && !areEqual(victim.wrote.get(name)?.fingerprint, fingerprint)) {
      const source = { role: victim.entered.role, place: victim.wrote.get(name)!.place };
      this.findings.note(host, { kind: "overwritten", name, role, place, source });
    }
    const exported = own.length > 0 || (call !== undefined && keepsFacts(call.entered.level));
    const write = { role: role && this.#shared(role), place: this.#shared(place), frame, exported, fingerprint };
    this.#facts(host).set(this.#shared(name), write);
  }
}
