/** A stand-in for the Python shim: it drives a real session, carries out its effects, and reads variables. */
import {
  type Effect,
  type EvaluatedArgument,
  type EvaluateStep,
  type Op,
  type Read,
  type ReplyTo,
  type RequestOf,
  REQUESTS,
  type RoleSource,
  type SourceKind,
  type Step,
  type Write,
  type WriteKind,
} from "../protocol/mod.ts";
import { Session } from "../server/session.ts";
import { type EventOf, TraceEvent } from "../trace/events.ts";
import { VERSION } from "../version.ts";
import { Mirror, type Site, type Values } from "./mirror.ts";

export type { Site, Values };

export interface CallOptions extends Partial<RequestOf<"declare">> {
  manifest?: string;
  vars?: Values;
  defaults?: Values;
  roleVars?: Values;
}

/** What each of a call's keywords evaluates to. */
export type Keywords = Partial<Record<EvaluateStep["what"], boolean | number | Error>>;

export const PRIVATE = { manifest: "" };

export function roleSource(name: string, manifest?: string): RoleSource {
  const meta = manifest === undefined ? [] : [{ file: "localscope.yml", content: btoa(manifest) }];
  return { name, path: `/roles/${name}`, meta };
}

export function argument(name: string, changes: Partial<EvaluatedArgument> = {}): EvaluatedArgument {
  return { name, preview: null, via: "vars", state: "value", reads: [], ...changes };
}

export class Shim {
  /** As they would be on the wire. */
  readonly requests: (RequestOf<Op> & { op: Op })[] = [];
  readonly effects: Effect[] = [];
  /** The keywords that the sidecar has had evaluated, in order. */
  readonly evaluated: EvaluateStep["what"][] = [];
  trace = "";
  readonly #mirror = new Mirror();
  readonly #session = new Session("run", {
    journal: { writeSync: (bytes) => bytes.length },
    trace: { writeSync: (bytes) => (this.trace += new TextDecoder().decode(bytes), bytes.length) },
  });

  constructor(
    settings: Values = {},
    { hostCount = 1, tracing = true, keys = [] as string[], environment = [] as string[] } = {},
  ) {
    const written = { file: "", sections: [], keys, environment };
    this.ask("hello", { version: VERSION, ansible: "2", pid: 1, playbook: "p", tracing, settings, written });
    this.play("play", hostCount);
  }

  ask<Name extends Op>(op: Name, request: RequestOf<Name>): ReplyTo<Name> {
    this.requests.push({ op, ...request } as typeof this.requests[number]);
    const parsed = REQUESTS[op].parse(request) as RequestOf<Name>;
    const { effects, ...reply } = this.#session.answer(this, op, parsed) as { effects: Effect[] };
    this.#session.flush();
    this.effects.push(...effects);
    for (const effect of effects) this.#mirror.apply(effect);
    return reply as ReplyTo<Name>;
  }

  /** Begins a batch. The same name again is the next batch of the same play. */
  play(name: string, hostCount = 1): void {
    this.ask("play", { id: name, name, hostCount, vars: [], extra: [] });
  }

  /** Returns the ids to refer to it by: none if it is empty. Equal values get equal fingerprints. */
  source(kind: SourceKind, values: Values, owner = ""): number[] {
    const id = this.requests.length;
    const entries = Object.entries(values).map(([name, value], index) => (
      { name, place: `${owner || kind}.yml:${index + 1}`, preview: value, fingerprint: value }
    ));
    if (entries.length === 0) return [];
    this.ask("source", { id, kind, owner, entries });
    return [id];
  }

  /** `sources` come lowest precedence first. */
  hostSources(sources: Partial<Record<SourceKind, Values>>, host = "h1"): void {
    const ids = Object.entries(sources).flatMap(([kind, values]) => this.source(kind as SourceKind, values));
    this.ask("hostSources", { host, sources: ids });
  }

  declare(name: string, parent: Site | null, options: CallOptions = {}): Site {
    const { manifest, vars = {}, defaults = {}, roleVars = {}, ...rest } = options;
    const id = `${name}-${this.requests.length}`;
    const declared = this.ask("declare", {
      ...{ id, parent: parent?.id ?? null, kind: "include", place: `play.yml:${this.requests.length}`, index: 0 },
      ...{ role: roleSource(name, manifest), entryPoint: "main", scope: null, exports: [], identity: name },
      ...{ wrapsItself: false, public: false, lendsAt: null, allowDuplicates: true, handlers: "none" },
      ...{ hasTemplatedArguments: false, around: [], options: null, hasSpecs: false, keywords: [], registers: false },
      sources: [...this.source("role defaults", defaults, name), ...this.source("role vars", roleVars, name)],
      arguments: Object.entries(vars).map(([name, preview]) => ({ name, preview, via: "vars", forgiving: false })),
      ...rest,
    });
    const site: Site = { ...declared, id, chain: [...parent?.chain ?? []], vars, defaults, roleVars };
    site.chain.push(site);
    return site;
  }

  /** Evaluates what the sidecar asks for until it has decided. A keyword that is not given is false. */
  #decide(step: Step, host: string, call: string, keywords: Keywords): Step {
    while (step.step === "evaluate") {
      this.evaluated.push(step.what);
      const value = keywords[step.what] ?? false;
      const answer = value instanceof Error ? { value: null, error: value.message } : { value, error: null };
      step = this.ask("evaluated", { host, call, ...answer }).next;
    }
    return step;
  }

  /** Ends the calls that `site` is not in, and begins those that it is. */
  #reach(site: Site | null, request: Omit<RequestOf<"task">, "call">): ReplyTo<"task"> {
    const { host, handler } = request;
    while (true) {
      const reply = this.ask("task", { ...request, call: site?.id ?? null });
      const missing = site?.chain.find(({ id }) => id === reply.mustEnter);
      if (reply.mustFinish) this.finish({ id: reply.mustFinish }, { host, how: "abandoned" });
      else if (!missing) return reply;
      else if (this.#enter(missing, { host, forHandler: handler !== null }, {}).step !== "run") {
        throw new Error(`${host} cannot enter ${missing.id}`);
      }
    }
  }

  #enter(site: Site, changes: Partial<RequestOf<"enter">>, keywords: Keywords): Step {
    const passed = Object.entries(site.vars).map(([name, preview]) =>
      argument(name, { preview, fingerprint: preview })
    );
    const request: RequestOf<"enter"> = {
      ...{ host: "h1", call: site.id, turn: null, forHandler: false, condition: "true", conditionError: "" },
      ...{ conditionReads: [], arguments: passed, input: null, digest: JSON.stringify(site.vars) },
      ...changes,
    };
    return this.#decide(this.ask("enter", request).next, request.host, site.id, keywords);
  }

  enter(site: Site, changes: Partial<RequestOf<"enter">> = {}, keywords: Keywords = {}): Step {
    this.#reach(site.chain.at(-2) ?? null, { host: changes.host ?? "h1", task: null, handler: null });
    return this.#enter(site, changes, keywords);
  }

  finish({ id }: Pick<Site, "id">, changes: Partial<RequestOf<"finish">> = {}, keywords: Keywords = {}): Step {
    const request: RequestOf<"finish"> = { host: "h1", call: id, turn: null, how: "completed", ...changes };
    return this.#decide(this.ask("finish", request).next, request.host, id, keywords);
  }

  /** Declares a call, and takes the host to its first task. */
  call(name: string, parent: Site | null, options: CallOptions = {}): Site {
    const site = this.declare(name, parent, options);
    this.task(site);
    return site;
  }

  task(site: Site | null, host = "h1", handler: string | null = null): ReplyTo<"task"> {
    return this.#reach(site, { host, task: { name: "task", place: "t.yml:1" }, handler });
  }

  result(site: Site | null, changes: Partial<RequestOf<"result">> = {}): void {
    this.ask("result", {
      ...{ host: "h1", call: site?.id ?? null, place: "t.yml:1", status: "ok", changed: false, reached: true },
      ...{ repeatsFailure: false, undefinedName: null, writes: [], applied: false, returned: null },
      ...changes,
    });
  }

  /** A write to put in a result. */
  write(name: string, value: string, kind: WriteKind = "set_fact", changes: Partial<Write> = {}): Write {
    return {
      ...{ name, kind, hosts: ["h1"], value: this.#mirror.writes.push({ name, value }) - 1, preview: value },
      ...{ included: kind === "include_vars", lazy: false, skipped: false, fingerprint: value },
      ...changes,
    };
  }

  /** Runs a task that writes, on the first of the write's hosts. */
  set(site: Site | null, name: string, value: string, kind?: WriteKind, changes?: Partial<Write>): void {
    const write = this.write(name, value, kind, changes);
    const host = write.hosts[0]!;
    this.task(site, host);
    this.result(site, { host, writes: [write] });
  }

  unset(site: Site | null, ...names: string[]): void {
    this.task(site);
    this.ask("unset", { hosts: ["h1"], call: site?.id ?? null, place: "t.yml:1", names });
  }

  /** The request that says what a task has read. */
  readsOf(site: Site | null, reads: (string | Read)[], changes: Partial<RequestOf<"reads">> = {}): RequestOf<"reads"> {
    return {
      ...{ host: "h1", call: site?.id ?? null, place: "reader.yml:1", sources: [], callee: null, notifyingFile: null },
      reads: reads.map((read) => typeof read === "string" ? { name: read } : read),
      ...changes,
    };
  }

  /** Runs a task that reads. */
  reads(site: Site | null, reads: (string | Read)[], changes: Partial<RequestOf<"reads">> = {}): void {
    this.task(site, changes.host);
    this.ask("reads", this.readsOf(site, reads, changes));
  }

  end(): void {
    this.ask("endPlay", {});
    this.ask("end", {});
  }

  /** The trace so far, without its header. */
  events(): TraceEvent[] {
    return this.trace.split("\n").slice(1, -1).map((line) => TraceEvent.parse(JSON.parse(line)));
  }

  recorded<Name extends TraceEvent["event"]>(name: Name): EventOf<Name>[] {
    return this.events().filter((each): each is EventOf<Name> => each.event === name);
  }

  said(tone: "warning" | "error"): string[] {
    return this.effects.flatMap((effect) => effect.do === "say" && effect.tone === tone ? [effect.text] : []);
  }

  /** Ends the play, since warnings wait for that. */
  warnings(): string[] {
    this.ask("endPlay", {});
    return this.said("warning");
  }

  get frameCount(): number {
    return this.#mirror.frames.size;
  }

  /** The facts that have reached the host. */
  hostWide(host = "h1"): Record<string, unknown> {
    return this.#mirror.stores(host).facts;
  }

  read(site: Site | null, name: string, host = "h1"): string | undefined {
    return this.#mirror.read(site, name, host);
  }

  /** `hostvars[other][name]`, for a task of `host`. */
  readOf(other: string, site: Site, name: string, host = "h1"): string | undefined {
    return this.#mirror.readOf(other, site, name, host);
  }
}
