/** Records writes and `unset` in the frames, and emits the effects that make the shim do the same with the values. */
import type { Store, Write } from "../../protocol/mod.ts";
import { Globs } from "../../text/glob.ts";
import type { Call } from "./call.ts";
import type { Export } from "./duplicates.ts";
import { type Frame, isAlias, type Stores, type Written } from "./frame.ts";
import type { Host } from "./host.ts";
import { landingOf } from "./landing.ts";
import { heldIn, seesCallersFact } from "./layer_entries.ts";
import type { Outlet } from "./outlet.ts";
import type { Peer, Peers } from "./peers.ts";

/** The task that writes or removes a name. A null call is the play. */
interface Writer {
  host: Host;
  call: Call | null;
  place: string;
}

/** A template from `include_vars` that a private call has exported. `write` is the id of that write. */
interface LazyExport {
  home: Frame | null;
  write: number;
}

function storeOf({ kind, included }: Write): Store {
  if (kind === "include_defaults") return "loaded_defaults";
  return included ? "included" : "facts";
}

/** Puts a write in a store, with what has to be remembered of the write that it replaces. */
function put(stores: Stores, store: Store, name: string, written: Omit<Written, "first">): void {
  const held = stores[store].get(name);
  const earlier = held && !isAlias(held) ? held : undefined;
  // Ansible replaces a fact whole, but merges what `include_vars` loads into what it has loaded before.
  const isMerged = store !== "facts" && written.merges && earlier?.merges && earlier.place !== written.place;
  stores[store].set(name, {
    ...written,
    first: earlier?.first ?? written.write,
    mergedInto: isMerged ? earlier : undefined,
    isCached: written.kind === "cacheable" || earlier?.isCached,
  });
}

/** The write that a name stands for in `home`. Here and below, a null home is the host. */
function heldAt(host: Host, home: Frame | null, store: Store, name: string): Written | null {
  return heldIn(host.storesAt(home), store, name, host.facts.stores);
}

/** Whether the name holds a result that this very frame has registered. */
function hasRegistered(host: Host, frame: Frame | null, name: string): boolean {
  const held = heldAt(host, frame, "facts", name) ?? heldAt(host, null, "facts", name);
  return held?.kind === "register" && held.frame === frame?.serial;
}

/** Whether the call, or one around it, has a `local` of its own. Otherwise `local` is an ordinary name. */
function hasOwnLocal(host: Host, call: Call | null): boolean {
  const chain = call?.chain ?? [];
  return chain.some((each) => each.scoped || host.frameOf(each)?.stores.facts.has("local"));
}

/** The open frames that export this name as far as the host. They must see a new value there, whoever writes it. */
function exportersToHost(host: Host, name: string): Frame[] {
  return host.stack.filter(({ call }) => call.keepsFacts && landingOf(call, name, "set_fact").home === null);
}

/** A plain call reads the host's value anyway, so it needs an alias only if something else would outrank that. */
function needsAlias(frame: Frame, store: Store, name: string): boolean {
  if (frame.call.scoped || frame.mask.has(name) || frame.stores[store].has(name)) return true;
  return store === "facts" && !frame.arguments.has(name) && seesCallersFact(frame, name);
}

/** The frame in which the call's own fact of this name is, or in which it would land if the call set it now. */
function homeOfFact(host: Host, call: Call | null, name: string): Frame | null {
  const frame = host.frameOf(call);
  const own = frame?.stores.facts.get(name);
  if (!own) return host.frameOf(landingOf(call, name, "set_fact").home);
  return isAlias(own) ? own.home : frame;
}

/**
 * The writes of one batch. A value is kept in one place, its home, which `landing.ts` chooses. The frames that it has
 * passed through on the way there get an alias, so an exported name is one variable inside the call and outside.
 */
export class Writes {
  /** For each open frame, by name. */
  readonly #lazyExports = new WeakMap<Frame, Map<string, LazyExport>>();

  constructor(readonly outlet: Outlet, readonly peers: Peers) {}

  /**
   * Makes one write for `host`, which under `run_once` or `delegate_facts` need not be the writer's. `applied` is
   * true if Ansible has already put the value among the host's variables.
   */
  write(writer: Writer & { applied: boolean }, host: Host, write: Write): void {
    const { call, place } = writer;
    const { name, kind, preview, included, fingerprint, merges, loadedFrom, wasMerged } = write;
    const store = storeOf(write);
    const frame = host.frameOf(call);
    if (write.skipped && call?.policy.keepsRegistered && hasRegistered(host, frame, name)) return;

    const landing = landingOf(call, name, kind, { hasOwnLocal: hasOwnLocal(host, call) });
    const home = host.frameOf(landing.home);
    // A host that gets the result of `run_once` may not be in that call at all.
    if (landing.home && !home) return;
    const id = this.outlet.tick();
    const written = {
      kind,
      call,
      place: loadedFrom?.at(-1) ?? place,
      frame: frame?.serial,
      write: id,
      keeper: landing.home,
      fingerprint,
      merges,
      isLazy: write.lazy,
    };
    put(host.storesAt(home), store, name, written);
    put(host.facts.onStock, store, name, written);
    if (home || !writer.applied) {
      this.outlet.emit({ do: "put", host: host.name, frame: home?.serial ?? null, store, value: write.value });
    }

    const passed = host.framesOf(landing.passed);
    const exporters = home ? [] : exportersToHost(host, name);
    const followers = this.#addAliases(new Set([...passed, ...exporters]), store, name, home);
    if (kind === "delegated") {
      // A delegated fact also replaces what the other host has set in the same call.
      const peer = this.peers.of(writer.host.frameOf(call), host.name);
      if (peer) this.#addAlias(peer, store, name, home);
    }
    if (write.lazy && store === "included") this.#noteLazyExport(host, passed, name, { home, write: id });

    this.outlet.record({
      event: "write",
      host: host.name,
      frame: frame?.serial ?? null,
      role: call?.name ?? null,
      place,
      kind,
      name,
      preview,
      own: home ? [home.serial] : [],
      follow: followers.map(({ serial }) => serial),
      hostWide: !home,
      id,
      call: call?.id ?? null,
      included,
      loadedFrom,
      wasMerged,
      fingerprint,
      merges,
    });
  }

  /** Makes the frames read the name from `home`. Returns those that have got an alias for that. */
  #addAliases(frames: Iterable<Frame>, store: Store, name: string, home: Frame | null): Frame[] {
    const followers = [...frames].filter((frame) => needsAlias(frame, store, name));
    for (const frame of followers) {
      frame.mask.delete(name);
      this.#addAlias(frame, store, name, home);
    }
    return followers;
  }

  #addAlias({ serial, stores }: Peer, store: Store, name: string, home: Frame | null): void {
    stores[store].set(name, { home });
    this.outlet.emit({ do: "follow", frame: serial, store, name, home: home?.serial ?? null });
  }

  #noteLazyExport(host: Host, passed: Frame[], name: string, lazyExport: LazyExport): void {
    for (const frame of passed.filter(({ call }) => call.keepsFacts)) {
      if (!this.#lazyExports.has(frame)) this.#lazyExports.set(frame, new Map());
      this.#lazyExports.get(frame)!.set(name, lazyExport);
      // A handler writes after its call has ended, so there is no end left to wait for.
      if (!host.stack.includes(frame)) this.settle(host, frame);
    }
  }

  /** The frame is about to end. Its exported templates may read its own names, so the shim must evaluate them now. */
  settle(host: Host, frame: Frame): void {
    for (const [name, { home, write }] of this.#lazyExports.get(frame) ?? []) {
      const isReplaced = heldAt(host, home, "included", name)?.write !== write;
      if (!isReplaced) this.outlet.emit({ do: "settle", frame: frame.serial, home: home?.serial ?? null, name });
    }
    this.#lazyExports.delete(frame);
  }

  /** A call is skipped as a duplicate. Gives its callers a name that the role exported when it did run. */
  repeatExport(host: Host, duplicate: Call, { store, name, home: source }: Export): void {
    const landing = landingOf(duplicate, name, "set_fact");
    const home = host.frameOf(landing.home);
    const held = heldAt(host, source, store, name);
    if (!held || home === source) return;
    const passed = host.framesOf(landing.passed);
    if (source) {
      put(host.storesAt(home), store, name, held);
      const frame = home?.serial ?? null;
      this.outlet.emit({ do: "copy", host: host.name, source: source.serial, frame, store, name });
      this.#addAliases(passed, store, name, home);
    } else {
      // The value is on the host, so every frame can read it from there.
      if (home) this.#addAlias(home, store, name, null);
      this.#addAliases(passed, store, name, null);
    }
  }

  /** Removes the facts that match from wherever a `set_fact` in the writer's call would have put them. */
  unset(writer: Writer, patterns: string[]): void {
    const { host, call } = writer;
    const globs = new Globs(patterns);
    const frames = host.framesOf(call?.chain ?? []);
    const names = new Set([host.facts, ...frames].flatMap(({ stores }) => [...stores.facts.keys()]));
    // A scoped call's `local` lasts as long as the call, even under `unset: "*"`.
    if (call?.scopedDepth) names.delete("local");
    for (const name of names) {
      if (globs.has(name)) this.#unsetFact(writer, frames, name);
    }
  }

  /** Removes one fact from its home, and the aliases for it from `frames`. */
  #unsetFact({ host, call, place }: Writer, frames: Frame[], name: string): void {
    const home = homeOfFact(host, call, name);
    const held = heldAt(host, home, "facts", name);
    if (!held) return;
    const followers = frames.filter((frame) => heldAt(host, frame, "facts", name) === held);
    for (const holder of new Set([home, ...followers])) {
      host.storesAt(holder).facts.delete(name);
      const cached = holder === null && (held.isCached ?? false);
      this.outlet.emit({ do: "remove", host: host.name, frame: holder?.serial ?? null, name, cached });
    }
    host.facts.onStock.facts.delete(name);
    this.outlet.record({
      event: "unset",
      host: host.name,
      frame: host.frameOf(call)?.serial ?? null,
      role: call?.name ?? null,
      call: call?.id ?? null,
      place,
      name,
      from: home?.serial ?? null,
    });
  }
}
