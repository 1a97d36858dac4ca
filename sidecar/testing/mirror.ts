/** A stand-in for the shim's `mirror/` and `variables/`: it holds the values, and reads them by an overlay's layers. */
import type { Declared, Effect, Layer, Slot, Store } from "../protocol/mod.ts";
import { Globs } from "../text/glob.ts";

export type Values = Record<string, string>;

/** A call as the test has written it, with what the sidecar has answered. */
export interface Site extends Declared {
  id: string;
  chain: Site[];
  vars: Values;
  defaults: Values;
  roleVars: Values;
}

/** A value, or the frame whose value of the same name it stands for. A null home is the host. */
type Held = string | { home: Frame | null };
type Stores = Record<Store, Record<string, Held>>;
type Frame = Extract<Effect, { do: "open" }> & { stores: Stores };

const newStores = (): Stores => ({ facts: {}, included: {}, loaded_defaults: {} });

export class Mirror {
  /** The frames that have not been released. */
  readonly frames = new Set<Frame>();
  /** The writes that have been sent. A write's index is its number. */
  readonly writes: { name: string; value: string }[] = [];
  readonly #byId = new Map<number, Frame>();
  readonly #hosts = new Map<string, Stores>();

  #frame(id: number | null): Frame | null {
    const frame = id === null ? null : this.#byId.get(id);
    if (frame === undefined) throw new Error(`the frame ${id} is not known any more`);
    return frame;
  }

  #current(host: string, { id }: Site): Frame {
    const frame = [...this.frames].findLast((each) => each.host === host && each.call === id);
    if (!frame) throw new Error(`${host} has no frame of ${id}`);
    return frame;
  }

  /** Those of a frame, or with null the host's. */
  stores(host: string, frame: Frame | null = null): Stores {
    if (!this.#hosts.has(host)) this.#hosts.set(host, newStores());
    return frame?.stores ?? this.#hosts.get(host)!;
  }

  #held(host: string, frame: Frame | null, store: Store, name: string): string | undefined {
    const held = this.stores(host, frame)[store][name];
    return typeof held === "object" ? this.#held(host, held.home, store, name) : held;
  }

  apply(effect: Effect): void {
    switch (effect.do) {
      case "open": {
        const frame = { ...effect, stores: newStores() };
        this.#byId.set(effect.frame, frame);
        return void this.frames.add(frame);
      }
      case "put": {
        const { name, value } = this.writes[effect.value]!;
        return void (this.stores(effect.host, this.#frame(effect.frame))[effect.store][name] = value);
      }
      case "follow":
        return void (this.#frame(effect.frame)!.stores[effect.store][effect.name] = { home: this.#frame(effect.home) });
      case "copy": {
        const { host, source, frame, store, name } = effect;
        const value = this.#held(host, this.#frame(source), store, name)!;
        return void (this.stores(host, this.#frame(frame))[store][name] = value);
      }
      case "remove":
        return void delete this.stores(effect.host, this.#frame(effect.frame)).facts[effect.name];
      case "release": {
        const frame = this.#frame(effect.frame)!;
        if (!this.frames.delete(frame)) throw new Error(`the frame ${effect.frame} is released twice`);
        return void (frame.peers === null && this.#byId.delete(effect.frame));
      }
      case "releasePeers":
        return this.#byId.forEach(({ peers }, id) => peers === effect.peers && this.#byId.delete(id));
    }
  }

  #inLayer(layer: Layer, site: Site, name: string, host: string): string | undefined {
    const { part, depth, only, unless } = layer;
    const owner = site.chain[depth - 1];
    const { hide, mask } = this.#current(host, site);
    if (!owner || (only && !new Globs(only).has(name)) || depth < (mask[name] ?? 0)) return undefined;
    const frame = this.#current(host, owner);
    const held = (store: Store) => this.#held(host, frame, store, name);
    if (unless && name in frame.stores[unless]) return undefined;
    if (part === "defaults") return owner.defaults[name];
    if (part === "role_vars") return owner.roleVars[name];
    if (part === "vars") return depth < (hide[name] ?? 0) ? undefined : owner.vars[name];
    if (part === "facts" || part === "included" || part === "loaded_defaults") return held(part);
    if (part !== "lent_defaults") return undefined;
    return held("loaded_defaults") &&
      (held("facts") ?? owner.vars[name] ?? held("included") ?? held("loaded_defaults"));
  }

  /** What a task in `site` reads, by Ansible's order of precedence. */
  read(site: Site | null, name: string, host: string): string | undefined {
    const slot = (slot: Slot) =>
      site?.overlay.layers.filter((layer) => layer.slot === slot)
        .map((layer) => this.#inLayer(layer, site, name, host)).findLast((value) => value !== undefined);
    const isOpen = site?.overlay.base !== "isolated" || name.startsWith("ansible_");
    const onHost = (store: Store) => isOpen ? this.#held(host, null, store, name) : undefined;
    return slot("params") ?? onHost("facts") ?? slot("included") ?? onHost("included") ?? slot("task_vars") ??
      slot("role_vars") ?? slot("role_defaults");
  }

  /** What a task of `host` in `site` reads at `hostvars[other][name]`. */
  readOf(other: string, site: Site, name: string, host: string): string | undefined {
    const { peers } = this.#current(host, site);
    const peer = [...this.#byId.values()].findLast((each) => each.host === other && each.peers === (peers ?? NaN));
    const held = (store: Store) => this.#held(other, peer ?? null, store, name) ?? this.#held(other, null, store, name);
    return held("facts") ?? held("included");
  }
}
