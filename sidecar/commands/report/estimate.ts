/** A version 1 trace has no reads, only the names in each task's text. This guesses from those what roles need. */
import { keepsFacts } from "../../model/scope/call.ts";
import type { EventOf, TraceEvent } from "../../trace/events.ts";
import { chainOf, hasOwn, isFailureRecord, type OpenCall, type OpenCalls } from "./open_calls.ts";
import type { Need, RolePlan } from "./plan.ts";

export class Estimate {
  readonly #roles = new Map<string, { plan: RolePlan; reads: string[] }>();
  /** The writer's role, then its callers'. On any host and in any frame, since `hostvars` reaches across. */
  readonly #latest = new Map<string, { role: string | null; chain: string[] }>();
  readonly #defaultOwners = new Map<string, Set<string>>();

  /** `calls` must have been given each event first. */
  constructor(readonly calls: OpenCalls) {}

  get plans(): RolePlan[] {
    return [...this.#roles.values()].map(({ plan }) => plan);
  }

  add(event: TraceEvent): void {
    if (event.event === "role") this.#describe(event);
    else if (event.event === "enter") this.#enter(event);
    else if (event.event === "write" && !isFailureRecord(event.name)) this.#write(event);
    else if (event.event === "task") {
      const call = this.calls.get(event.frame);
      for (const name of event.reads) if (!hasOwn(call, name)) this.#noteReader(name, call, event.role);
    }
  }

  #describe({ role, path, defaults, reads }: EventOf<"role">): void {
    const fresh: RolePlan = { role, path, level: "plain", hasManifest: false, obstacles: [], needs: [] };
    this.#roles.set(role, { plan: this.#roles.get(role)?.plan ?? fresh, reads });
    for (const name of defaults) this.#defaultOwners.set(name, (this.#defaultOwners.get(name) ?? new Set()).add(role));
  }

  #enter({ frame, role, level, callerReads }: EventOf<"enter">): void {
    const call = this.calls.get(frame)!;
    const known = this.#roles.get(role);
    if (known && keepsFacts(level)) known.plan.level = level;
    for (const name of known?.reads ?? []) this.#noteReader(name, call, role);
    for (const name of callerReads) {
      if (!hasOwn(call.parent, name)) this.#noteReader(name, call.parent, call.parent?.entered.role ?? null);
    }
  }

  #need(holder: string, key: Need["key"], name: string): void {
    const needs = this.#roles.get(holder)?.plan.needs;
    if (needs?.every((need) => need.key !== key || need.name !== name)) needs.push({ key, name, holder, readers: [] });
  }

  /** A fact must leave its writer, and each caller of that which the reader is not in. */
  #noteReader(name: string, call: OpenCall | undefined, role: string | null): void {
    const inside = chainOf(call).map(({ entered }) => entered.role);
    const write = this.#latest.get(name);
    for (const [index, writer] of write && write.role !== role ? write.chain.entries() : []) {
      if (index === 0 || !inside.includes(writer)) this.#need(writer, "exports", name);
    }
    const owners = [...write ? [] : this.#defaultOwners.get(name) ?? []];
    if (owners.some((owner) => owner === role || inside.includes(owner))) return;
    for (const owner of owners) this.#need(owner, "public", name);
  }

  #write({ frame, role, name, kind }: EventOf<"write">): void {
    const chain = chainOf(this.calls.get(frame)).map(({ entered }) => entered.role);
    if (chain.length === 0 && role !== null) chain.push(role);
    const leavesAnyway = /^(ansible_|local$)/.test(name) || kind === "cacheable" || kind === "delegated";
    this.#latest.set(name, { role, chain: leavesAnyway ? [] : chain });
  }
}
