/** One call on one host, and the definitions that it holds. The values themselves stay in the shim. */
import type { EvaluatedArgument, Read, Returned, Shown, Store, Via } from "../../protocol/mod.ts";
import type { Answer } from "../../trace/events.ts";
import type { Call } from "./call.ts";

/** Whatever gives a name a value: an entry in a source, an argument or a write. */
export interface Definition extends Omit<Answer, "role"> {
  /** The call that defines it, is passed it or wrote it. */
  call: Call | null;
  fingerprint?: string;
  /** It is a mapping, and `hash_behaviour` merges it with the mappings that it outranks. */
  merges?: boolean;
}

/** A definition that a task has made, with `set_fact`, `register`, `include_vars` or one of localscope's actions. */
export interface Written extends Definition {
  /** Its id, which is the time of the write on the run's clock. */
  write: number;
  /** The id of the first write of this name to the same store. */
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

/** A definition that was passed to a call. */
export interface Argument extends Definition {
  via: Via;
  /** What came of evaluating it at the call. */
  state: EvaluatedArgument["state"];
  /** It has a `default` or a test of `defined`, so a name that the caller lacks is not looked up in the role. */
  forgiving: boolean;
  /** What its evaluation at the call has read. */
  reads: Read[];
}

/** An argument that gives `omit` or `undef()` counts as if it had not been written. */
export function isPassed({ state }: Pick<Argument, "state">): boolean {
  return state !== "omitted" && state !== "undefined";
}

/** An entry in a frame's store that stands for the value of the same name that `home` has. A null home is the host. */
export interface Alias {
  home: Frame | null;
}

export function isAlias(held: Written | Alias): held is Alias {
  return "home" in held;
}

export type Stores = Record<Store, Map<string, Written | Alias>>;

export function newStores(): Stores {
  return { facts: new Map(), included: new Map(), loaded_defaults: new Map() };
}

/** One call on one host: its arguments, what it has written, and its result. */
export class Frame {
  readonly stores = newStores();
  readonly arguments = new Map<string, Argument>();
  /** Names, each with a depth. Its tasks do not see an argument of that name from a call further out than that. */
  readonly hide: Map<string, number>;
  /** Like `hide`, but for every kind of variable and not only for arguments. */
  readonly mask: Map<string, number>;
  /** Previews of the values that the call has returned. */
  readonly result = new Map<string, Shown["preview"]>();
  /** How often it has made each call that is written in it, since an `include_tasks` can repeat one. */
  readonly callsMade = new Map<string, number>();
  /** What its `when` read at the call. */
  conditionReads: Read[] = [];
  /** Equal for the frames of the same call on different hosts. */
  peerKey = "";
  /** Equal for calls that are duplicates of each other. */
  duplicateKey = "";
  /** Its tasks are skipped, since the role has already run with the same arguments. */
  duplicate = false;
  /** One of its tasks or callees has reported a change. */
  changed = false;
  /** The states that `localscope.core.return` has given. Null if that action has not run. */
  returned: { changed?: boolean; failed?: boolean } | null = null;
  /** A task has failed in it. That counts only if the call is left without reaching its end. */
  failing = false;
  /** A task in it has made a read that `differences = error` forbids. No keyword excuses that. */
  forbidden = false;
  /** One of its own tasks has reached the host and was not skipped. */
  ranATask = false;
  /** How many things still need it: its call, its callees, and handlers that are due or may yet be. */
  holds = 0;

  /** `serial` is the frame's id. Writes get theirs from the same clock, so one can tell which came before the call. */
  constructor(readonly call: Call, readonly parent: Frame | null, readonly serial: number) {
    this.hide = new Map(parent?.hide);
    this.mask = new Map(parent?.mask);
    if (!call.isFile) this.#hideReplacedArguments();
    for (const { name, via, forgiving, place, fingerprint, merges } of call.written.arguments) {
      this.setArgument(name, { via, forgiving, place: place ?? call.written.place, fingerprint, merges });
    }
  }

  /**
   * A shared role can give its own argument a new value with `set_fact`. That value goes to the host, where the
   * argument would outrank it, so the roles that it calls afterwards must not see the argument.
   */
  #hideReplacedArguments(): void {
    for (let caller = this.parent; caller; caller = caller.parent) {
      if (caller.call.level !== "shared") continue;
      for (const [name, held] of caller.stores.facts) {
        if (isAlias(held)) this.hide.set(name, Math.max(this.hide.get(name) ?? 0, caller.call.depth + 1));
      }
    }
  }

  get hasChanged(): boolean {
    return this.changed || (this.returned?.changed ?? false);
  }

  /** Adds an argument, or adds to what is known of one. */
  setArgument(name: string, details: Pick<Argument, "via"> & Partial<Argument>): void {
    const { call } = this;
    const earlier = this.arguments.get(name) ??
      { state: "value" as const, forgiving: false, reads: [], place: call.written.place };
    this.arguments.set(name, { ...earlier, kind: "argument", call, frame: this.serial, ...details });
  }

  /** This frame or that of a caller, by the depth of its call. Null for the play. */
  at(depth: number): Frame | null {
    return depth === this.call.depth ? this : this.parent?.at(depth) ?? null;
  }

  addToResult({ values, changed, failed }: Returned): void {
    const earlier = this.returned;
    this.returned = { changed: changed ?? earlier?.changed, failed: failed ?? earlier?.failed };
    for (const { name, preview } of values) this.result.set(name, preview);
  }
}
