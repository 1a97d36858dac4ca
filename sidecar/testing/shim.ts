/** A stand-in for the Python shim: it drives a real session, carries out its effects, and reads variables. */
import {
  type Declared,
  type Effect,
  type Entered,
  type EvaluatedArgument,
  type Layer,
  Request,
  type RequestOf,
  type WriteKind,
} from "../protocol.ts";
import { Session } from "../server/session.ts";
import { VERSION } from "../version.ts";

type Values = Record<string, string>;
const HOST_WIDE = "(the host's value)";

export interface CallOptions extends Partial<Omit<RequestOf<"declare">, "defaults">> {
  manifest?: string;
  vars?: Values;
  defaults?: Values;
}

export interface Site extends Declared {
  id: string;
  chain: Site[];
  vars: Values;
  defaults: Values;
}

interface Mirror {
  facts: Values;
  hide: Map<string, number>;
}

export class Shim {
  readonly requests: Request[] = [];
  readonly effects: Effect[] = [];
  readonly frames = new Map<string, Mirror>();
  trace = "";
  readonly #hostWide = new Map<string, Values>();
  readonly #session = new Session("run", {
    journal: { writeSync: (bytes) => bytes.length },
    trace: { writeSync: (bytes) => (this.trace += new TextDecoder().decode(bytes), bytes.length) },
  });

  constructor(settings: Values = {}) {
    const written = { file: "", sections: [], keys: [], environment: [] };
    this.ask({ op: "hello", version: VERSION, ansible: "2", pid: 1, playbook: "p", tracing: true, settings, written });
    this.ask({ op: "play", name: "play", vars: [], extra: [] });
  }

  ask<Reply>(request: Request, value = ""): Reply {
    this.requests.push(request);
    const { effects, ...reply } = this.#session.answer(this, Request.parse(request)) as { effects: Effect[] };
    this.#session.flush();
    for (const effect of effects) this.#apply(effect, request.op === "result" ? request.writes[0]?.name : "", value);
    return reply as Reply;
  }

  #apply(effect: Effect, name = "", value: string): void {
    this.effects.push(effect);
    if (effect.do === "say") return;
    if (effect.do === "publish") return void (this.hostWide(effect.host)[name] = value);
    const key = `${effect.host} ${effect.call}`;
    if (effect.do === "open") this.frames.set(key, { facts: {}, hide: new Map(effect.hide) });
    const { facts } = this.frames.get(key)!;
    if (effect.do === "bind") facts[name] = value;
    if (effect.do === "follow") facts[effect.name] = HOST_WIDE;
    if (effect.do === "unbind") delete facts[effect.name];
    if (effect.do === "release") this.frames.delete(key);
  }

  hostWide(host = "h1"): Values {
    if (!this.#hostWide.has(host)) this.#hostWide.set(host, {});
    return this.#hostWide.get(host)!;
  }

  declare(name: string, parent: Site | null, { manifest, vars = {}, defaults = {}, ...rest }: CallOptions = {}): Site {
    const id = `${name}-${this.requests.length}`;
    const meta = manifest === undefined ? [] : [{ file: "localscope.yml", content: btoa(manifest) }];
    const declared = this.ask<Declared>({
      ...{ op: "declare", id, parent: parent?.id ?? null, kind: "include", place: `play.yml:${id}`, pass: 0 },
      ...{ role: { name, path: `/roles/${name}`, meta }, scope: null, exports: [], identity: name },
      ...{ wrapsItself: false, public: false, allowDuplicates: true, hasHandlers: false, readsLoopVariable: false },
      ...{ hasTemplatedArguments: false, defaults: Object.keys(defaults), roleVars: [], reads: [], callerReads: [] },
      arguments: Object.entries(vars).map(([name, preview]) => ({ name, preview, via: "vars" })),
      ...rest,
    });
    const site: Site = { ...declared, id, chain: [...parent?.chain ?? []], vars, defaults };
    site.chain.push(site);
    return site;
  }

  enter(site: Site, changes: Partial<RequestOf<"enter">> = {}, host = "h1"): Entered {
    this.task(site.chain.at(-2) ?? null, host);
    const passed = Object.entries(site.vars)
      .map(([name, preview]): EvaluatedArgument => ({ name, preview, via: "vars", state: "value" }));
    return this.ask({
      ...{ op: "enter", host, call: site.id, forHandler: false, condition: true, arguments: passed, input: null },
      ...{ digest: JSON.stringify(site.vars), loopDigest: "" },
      ...changes,
    });
  }

  /** Declares a call, and takes the host into it. */
  call(name: string, parent: Site | null, options: CallOptions = {}): Site {
    const site = this.declare(name, parent, options);
    if (site.eager) this.enter(site);
    this.task(site);
    return site;
  }

  task(site: Site | null, host = "h1", handler: string | null = null): void {
    this.ask({
      op: "task",
      host,
      call: site?.id ?? null,
      task: { name: "task", place: "t.yml:1", reads: [] },
      handler,
    });
  }

  result(site: Site | null, changes: Partial<RequestOf<"result">> = {}, value = ""): void {
    this.ask({
      ...{ op: "result", host: "h1", call: site?.id ?? null, place: "t.yml:1", status: "ok", changed: false },
      ...{ reached: true, repeatsFailure: false, undefinedName: null, writes: [], applied: false, returned: null },
      ...changes,
    }, value);
  }

  set(site: Site | null, name: string, value: string, kind: WriteKind = "set_fact", hosts = ["h1"]): void {
    this.task(site, hosts[0]);
    this.result(site, { host: hosts[0]!, writes: [{ name, kind, hosts, preview: value }] }, value);
  }

  complete(site: Site, host = "h1"): void {
    this.ask({ op: "complete", host, call: site.id });
  }

  end(): void {
    this.ask({ op: "endPlay" });
    this.ask({ op: "end" });
  }

  get said(): string[] {
    return this.effects.flatMap((effect) => effect.do === "say" && effect.as === "error" ? [effect.text] : []);
  }

  /** What a task in `site` reads, by Ansible's precedence: defaults, then host-wide facts, then parameters. */
  read(site: Site | null, name: string, host = "h1"): string | undefined {
    const hostWide = this.hostWide(host)[name];
    if (!site) return hostWide;
    const valueIn = ({ source, depth, only }: Layer) => {
      const owner = site.chain[depth - 1];
      if (!owner || (only && only !== name && !name.startsWith(only.replace("*", "")))) return undefined;
      if (source === "facts") return this.frames.get(`${host} ${owner.id}`)!.facts[name];
      const hidden = depth < (this.frames.get(`${host} ${site.id}`)!.hide.get(name) ?? 0);
      return source === "defaults" ? owner.defaults[name] : source === "vars" && !hidden ? owner.vars[name] : undefined;
    };
    const inSlot = (slot: Layer["slot"]) => site.overlay.layers.filter((layer) => layer.slot === slot).map(valueIn);
    const stock = (part: "defaults" | "vars") =>
      site.overlay.base === "stock" ? site.chain.map((each) => each[part][name]) : [];
    const found = [
      ...[...stock("defaults"), ...inSlot("role_defaults")],
      site.overlay.base === "isolated" ? undefined : hostWide,
      ...[...stock("vars"), ...inSlot("params")],
    ].findLast((value) => value !== undefined);
    return found === HOST_WIDE ? hostWide : found;
  }
}
