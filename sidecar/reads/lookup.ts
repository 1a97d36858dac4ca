/** Which definition answers a name: under scope, and on stock Ansible. */
import type { Layer, Slot, SourceKind, Store } from "../protocol.ts";
import type { Call } from "../scope/call.ts";
import type { Definition, Frame, Stores, Written } from "../scope/frame.ts";
import type { HostFacts } from "../scope/host.ts";
import { heldIn, supplies } from "../scope/layer_entries.ts";
import { overlayOf, stockLayers } from "../scope/overlay.ts";
import type { Source } from "../scope/sources.ts";

export type World = "scope" | "stock";

/** A point in the play, on one host. */
export interface Point {
  host: HostFacts;
  frame: Frame | null;
  /** The `vars` of the task and of the blocks and includes around it in its call, outermost first. */
  sources: readonly Source[];
  /** The roles that stock Ansible lends to the whole play, in order. */
  lenders: readonly Call[];
  /** The point is just outside this frame's call: its item is known, and its role lends nothing. */
  outside?: Frame;
  /** Writes from this tick on have not been made yet. */
  before?: number;
}

export interface Found {
  definition: Definition;
  layer?: Layer;
  /** It comes from a role outside the chain. */
  lent?: boolean;
}

const PLAY_KINDS: SourceKind[] = ["play vars", "vars_files"];
const PARAM_KINDS: SourceKind[] = ["include params", "loop"];
const ROLE_MAGIC = ["role_name", "role_path", "ansible_role_name"];
const MAGIC = new Set(
  `hostvars vars groups group_names inventory_hostname inventory_hostname_short playbook_dir omit role_names role_uuid
  ansible_play_hosts ansible_play_hosts_all ansible_play_batch ansible_play_name ansible_check_mode ansible_diff_mode
  ansible_version ansible_facts ansible_parent_role_names ansible_parent_role_paths ansible_playbook_python
  ansible_run_tags ansible_skip_tags ansible_verbosity ansible_search_path ansible_collection_name`.split(/\s+/),
);

export function inSources(sources: readonly Source[], name: string, call: Call | null): Definition | null {
  const source = sources.findLast(({ names }) => names.has(name));
  if (!source) return null;
  const { place = "", fingerprint } = source.names.get(name)!;
  return { kind: source.kind, call, place, source: source.id, fingerprint };
}

function first<Item, Result>(items: readonly Item[], find: (item: Item) => Result | null): Result | null {
  for (let index = items.length - 1; index >= 0; index--) {
    const found = find(items[index]!);
    if (found) return found;
  }
  return null;
}

/** In the defaults or vars of these roles or of their dependencies, where `lends` lets it out. */
function inRoles(
  calls: readonly Call[],
  part: "defaults" | "roleVars",
  name: string,
  lends: (call: Call) => boolean,
): Definition | null {
  return first(
    calls,
    (call) => (lends(call) ? inSources(call[part], name, call) : null) ?? inRoles(call.dependencies, part, name, lends),
  );
}

/** In the defaults or vars of the call's role or of its dependencies, private ones too. */
export function inOwnRole(call: Call, name: string, counts = (_: Call) => true): Definition | null {
  return inRoles([call], "roleVars", name, counts) ?? inRoles([call], "defaults", name, counts);
}

/** A write as it was at the tick `before`: not there yet, the same, or one that has since been replaced. */
function asOf(written: Written | null, before = Infinity): Definition | null {
  if (!written || written.first >= before) return null;
  return written.write < before ? written : { ...written, write: written.first, fingerprint: undefined };
}

const stockLayersOf = new WeakMap<Call, Layer[]>();

function layersAt(call: Call | null, world: World): Layer[] {
  if (!call) return stockLayers(null);
  if (world === "scope") return overlayOf(call).layers;
  if (!stockLayersOf.has(call)) stockLayersOf.set(call, stockLayers(call));
  return stockLayersOf.get(call)!;
}

function inLayer(layer: Layer, name: string, point: Point, world: World): Definition | null {
  const { frame, host, before } = point;
  const owner = frame?.at(layer.depth) ?? null;
  const call = owner?.call ?? null;
  const isAudible = (each: Call) => each.path !== point.outside?.call.path;
  const lends = (each: Call) => isAudible(each) && (world === "stock" || each.lends(name));
  const held = (store: Store) => asOf(heldIn(owner?.stores, store, name, host.stores), before);
  const argument = owner?.arguments.get(name);
  if (!supplies(layer, name) || (layer.unless && owner?.stores[layer.unless].has(name))) return null;
  switch (layer.part) {
    case "block_vars":
    case "include_params": {
      const sources = frame?.call.chain[layer.depth]?.around ?? point.sources;
      const params = layer.part === "include_params";
      return inSources(params ? sources.filter(({ kind }) => PARAM_KINDS.includes(kind)) : sources, name, call);
    }
    case "defaults":
      return inSources(call?.defaults ?? [], name, call);
    case "role_vars":
      return inSources(call?.roleVars ?? [], name, call);
    case "dependency_vars":
      return inRoles(call?.dependencies ?? [], "roleVars", name, lends);
    case "dependency_defaults":
      return inRoles(call?.dependencies ?? [], "defaults", name, lends) ??
        first(call?.dependencies ?? [], (each) => inOwnRole(each, name, isAudible));
    case "vars":
    case "params": {
      if (!argument || (layer.part === "params") !== (argument.via === "params" || argument.via === "input")) {
        return null;
      }
      return world === "scope" && (argument.dropped || layer.depth < (frame?.hide.get(name) ?? 0)) ? null : argument;
    }
    case "lent_defaults":
      return held("loaded_defaults") && (held("facts") ?? argument ?? held("included") ?? held("loaded_defaults"));
    default:
      return held(layer.part);
  }
}

function magic(name: string, { frame }: Point): Definition | null {
  const role = frame?.call.roleCall;
  if (role && ROLE_MAGIC.includes(name)) return { kind: "magic", call: role, place: "", fingerprint: role.path };
  return MAGIC.has(name) ? { kind: "magic", call: null, place: "", fingerprint: name } : null;
}

/** Goes down Ansible's order of precedence, with the layers in their slots. */
export function lookUp(name: string, point: Point, world: World): Found | null {
  const { host, frame, outside, before } = point;
  const layers = layersAt(frame?.call ?? null, world);
  const open = world === "stock" || name.startsWith("ansible_") || !frame || overlayOf(frame.call).base !== "isolated";
  const found = (definition: Definition | null | undefined) => definition ? { definition } : null;
  const slot = (slot: Slot) =>
    first(layers, (layer) => {
      const definition = layer.slot === slot ? inLayer(layer, name, point, world) : null;
      return definition && { definition, layer };
    });
  const stores = world === "stock" ? host.onStock : host.stores;
  const onHost = (store: Store) => open ? found(asOf(heldIn(stores, store, name, stores), before)) : null;
  const lent = (part: "defaults" | "roleVars") => {
    const lends = (call: Call) => (world === "stock" || call.lends(name)) && call.path !== outside?.call.path;
    const definition = open ? inRoles(point.lenders, part, name, lends) : null;
    return definition && { definition, lent: true };
  };
  const outer = inSources(host.sources.filter(({ kind }) => open || !PLAY_KINDS.includes(kind)), name, null);
  const item = outside?.arguments.get(name);
  return found(magic(name, point)) ?? found(outer?.kind === "extra vars" ? outer : null) ??
    found(item?.via === "loop" ? item : null) ?? slot("params") ?? onHost("facts") ??
    slot("included") ?? onHost("included") ?? slot("task_vars") ?? slot("role_vars") ?? lent("roleVars") ??
    found(outer) ?? slot("role_defaults") ?? lent("defaults");
}

/** What `hostvars` shows of a host. `peer` has the stores of its frame of the reader's call. */
export function lookUpOnHost(name: string, host: HostFacts, peer: Stores | undefined, world: World): Found | null {
  const outer = inSources(host.sources.filter(({ kind }) => !PLAY_KINDS.includes(kind)), name, null);
  const held = (store: Store) =>
    world === "stock"
      ? heldIn(host.onStock, store, name, host.onStock)
      : heldIn(peer, store, name, host.stores) ?? heldIn(host.stores, store, name, host.stores);
  const definition = outer?.kind === "extra vars" ? outer : held("facts") ?? held("included") ?? outer;
  return definition && { definition };
}

/** The names that scope could hide at this point, for reads that list names. */
export function namesOnStock({ host, frame, lenders }: Point): Set<string> {
  const ofRole = (call: Call): Source[] => [...call.defaults, ...call.roleVars, ...call.dependencies.flatMap(ofRole)];
  const chain = frame?.call.chain ?? [];
  const maps = [
    ...[host.onStock.facts, host.onStock.included],
    ...[...host.sources, ...[...lenders, ...chain].flatMap(ofRole)].map(({ names }) => names),
    ...chain.flatMap(({ depth }) => frame?.at(depth)?.arguments ?? []),
  ];
  return new Set(maps.flatMap((map) => [...map.keys()]));
}
