/** Where each variable comes from on each host, and who read it, gathered from a trace. */
import type { Level, SourceKind } from "../../protocol/mod.ts";
import type { Answer, EventOf, TraceEvent } from "../../trace/events.ts";
import { Interned } from "./interned.ts";
import { Lending } from "./lending.ts";
import { type Definition, HostVariable, type Origins, type Reading, type Standing } from "./origins.ts";
import { isIncluded, rankOfArgument, rankOfKind, rankOfSource, rankOfWrite } from "./precedence.ts";

/** Definitions and readers, each counted once for each host. */
export const MAX_RECORDS = 300_000;
/** A task in a loop of includes gets new sources in each pass. */
const SOURCES_PER_TASK = 16;
const OF_THE_HOST: readonly SourceKind[] = ["inventory host", "host_vars", "add_host", "facts", "cached facts"];

type Value = Pick<Standing, "preview" | "merges" | "wasMerged">;

interface Source {
  kind: SourceKind;
  entries: Map<string, { definition: Definition } & Value>;
}

class Host {
  readonly variables = new Map<string, HostVariable>();
  /** The sources of calls and tasks that it has met. */
  readonly met = new Set<Source>();
  sources: number[] = [];
  /** Of the last play that it was in. */
  lending: Lending | null = null;
  task: EventOf<"task"> | null = null;
}

export interface Wanted {
  name(name: string): boolean;
  host(name: string): boolean;
}

export class Provenance {
  readonly hosts = new Map<string, Host>();
  /** Whether the trace records sources and reads at all. */
  isRecorded = false;
  /** How many records were left out past MAX_RECORDS. */
  omitted = 0;
  #records = 0;
  #clock = 0;
  #lending = new Lending();
  readonly #sources = new Map<number, Source>();
  /** A task that reads nothing names no sources, so these are known by following its `task` event. By place. */
  readonly #taskSources = new Map<string, number[]>();
  #latestTask: EventOf<"task"> | null = null;
  readonly #definitions = new Interned<Definition>();
  readonly #readings = new Interned<Reading>();

  /** It takes the events of all hosts, since one host's task can read another's variable. */
  constructor(readonly wanted: Wanted) {}

  add(event: TraceEvent): void {
    if (event.event !== "source" && event.event !== "sources") this.#latestTask = event.event === "task" ? event : null;
    switch (event.event) {
      case "play":
      case "end":
        this.settle();
        this.#lending.calls.clear();
        this.#taskSources.clear();
        this.#lending = new Lending();
        return;
      case "source":
        return this.#source(event);
      case "call":
        return this.#lending.add(event);
      case "read":
        return this.#read(event);
    }
    const host = this.#host(event.event === "role" ? null : event.host);
    if (!host) return;
    switch (event.event) {
      case "sources":
        this.isRecorded = true;
        host.sources = event.sources;
        host.lending = this.#lending;
        for (const id of event.sources) this.#apply(host, id, "plain");
        return;
      case "task":
        host.task = event;
        return this.#meet(host, this.#taskSources.get(event.place) ?? [], this.#levelOf(event.call));
      case "enter":
        return this.#enter(host, event);
      case "write":
        return this.#write(host, event);
      case "unset": {
        const variable = host.variables.get(event.name);
        if (variable && event.from === null) variable.fact = variable.included = undefined;
      }
    }
  }

  /** Gives each host what the play's roles lend it, even those it never entered. Call it before `origins`. */
  settle(): void {
    const lent = this.#lending.loans.flatMap(({ sources }) => sources);
    for (const host of this.hosts.values()) {
      if (host.lending === this.#lending) lent.forEach((id) => this.#apply(host, id, "plain"));
    }
  }

  origins(hostName: string, name: string): Origins {
    const host = this.hosts.get(hostName);
    const variable = host?.variables.get(name);
    if (!host || !variable) return { definitions: [], readers: [] };
    const lent = host.lending?.loans.flatMap((loan) => loan.covers(name) ? loan.sources : []) ?? [];
    const inPlay = new Set(
      [...host.sources, ...lent].map((id) => this.#sources.get(id)?.entries.get(name)?.definition),
    );
    return variable.origins((definition) => inPlay.has(definition));
  }

  #host(name: string | null): Host | undefined {
    if (name === null) return undefined;
    if (!this.hosts.has(name) && this.wanted.host(name)) this.hosts.set(name, new Host());
    return this.hosts.get(name);
  }

  #hasRoom(): boolean {
    if (this.#records < MAX_RECORDS) return Boolean(++this.#records);
    this.omitted++;
    return false;
  }

  /** Returns the variable, unless there is no room for the definition. */
  #define(host: Host, name: string, definition: Definition, rank: number, { preview, merges, wasMerged }: Value = {}) {
    let variable = host.variables.get(name);
    if (!variable?.has(definition) && !this.#hasRoom()) return undefined;
    if (!variable) host.variables.set(name, variable = new HostVariable());
    variable.define(definition, { rank, order: ++this.#clock, preview, merges, wasMerged });
    return variable;
  }

  #source({ id, kind, owner, entries }: EventOf<"source">): void {
    const wanted = entries.filter(({ name }) => this.wanted.name(name)).map(({ name, place = "", ...value }) => {
      const definition = this.#definitions.of({
        kind,
        owner: OF_THE_HOST.includes(kind) ? null : owner || null,
        place,
      });
      return [name, { definition, ...value }] as const;
    });
    if (wanted.length === 0) return;
    this.#sources.set(id, { kind, entries: new Map(wanted) });
    const task = kind === "task vars" || kind === "block vars" ? this.#latestTask : null;
    if (!task) return;
    this.#taskSources.set(task.place, [...this.#taskSources.get(task.place) ?? [], id].slice(-SOURCES_PER_TASK));
    const host = this.#host(task.host);
    if (host) this.#meet(host, [id], this.#levelOf(task.call));
  }

  #levelOf(call: string | null | undefined): Level {
    return this.#lending.calls.get(call ?? "")?.level ?? "plain";
  }

  #apply(host: Host, id: number, level: Level): void {
    const source = this.#sources.get(id);
    source?.entries.forEach(({ definition, ...value }, name) =>
      this.#define(host, name, definition, rankOfSource(source.kind, level), value)
    );
  }

  #meet(host: Host, ids: number[], level: Level): void {
    for (const id of ids) {
      const source = this.#sources.get(id);
      if (!source || host.met.has(source)) continue;
      host.met.add(source);
      this.#apply(host, id, level);
    }
  }

  #enter(host: Host, event: EventOf<"enter">): void {
    const call = this.#lending.calls.get(event.call ?? "");
    if (call) this.#meet(host, [...call.sources, ...call.around], "plain");
    // Where a call has a name twice, as in its `vars` and as a parameter, only the one that wins is evaluated.
    const outranked = (call?.arguments ?? []).filter((written) => {
      const namesakes = event.arguments.filter(({ name }) => name === written.name);
      return namesakes.length > 0 && !namesakes.some(({ via }) => via === written.via);
    });
    for (const argument of [...outranked, ...event.arguments].filter(({ name }) => this.wanted.name(name))) {
      const { name, via, place = event.place } = argument;
      const definition = this.#definitions.of({ kind: "argument", owner: event.role, place });
      this.#define(host, name, definition, rankOfArgument(event, via), argument);
    }
  }

  #write(host: Host, event: EventOf<"write">): void {
    if (!this.wanted.name(event.name)) return;
    const { kind, role: owner, name, place, loadedFrom = [] } = event;
    // Where one task has loaded several files with the name, only the value of the last is known.
    for (const replaced of loadedFrom.slice(0, -1)) {
      this.#define(host, name, this.#definitions.of({ kind, owner, place: replaced }), rankOfWrite(event));
    }
    const definition = this.#definitions.of({ kind, owner, place: loadedFrom.at(-1) ?? place });
    const variable = this.#define(host, name, definition, rankOfWrite(event), event);
    if (variable && event.hostWide) variable[isIncluded(event) ? "included" : "fact"] = definition;
  }

  #read({ host: readerHost, role, place, call, sources, reads }: EventOf<"read">): void {
    const own = this.#host(readerHost);
    if (own) this.#meet(own, sources, this.#levelOf(call));
    const task = own?.task?.place === place ? own.task.name : null;
    for (const { name, by, merged = [], via, lists, keyword, host: hostName = readerHost } of reads) {
      const host = !lists && this.wanted.name(name) && this.#host(hostName);
      if (!host) continue;
      const reader = { role, task, place, via: reads[via ?? -1]?.name ?? null, hostvars: hostName !== readerHost };
      const definition = by && this.#answer(host, name, by);
      if (definition === undefined) continue;
      const answers = { by: definition, merged: merged.flatMap((each) => this.#answer(host, name, each) ?? []) };
      const reading = this.#readings.of({ ...reader, inherited: keyword !== undefined, ...answers });
      let variable = host.variables.get(name);
      if (variable?.readings.has(reading) || !this.#hasRoom()) continue;
      if (!variable) host.variables.set(name, variable = new HostVariable());
      variable.readings.add(reading);
    }
  }

  /** The definition that an answer stands for. One that no event has announced, such as a magic variable, is added. */
  #answer(host: Host, name: string, { kind, role, place, source }: Answer): Definition | undefined {
    const entry = this.#sources.get(source ?? -1)?.entries.get(name);
    const definition = entry?.definition ?? this.#definitions.of({ kind, owner: role, place });
    const isHeld = host.variables.get(name)?.has(definition) ||
      this.#define(host, name, definition, rankOfKind(kind), entry);
    return isHeld ? definition : undefined;
  }
}
