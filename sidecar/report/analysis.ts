/** Looks for findings in the events of one run. */
import type { CallKind, Via } from "../protocol.ts";
import type { EventOf, TraceEvent } from "../trace/events.ts";
import { chainOf, hasOwn, isFailureRecord, isPassed, isPrivate, OpenCalls } from "./open_calls.ts";
import { type Finding, Findings } from "./findings.ts";
import type { Party } from "./prediction.ts";

export { type Finding, MAX_FINDINGS } from "./findings.ts";

interface LastWrite extends Party {
  frame: number | null;
  /** A scoped role let it out on purpose. */
  exported: boolean;
}

/** On stock Ansible, only the `vars` of a static call rank below facts. */
function losesToFacts(kind: CallKind, via: Via): boolean {
  return via === "vars" && kind !== "include" && kind !== "function";
}

export class Analysis {
  readonly calls = new OpenCalls();
  /** By host, then by name. */
  readonly #hostWide = new Map<string, Map<string, LastWrite>>();
  readonly #defaults = new Map<string, Set<string>>();
  /** One copy of each text, which the writes of thousands of hosts share. */
  readonly #texts = new Map<string, string>();

  /** Several runs can share `found`. */
  constructor(readonly found = new Findings()) {}

  get findings(): Finding[] {
    return this.found.all;
  }

  get omittedFindings(): number {
    return this.found.omitted;
  }

  add(event: TraceEvent): void {
    this.calls.add(event);
    if (event.event === "role") this.#addDefaults(event.role, event.defaults);
    else if (event.event === "source" && event.kind === "role defaults") {
      this.#addDefaults(event.owner, event.entries.map(({ name }) => name));
    } else if (event.event === "enter" && event.kind !== "tasks") this.#enter(event);
    else if (event.event === "task") this.#guessedReads(event);
    else if (event.event === "read") this.#reads(event);
    else if (event.event === "write" && !isFailureRecord(event.name)) this.#write(event);
    else if (event.event === "unset" && event.from === null) this.#facts(event.host).delete(event.name);
  }

  #addDefaults(role: string, names: string[]): void {
    this.#defaults.set(role, new Set([...this.#defaults.get(role) ?? [], ...names]));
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
    for (const { name, via } of level === "plain" ? passed : []) {
      const source = losesToFacts(kind, via) && this.#facts(host).get(name);
      if (source) this.found.note(host, { kind: "stale-argument", name, role, place, source });
    }
    const call = this.calls.get(frame)!;
    const callers = chainOf(call.parent).filter((caller) => caller.entered.role !== role);
    for (const name of callers.length > 0 ? this.#defaults.get(role) ?? [] : []) {
      const caller = !isPassed(call, name) && callers.find((each) => hasOwn(each, name));
      if (!caller) continue;
      const wrote = caller.wrote.get(name);
      const source = { role: caller.entered.role, place: wrote?.place ?? caller.entered.place };
      const hiddenAlready = wrote ? wrote.own || level === "isolated" : isPrivate(level);
      this.found.note(host, { kind: "hidden-name", name, role, place, source, hiddenAlready });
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
    if (!this.calls.get(source.frame)) this.found.note(host, { kind: "carried-over", name, role, place, source });
  }

  #write({ host, frame, role, place, name, own, hostWide }: EventOf<"write">): void {
    if (!hostWide) return;
    const call = this.calls.get(frame);
    const victim = own.length === 0 && chainOf(call?.parent).find((caller) => caller.wrote.get(name)?.own === false);
    // A task file that is called as a function writes for its role.
    if (victim && !(call?.entered.kind === "tasks" && victim === call.parent)) {
      const source = { role: victim.entered.role, place: victim.wrote.get(name)!.place };
      this.found.note(host, { kind: "overwritten", name, role, place, source });
    }
    const exported = own.length > 0 || (call !== undefined && isPrivate(call.entered.level));
    const write = { role: role && this.#shared(role), place: this.#shared(place), frame, exported };
    this.#facts(host).set(this.#shared(name), write);
  }
}
