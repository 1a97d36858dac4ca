/** Carries writes and `unset` out on the frames, and tells the shim what to do with the values. */
import type { Store, Write } from "../../protocol/mod.ts";
import { Globs } from "../../text/glob.ts";
import type { Call } from "./call.ts";
import type { Frame, Stores, Written } from "./frame.ts";
import type { Host } from "./host.ts";
import { landingOf } from "./landing.ts";
import { borrowsFact, heldIn } from "./layer_entries.ts";
import type { Outlet } from "./outlet.ts";
import type { Peers } from "./peers.ts";

/** The task that writes. `applied` is whether its writes have gone to the host already. */
export interface Writer {
  host: Host;
  call: Call | null;
  place: string;
  applied: boolean;
}

function storeOf({ kind, included }: Write): Store {
  return kind === "include_defaults" ? "loaded_defaults" : included ? "included" : "facts";
}

function keep(stores: Stores, store: Store, name: string, written: Omit<Written, "first">): void {
  const held = stores[store].get(name);
  const earlier = held && "first" in held ? held : undefined;
  // Ansible replaces a fact whole, but merges what `include_vars` loads into what it has loaded before.
  const isMerged = store !== "facts" && written.merges && earlier?.merges && earlier.place !== written.place;
  stores[store].set(name, {
    ...written,
    first: earlier?.first ?? written.write,
    mergedInto: isMerged ? earlier : undefined,
    isCached: written.kind === "cacheable" || earlier?.isCached,
  });
}

export class Writes {
  /** For each open frame, the templates from `include_vars` that have left it. */
  readonly #lazyExports = new WeakMap<Frame, Map<string, { home: Frame | null; write: number }>>();

  constructor(readonly outlet: Outlet, readonly peers: Peers) {}

  /** `host` is one of the hosts that it is for. */
  write(writer: Writer, host: Host, write: Write): void {
    const { call, place } = writer;
    const { name, kind, preview, included, fingerprint, merges, loadedFrom, wasMerged } = write;
    const store = storeOf(write);
    const frame = host.frameOf(call);
    if (write.skipped && call?.policy.keepsRegistered && this.#hasRegistered(host, frame, name)) return;

    const hasLocal = !!call?.chain.some((outer) => outer.scoped || host.frameOf(outer)?.stores.facts.has("local"));
    const landing = landingOf(call, name, kind, hasLocal);
    const home = host.frameOf(landing.home);
    // A host that gets the result of `run_once` may be in no such call.
    if (landing.home && !home) return;
    const id = this.outlet.tick();
    const written = {
      ...{ kind, call, place: loadedFrom?.at(-1) ?? place, frame: frame?.serial, write: id, keeper: landing.home },
      ...{ fingerprint, merges, isLazy: write.lazy },
    };
    keep(home?.stores ?? host.facts.stores, store, name, written);
    keep(host.facts.onStock, store, name, written);
    if (home || !writer.applied) {
      this.outlet.emit({ do: "put", host: host.name, frame: home?.serial ?? null, store, value: write.value });
    }

    const passed = landing.passed.flatMap((each) => host.frameOf(each) ?? []);
    const followers = [...new Set([...passed, ...home ? [] : this.#exporters(host, name)])]
      .filter((each) => this.#mustFollow(each, store, name));
    const peer = kind === "delegated" ? this.peers.of(writer.host.frameOf(call), host.name) : null;
    for (const each of [...followers, ...peer ? [peer] : []]) this.#follow(each, store, name, home);
    if (write.lazy && store === "included") this.#noteLazyExport(host, passed, home, name, id);
    this.outlet.record({
      ...{ event: "write", host: host.name, frame: frame?.serial ?? null, role: call?.name ?? null, place },
      ...{ kind, name, preview, own: home ? [home.serial] : [], follow: followers.map(({ serial }) => serial) },
      ...{ hostWide: !home, id, call: call?.id ?? null, included, loadedFrom, wasMerged, fingerprint, merges },
    });
  }

  #hasRegistered(host: Host, frame: Frame | null, name: string): boolean {
    const held = heldIn(frame?.stores, "facts", name, host.facts.stores) ??
      heldIn(host.facts.stores, "facts", name, host.facts.stores);
    return held?.kind === "register" && held.frame === frame?.serial;
  }

  /** The open frames that would send this name to the host. It is one variable for them, whoever writes it. */
  #exporters(host: Host, name: string): Frame[] {
    return host.stack.filter(({ call }) => call.keepsFacts && landingOf(call, name, "set_fact").home === null);
  }

  /** A plain call reads the host's value anyway, unless something in its frame is in the way. */
  #mustFollow(frame: Frame, store: Store, name: string): boolean {
    if (frame.mask.delete(name) || frame.call.scoped || frame.stores[store].has(name)) return true;
    return store === "facts" && !frame.arguments.has(name) && borrowsFact(frame, name);
  }

  #follow({ serial, stores }: Pick<Frame, "serial" | "stores">, store: Store, name: string, home: Frame | null): void {
    stores[store].set(name, { home });
    this.outlet.emit({ do: "follow", frame: serial, store, name, home: home?.serial ?? null });
  }

  #noteLazyExport(host: Host, passed: Frame[], home: Frame | null, name: string, write: number): void {
    for (const frame of passed.filter(({ call }) => call.keepsFacts)) {
      this.#lazyExports.set(frame, (this.#lazyExports.get(frame) ?? new Map()).set(name, { home, write }));
      if (!host.stack.includes(frame)) this.settle(host, frame); // A handler has written it.
    }
  }

  /** Has the shim evaluate what would mean something else outside the frame, which is about to end. */
  settle(host: Host, frame: Frame): void {
    for (const [name, { home, write }] of this.#lazyExports.get(frame) ?? []) {
      if (heldIn(home?.stores ?? host.facts.stores, "included", name, host.facts.stores)?.write !== write) continue;
      this.outlet.emit({ do: "settle", frame: frame.serial, home: home?.serial ?? null, name });
    }
    this.#lazyExports.delete(frame);
  }

  /** Gives a duplicate's callers a name that its first run has exported to `source`. */
  handOn(host: Host, duplicate: Call, store: Store, name: string, source: Frame | null): void {
    const landing = landingOf(duplicate, name, "set_fact");
    const home = host.frameOf(landing.home);
    const held = heldIn(source?.stores ?? host.facts.stores, store, name, host.facts.stores);
    if (!held || home === source) return;
    if (source) {
      keep(home?.stores ?? host.facts.stores, store, name, held);
      const frame = home?.serial ?? null;
      this.outlet.emit({ do: "copy", host: host.name, source: source.serial, frame, store, name });
    } else if (home) {
      this.#follow(home, store, name, null);
    }
    for (const frame of landing.passed.flatMap((each) => host.frameOf(each) ?? [])) {
      if (this.#mustFollow(frame, store, name)) this.#follow(frame, store, name, source && home);
    }
  }

  /** Removes the facts that match from wherever a `set_fact` in `call` would have put them. */
  unset({ host, call, place }: Omit<Writer, "applied">, patterns: string[]): void {
    const globs = new Globs(patterns);
    const frame = host.frameOf(call);
    const frames = call?.chain.flatMap((each) => host.frameOf(each) ?? []) ?? [];
    const names = new Set([host.facts, ...frames].flatMap(({ stores }) => [...stores.facts.keys()]));
    for (const name of [...names].filter((name) => globs.has(name) && !(name === "local" && call?.scopedDepth))) {
      const own = frame?.stores.facts.get(name);
      const landing = landingOf(call, name, "set_fact");
      const home = own ? "home" in own ? own.home : frame : host.frameOf(landing.home);
      const held = heldIn(home?.stores ?? host.facts.stores, "facts", name, host.facts.stores);
      if (!held) continue;
      const followers = frames.filter(({ stores }) => heldIn(stores, "facts", name, host.facts.stores) === held);
      for (const each of new Set([home, ...followers])) {
        if ((each === null && home !== null) || !(each ?? host.facts).stores.facts.delete(name)) continue;
        const cached = each === null && (held.isCached ?? false);
        this.outlet.emit({ do: "remove", host: host.name, frame: each?.serial ?? null, name, cached });
      }
      host.facts.onStock.facts.delete(name);
      this.outlet.record({
        ...{ event: "unset", host: host.name, frame: frame?.serial ?? null, role: call?.name ?? null },
        ...{ call: call?.id ?? null, place, name, from: home?.serial ?? null },
      });
    }
  }
}
