/** Tells which names a layer of an overlay has, and which write a name in a store stands for. */
import type { Layer, Store } from "../../protocol/mod.ts";
import { Globs } from "../../text/glob.ts";
import { type Frame, isAlias, type Stores, type Written } from "./frame.ts";
import { overlayOf } from "./overlay.ts";

const compiledGlobs = new WeakMap<readonly string[], Globs>();

/** Whether the layer's `only` lets the name through. */
export function supplies({ only }: Layer, name: string): boolean {
  if (!only) return true;
  if (!compiledGlobs.has(only)) compiledGlobs.set(only, new Globs(only));
  return compiledGlobs.get(only)!.has(name);
}

/** The write that a store has under `name`. An alias is followed, to another frame or to `hostStores`. */
export function heldIn(stores: Stores | undefined, store: Store, name: string, hostStores: Stores): Written | null {
  const held = stores?.[store].get(name);
  if (!held) return null;
  return isAlias(held) ? heldIn(held.home?.stores ?? hostStores, store, name, hostStores) : held;
}

/** Whether the frame's tasks see a fact of this name that is in the frame of one of its callers. */
export function seesCallersFact(frame: Frame, name: string): boolean {
  const { layers } = overlayOf(frame.call);
  return layers.some((layer) => {
    const isCallersFacts = layer.part === "facts" && layer.depth < frame.call.depth;
    return isCallersFacts && supplies(layer, name) && frame.at(layer.depth)?.stores.facts.has(name);
  });
}
