import type { EvaluatedArgument, Read, Returned, Shown, Store, Via } from "../../protocol/mod.ts";
import type { Answer } from "../../trace/events.ts";
import type { Call } from "./call.ts";

/** Whatever gives a name a value. The value itself is the shim's. */
export interface Definition extends Omit<Answer, "role"> {
  /** The call that defines it, is passed it or wrote it. */
  call: Call | null;
  fingerprint?: string;
  /** It is a mapping, and `hash_behaviour` merges it with the mappings that it outranks. */
  merges?: boolean;
}

export interface Written extends Definition {
  write: number;
  /** The `write` with which its store first had the name. */
  first: number;
  /** The call whose frame holds it. Null for the host. */
  keeper: Call | null;
  /** The earlier `include_vars` in the same store, which `hash_behaviour` has merged it into. */
  mergedInto?: Written;
  /** This write, or one that it has replaced, went to the fact cache too. */
  isCached?: boolean;
  /** It holds a template, which the shim replaces with its value if it has to leave the call. */
  isLazy?: boolean;
}

export interface Argument extends Definition {
  via: Via;
  /** What came of it at the call. One that is omitted or undefined counts as not written. */
  state: EvaluatedArgument["state"];
  /** A name that the caller lacks was left undefined, not looked up later. */
  forgiving: boolean;
  /** What its evaluation at the call has read. */
  reads: Read[];
}

/** In a frame, stands for the value of the same name that `home` has. A null home is the host. */
export interface Alias {
  home: Frame | null;
}

export type Stores = Record<Store, Map<string, Written | Alias>>;

export function newStores(): Stores {
  return { facts: new Map(), included: new Map(), loaded_defaults: new Map() };
}

/** One call on one host. */
export class Frame {
  readonly stores = newStores();
  readonly arguments = new Map<string, Argument>();
  /** Names that the arguments of calls further out than the given depth do not supply. */
  readonly hide: Map<string, number>;
  /** Names that nothing further out than the given depth supplies. */
  readonly mask: Map<string, number>;
  readonly result = new Map<string, Shown["preview"]>();
  /** How often it has made each call that is written in it, since an `include_tasks` can repeat one. */
  readonly callsMade = new Map<string, number>();
  /** What its `when` read at the call. */
  conditionReads: Read[] = [];
  /** Equal for the frames of the same call on different hosts. */
  peerKey = "";
  /** Equal for calls that are duplicates of each other. */
  duplicateKey = "";
  duplicate = false;
  changed = false;
  returned: { changed?: boolean; failed?: boolean } | null = null;
  /** A task has failed in it. That counts only if the call is left without reaching its end. */
  failing = false;
  /** A task in it has made a read that `differences = error` forbids. No keyword excuses that. */
  forbidden = false;
  ranATask = false;
  /** How many things still need it: its call, its callees, and handlers that are due or may yet be. */
  holds = 0;

  /** `serial` and the ids of writes count on one clock, so they tell what was there when the call began. */
  constructor(readonly call: Call, readonly parent: Frame | null, readonly serial: number) {
    this.hide = new Map(parent?.hide);
    this.mask = new Map(parent?.mask);
    // An argument that its role has rebound host-wide no longer reaches that role's callees.
    for (let outer = call.isFile ? null : parent; outer; outer = outer.parent) {
      for (const [name, held] of outer.call.level === "shared" ? outer.stores.facts : []) {
        if ("home" in held) this.hide.set(name, Math.max(this.hide.get(name) ?? 0, outer.call.depth + 1));
      }
    }
    for (const { name, via, forgiving, place, fingerprint, merges } of call.written.arguments) {
      this.pass(name, { via, forgiving, place: place ?? call.written.place, fingerprint, merges });
    }
  }

  pass(name: string, details: Pick<Argument, "via"> & Partial<Argument>): void {
    const { call, serial: frame } = this;
    const earlier = this.arguments.get(name) ??
      { state: "value" as const, forgiving: false, reads: [], place: call.written.place };
    this.arguments.set(name, { ...earlier, kind: "argument", call, frame, ...details });
  }

  /** The frame of its chain at that depth. */
  at(depth: number): Frame | null {
    return depth === this.call.depth ? this : this.parent?.at(depth) ?? null;
  }

  addToResult({ values, changed, failed }: Returned): void {
    this.returned = { changed: changed ?? this.returned?.changed, failed: failed ?? this.returned?.failed };
    for (const { name, preview } of values) this.result.set(name, preview);
  }
}
