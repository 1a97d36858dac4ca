/** What a frame's stores and a layer's filters let through. */
import type { Layer, Store } from "../../protocol/mod.ts";
import { Globs } from "../../text/glob.ts";
import type { Frame, Stores, Written } from "./frame.ts";
import { overlayOf } from "./overlay.ts";

const filters = new WeakMap<readonly string[], Globs>();

export function supplies({ only }: Layer, name: string): boolean {
  if (!only) return true;
  if (!filters.has(only)) filters.set(only, new Globs(only));
  return filters.get(only)!.has(name);
}

/** The write that a store holds under `name`, by way of an alias if it is one. `host` has the host's stores. */
export function heldIn(stores: Stores | undefined, store: Store, name: string, host: Stores): Written | null {
  const held = stores?.[store].get(name);
  return held && "home" in held ? heldIn(held.home?.stores ?? host, store, name, host) : held ?? null;
}

/** Whether a fact of one of the frame's callers shows in it under this name. */
export function borrowsFact(frame: Frame, name: string): boolean {
  return overlayOf(frame.call).layers.some((layer) =>
    layer.part === "facts" && layer.depth < frame.call.depth && supplies(layer, name) &&
    frame.at(layer.depth)?.stores.facts.has(name)
  );
}
