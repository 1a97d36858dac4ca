/** Writes the events of a run by hand, for the tests of what reads them. */
import type { Policy, SourceKind } from "../protocol/mod.ts";
import type { Answer, EventOf, Happening, Header, TraceEvent } from "../trace/events.ts";

export const HEADER: Header = {
  format: "localscope-trace",
  ...{ version: 2, localscope: "0.2.0", ansible: "2.22.0", run: "r", playbook: "play.yml", started: 0 },
};

const POLICY: Policy = {
  ...{ level: "plain", by: "default", hasManifest: false, exports: [], locals: [], public: [], inherits: [] },
  ...{ differences: "ignore", usesSpec: false, keepsRegistered: false },
};

type CallOptions = Partial<Omit<EventOf<"call">, "policy">> & { policy?: Partial<Policy> };

export class Events {
  readonly all: TraceEvent[] = [];
  host = "h1";
  readonly #open: EventOf<"enter">[] = [];

  constructor() {
    this.play();
  }

  get #here() {
    const { frame = null, role = null, call = null } = this.#open.at(-1) ?? {};
    return { host: this.host, frame, role, call };
  }

  add<Event extends Happening>(happening: Event): Event & { t: number } {
    const event = { ...happening, t: this.all.length };
    this.all.push(event as TraceEvent);
    return event;
  }

  play(): void {
    this.add({ event: "play", name: "site", vars: [], extra: [] });
  }

  /** Returns the answer that a read of it gets. Each name is on the first line of `file`. */
  source(kind: SourceKind, owner: string, file: string, ...names: string[]): Answer & { source: number } {
    const place = `${file}:1`;
    const entries = names.map((name) => ({ name, place, preview: `"${file}"` }));
    const { id } = this.add({ event: "source", id: this.all.length, kind, owner, entries });
    return { kind, role: kind.startsWith("role") ? owner : null, place, source: id };
  }

  sources(...answers: { source: number }[]): void {
    this.add({ event: "sources", host: this.host, sources: answers.map(({ source }) => source) });
  }

  declare(role: string, { policy, ...options }: CallOptions = {}): EventOf<"call"> {
    return this.add({
      event: "call",
      ...{ role, path: `roles/${role}`, policy: { ...POLICY, ...policy }, id: `c${this.all.length}` },
      ...{ parent: this.#here.call, kind: "include", place: "play.yml:9", index: 0, entryPoint: "main", scope: null },
      ...{ exports: [], wrapsItself: false, public: false, lendsAt: null, allowDuplicates: true, identity: role },
      ...{ handlers: "none", hasTemplatedArguments: false, arguments: [], sources: [], around: [], options: null },
      ...{ hasSpecs: false, keywords: [], registers: false },
      ...options,
    });
  }

  /** Returns the frame. */
  enter({ id, role, policy, kind, place }: EventOf<"call">, options: Partial<EventOf<"enter">> = {}): number {
    const { host, frame: parent } = this.#here;
    const frame = this.all.length;
    const call = { host, role, level: policy.level, kind, place, frame, parent, call: id };
    this.#open.push(this.add({ event: "enter", ...call, arguments: [], callerReads: [], ...options }));
    return frame;
  }

  leave(options: Partial<EventOf<"leave">> = {}): void {
    const { host, frame } = this.#open.pop()!;
    this.add({ event: "leave", host, frame, status: "ok", changed: false, result: [], ...options });
  }

  task(name: string, options: Partial<EventOf<"task">> = {}): void {
    this.add({ event: "task", ...this.#here, name, place: "tasks.yml:1", reads: [], ...options });
    this.add({ event: "done", host: this.host, status: "ok" });
  }

  read(place: string, reads: EventOf<"read">["reads"], options: Partial<EventOf<"read">> = {}): void {
    this.add({ event: "read", ...this.#here, place, sources: [], reads, ...options });
  }

  /** Host-wide, unless `own` names a frame. */
  write(name: string, place: string, options: Partial<EventOf<"write">> = {}): Answer {
    const { kind, role, id } = this.add({
      event: "write",
      ...this.#here,
      ...{ id: this.all.length, name, place, kind: "set_fact", preview: "1", own: [], follow: [] },
      hostWide: !options.own,
      ...options,
    });
    return { kind, role, place, write: id };
  }

  unset(name: string, from: number | null): void {
    this.add({ event: "unset", ...this.#here, place: "unset.yml:1", name, from });
  }

  feed<Model extends { add(event: TraceEvent): void }>(model: Model): Model {
    for (const event of this.all) model.add(event);
    return model;
  }
}
