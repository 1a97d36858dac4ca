/** Each host's tree of calls, built from a trace in bounded memory. */
import type { CallKind, Level, Shown, ShownArgument, WriteKind } from "../protocol.ts";
import type { EventOf, TraceEvent } from "../trace/events.ts";

/** Roughly the bytes that ended calls may take before the oldest are forgotten. */
const BUDGET = 24 * 1024 * 1024;
const ENTRY_WEIGHT = 160;
export const MAX_FACTS_PER_CALL = 2000;

export interface Fact extends Shown {
  kind: WriteKind;
  place: string;
  /** `call`: it stays in the call. `caller`: exported to a caller that keeps it. */
  reach: "call" | "caller" | "host";
}

/** A play, or a call. */
export interface TreeNode {
  name: string;
  call: { level: Level; kind: CallKind; place: string } | null;
  status: "running" | "ok" | "failed" | "unreachable" | "skipped" | "duplicate" | "refused";
  changed: boolean;
  started: number;
  ended: number | null;
  arguments: ShownArgument[];
  facts: Map<string, Fact>;
  result: Shown[];
  children: Set<TreeNode>;
  forgottenCalls: number;
  forgottenFacts: number;
  parent: TreeNode | null;
  frame: number | null;
}

export interface HostTree {
  root: TreeNode;
  play: TreeNode | null;
  task: { name: string; role: string | null; place: string; started: number } | null;
}

export function reachOf({ hostWide, own }: EventOf<"write">): Fact["reach"] {
  return hostWide ? "host" : own.length > 1 ? "caller" : "call";
}

function newNode(name: string, started: number, parent: TreeNode | null): TreeNode {
  const node: TreeNode = {
    ...{ name, started, parent, call: null, frame: null, status: "running", changed: false, ended: null },
    ...{ arguments: [], facts: new Map(), result: [], children: new Set(), forgottenCalls: 0, forgottenFacts: 0 },
  };
  parent?.children.add(node);
  return node;
}

function weightOf(node: TreeNode): number {
  const entries = [...node.arguments, ...node.facts.values(), ...node.result];
  const text = entries.reduce((sum, { name, preview }) => sum + name.length + (preview?.length ?? 0), node.name.length);
  return (entries.length + 5) * ENTRY_WEIGHT + text + (node.call?.place.length ?? 0);
}

export class CallTrees {
  readonly hosts = new Map<string, HostTree>();
  /** The time of the latest event. */
  now = 0;
  #playName = "";
  #weight = 0;
  readonly #frames = new Map<number, TreeNode>();
  /** Oldest first. A call ends before its caller, so it is also forgotten first. */
  readonly #ended = new Map<TreeNode, number>();

  add(event: TraceEvent): void {
    this.now = event.t;
    switch (event.event) {
      case "play":
      case "end":
        this.#playName = event.event === "play" ? event.name : "";
        for (const host of this.hosts.values()) {
          if (host.play) this.#end(host.play, "ok");
          host.play = host.task = null;
        }
        return;
      case "enter": {
        const node = this.#newCall(event);
        node.arguments = event.arguments;
        this.#frames.set(node.frame = event.frame, node);
        return;
      }
      case "skip":
        return this.#end(
          this.#newCall(event),
          ({ skip: "skipped", duplicate: "duplicate", refuse: "refused" } as const)[event.reason],
        );
      case "task":
        this.#nodeOf(event.host, null);
        this.#host(event.host).task = { name: event.name, role: event.role, place: event.place, started: event.t };
        return;
      case "done":
        this.#host(event.host).task = null;
        return;
      case "write":
        return this.#write(event);
      case "leave": {
        const node = this.#frames.get(event.frame);
        if (!node || node.ended !== null) return;
        Object.assign(node, { changed: event.changed, result: event.result });
        return this.#end(node, event.status);
      }
    }
  }

  #host(name: string): HostTree {
    let host = this.hosts.get(name);
    if (!host) this.hosts.set(name, host = { root: newNode(name, this.now, null), play: null, task: null });
    return host;
  }

  #nodeOf(hostName: string, frame: number | null): TreeNode {
    const host = this.#host(hostName);
    return this.#frames.get(frame ?? -1) ?? (host.play ??= newNode(this.#playName, this.now, host.root));
  }

  #newCall({ host, parent, role, level, kind, place, t }: EventOf<"enter" | "skip">): TreeNode {
    return Object.assign(newNode(role, t, this.#nodeOf(host, parent)), { call: { level, kind, place } });
  }

  #write(event: EventOf<"write">): void {
    const { name, preview, kind, place } = event;
    if (name.startsWith("ansible_failed_")) return;
    const node = this.#nodeOf(event.host, event.frame);
    if (node.facts.size >= MAX_FACTS_PER_CALL && !node.facts.has(name)) node.forgottenFacts++;
    else node.facts.set(name, { name, preview, kind, place, reach: reachOf(event) });
  }

  #end(node: TreeNode, status: TreeNode["status"]): void {
    node.status = status;
    node.ended = this.now;
    this.#ended.set(node, weightOf(node));
    this.#weight += this.#ended.get(node)!;
    if (this.#weight <= BUDGET) return;
    for (const [oldest, weight] of this.#ended) {
      if (this.#weight < 0.9 * BUDGET) break;
      this.#weight -= weight;
      this.#ended.delete(oldest);
      this.#frames.delete(oldest.frame ?? -1);
      oldest.parent!.children.delete(oldest);
      oldest.parent!.forgottenCalls += oldest.forgottenCalls + Number(oldest.call !== null);
    }
  }
}
