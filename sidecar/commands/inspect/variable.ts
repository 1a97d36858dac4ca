/** The history of one name on each host: every binding of it, which one wins, and what each hides. */
import type { Level, WriteKind } from "../../protocol/mod.ts";
import { keepsFacts } from "../../model/scope/call.ts";
import type { EventOf, TraceEvent } from "../../trace/events.ts";
import { isIncluded, outranksFacts } from "./precedence.ts";
import { type Fact, reachOf } from "./tree.ts";

const MAX_BINDINGS = 50_000;

export interface Binding {
  /** Counts from 1 on each host. */
  number: number;
  kind: WriteKind | "argument" | "default" | "play variable" | "extra variable";
  role: string | null;
  place: string;
  /** Undefined where the trace holds the name alone. */
  preview?: string | null;
  reach: Fact["reach"];
  hides: number[];
  /** The binding that was read instead of it, even as it was made. */
  beatenBy: number | null;
  overwrittenBy: number | null;
  ended: boolean;
  /** The place of the task that removed it. */
  unsetAt?: string;
}

interface FrameView {
  level: Level;
  parent: FrameView | undefined;
  /** A task file, which reads all that its caller can. */
  seesCaller: boolean;
  fact?: Binding;
  /** Who holds the value that the name stands for here, since it was exported. */
  follows?: FrameView | "host";
  includedDefault?: Binding;
  argument?: Binding;
  argumentBeatsFacts?: boolean;
  default?: Binding;
}

export class HostHistory {
  readonly bindings = new Set<Binding>();
  readonly frames = new Map<number, FrameView>();
  count = 0;
  current: FrameView | undefined;
  extra: Binding | undefined;
  playVariable: Binding | undefined;
  /** `set_fact` and `register` share one slot, above that of `include_vars`. */
  readonly hostWide: { fact?: Binding; included?: Binding } = {};

  /** What a task in `frame` could read, the winner first. */
  visible(frame: FrameView | undefined): Binding[] {
    const hostWide = [this.hostWide.fact, this.hostWide.included];
    const callers: FrameView[] = [];
    for (let each = frame; each; each = keepsFacts(frame!.level) ? undefined : each.parent) callers.push(each);
    const passed = (strong: boolean) =>
      callers.map((each) => each.argumentBeatsFacts === strong ? each.argument : undefined);
    const ordered: (Binding | undefined)[] = [
      this.extra,
      ...frame?.follows === "host" ? hostWide : [(frame?.follows ?? frame)?.fact],
      frame && frame.level !== "plain" ? frame.argument : undefined,
      ...frame?.seesCaller ? this.visible(frame.parent) : [],
      ...passed(true),
      ...frame?.level === "isolated" ? [] : [...hostWide, ...passed(false), this.playVariable],
      frame?.includedDefault,
      frame?.default,
    ];
    return [...new Set(ordered.filter((binding) => binding !== undefined))];
  }

  get winner(): Binding | null {
    return this.visible(this.current)[0] ?? null;
  }
}

export class VariableHistory {
  readonly hosts = new Map<string, HostHistory>();
  #play = { isExtra: false, isPlayVariable: false };
  readonly #defaults = new Map<string, string>();
  /** Oldest first. */
  readonly #kept = new Map<Binding, HostHistory>();

  constructor(readonly name: string) {}

  add(event: TraceEvent): void {
    switch (event.event) {
      case "play":
        this.#play = { isExtra: event.extra.includes(this.name), isPlayVariable: event.vars.includes(this.name) };
        for (const host of this.hosts.values()) {
          if (host.playVariable) host.playVariable.ended = true;
          host.playVariable = host.current = undefined;
        }
        return;
      case "role":
        if (event.defaults.includes(this.name)) this.#defaults.set(event.role, `${event.path}/defaults`);
        return;
      case "task": {
        const host = this.#host(event.host);
        host.current = host.frames.get(event.frame ?? -1);
        return;
      }
      case "enter":
        return this.#enter(event);
      case "write":
        return event.name === this.name ? this.#write(event) : undefined;
      case "unset":
        return event.name === this.name ? this.#unset(event) : undefined;
      case "leave": {
        const host = this.#host(event.host);
        const frame = host.frames.get(event.frame);
        host.frames.delete(event.frame);
        host.current = frame?.parent;
        const stillHeld = [host.hostWide.fact, host.hostWide.included, frame?.parent?.fact];
        for (const each of [frame?.fact, frame?.argument, frame?.includedDefault, frame?.default]) {
          if (each && !stillHeld.includes(each)) each.ended = true;
        }
      }
    }
  }

  #host(name: string): HostHistory {
    let host = this.hosts.get(name);
    if (!host) this.hosts.set(name, host = new HostHistory());
    const outside = { role: null, place: "", reach: "host" } as const;
    if (this.#play.isExtra) host.extra ??= this.#bind(host, { ...outside, kind: "extra variable" });
    if (this.#play.isPlayVariable) host.playVariable ??= this.#bind(host, { ...outside, kind: "play variable" });
    return host;
  }

  #bind(host: HostHistory, fields: Pick<Binding, "kind" | "role" | "place" | "preview" | "reach">): Binding {
    const binding = { number: ++host.count, ...fields, hides: [], beatenBy: null, overwrittenBy: null, ended: false };
    host.bindings.add(binding);
    this.#kept.set(binding, host);
    if (this.#kept.size <= MAX_BINDINGS) return binding;
    for (const [oldest, owner] of this.#kept) {
      if (this.#kept.size < 0.9 * MAX_BINDINGS) break;
      this.#kept.delete(oldest);
      owner.bindings.delete(oldest);
    }
    return binding;
  }

  #rank(binding: Binding, visible: Binding[]): void {
    const position = visible.indexOf(binding);
    binding.hides = position === -1 ? [] : visible.slice(position + 1).map(({ number }) => number);
    binding.beatenBy = position > 0 ? visible[0]!.number : null;
  }

  #enter({ host: hostName, frame: id, parent, role, level, kind, place, arguments: passed }: EventOf<"enter">): void {
    const host = this.#host(hostName);
    const seesCaller = kind === "tasks" && level !== "isolated";
    const frame: FrameView = host.current = { level, seesCaller, parent: host.frames.get(parent ?? -1) };
    host.frames.set(id, frame);
    const defaults = this.#defaults.get(role);
    if (defaults !== undefined) {
      frame.default = this.#bind(host, { kind: "default", role, place: defaults, reach: "call" });
    }
    const argument = passed.findLast(({ name }) => name === this.name);
    if (argument) {
      frame.argument = this.#bind(host, { kind: "argument", role, place, preview: argument.preview, reach: "call" });
      frame.argumentBeatsFacts = outranksFacts(kind, argument.via);
    }
    for (const each of [frame.default, frame.argument]) if (each) this.#rank(each, host.visible(frame));
  }

  #write(event: EventOf<"write">): void {
    const { kind, role, place, preview } = event;
    const host = this.#host(event.host);
    const binding = this.#bind(host, { kind, role, place, preview, reach: reachOf(event) });
    const replace = (earlier: Binding | undefined) => {
      if (earlier) earlier.overwrittenBy ??= binding.number;
      return binding;
    };
    const open = (ids: number[]) => ids.flatMap((id) => host.frames.get(id) ?? []);
    const holders = open(event.own);
    for (const frame of holders) {
      if (kind === "include_defaults") frame.includedDefault = replace(frame.includedDefault);
      else Object.assign(frame, { fact: replace(frame.fact), follows: undefined });
    }
    for (const frame of open(event.follow)) frame.follows = event.hostWide ? "host" : holders[0];
    const slot = isIncluded(event) ? "included" : "fact";
    if (event.hostWide) host.hostWide[slot] = replace(host.hostWide[slot]);
    // A handler writes in a frame that has ended.
    binding.ended = !event.hostWide && holders.length === 0;
    this.#rank(binding, host.visible(host.frames.get(event.frame ?? -1)));
  }

  #unset({ host: hostName, from, place }: EventOf<"unset">): void {
    const host = this.#host(hostName);
    const holder: HostHistory["hostWide"] | undefined = from === null ? host.hostWide : host.frames.get(from);
    if (!holder) return;
    for (const binding of [holder.fact, holder.included]) {
      if (binding) Object.assign(binding, { ended: true, unsetAt: place });
    }
    holder.fact = holder.included = undefined;
  }
}
