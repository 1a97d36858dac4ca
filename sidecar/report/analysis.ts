/** What scoping would fix in a recorded run, and what each role would have to export. */
import { outranksFacts } from "../inspect/variable.ts";
import { keepsFacts } from "../scope/call.ts";
import type { EventOf, TraceEvent } from "../trace/events.ts";

export const MAX_FINDINGS = 5000;

export interface Party {
  /** Null for the play. */
  role: string | null;
  place: string;
}

export interface Finding extends Party {
  kind: "overwritten" | "carried-over" | "stale-argument" | "hidden-name";
  name: string;
  /** Where the other value of that name comes from. */
  source: Party;
  /** For `hidden-name`: whether scope hides it already, rather than once the role is private. */
  hiddenAlready?: boolean;
  hosts: Set<string>;
}

export interface RoleUse {
  path: string;
  defaults: Set<string>;
  reads: string[];
  scoped: boolean;
  exports: Set<string>;
  /** Its defaults that tasks outside it appear to read. */
  defaultsReadElsewhere: Set<string>;
}

interface OpenCall {
  entered: EventOf<"enter">;
  parent: OpenCall | undefined;
  /** Where it set each name, and whether that stayed in its frame. */
  wrote: Map<string, { place: string; own: boolean }>;
}

interface LastWrite extends Party {
  /** The writer, then its callers. */
  chain: { frame: number; role: string }[];
  /** A scoped role let it out on purpose. */
  exported: boolean;
}

function chainOf(call: OpenCall | undefined): OpenCall[] {
  const chain = [];
  for (; call; call = call.parent) chain.push(call);
  return chain;
}

function hasOwn(call: OpenCall | undefined, name: string): boolean {
  return !!call && (call.wrote.has(name) || call.entered.arguments.some((argument) => argument.name === name));
}

export class Analysis {
  readonly findings = new Map<string, Finding>();
  readonly roles = new Map<string, RoleUse>();
  omittedFindings = 0;
  readonly #open = new Map<number, OpenCall>();
  /** By host, then by name. */
  readonly #hostWide = new Map<string, Map<string, LastWrite>>();
  /** On any host and in any frame, since `hostvars` reaches across. */
  readonly #latest = new Map<string, LastWrite>();
  readonly #defaultOwners = new Map<string, Set<string>>();

  add(event: TraceEvent): void {
    if (event.event === "role") this.#describe(event);
    else if (event.event === "enter") this.#enter(event);
    else if (event.event === "task") this.#task(event);
    else if (event.event === "write") this.#write(event);
    else if (event.event === "leave") this.#open.delete(event.frame);
  }

  #describe({ role, path, defaults, reads }: EventOf<"role">): void {
    const known = this.roles.get(role);
    const fresh = { scoped: false, exports: new Set<string>(), defaultsReadElsewhere: new Set<string>() };
    this.roles.set(role, {
      ...fresh,
      ...known,
      path,
      reads,
      defaults: new Set([...known?.defaults ?? [], ...defaults]),
    });
    for (const name of defaults) this.#defaultOwners.set(name, (this.#defaultOwners.get(name) ?? new Set()).add(role));
  }

  #facts(host: string): Map<string, LastWrite> {
    if (!this.#hostWide.has(host)) this.#hostWide.set(host, new Map());
    return this.#hostWide.get(host)!;
  }

  #find(host: string, finding: Omit<Finding, "hosts">): void {
    const source = { role: finding.source.role, place: finding.source.place };
    const key = JSON.stringify({ ...finding, source });
    if (!this.findings.has(key) && this.findings.size >= MAX_FINDINGS) return void this.omittedFindings++;
    if (!this.findings.has(key)) this.findings.set(key, { ...finding, source, hosts: new Set() });
    this.findings.get(key)!.hosts.add(host);
  }

  #enter(entered: EventOf<"enter">): void {
    const { host, role, level, kind, place } = entered;
    const call: OpenCall = { entered, parent: this.#open.get(entered.parent ?? -1), wrote: new Map() };
    this.#open.set(entered.frame, call);
    const use = this.roles.get(role);
    if (use) use.scoped ||= keepsFacts(level);
    for (const { name, via } of level === "plain" ? entered.arguments : []) {
      const source = this.#facts(host).get(name);
      if (source && !outranksFacts(kind, via)) this.#find(host, { kind: "stale-argument", name, role, place, source });
    }
    const callers = chainOf(call.parent).filter((caller) => caller.entered.role !== role);
    for (const name of callers.length > 0 ? use?.defaults ?? [] : []) {
      if (entered.arguments.some((argument) => argument.name === name)) continue;
      for (const caller of callers) {
        const wrote = caller.wrote.get(name);
        if (!wrote && !caller.entered.arguments.some((argument) => argument.name === name)) continue;
        const source = { role: caller.entered.role, place: wrote?.place ?? caller.entered.place };
        const hiddenAlready = wrote ? wrote.own || level === "isolated" : keepsFacts(level);
        this.#find(host, { kind: "hidden-name", name, role, place, source, hiddenAlready });
        break;
      }
    }
    for (const name of use?.reads ?? []) this.#noteReader(name, call, role);
    for (const name of entered.callerReads) {
      if (!hasOwn(call.parent, name)) this.#noteReader(name, call.parent, call.parent?.entered.role ?? null);
    }
  }

  #task({ host, frame, role, place, reads }: EventOf<"task">): void {
    const call = this.#open.get(frame ?? -1);
    for (const name of reads) {
      if (hasOwn(call, name)) continue;
      this.#noteReader(name, call, role);
      const source = this.#facts(host).get(name);
      const writer = source?.chain[0];
      if (
        call && writer?.role === role && !source!.exported && !this.#open.has(writer.frame) &&
        call.entered.level !== "isolated"
      ) {
        this.#find(host, { kind: "carried-over", name, role, place, source: source! });
      }
    }
  }

  /** A fact must leave its writer, and each caller of that which the reader is not in. */
  #noteReader(name: string, call: OpenCall | undefined, role: string | null): void {
    const inside = chainOf(call).map(({ entered }) => entered.role);
    const write = this.#latest.get(name);
    if (write && write.role !== role) {
      write.chain.filter((writer, index) => index === 0 || !inside.includes(writer.role))
        .forEach((writer) => this.roles.get(writer.role)?.exports.add(name));
    }
    const owners = [...write ? [] : this.#defaultOwners.get(name) ?? []];
    if (owners.some((owner) => owner === role || inside.includes(owner))) return;
    for (const owner of owners) this.roles.get(owner)?.defaultsReadElsewhere.add(name);
  }

  #write({ host, frame, role, place, name, kind, own, hostWide }: EventOf<"write">): void {
    if (name.startsWith("ansible_failed_")) return;
    const call = this.#open.get(frame ?? -1);
    const callers = chainOf(call?.parent);
    const victim = hostWide && own.length === 0 && callers.find((caller) => caller.wrote.get(name)?.own === false);
    if (victim) {
      const source = { role: victim.entered.role, place: victim.wrote.get(name)!.place };
      this.#find(host, { kind: "overwritten", name, role, place, source });
    }
    call?.wrote.set(name, { place, own: own.length > 0 });
    const chain = chainOf(call).map(({ entered }) => ({ frame: entered.frame, role: entered.role }));
    if (!call && role !== null) chain.push({ frame: -1, role });
    const write = {
      role,
      place,
      chain,
      exported: own.length > 0 || (call !== undefined && keepsFacts(call.entered.level)),
    };
    if (hostWide) this.#facts(host).set(name, write);
    const leavesAnyway = name.startsWith("ansible_") || name === "local" || kind === "cacheable" ||
      kind === "delegated";
    this.#latest.set(name, leavesAnyway ? { ...write, chain: [] } : write);
  }
}
