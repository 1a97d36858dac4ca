/** Each host's tree of calls, built from a trace in bounded memory. */
import type { CallKind, Level, Policy, Shown, ShownArgument, Status, WriteKind } from "../../protocol/mod.ts";
import type { EventOf, TraceEvent } from "../../trace/events.ts";
import { Interned } from "./interned.ts";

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

export interface TaskRun {
  name: string;
  place: string;
  handler: boolean;
  status: Status;
}

export type Unset = Pick<EventOf<"unset">, "name" | "place">;
export type Difference = Pick<EventOf<"difference">, "name" | "place" | "cause" | "told" | "message">;
type Options = Pick<Policy, "usesSpec" | "keepsRegistered"> & { entryPoint?: string };

/** A play, or a call. */
export interface TreeNode {
  name: string;
  call: { level: Level; kind: CallKind; place: string } & Options | null;
  status: "running" | "ok" | "failed" | "unreachable" | "skipped" | "duplicate" | "refused";
  changed: boolean;
  started: number;
  ended: number | null;
  arguments: ShownArgument[];
  facts: Map<string, Fact>;
  result: Shown[];
  /** The handlers that ran, and the other tasks if they are kept. */
  tasks: TaskRun[];
  unset: Unset[];
  differences: Difference[];
  /** Its own tasks are skipped, since it has run before. */
  isDuplicate: boolean;
  children: Set<TreeNode>;
  forgottenCalls: number;
  forgottenFacts: number;
  parent: TreeNode | null;
  frame: number | null;
}

export interface HostTree {
  root: TreeNode;
  play: TreeNode | null;
  task: { name: string; role: string | null; place: string; started: number; handler: boolean } | null;
  /** The frame of its latest task or read. */
  frame: number | null;
}

export function reachOf({ hostWide, own, frame }: EventOf<"write">): Fact["reach"] {
  return hostWide ? "host" : own.some((holder) => holder !== frame) ? "caller" : "call";
}

function newNode(name: string, started: number, parent: TreeNode | null): TreeNode {
  const node: TreeNode = {
    ...{ name, started, parent, call: null, frame: null, status: "running", changed: false, ended: null },
    ...{ arguments: [], facts: new Map(), result: [], children: new Set(), forgottenCalls: 0, forgottenFacts: 0 },
    ...{ tasks: [], unset: [], differences: [], isDuplicate: false },
  };
  parent?.children.add(node);
  return node;
}

function note<Item>(node: TreeNode, list: Item[], item: Item): void {
  if (list.length < MAX_FACTS_PER_CALL) list.push(item);
  else node.forgottenFacts++;
}

function weightOf(node: TreeNode): number {
  const entries = [...node.arguments, ...node.facts.values(), ...node.result];
  const text = entries.reduce((sum, { name, preview }) => sum + name.length + (preview?.length ?? 0), node.name.length);
  const count = entries.length + node.unset.length + node.differences.length + node.tasks.length / 16;
  return (count + 6) * ENTRY_WEIGHT + text + (node.call?.place.length ?? 0);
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
  /** By the id of a call of this batch, if it has any. */
  readonly #options = new Map<string, Options>();
  readonly #tasks = new Interned<TaskRun>();

  constructor(readonly keeps = { bytes: BUDGET, everyTask: false }) {}

  add(event: TraceEvent): void {
    this.now = event.t;
    switch (event.event) {
      case "play":
      case "end":
        this.#playName = event.event === "play" ? event.name : "";
        this.#options.clear();
        for (const host of this.hosts.values()) {
          if (host.play) this.#end(host.play, "ok");
          host.play = host.task = host.frame = null;
        }
        return;
      case "call": {
        const { id, entryPoint, policy: { usesSpec, keepsRegistered } } = event;
        if (usesSpec || keepsRegistered || entryPoint !== "main") {
          this.#options.set(id, { usesSpec, keepsRegistered, ...entryPoint === "main" ? {} : { entryPoint } });
        }
        return;
      }
      case "enter": {
        const node = this.#newCall(event);
        node.arguments = event.arguments;
        node.isDuplicate = event.duplicate ?? false;
        Object.assign(node.call!, this.#options.get(event.call ?? ""));
        this.#frames.set(node.frame = event.frame, node);
        return;
      }
      case "skip":
        return this.#end(
          this.#newCall(event),
          ({ skip: "skipped", duplicate: "duplicate", refuse: "refused" } as const)[event.reason],
        );
      case "task": {
        const { host, frame, name, role, place, t: started, handler = false } = event;
        this.#nodeOf(host, null);
        Object.assign(this.#host(host), { frame, task: { name, role, place, started, handler } });
        return;
      }
      case "done":
        return this.#done(event);
      case "read":
        this.#host(event.host).frame = event.frame;
        return;
      case "difference": {
        const { host, name, place, cause, told, message } = event;
        const node = this.#nodeOf(host, this.#host(host).frame);
        return note(node, node.differences, { name, place, cause, told, message });
      }
      case "unset": {
        const node = this.#nodeOf(event.host, event.frame);
        return note(node, node.unset, { name: event.name, place: event.place });
      }
      case "write":
        return this.#write(event);
      case "leave": {
        const node = this.#frames.get(event.frame);
        if (!node || node.ended !== null) return;
        Object.assign(node, { changed: event.changed, result: event.result });
        return this.#end(node, node.isDuplicate && event.status === "ok" ? "duplicate" : event.status);
      }
    }
  }

  #host(name: string): HostTree {
    let host = this.hosts.get(name);
    if (!host) {
      this.hosts.set(name, host = { root: newNode(name, this.now, null), play: null, task: null, frame: null });
    }
    return host;
  }

  #nodeOf(hostName: string, frame: number | null): TreeNode {
    const host = this.#host(hostName);
    return this.#frames.get(frame ?? -1) ?? (host.play ??= newNode(this.#playName, this.now, host.root));
  }

  #newCall({ host, parent, role, level, kind, place, t }: EventOf<"enter" | "skip">): TreeNode {
    const call = { level, kind, place, usesSpec: false, keepsRegistered: false };
    return Object.assign(newNode(role, t, this.#nodeOf(host, parent)), { call });
  }

  #done({ host: hostName, status }: EventOf<"done">): void {
    const host = this.#host(hostName);
    if (host.task && (host.task.handler || this.keeps.everyTask)) {
      const { name, place, handler } = host.task;
      const node = this.#nodeOf(hostName, host.frame);
      const run = this.#tasks.of({ name, place, handler, status });
      if (!node.tasks.includes(run)) note(node, node.tasks, run);
    }
    host.task = null;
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
    if (this.#weight <= this.keeps.bytes) return;
    for (const [oldest, weight] of this.#ended) {
      if (this.#weight < 0.9 * this.keeps.bytes) break;
      this.#weight -= weight;
      this.#ended.delete(oldest);
      this.#frames.delete(oldest.frame ?? -1);
      oldest.parent!.children.delete(oldest);
      oldest.parent!.forgottenCalls += oldest.forgottenCalls + Number(oldest.call !== null);
    }
  }
}
