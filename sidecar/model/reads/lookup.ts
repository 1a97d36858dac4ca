/** Which definitions can answer a name: under scope, and on stock Ansible. This is the sidecar's copy of precedence. */
import type { Layer, Slot, SourceKind, Store } from "../../protocol/mod.ts";
import type { Call } from "../scope/call.ts";
import { type Argument, type Definition, type Frame, isPassed, type Stores, type Written } from "../scope/frame.ts";
import type { HostFacts } from "../scope/host.ts";
import { heldIn, supplies } from "../scope/layer_entries.ts";
import { overlayOf, stockLayers } from "../scope/overlay.ts";
import type { Source } from "../scope/sources.ts";

/** Whose rules a name is looked up by: localscope's, or those of stock Ansible. */
export type World = "scope" | "stock";

/** A point in the play, on one host. */
export interface Point {
  host: HostFacts;
  frame: Frame | null;
  /** The `vars` of the task and of the blocks and includes around it in its call, outermost first. */
  sources: readonly Source[];
  /** The roles whose defaults and vars stock Ansible shows to the whole play, in order. */
  lenders: readonly Call[];
  /** Set if the point is at the call of this frame. Its loop item is known there, but its role lends nothing. */
  outside?: Frame;
  /** Writes from this tick on have not been made yet. */
  before?: number;
}

/** A definition, and where the lookup has found it. */
export interface Found {
  definition: Definition;
  layer?: Layer;
  /** It is a default or var that a role outside the chain lends to the play. */
  lent?: boolean;
}

/** Each of these generators yields the definition that wins first. */
type Definitions = Generator<Definition, void>;

const PLAY_KINDS: Definition["kind"][] = ["play vars", "vars_files"];
const PARAM_KINDS: SourceKind[] = ["include params", "loop"];
/** Ansible's magic variables: those that describe the running role, and the rest. */
const ROLE_MAGIC = ["role_name", "role_path", "ansible_role_name"];
const MAGIC = new Set(
  `hostvars vars groups group_names inventory_hostname inventory_hostname_short playbook_dir omit role_names role_uuid
  ansible_play_hosts ansible_play_hosts_all ansible_play_batch ansible_play_name ansible_check_mode ansible_diff_mode
  ansible_version ansible_facts ansible_parent_role_names ansible_parent_role_paths ansible_playbook_python
  ansible_run_tags ansible_skip_tags ansible_verbosity ansible_search_path ansible_collection_name ansible_forks
  ansible_role_names ansible_play_role_names ansible_dependent_role_names ansible_config_file ansible_limit
  ansible_inventory_sources play_hosts`.split(/\s+/),
);

export function firstOf<Item>(items: Iterable<Item>): Item | null {
  for (const item of items) return item;
  return null;
}

function* inSources(sources: readonly Source[], name: string, call: Call | null): Definitions {
  for (let index = sources.length - 1; index >= 0; index--) {
    const { kind, id, names } = sources[index]!;
    const entry = names.get(name);
    if (entry) yield { ...entry, kind, call, place: entry.place ?? "", source: id };
  }
}

/** In the defaults or vars of these roles and of their dependencies, as far as `shows` lets them out. */
function* inRoles(
  calls: readonly Call[],
  part: "defaults" | "roleVars",
  name: string,
  shows: (call: Call) => boolean,
): Definitions {
  for (let index = calls.length - 1; index >= 0; index--) {
    const call = calls[index]!;
    if (!call.defines(name)) continue;
    if (shows(call)) yield* inSources(call[part], name, call);
    yield* inRoles(call.dependencies, part, name, shows);
  }
}

/** In the defaults or vars of the call's role and of its dependencies, private ones too. */
export function* inOwnRole(call: Call, name: string, shows = (_: Call) => true): Definitions {
  yield* inRoles([call], "roleVars", name, shows);
  yield* inRoles([call], "defaults", name, shows);
}

/** The write that a store held at the tick `before`, then the writes that it was merged into. */
function* writesAsOf(latest: Written | null, before = Infinity): Definitions {
  if (!latest || latest.first >= before) return;
  if (latest.write >= before) {
    // It has been replaced since, and only the time of the first write is still known.
    yield { ...latest, write: latest.first, fingerprint: undefined };
    return;
  }
  for (let written: Written | undefined = latest; written; written = written.mergedInto) yield written;
}

const stockLayersOf = new WeakMap<Call, Layer[]>();
const slotsOf = new WeakMap<Layer[], Map<Slot, Layer[]>>();

/** The layers that fill each slot, the winning one first. */
function bySlot(layers: Layer[]): Map<Slot, Layer[]> {
  if (!slotsOf.has(layers)) slotsOf.set(layers, Map.groupBy(layers.toReversed(), ({ slot }) => slot));
  return slotsOf.get(layers)!;
}

/** The layers of a call, or with null of the play, lowest precedence first. */
function layersAt(call: Call | null, world: World): Layer[] {
  if (!call) return stockLayers(null);
  if (world === "scope") return overlayOf(call).layers;
  if (!stockLayersOf.has(call)) stockLayersOf.set(call, stockLayers(call));
  return stockLayersOf.get(call)!;
}

/** The argument that a layer holds under this name, even if it was omitted. */
function argumentIn(layer: Layer, name: string, { frame }: Point, world: World): Argument | null {
  if ((layer.part !== "vars" && layer.part !== "params") || !supplies(layer, name)) return null;
  const argument = frame?.at(layer.depth)?.arguments.get(name);
  if (!argument) return null;
  const part = argument.via === "params" || argument.via === "input" ? "params" : "vars";
  const isHidden = world === "scope" && layer.depth < (frame?.hide.get(name) ?? 0);
  return part === layer.part && !isHidden ? argument : null;
}

/** At a call, the role that is being called does not count as lending, even if the play has loaded it before. */
function isCallee(call: Call, { outside }: Point): boolean {
  return call.path === outside?.call.path;
}

/** Whether other roles see this call's default or var of that name. */
function lendsTo(point: Point, call: Call, name: string, world: World): boolean {
  return !isCallee(call, point) && (world === "stock" || call.lends(name));
}

function* inLayer(layer: Layer, name: string, point: Point, world: World): Definitions {
  const { frame, host, before } = point;
  const owner = frame?.at(layer.depth) ?? null;
  if (!supplies(layer, name) || (layer.unless && owner?.stores[layer.unless].has(name))) return;
  const call = owner?.call ?? null;
  const dependencies = call?.dependencies ?? [];
  const lends = (each: Call) => lendsTo(point, each, name, world);
  const held = (store: Store) => writesAsOf(heldIn(owner?.stores, store, name, host.stores), before);
  switch (layer.part) {
    case "block_vars":
    case "include_params": {
      // In a caller, the blocks that count are those around the next call of the chain.
      const nextCall = frame?.call.chain[layer.depth];
      const sources = nextCall?.around ?? point.sources;
      if (layer.part === "block_vars") return yield* inSources(sources, name, call);
      return yield* inSources(sources.filter(({ kind }) => PARAM_KINDS.includes(kind)), name, call);
    }
    case "defaults":
      return yield* inSources(call?.defaults ?? [], name, call);
    case "role_vars":
      return yield* inSources(call?.roleVars ?? [], name, call);
    case "dependency_vars":
      return yield* inRoles(dependencies, "roleVars", name, lends);
    case "dependency_defaults":
      yield* inRoles(dependencies, "defaults", name, lends);
      // What a private dependency does not lend is still seen by the role that depends on it, below all the rest.
      for (const dependency of dependencies.toReversed()) {
        yield* inOwnRole(dependency, name, (each) => !isCallee(each, point));
      }
      return;
    case "vars":
    case "params": {
      const argument = argumentIn(layer, name, point, world);
      if (argument && (world === "stock" || isPassed(argument))) yield argument;
      return;
    }
    case "lent_defaults": {
      // For a default that a caller has loaded with `include_defaults`, its callees get the value that it has now.
      const loaded = firstOf(held("loaded_defaults"));
      if (loaded) yield firstOf(held("facts")) ?? owner?.arguments.get(name) ?? firstOf(held("included")) ?? loaded;
      return;
    }
    default:
      return yield* held(layer.part);
  }
}

function magic(name: string, frame: Frame | null): Definition | null {
  const role = frame?.call.roleCall;
  if (role && ROLE_MAGIC.includes(name)) return { kind: "magic", call: role, place: "", fingerprint: role.path };
  return MAGIC.has(name) ? { kind: "magic", call: null, place: "", fingerprint: name } : null;
}

/** For definitions that come from no layer. */
function* asFound(definitions: Iterable<Definition>): Generator<Found, void> {
  for (const definition of definitions) yield { definition };
}

/** Yields the definitions of a name, the winner first: Ansible's order of precedence, with the layers in its slots. */
export function* lookUp(name: string, point: Point, world: World): Generator<Found, void> {
  const { host, frame, outside, before } = point;
  const layers = layersAt(frame?.call ?? null, world);
  const isIsolated = world === "scope" && frame !== null && overlayOf(frame.call).base === "isolated";
  const seesPlay = !isIsolated || name.startsWith("ansible_");
  const hostStores = world === "stock" ? host.onStock : host.stores;

  function* inSlot(slot: Slot): Generator<Found, void> {
    for (const layer of bySlot(layers).get(slot) ?? []) {
      for (const definition of inLayer(layer, name, point, world)) yield { definition, layer };
    }
  }
  function* onHost(store: Store): Generator<Found, void> {
    if (seesPlay) yield* asFound(writesAsOf(heldIn(hostStores, store, name, hostStores), before));
  }
  function* inOtherRoles(part: "defaults" | "roleVars"): Generator<Found, void> {
    if (!seesPlay) return;
    const lends = (call: Call) => lendsTo(point, call, name, world);
    for (const definition of inRoles(point.lenders, part, name, lends)) yield { definition, lent: true };
  }

  const ofAnsible = magic(name, frame);
  if (ofAnsible) {
    yield { definition: ofAnsible };
    return;
  }
  const ofHost = [...inSources(host.sources, name, null)];
  yield* asFound(ofHost.filter(({ kind }) => kind === "extra vars"));
  const item = outside?.arguments.get(name);
  if (item?.via === "loop") yield { definition: item };
  yield* inSlot("params");
  yield* onHost("facts");
  yield* inSlot("included");
  yield* onHost("included");
  yield* inSlot("task_vars");
  yield* inSlot("role_vars");
  yield* inOtherRoles("roleVars");
  yield* asFound(ofHost.filter(({ kind }) => kind !== "extra vars" && (seesPlay || !PLAY_KINDS.includes(kind))));
  yield* inSlot("role_defaults");
  yield* inOtherRoles("defaults");
  // Where nothing else has the name, an omitted argument still omits the option that it fills.
  for (const layer of layers.toReversed()) {
    const argument = argumentIn(layer, name, point, world);
    if (argument?.state === "omitted") yield { definition: argument, layer };
  }
}

/** Another host, as a task sees it through `hostvars`. */
export interface OtherHost {
  facts: HostFacts;
  /** The stores of its frame of the same call, if it has made that call. */
  storesOf(frame: Frame | null): Stores | undefined;
}

/** What `hostvars` shows of a host: its own variables, and the layers of facts that a task in `frame` sees. */
export function* lookUpOnHost(name: string, other: OtherHost, frame: Frame | null, world: World): Generator<Found> {
  const { facts: host } = other;
  const layers = world === "scope" ? layersAt(frame?.call ?? null, world).toReversed() : [];
  const hostStores = world === "stock" ? host.onStock : host.stores;

  function* written(store: Store): Definitions {
    for (const layer of layers.filter((each) => each.part === store && supplies(each, name))) {
      const stores = other.storesOf(frame?.at(layer.depth) ?? null);
      yield* writesAsOf(heldIn(stores, store, name, hostStores));
    }
    yield* writesAsOf(heldIn(hostStores, store, name, hostStores));
  }

  const ofAnsible = magic(name, null);
  if (ofAnsible) {
    yield { definition: ofAnsible };
    return;
  }
  const ofHost = [...inSources(host.sources, name, null)];
  yield* asFound(ofHost.filter(({ kind }) => kind === "extra vars"));
  yield* asFound(written("facts"));
  yield* asFound(written("included"));
  yield* asFound(ofHost.filter(({ kind }) => kind !== "extra vars" && !PLAY_KINDS.includes(kind)));
}

/** The names that scope could hide at this point, for reads that list names. */
export function namesOnStock({ host, frame, lenders }: Point): Set<string> {
  const ofRole = (call: Call): Source[] => [...call.defaults, ...call.roleVars, ...call.dependencies.flatMap(ofRole)];
  const chain = frame?.call.chain ?? [];
  const sources = [...host.sources, ...lenders.flatMap(ofRole), ...chain.flatMap(ofRole)];
  const maps = [
    host.onStock.facts,
    host.onStock.included,
    ...sources.map(({ names }) => names),
    ...chain.flatMap(({ depth }) => frame?.at(depth)?.arguments ?? []),
  ];
  return new Set(maps.flatMap((map) => [...map.keys()]));
}
